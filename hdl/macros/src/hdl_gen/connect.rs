//! The body of `Logic::connect`, which tells rust-hdl's own checks what `update()` drives.

use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprAssign, ExprCall, Item, Macro};

use super::calls::as_link;
use super::macros::register_setup;
use super::private;
use super::translator::is_named;

pub fn connections(body: &Block) -> TokenStream {
    let mut finder = Finder::default();
    finder.visit_block_mut(&mut body.clone());
    finder.statements.into_iter().collect()
}

#[derive(Default)]
struct Finder {
    statements: Vec<TokenStream>,
    seen: Vec<String>,
}

impl Finder {
    fn add(&mut self, statement: Option<TokenStream>) {
        if let Some(statement) = statement
            && !self.seen.contains(&statement.to_string())
        {
            self.seen.push(statement.to_string());
            self.statements.push(statement);
        }
    }
}

/// `act` on what `path` names, with every element in place of each index.
fn each(path: &Expr, act: &dyn Fn(TokenStream) -> TokenStream) -> Option<TokenStream> {
    match path {
        Expr::Path(own) if own.path.is_ident("self") => Some(act(quote!(#own))),
        Expr::Field(field) => {
            let member = &field.member;
            each(&field.base, &|base| act(quote!(#base.#member)))
        }
        Expr::Index(element) => {
            let item = private("item");
            let body = act(quote!((*#item)));
            each(&element.expr, &|all| quote!(for #item in #all.iter_mut() { #body }))
        }
        Expr::Paren(inner) => each(&inner.expr, act),
        Expr::Group(inner) => each(&inner.expr, act),
        _ => None,
    }
}

impl VisitMut for Finder {
    fn visit_expr_assign_mut(&mut self, assignment: &mut ExprAssign) {
        let mut target = &*assignment.left;
        while let Expr::Field(field) = target {
            target = &field.base;
            if is_named(field, "next") {
                self.add(each(target, &|signal| quote!(ports::language::drive(&mut #signal);)));
                break;
            }
        }
        visit_mut::visit_expr_assign_mut(self, assignment);
    }

    fn visit_expr_call_mut(&mut self, call: &mut ExprCall) {
        if let Some((is_join, [owner, other])) = as_link(call) {
            let [own_end, other_end] = match is_join {
                true => [quote!(LogicJoin::join_connect), quote!(LogicJoin::join_connect)],
                false => {
                    [quote!(LogicLink::link_connect_source), quote!(LogicLink::link_connect_dest)]
                }
            };
            self.add(each(&owner, &|end| quote!(ports::language::#own_end(&mut #end);)));
            self.add(each(&other, &|end| quote!(ports::language::#other_end(&mut #end);)));
        }
        visit_mut::visit_expr_call_mut(self, call);
    }

    fn visit_macro_mut(&mut self, invocation: &mut Macro) {
        for mut assignment in register_setup(invocation).unwrap_or_default() {
            self.visit_expr_mut(&mut assignment);
        }
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
