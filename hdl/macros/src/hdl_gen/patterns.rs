//! Patterns.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, Pat, PatIdent, RangeLimits, Result, parse_quote};

use super::translator::{Translator, optional, refuse};

impl Translator {
    /// Translates `pattern`, and brings its variables into scope.
    pub fn pattern(&mut self, pattern: &mut Pat) -> Result<TokenStream> {
        Ok(match pattern {
            Pat::Wild(_) => quote!(Pattern::Any),
            Pat::Paren(inner) => self.pattern(&mut inner.pat)?,
            Pat::Type(typed) => self.pattern(&mut typed.pat)?,
            Pat::Ident(binding) if is_constant(binding) => {
                let name = &binding.ident;
                self.equal(parse_quote!(#name))?
            }
            Pat::Ident(binding) if binding.by_ref.is_none() => {
                // With `@`, the compiler refuses a constant that is spelled like a variable.
                let (_, inner) = binding.subpat.get_or_insert((parse_quote!(@), parse_quote!(_)));
                let inner = self.pattern(inner)?;
                let variable = self.declare(&binding.ident);
                quote!(Pattern::Bind(#variable, &#inner))
            }
            Pat::Lit(literal) => self.equal(Expr::Lit(literal.clone()))?,
            Pat::Path(path) => self.equal(Expr::Path(path.clone()))?,
            Pat::Range(range) => {
                let mut bound = |bound: &Option<Box<Expr>>| {
                    let node =
                        bound.clone().map(|mut bound| self.operand(&mut bound)).transpose()?;
                    Result::Ok(optional(node.map(|node| quote!(&#node))))
                };
                let start = bound(&range.start)?;
                let end = bound(&range.end)?;
                let is_inclusive = matches!(range.limits, RangeLimits::Closed(_));
                quote!(Pattern::Range(#start, #end, #is_inclusive))
            }
            Pat::Or(either) => {
                let outer = self.scope.len();
                let cases = self.patterns(&mut either.cases)?;
                if self.scope.len() > outer {
                    return refuse(
                        either,
                        "alternatives cannot bind a name; write `name @ (a | b)`",
                    );
                }
                quote!(Pattern::Either(&[#(#cases),*]))
            }
            Pat::Tuple(syn::PatTuple { elems, .. }) | Pat::Slice(syn::PatSlice { elems, .. }) => {
                let items = self.patterns(elems)?;
                quote!(Pattern::List(&[#(#items),*]))
            }
            _ => {
                let message = "this pattern cannot be lowered; use a literal, a constant, a range, \
                               a name, `_`, or tuples and alternatives of those";
                return refuse(pattern, message);
            }
        })
    }

    fn patterns<'a>(
        &mut self,
        all: impl IntoIterator<Item = &'a mut Pat>,
    ) -> Result<Vec<TokenStream>> {
        all.into_iter().map(|pattern| self.pattern(pattern)).collect()
    }

    fn equal(&mut self, mut value: Expr) -> Result<TokenStream> {
        let value = self.operand(&mut value)?;
        Ok(quote!(Pattern::Equal(&#value)))
    }
}

fn is_constant(binding: &PatIdent) -> bool {
    let is_plain = binding.mutability.is_none() && binding.subpat.is_none();
    is_plain && binding.ident.to_string().starts_with(char::is_uppercase)
}
