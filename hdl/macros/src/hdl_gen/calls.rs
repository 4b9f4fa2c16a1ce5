//! Calls of functions and methods.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{BinOp, Expr, ExprCall, ExprMethodCall, Ident, Result, parse_quote};

use super::expressions::is_path;
use super::operators::{is_integer_type, is_mark};
use super::translator::{Translator, call_on, optional, refuse, text_of};
use super::{describer_of, private};

/// A variant of `syntax::Builtin`, and whether it needs its result's type.
struct Builtin(&'static str, bool);

fn builtin_function(call: &ExprCall) -> Option<Builtin> {
    let Expr::Path(path) = &*call.func else { return None };
    let names: Vec<&Ident> = path.path.segments.iter().map(|segment| &segment.ident).collect();
    let is_number = |name: &Ident| {
        is_integer_type(name) || ["Bits", "Signed", "Bit", "bool"].iter().any(|word| name == word)
    };
    let name = match names[..] {
        _ if call.args.len() != 1 => return None,
        [owner, name] if name == "from" && is_number(owner) => "Into",
        [name] => match &*name.to_string() {
            "bits" | "signed" => "Convert",
            "signed_bit_cast" => "Wrap",
            "bit_cast" | "unsigned_bit_cast" => "BitCast",
            "signed_cast" | "unsigned_cast" => "Reinterpret",
            _ => return None,
        },
        _ => return None,
    };
    Some(Builtin(name, true))
}

fn builtin_method(call: &ExprMethodCall) -> Option<Builtin> {
    Some(match (&*call.method.to_string(), call.args.len()) {
        ("into", 0) => Builtin("Into", true),
        ("index" | "to_bits" | "to_signed_bits", 0) => Builtin("Convert", true),
        ("to_u8" | "to_u16" | "to_u32" | "to_u64" | "to_u128", 0) => Builtin("Convert", true),
        ("inner", 0) => Builtin("Reinterpret", true),
        ("get_bits", 1) => Builtin("GetBits", true),
        ("any", 0) => Builtin("Any", false),
        ("all", 0) => Builtin("All", false),
        ("xor", 0) => Builtin("Xor", false),
        ("sign_bit", 0) => Builtin("SignBit", false),
        ("len", 0) => Builtin("Len", false),
        ("get_bit", 1) => Builtin("GetBit", false),
        ("replace_bit" | "set_bits", 2) => Builtin("Replace", false),
        ("min", 1) => Builtin("Min", false),
        ("max", 1) => Builtin("Max", false),
        ("wrapping_add", 1) => Builtin("WrappingAdd", false),
        ("wrapping_sub", 1) => Builtin("WrappingSub", false),
        ("wrapping_mul", 1) => Builtin("WrappingMul", false),
        _ => return None,
    })
}

pub fn is_builtin(expr: &Expr) -> bool {
    match expr {
        Expr::Call(call) => builtin_function(call).is_some(),
        Expr::MethodCall(call) => builtin_method(call).is_some(),
        _ => false,
    }
}

/// For `Interface::link(&mut a, &mut b)` or `join`: whether it is the latter, and the two ends.
pub fn as_link(call: &ExprCall) -> Option<(bool, [Expr; 2])> {
    let Expr::Path(path) = &*call.func else { return None };
    let name = &path.path.segments.last().filter(|_| path.path.segments.len() > 1)?.ident;
    let end = |index: usize| match call.args.get(index)? {
        Expr::Reference(end) if is_path(&end.expr) => Some((*end.expr).clone()),
        _ => None,
    };
    (name == "link" || name == "join").then_some((name == "join", [end(0)?, end(1)?]))
}

impl Translator {
    pub fn call(&mut self, expr: &mut Expr) -> Result<TokenStream> {
        let Expr::Call(call) = expr else { return refuse(expr, "this is not a call") };
        if is_mark(call)
            && let Expr::Binary(binary) = &mut call.args[0]
        {
            let is_product = matches!(binary.op, BinOp::Mul(_));
            let operation = self.operation(binary)?;
            let kind = optional(is_product.then(|| self.type_of(expr)));
            return Ok(quote!(Node::Binary(#operation, #kind)));
        }
        if let Some(builtin) = builtin_function(call) {
            let operand = self.operand(&mut call.args[0])?;
            // The prelude has its own `signed_bit_cast`, and either will do.
            if let Expr::Path(called) = &*call.func
                && let [only] = Vec::from_iter(&called.path.segments)[..]
                && only.ident != "signed_bit_cast"
            {
                let name = &only.ident;
                *call.func = parse_quote!(ports::language::same_function(ports::language::rust_hdl::#name, #called));
            }
            return Ok(self.builtin(expr, &builtin, &[operand]));
        }
        if as_link(call).is_some() {
            return self.link(call);
        }
        let callee = call.func.clone();
        if !matches!(*callee, Expr::Path(_)) || !self.mentions(&callee).variables.is_empty() {
            return refuse(callee, "only a function can be called, by its name");
        }
        let (nodes, slots) = self.arguments(&mut call.args)?;
        let values = values_of(&slots);
        let result = self.watch(expr);
        let function = private("function");
        let answer = call_on(&result, "known", quote!(#function(#values)));
        let hook = self.hook(quote!({
            let #function = #callee;
            ports::language::expect_call(&#function);
            #answer
        }));
        let name = text_of(&callee);
        Ok(quote!(Node::Call(#hook, &[#(#nodes),*], #name)))
    }

    pub fn method_call(&mut self, expr: &mut Expr) -> Result<TokenStream> {
        let Expr::MethodCall(call) = expr else { return refuse(expr, "this is not a call") };
        if matches!(&*call.receiver, Expr::Path(own) if own.path.is_ident("self")) {
            return self.helper_method(expr);
        }
        if call.method == "val"
            && let Some(path) = self.path(&mut call.receiver)?
        {
            return Ok(quote!(Node::Read(&[#path])));
        }
        let Some(builtin) = builtin_method(call) else {
            let message = format!(
                "the method `{}` cannot be lowered; write it as a function and mark it `#[hdl_gen]`",
                call.method
            );
            return refuse(&call.method, &message);
        };
        let mut operands = vec![match builtin {
            Builtin("Convert" | "Into", _) => self.operand(&mut call.receiver)?,
            _ => self.expression(&mut call.receiver)?,
        }];
        for argument in &mut call.args {
            operands.push(self.operand(argument)?);
        }
        let changes_receiver = call.method == "set_bits";
        let value = self.builtin(expr, &builtin, &operands);
        let target = &operands[0];
        Ok(if changes_receiver { quote!(Node::Assign(&[#target, #value])) } else { value })
    }

    fn builtin(
        &mut self,
        expr: &mut Expr,
        builtin: &Builtin,
        operands: &[TokenStream],
    ) -> TokenStream {
        let name = Ident::new(builtin.0, Span::call_site());
        let kind = optional(builtin.1.then(|| self.type_of(expr)));
        quote!(Node::Builtin(Builtin::#name, &[#(#operands),*], #kind))
    }

    fn arguments<'a>(
        &mut self,
        arguments: impl IntoIterator<Item = &'a mut Expr>,
    ) -> Result<(Vec<TokenStream>, Vec<Ident>)> {
        let translate =
            |argument: &mut Expr| Ok((self.expression(argument)?, self.watch(argument)));
        arguments.into_iter().map(translate).collect()
    }

    /// A method may take `&mut self`, which a hook lacks, so the hook calls the method's describer.
    fn helper_method(&mut self, expr: &mut Expr) -> Result<TokenStream> {
        let Expr::MethodCall(call) = expr else { return refuse(expr, "this is not a call") };
        let ExprMethodCall { receiver, method, turbofish, .. } = call.clone();
        let (nodes, slots) = self.arguments(&mut call.args)?;
        let result = self.watch(expr);
        let describer = describer_of(&method);
        // A method without `#[hdl_gen]` finds this, and the lowering then says what is missing.
        let stand_in = quote! {
            trait MeshwrightUnmarked {
                fn #describer<A, R>(&self, _: A) -> ports::language::Slot<R> {
                    ports::language::Slot::OPEN
                }
            }
            impl<T: ?Sized> MeshwrightUnmarked for T {}
        };
        let values = values_of(&slots);
        let answer = match self.in_bounds {
            true => {
                quote!(ports::language::is_unanswered().then(|| #result.known(#receiver.#method #turbofish(#values))).flatten())
            }
            false => quote!(::core::option::Option::None),
        };
        let describe = match self.in_bounds && turbofish.is_some() {
            true => quote!(),
            false => quote!(#result.unify(#receiver.#describer #turbofish((#(#slots,)*)));),
        };
        let hook = self.hook(quote!({ #stand_in #describe #answer }));
        let name = format!("self.{method}");
        Ok(quote!(Node::Call(#hook, &[#(#nodes),*], #name)))
    }

    fn link(&mut self, call: &mut ExprCall) -> Result<TokenStream> {
        let mut ends = Vec::new();
        for argument in &mut call.args {
            if let Expr::Reference(end) = argument {
                ends.push(self.path(&mut end.expr)?);
            }
        }
        let mut lister = (*call.func).clone();
        if let Expr::Path(path) = &mut lister
            && let Some(last) = path.path.segments.last_mut()
        {
            let name = quote::format_ident!("{}_hdl", last.ident);
            *last = parse_quote!(#name);
        }
        let hook =
            self.hook(optional(Some(quote!(ports::language::Known::Links(#lister("", "", ""))))));
        Ok(quote!(Node::Link(#hook, #(&[#ends]),*)))
    }
}

/// The arguments of a hook, with the types of `slots`.
fn values_of(slots: &[Ident]) -> TokenStream {
    let arguments = private("arguments");
    let values = slots
        .iter()
        .zip(0_usize..)
        .map(|(slot, at)| call_on(slot, "argument", quote!(#arguments, #at)));
    quote!(#(#values),*)
}
