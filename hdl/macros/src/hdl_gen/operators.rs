//! Sends operators on words through `language::Operands`, which has them for all widths.
//!
//! Operators on integers stay as they are, since only then does the compiler infer one literal's
//! type from the other side. Types are not known here, so the choice is made from the spelling.

use proc_macro2::Span;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{
    BinOp, Block, Expr, ExprBinary, ExprCall, ExprForLoop, ExprMacro, ExprRepeat, FnArg,
    GenericArgument, Ident, Item, ItemFn, Local, Pat, Stmt, StmtMacro, Type, parse_quote,
    parse_quote_spanned,
};

use super::macros;
use super::translator::is_named;

const INTEGERS: [&str; 12] =
    ["u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize"];
const INTEGER_METHODS: [&str; 7] =
    ["index", "len", "to_u8", "to_u16", "to_u32", "to_u64", "to_u128"];
/// `mark` makes an operation the argument of this function, and `expand` takes it out again.
const MARK: &str = "meshwright_word";

pub fn is_integer_type(name: &Ident) -> bool {
    INTEGERS.iter().any(|integer| name == integer)
}

/// Marks the operators that may have a word on one side, and spells out `a += b` and the
/// macros that hide expressions.
pub fn mark(function: &mut ItemFn) {
    let mut marker = Marker::default();
    for input in &function.sig.inputs {
        if let FnArg::Typed(parameter) = input {
            marker.declare(&Pat::Type(parameter.clone()), true);
        }
    }
    marker.visit_block_mut(&mut function.block);
}

pub fn is_mark(call: &ExprCall) -> bool {
    matches!(&*call.func, Expr::Path(path) if path.path.is_ident(MARK))
}

/// What expanded operators need in scope.
pub fn imports() -> Stmt {
    parse_quote!(
        #[allow(unused_imports)]
        use ports::language::{Extended as _, standard::*};
    )
}

pub fn expand(block: &mut Block) {
    Expander { calls: true }.visit_block_mut(block);
}

pub fn expanded(expr: &Expr) -> Expr {
    let mut expr = expr.clone();
    Expander { calls: true }.visit_expr_mut(&mut expr);
    expr
}

/// `expr` as its author wrote it.
pub fn unmarked(expr: &Expr) -> Expr {
    let mut expr = expr.clone();
    Expander { calls: false }.visit_expr_mut(&mut expr);
    expr
}

fn method_for(operator: &BinOp) -> Option<&'static str> {
    Some(match operator {
        BinOp::Mul(_) => "times",
        BinOp::Shl(_) => "shift_left",
        BinOp::Shr(_) => "shift_right",
        BinOp::Eq(_) => "equal",
        BinOp::Ne(_) => "unequal",
        BinOp::Lt(_) => "less",
        BinOp::Le(_) => "at_most",
        BinOp::Gt(_) => "greater",
        BinOp::Ge(_) => "at_least",
        _ => return None,
    })
}

/// The operator of a compound assignment.
fn without_assignment(operator: &BinOp) -> Option<BinOp> {
    let text = operator.to_token_stream().to_string();
    let plain = text.strip_suffix('=').filter(|_| method_for(operator).is_none())?;
    syn::parse_str(plain).ok()
}

#[derive(Default)]
struct Marker {
    /// The variables in scope, and whether each may be a word.
    variables: Vec<(Ident, bool)>,
}

impl Marker {
    fn declare(&mut self, pattern: &Pat, may_be_word: bool) {
        match pattern {
            Pat::Ident(binding) => self.variables.push((binding.ident.clone(), may_be_word)),
            Pat::Type(typed) => {
                let is_integer = matches!(&*typed.ty, Type::Path(path) if path.path.get_ident().is_some_and(is_integer_type));
                self.declare(&typed.pat, !is_integer);
            }
            Pat::Tuple(tuple) => tuple.elems.iter().for_each(|one| self.declare(one, may_be_word)),
            Pat::Slice(slice) => slice.elems.iter().for_each(|one| self.declare(one, may_be_word)),
            _ => {}
        }
    }

    fn may_be_word(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Lit(_) | Expr::Cast(_) | Expr::Range(_) => false,
            Expr::Paren(inner) => self.may_be_word(&inner.expr),
            Expr::Group(inner) => self.may_be_word(&inner.expr),
            Expr::Unary(unary) => self.may_be_word(&unary.expr),
            Expr::Index(element) => self.may_be_word(&element.expr),
            Expr::Field(field) => is_named(field, "next") || self.may_be_word(&field.base),
            Expr::Binary(binary) => {
                self.may_be_word(&binary.left) || self.may_be_word(&binary.right)
            }
            Expr::Path(path) => {
                let mut variables = self.variables.iter().rev();
                variables.find(|(name, _)| path.path.is_ident(name)).is_some_and(|found| found.1)
            }
            Expr::MethodCall(call) if call.method == "rev" || call.method == "step_by" => {
                self.may_be_word(&call.receiver)
            }
            Expr::MethodCall(call) => !INTEGER_METHODS.iter().any(|name| call.method == name),
            _ => true,
        }
    }
}

impl VisitMut for Marker {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::Macro(invocation) = expr
            && let Some(plain) = macros::spell_out(&invocation.mac, &invocation.attrs)
        {
            *expr = plain;
        }
        if let Expr::Binary(ExprBinary { attrs, left, op, right }) = expr
            && let Some(op) = without_assignment(op)
        {
            let value = ExprBinary { attrs: vec![], left: left.clone(), op, right: right.clone() };
            *expr = parse_quote!(#(#attrs)* #left = #value);
        }
        visit_mut::visit_expr_mut(self, expr);
        if let Expr::Binary(binary) = expr
            && method_for(&binary.op).is_some()
            && (self.may_be_word(&binary.left) || self.may_be_word(&binary.right))
        {
            let mark = Ident::new(MARK, binary.op.span());
            *expr = parse_quote_spanned!(mark.span()=> #mark(#binary));
        }
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        if let Stmt::Macro(StmtMacro { attrs, mac, semi_token }) = statement.clone() {
            *statement = Stmt::Expr(Expr::Macro(ExprMacro { attrs, mac }), semi_token);
        }
        visit_mut::visit_stmt_mut(self, statement);
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let outer = self.variables.len();
        visit_mut::visit_block_mut(self, block);
        self.variables.truncate(outer);
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        visit_mut::visit_local_mut(self, local);
        let may_be_word = local.init.as_ref().is_none_or(|init| self.may_be_word(&init.expr));
        self.declare(&local.pat, may_be_word);
    }

    fn visit_expr_for_loop_mut(&mut self, for_loop: &mut ExprForLoop) {
        self.visit_expr_mut(&mut for_loop.expr);
        let outer = self.variables.len();
        self.declare(&for_loop.pat, self.may_be_word(&for_loop.expr));
        self.visit_block_mut(&mut for_loop.body);
        self.variables.truncate(outer);
    }

    // Constants and items are left as they are.
    fn visit_expr_repeat_mut(&mut self, repeat: &mut ExprRepeat) {
        self.visit_expr_mut(&mut repeat.expr);
    }

    fn visit_generic_argument_mut(&mut self, _: &mut GenericArgument) {}

    fn visit_type_mut(&mut self, _: &mut Type) {}

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

struct Expander {
    calls: bool,
}

impl VisitMut for Expander {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        let binary = match expr {
            Expr::Call(call) if is_mark(call) => call.args[0].clone(),
            _ => return,
        };
        *expr = match &binary {
            Expr::Binary(ExprBinary { left, op, right, .. }) if self.calls => {
                let span = Span::call_site().located_at(op.span());
                let method = Ident::new(method_for(op).unwrap_or_default(), span);
                let [left, right] = [left, right].map(|side| without_parentheses(side));
                parse_quote_spanned!(span=> ports::language::Operands(#left, #right).#method())
            }
            _ => binary,
        };
    }
}

fn without_parentheses(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => &inner.expr,
        other => other,
    }
}
