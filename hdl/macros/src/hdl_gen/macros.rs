//! The macros that a cell may use.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Attribute, BinOp, Expr, ExprIf, Ident, Macro, Pat, Result, Token, parse_quote};

use super::translator::{Translator, optional, place_of, refuse, text_of};

fn name_of(invocation: &Macro) -> String {
    invocation.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
}

/// An assertion or a `matches!` as plain Rust, so that later steps see the expressions in it.
pub fn spell_out(invocation: &Macro, attributes: &[Attribute]) -> Option<Expr> {
    let name = name_of(invocation);
    if name == "matches" {
        return invocation.parse_body_with(matches).ok();
    }
    let arguments = invocation.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
    let arguments: Vec<Expr> = arguments.ok()?.into_iter().collect();
    let (condition, message) = match (name.trim_start_matches("debug_"), &arguments[..]) {
        ("assert", [condition, message @ ..]) => (condition.clone(), message),
        ("assert_eq", [left, right, message @ ..]) => (parse_quote!((#left) == (#right)), message),
        ("assert_ne", [left, right, message @ ..]) => (parse_quote!((#left) != (#right)), message),
        _ => return None,
    };
    let (file, line) = place_of(invocation.path.segments[0].ident.span());
    let text = format!("`{name}!({})` at {file}:{line}", text_of(&invocation.tokens));
    let message = match message {
        [] => quote!("{} is broken", #text),
        _ => quote!(#(#message),*),
    };
    Some(parse_quote! {
        #(#attributes)*
        if !(#condition) && !ports::language::note_broken(#text) {
            ::core::panic!(#message)
        }
    })
}

fn matches(input: ParseStream) -> Result<Expr> {
    let selector: Expr = input.parse()?;
    input.parse::<Token![,]>()?;
    let pattern = Pat::parse_multi_with_leading_vert(input)?;
    let guard: Option<Expr> =
        input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).transpose()?;
    input.parse::<Option<Token![,]>>()?;
    let guard = guard.map(|guard| quote!(if #guard));
    Ok(parse_quote!(match #selector { #pattern #guard => true, _ => false }))
}

/// The negated condition and the text of what `spell_out` made of an assertion.
pub fn as_assertion(branch: &mut ExprIf) -> Option<(&mut Expr, TokenStream)> {
    let Expr::Binary(both) = &mut *branch.cond else { return None };
    let (BinOp::And(_), Expr::Unary(negated)) = (both.op, &*both.right) else { return None };
    let Expr::Call(call) = &*negated.expr else { return None };
    let is_note = text_of(&call.func) == "ports::language::note_broken";
    is_note.then(|| (&mut *both.left, call.args.to_token_stream()))
}

/// The assignments that `dff_setup!` or `clock!` stands for, or `None` for another macro.
pub fn register_setup(invocation: &Macro) -> Option<Vec<Expr>> {
    let name = name_of(invocation);
    let parse = |input: ParseStream| {
        let own: Token![self] = input.parse()?;
        input.parse::<Token![,]>()?;
        Ok((own, Punctuated::<Ident, Token![,]>::parse_terminated(input)?))
    };
    let (own, names) = invocation.parse_body_with(parse).ok()?;
    let clock = names.first()?;
    let blocks = || names.iter().skip(1);
    let clocks = blocks().map(|block| parse_quote!(#own.#block.clock.next = #own.#clock.val()));
    let holds = blocks().map(|block| parse_quote!(#own.#block.d.next = #own.#block.q.val()));
    match &*name {
        "clock" => Some(clocks.collect()),
        "dff_setup" => Some(clocks.chain(holds).collect()),
        _ => None,
    }
}

impl Translator {
    /// A condition that cannot be hardware is no error, since the cell still can be.
    pub fn assertion(&mut self, negated: &mut Expr, text: &TokenStream) -> TokenStream {
        let broken = self.attempt(negated, Self::expression).ok();
        let condition = optional(broken.map(|broken| quote!(&Node::Not(&#broken))));
        quote!(Node::Assert(#condition, #text))
    }

    pub fn invocation(&mut self, expr: &mut Expr, invocation: &Macro) -> Result<TokenStream> {
        let (file, line) = place_of(invocation.path.segments[0].ident.span());
        if let Some(mut assignments) = register_setup(invocation) {
            let nodes = self.expressions(&mut assignments)?;
            *expr = parse_quote!(());
            return Ok(quote!(Node::Block(&[#((#line, #nodes)),*])));
        }
        match &*name_of(invocation) {
            "print" | "println" | "eprint" | "eprintln" | "comment" => {
                *expr = parse_quote!(());
                Ok(quote!(Node::List(&[])))
            }
            "panic" | "unreachable" | "unimplemented" | "todo" => {
                let text = format!("`{}` at {file}:{line}", text_of(invocation));
                *expr = parse_quote!(loop {});
                Ok(quote!(Node::Panic(#text)))
            }
            "cfg" => Ok(self.rust(expr)),
            _ => refuse(invocation, "this macro cannot be lowered; write out what it stands for"),
        }
    }
}
