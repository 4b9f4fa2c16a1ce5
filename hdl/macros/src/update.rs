//! rust-hdl's syntax tree drops `..=`, match guards, attributes and `.index()`, so code that uses
//! them would simulate one way and lower another. Each is rewritten or refused here, where the
//! source is still whole.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Arm, Attribute, Error, Expr, ExprForLoop, ItemFn, RangeLimits, Result, parse_quote};

/// rust-hdl takes any function whose name merely starts like one of these for the real thing.
const CONVERSIONS: [&str; 5] =
    ["bit_cast", "bits", "signed_bit_cast", "signed_cast", "unsigned_cast"];

pub fn guard(mut update: ItemFn) -> Result<TokenStream> {
    let mut guard = Guard::default();
    guard.visit_block_mut(&mut update.block);
    match guard.error {
        Some(error) => Err(error),
        None => Ok(quote! {
            #[ports::rust_hdl_gen]
            #[allow(unused_parens, clippy::double_parens, clippy::needless_range_loop)]
            #update
        }),
    }
}

#[derive(Default)]
struct Guard {
    error: Option<Error>,
}

impl Guard {
    fn refuse(&mut self, place: impl ToTokens, message: &str) {
        self.error.get_or_insert_with(|| Error::new_spanned(place, message));
    }

    fn check_call(&mut self, function: &Expr) {
        let Expr::Path(path) = function else { return };
        let names: Vec<String> =
            path.path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        let known = match names.as_slice() {
            [name] => CONVERSIONS.contains(&name.as_str()),
            [.., name] if name == "join" || name == "link" => true,
            [owner, name] => owner == "Bits" && name == "from",
            _ => false,
        };
        if !known {
            self.refuse(function, "a function call cannot be lowered; make it a sub-block");
        }
    }
}

impl VisitMut for Guard {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        visit_mut::visit_expr_mut(self, expression);
        match expression {
            Expr::Paren(outer) if matches!(*outer.expr, Expr::Paren(_)) => {
                *expression = (*outer.expr).clone();
            }
            // Three pairs of parentheses change nothing in Rust but survive in the syntax tree,
            // where they tell the lowering that arithmetic from here on is on `usize`.
            Expr::MethodCall(call) if call.method == "index" => {
                let receiver = match &*call.receiver {
                    Expr::Paren(inner) => &*inner.expr,
                    other => other,
                };
                *call.receiver = parse_quote!((((#receiver))));
            }
            Expr::Call(call) => self.check_call(&call.func),
            _ => {}
        }
    }

    fn visit_expr_for_loop_mut(&mut self, for_loop: &mut ExprForLoop) {
        for attribute in &mut for_loop.attrs {
            self.visit_attribute_mut(attribute);
        }
        self.visit_block_mut(&mut for_loop.body);
        if let Expr::Range(range) = &*for_loop.expr
            && let (Some(start), Some(end)) = (&range.start, &range.end)
        {
            *for_loop.expr = match range.limits {
                RangeLimits::HalfOpen(_) => parse_quote!((#start)..(#end)),
                RangeLimits::Closed(_) => parse_quote!((#start)..((#end) + 1)),
            };
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut Arm) {
        if let Some((_, condition)) = &arm.guard {
            self.refuse(condition, "a match guard cannot be lowered; use `if` inside the arm");
        }
        visit_mut::visit_arm_mut(self, arm);
    }

    fn visit_attribute_mut(&mut self, attribute: &mut Attribute) {
        if attribute.path().is_ident("cfg") {
            self.refuse(attribute, "`cfg` cannot be lowered; test a `Constant` instead");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_the_syntax_tree_would_drop_is_refused() {
        let cases = [
            (
                quote!(match self.a.val() {
                    true if self.b.val() => {}
                    _ => {}
                }),
                "match guard",
            ),
            (quote!(self.y.next = bits_reversed(self.a.val());), "function call"),
            (
                quote!(
                    #[cfg(test)]
                    if self.a.val() {}
                ),
                "`cfg`",
            ),
        ];
        for (body, cause) in cases {
            let error = guard(parse_quote!(fn update(&mut self) { #body })).unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}
