//! Expressions, other than calls.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{
    BinOp, Expr, ExprBinary, ExprField, ExprLit, ExprStruct, Ident, Lit, Result, UnOp, parse_quote,
};

use super::calls::is_builtin;
use super::translator::{Translator, is_named, member_name, optional, refuse, refuse_cfg};

const NOT_A_VALUE: &str =
    "read a signal with `.val()`; any other field of a cell must start with `_`";

impl Translator {
    pub fn expression(&mut self, expr: &mut Expr) -> Result<TokenStream> {
        refuse_cfg(attributes(expr))?;
        let may_be_rust = matches!(
            expr,
            Expr::Binary(_)
                | Expr::Call(_)
                | Expr::Cast(_)
                | Expr::Field(_)
                | Expr::Index(_)
                | Expr::MethodCall(_)
                | Expr::Path(_)
                | Expr::Unary(_)
        );
        if !may_be_rust || is_literal(expr) {
            return self.structure(expr);
        }
        let mentions = self.mentions(expr);
        if mentions.signal || (mentions.cell && !self.in_bounds) {
            self.structure(expr)
        } else if mentions.variables.is_empty() && !mentions.cell {
            Ok(self.rust(expr))
        } else {
            Ok(self.attempt(expr, Self::structure).unwrap_or_else(|_| self.rust(expr)))
        }
    }

    pub fn expressions<'a>(
        &mut self,
        all: impl IntoIterator<Item = &'a mut Expr>,
    ) -> Result<Vec<TokenStream>> {
        all.into_iter().map(|expr| self.expression(expr)).collect()
    }

    /// An expression in a place where a literal's own type makes no difference.
    pub fn operand(&mut self, expr: &mut Expr) -> Result<TokenStream> {
        match untyped(expr) {
            Some(node) => Ok(node),
            None => self.expression(expr),
        }
    }

    fn structure(&mut self, expr: &mut Expr) -> Result<TokenStream> {
        Ok(match expr {
            Expr::Paren(inner) => self.expression(&mut inner.expr)?,
            Expr::Group(inner) => self.expression(&mut inner.expr)?,
            Expr::Lit(ExprLit { lit: Lit::Bool(value), .. }) => quote!(Node::Bool(#value)),
            Expr::Lit(ExprLit { lit: Lit::Int(digits), .. }) => {
                let magnitude: u128 = digits.base10_parse()?;
                let kind = optional(Some(self.type_of(expr)));
                quote!(Node::Integer(#magnitude, #kind))
            }
            Expr::Path(path) => match path.path.get_ident().and_then(|name| self.variable(name)) {
                Some(variable) => quote!(Node::Local(#variable)),
                None => return refuse(path, NOT_A_VALUE),
            },
            Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => {
                let operand = self.expression(&mut unary.expr)?;
                match unary.op {
                    UnOp::Not(_) => quote!(Node::Not(&#operand)),
                    _ => quote!(Node::Negate(&#operand)),
                }
            }
            Expr::Binary(binary) => {
                let operation = self.operation(binary)?;
                quote!(Node::Binary(#operation, ::core::option::Option::None))
            }
            Expr::Cast(cast) => {
                let operand = self.operand(&mut cast.expr)?;
                let kind = optional(Some(self.type_of(expr)));
                quote!(Node::Builtin(Builtin::Wrap, &[#operand], #kind))
            }
            Expr::Field(field) => self.field(field)?,
            Expr::Index(element) => {
                let table = self.table(&mut element.expr)?;
                let index = self.operand(&mut element.index)?;
                quote!(Node::Index(&[#table, #index]))
            }
            Expr::Array(syn::ExprArray { elems, .. })
            | Expr::Tuple(syn::ExprTuple { elems, .. }) => {
                let items = self.expressions(elems)?;
                quote!(Node::List(&[#(#items),*]))
            }
            Expr::Repeat(repeat) => {
                let element = self.expression(&mut repeat.expr)?;
                let kind = self.type_of(expr);
                quote!(Node::Repeat(&#element, #kind))
            }
            Expr::Struct(literal) => {
                let contents = self.struct_contents(literal)?;
                let kind = self.type_of(expr);
                quote!(Node::Struct(#kind, #contents))
            }
            Expr::Assign(assignment) => {
                let (target, sighting) = self.target(&mut assignment.left)?;
                let value = self.expression(&mut assignment.right)?;
                if let Some(sighting) = sighting {
                    *expr = parse_quote!({ #sighting; #assignment });
                }
                quote!(Node::Assign(&[#target, #value]))
            }
            Expr::Call(_) => self.call(expr)?,
            Expr::MethodCall(_) => self.method_call(expr)?,
            Expr::Block(block) if block.label.is_none() => self.block(&mut block.block)?,
            Expr::If(branch) => self.branch(branch)?,
            Expr::Match(choice) => self.choice(choice)?,
            Expr::ForLoop(for_loop) => self.for_loop(for_loop)?,
            Expr::Macro(invocation) => {
                let invocation = invocation.mac.clone();
                self.invocation(expr, &invocation)?
            }
            Expr::Const(_) => self.rust(expr),
            _ => return refuse(&expr, refusal(expr)),
        })
    }

    /// A binary operator and its operands.
    pub fn operation(&mut self, binary: &mut ExprBinary) -> Result<TokenStream> {
        let name = match binary.op {
            BinOp::Add(_) => "Add",
            BinOp::Sub(_) => "Sub",
            BinOp::Mul(_) => "Mul",
            BinOp::Div(_) => "Div",
            BinOp::Rem(_) => "Rem",
            BinOp::And(_) => "And",
            BinOp::Or(_) => "Or",
            BinOp::BitAnd(_) => "BitAnd",
            BinOp::BitOr(_) => "BitOr",
            BinOp::BitXor(_) => "BitXor",
            BinOp::Shl(_) => "Shl",
            BinOp::Shr(_) => "Shr",
            BinOp::Eq(_) => "Eq",
            BinOp::Ne(_) => "Ne",
            BinOp::Lt(_) => "Lt",
            BinOp::Le(_) => "Le",
            BinOp::Gt(_) => "Gt",
            BinOp::Ge(_) => "Ge",
            _ => return refuse(binary.op, "this operator cannot be lowered; write `a = a + b`"),
        };
        let operator = Ident::new(name, Span::call_site());
        let left = self.expression(&mut binary.left)?;
        let right = self.operand(&mut binary.right)?;
        Ok(quote!(Operator::#operator, &[#left, #right]))
    }

    /// The steps from `self` to a signal or an interface, or `None` if `expr` is no such path.
    pub fn path(&mut self, expr: &mut Expr) -> Result<Option<TokenStream>> {
        if !is_path(expr) {
            return Ok(None);
        }
        let (base, step) = match expr {
            Expr::Paren(inner) => return self.path(&mut inner.expr),
            Expr::Group(inner) => return self.path(&mut inner.expr),
            Expr::Field(field) => {
                let name = member_name(&field.member);
                (self.path(&mut field.base)?, quote!(Step::Field(#name),))
            }
            Expr::Index(element) => {
                let base = self.path(&mut element.expr)?;
                let index = self.operand(&mut element.index)?;
                (base, quote!(Step::Element(#index),))
            }
            _ => (None, quote!()),
        };
        Ok(Some(quote!(#base #step)))
    }

    fn field(&mut self, field: &mut ExprField) -> Result<TokenStream> {
        if is_named(field, "next")
            && let Some(path) = self.path(&mut field.base)?
        {
            return Ok(quote!(Node::Next(&[#path])));
        }
        let is_of_signal = matches!(&*field.base, Expr::Field(base) if is_named(base, "next"));
        if is_path(&field.base) && !is_of_signal {
            return refuse(field, NOT_A_VALUE);
        }
        let is_signal = matches!(&*field.base, Expr::MethodCall(call) if call.method == "val");
        let whole = self.expression(&mut field.base)?;
        let kind = optional(is_signal.then(|| self.type_of(&mut field.base)));
        let name = member_name(&field.member);
        Ok(quote!(Node::Field(&#whole, #name, #kind)))
    }

    /// What is assigned, and for a field of a signal, an expression that shows the signal's type.
    fn target(&mut self, target: &mut Expr) -> Result<(TokenStream, Option<Expr>)> {
        if let Expr::Field(field) = target
            && !is_named(field, "next")
            && matches!(&*field.base, Expr::Field(signal) if is_named(signal, "next"))
        {
            let mut sighting = (*field.base).clone();
            let whole = self.structure(&mut field.base)?;
            let kind = optional(Some(self.type_of(&mut sighting)));
            let name = member_name(&field.member);
            return Ok((quote!(Node::Field(&#whole, #name, #kind)), Some(sighting)));
        }
        Ok((self.structure(target)?, None))
    }

    /// What is indexed. A constant table may be a slice or a `Vec`, which cannot be copied.
    fn table(&mut self, table: &mut Expr) -> Result<TokenStream> {
        let mentions = self.mentions(table);
        if mentions.cell || mentions.signal || !mentions.variables.is_empty() {
            return self.expression(table);
        }
        let known =
            |table: &Expr| optional(Some(quote!(ports::language::Known::table(&(#table)[..]))));
        Ok(self.rust_as(table, known, Expr::to_token_stream))
    }

    fn struct_contents(&mut self, literal: &mut ExprStruct) -> Result<TokenStream> {
        let mut fields = Vec::new();
        for field in &mut literal.fields {
            refuse_cfg(&field.attrs)?;
            field.colon_token.get_or_insert_default();
            let name = member_name(&field.member);
            let value = self.expression(&mut field.expr)?;
            fields.push(quote!((#name, #value)));
        }
        let rest = literal.rest.as_mut().map(|rest| self.expression(rest)).transpose()?;
        let rest = optional(rest.map(|rest| quote!(&#rest)));
        Ok(quote!(&[#(#fields),*], #rest))
    }
}

/// Whether `expr` leads from `self` through fields that rust-hdl knows.
pub fn is_path(expr: &Expr) -> bool {
    match expr {
        Expr::Path(own) => own.path.is_ident("self"),
        Expr::Paren(inner) => is_path(&inner.expr),
        Expr::Group(inner) => is_path(&inner.expr),
        Expr::Index(element) => is_path(&element.expr),
        Expr::Field(field) => !member_name(&field.member).starts_with('_') && is_path(&field.base),
        _ => false,
    }
}

/// The node of an integer literal, with or without a minus sign.
fn untyped(expr: &Expr) -> Option<TokenStream> {
    match expr {
        Expr::Paren(inner) => untyped(&inner.expr),
        Expr::Group(inner) => untyped(&inner.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
            untyped(&unary.expr).map(|magnitude| quote!(Node::Negate(&#magnitude)))
        }
        Expr::Lit(ExprLit { lit: Lit::Int(digits), .. }) => {
            // In a pattern, the sign is part of the literal.
            let unsigned = digits.base10_digits().trim_start_matches('-');
            let magnitude: u128 = unsigned.parse().ok()?;
            let node = quote!(Node::Integer(#magnitude, ::core::option::Option::None));
            Some(if unsigned == digits.base10_digits() {
                node
            } else {
                quote!(Node::Negate(&#node))
            })
        }
        _ => None,
    }
}

/// Whether `expr` is made only of literals and of what the language knows, and so needs no hook.
fn is_literal(expr: &Expr) -> bool {
    match expr {
        Expr::Lit(literal) => matches!(literal.lit, Lit::Int(_) | Lit::Bool(_)),
        Expr::Paren(inner) => is_literal(&inner.expr),
        Expr::Group(inner) => is_literal(&inner.expr),
        Expr::Unary(unary) => is_literal(&unary.expr),
        Expr::Call(call) => is_builtin(expr) && call.args.iter().all(is_literal),
        Expr::MethodCall(call) => {
            is_builtin(expr) && call.args.is_empty() && is_literal(&call.receiver)
        }
        _ => false,
    }
}

fn attributes(expr: &Expr) -> &[syn::Attribute] {
    match expr {
        // Those of an assignment stand on its leftmost part.
        Expr::Assign(inner) if inner.attrs.is_empty() => attributes(&inner.left),
        Expr::Assign(inner) => &inner.attrs,
        Expr::Block(inner) => &inner.attrs,
        Expr::Call(inner) => &inner.attrs,
        Expr::Field(inner) => &inner.attrs,
        Expr::ForLoop(inner) => &inner.attrs,
        Expr::If(inner) => &inner.attrs,
        Expr::Index(inner) => &inner.attrs,
        Expr::Lit(inner) => &inner.attrs,
        Expr::Macro(inner) => &inner.attrs,
        Expr::Match(inner) => &inner.attrs,
        Expr::MethodCall(inner) => &inner.attrs,
        Expr::Paren(inner) => &inner.attrs,
        Expr::Path(inner) => &inner.attrs,
        _ => &[],
    }
}

fn refusal(expr: &Expr) -> &'static str {
    match expr {
        Expr::While(_) | Expr::Loop(_) => {
            "hardware needs to know how often a loop runs; use `for`, with an `if` inside"
        }
        Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) | Expr::Try(_) | Expr::Block(_) => {
            "hardware cannot leave a block early; use `if` and `else`, or a `bool` that says it is done"
        }
        Expr::Let(_) => "`if let` cannot be lowered; use `match`",
        Expr::Reference(_) | Expr::Unary(_) => {
            "a reference cannot be lowered; pass values, or write a method that takes `&mut self`"
        }
        Expr::Closure(_) => {
            "a closure cannot be lowered; write a function and mark it `#[hdl_gen]`"
        }
        Expr::Range(_) => "a range can only be what `for` runs over; compare with its ends instead",
        Expr::Lit(_) => {
            "only integers, `true` and `false` are literals in hardware; use one of those"
        }
        _ => "this cannot be lowered; compute it outside the cell and put it in a `Constant` field",
    }
}
