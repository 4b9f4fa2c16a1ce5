//! The state of one function's translation.
//!
//! Each step returns the tokens of a node of the syntax tree. It also rewrites the Rust that it was
//! given into the copy from which the compiler infers types.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Attribute, Error, Expr, ExprField, Ident, Member, Result, parse_quote};

use super::mentions::Mentions;
use super::{operators, private};

#[derive(Default)]
pub struct Translator {
    /// The name of every variable so far.
    pub variables: Vec<String>,
    /// Those in scope, with their numbers.
    pub scope: Vec<(Ident, usize)>,
    pub slots: Vec<Ident>,
    /// The slots whose types the lowering reads.
    pub kinds: Vec<Ident>,
    pub hooks: Vec<TokenStream>,
    /// Within the bounds of a loop, where Rust may look at the whole cell.
    pub in_bounds: bool,
    /// The present statement, at which the compiler reports a type that cannot be hardware.
    pub statement: Option<Span>,
}

/// The file and line of `span`. Unit tests run outside the compiler, and have neither.
pub fn place_of(span: Span) -> (String, u32) {
    match proc_macro::is_available() {
        true => (span.unwrap().file(), span.unwrap().line() as u32),
        false => (String::new(), 0),
    }
}

/// `tokens` much as a person would write them.
pub fn text_of(tokens: &impl ToTokens) -> String {
    let spaced =
        tokens.to_token_stream().to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    let tight =
        [(" . ", "."), (" ()", "()"), (" :: ", "::"), ("! (", "!("), (" [", "["), (" ,", ",")];
    tight.iter().fold(spaced, |text, (from, to)| text.replace(from, to))
}

pub fn refuse<T>(place: impl ToTokens, message: &str) -> Result<T> {
    Err(Error::new_spanned(place, message))
}

pub fn refuse_cfg(attributes: &[Attribute]) -> Result<()> {
    match attributes.iter().find(|attribute| attribute.path().is_ident("cfg")) {
        Some(cfg) => refuse(cfg, "`cfg` cannot be lowered; write `if cfg!(..)`"),
        None => Ok(()),
    }
}

pub fn is_named(field: &ExprField, name: &str) -> bool {
    matches!(&field.member, Member::Named(member) if member == name)
}

pub fn member_name(member: &Member) -> String {
    match member {
        Member::Named(name) => name.to_string(),
        Member::Unnamed(position) => position.index.to_string(),
    }
}

/// A call of a slot's method, whose errors are reported where the slot stands.
pub fn call_on(slot: &Ident, method: &str, arguments: impl ToTokens) -> TokenStream {
    let method = Ident::new(method, slot.span());
    quote_spanned!(slot.span()=> #slot.#method(#arguments))
}

pub fn optional(value: Option<impl ToTokens>) -> TokenStream {
    match value {
        Some(value) => quote!(::core::option::Option::Some(#value)),
        None => quote!(::core::option::Option::None),
    }
}

impl Translator {
    pub fn declare(&mut self, name: &Ident) -> usize {
        self.scope.push((name.clone(), self.variables.len()));
        self.variables.push(name.unraw().to_string());
        self.variables.len() - 1
    }

    pub fn variable(&self, name: &Ident) -> Option<usize> {
        self.scope.iter().rev().find(|(declared, _)| declared == name).map(|(_, number)| *number)
    }

    pub fn scoped<T>(&mut self, translate: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scope.len();
        let translated = translate(self);
        self.scope.truncate(outer);
        translated
    }

    /// Translates `expr`, or on an error leaves it and the translation as they were.
    pub fn attempt(
        &mut self,
        expr: &mut Expr,
        translate: impl FnOnce(&mut Self, &mut Expr) -> Result<TokenStream>,
    ) -> Result<TokenStream> {
        let original = expr.clone();
        let [slots, kinds, hooks] = [self.slots.len(), self.kinds.len(), self.hooks.len()];
        translate(self, expr).inspect_err(|_| {
            *expr = original;
            self.slots.truncate(slots);
            self.kinds.truncate(kinds);
            self.hooks.truncate(hooks);
        })
    }

    pub fn slot(&mut self) -> Ident {
        let span = Span::mixed_site().located_at(self.statement.unwrap_or_else(Span::call_site));
        let slot = Ident::new(&format!("slot_{}", self.slots.len()), span);
        self.slots.push(slot.clone());
        slot
    }

    /// A slot that takes the type of `expr`.
    pub fn watch(&mut self, expr: &mut Expr) -> Ident {
        let slot = self.slot();
        *expr = parse_quote!(#slot.see(#expr));
        slot
    }

    /// The place of the type of `expr` in the function's table.
    pub fn type_of(&mut self, expr: &mut Expr) -> usize {
        let slot = self.watch(expr);
        self.kinds.push(slot);
        self.kinds.len() - 1
    }

    pub fn hook(&mut self, code: TokenStream) -> usize {
        self.hooks.push(code);
        self.hooks.len() - 1
    }

    pub fn mentions(&self, tokens: &impl ToTokens) -> Mentions {
        Mentions::of(tokens.to_token_stream(), &|name| self.variable(name).is_some())
    }

    /// Leaves `expr` to Rust.
    pub fn rust(&mut self, expr: &mut Expr) -> TokenStream {
        let slot = self.slot();
        self.rust_as(
            expr,
            |value| call_on(&slot, "known", value),
            |value| quote!(#slot.see(#value)),
        )
    }

    /// The same, where `answer` makes the hook's result and `copy` the expression for the copy.
    pub fn rust_as(
        &mut self,
        expr: &mut Expr,
        answer: impl FnOnce(&Expr) -> TokenStream,
        copy: impl FnOnce(&Expr) -> TokenStream,
    ) -> TokenStream {
        let names = self.mentions(expr).variables;
        let numbers: Vec<usize> = names.iter().filter_map(|name| self.variable(name)).collect();
        let slots: Vec<Ident> = names.iter().map(|_| self.slot()).collect();
        let text = text_of(&operators::unmarked(expr));
        let answer = answer(&operators::expanded(expr));
        let arguments = private("arguments");
        let values = slots
            .iter()
            .zip(0_usize..)
            .map(|(slot, at)| call_on(slot, "argument", quote!(#arguments, #at)));
        let hook = self.hook(quote!({
            #(let #names = #values;)*
            #answer
        }));
        let copy = copy(expr);
        *expr = match names.is_empty() {
            true => parse_quote!(#copy),
            false => parse_quote!(({ #(#slots.see(#names);)* #copy })),
        };
        quote!(Node::Rust(#hook, &[#(Node::Local(#numbers)),*], #text))
    }
}
