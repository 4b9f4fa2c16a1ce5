//! `#[derive(Bundle)]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Error, Field, GenericParam, Result};

use crate::interface::{argument_list, handles, list, named_fields, out_of_sight, pins_name};

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let Some(GenericParam::Type(way)) = input.generics.params.first() else {
        let message = "a bundle's first parameter is its direction, as in `Link<D: Way>`";
        return Err(Error::new_spanned(&input.ident, message));
    };
    let way = &way.ident;
    let fields = named_fields(input)?;
    let name = &input.ident;
    let pins = pins_name(input);
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    let types = fields.iter().map(|Field { ty, .. }| quote!(ports::wiring::Pins<#ty>));
    let handles = handles(&pins, &input.generics, &fields, &Vec::from_iter(types), None);
    let list = list(&fields, false)?;
    let block = block(input, &fields);

    let mut others = input.generics.clone();
    others.params = others.params.into_iter().skip(1).collect();
    let other_arguments = argument_list(&others);
    let (other_parameters, ..) = others.split_for_impl();
    let end = |way: TokenStream| quote!(#pins<#way, #(#other_arguments),*>);
    let receiving = end(quote!(ports::In));
    let sending = end(quote!(ports::Out));
    let turned = end(quote!(#way::Back));
    Ok(out_of_sight(quote! {
        #handles
        #block

        impl #parameters ports::wiring::Interface for #name #arguments #bounds {
            type Outside = #pins #arguments;
            type Inside = #turned;
            #list
        }

        impl #other_parameters ports::wiring::Drives<#receiving> for #sending #bounds {
            fn drive(self, to: #receiving, mesh: &mut ports::Mesh) {
                mesh.join_bundle(&self, &to);
            }
        }
    }))
}

/// What lets it be a field of a cell, as rust-hdl's `LogicInterface` does.
fn block(input: &DeriveInput, fields: &[&Field]) -> TokenStream {
    let name = &input.ident;
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    let names: Vec<_> = fields.iter().map(|field| &field.ident).collect();
    quote! {
        impl #parameters ::core::default::Default for #name #arguments #bounds {
            fn default() -> Self {
                Self { #(#names: ::core::default::Default::default()),* }
            }
        }

        impl #parameters logic::Logic for #name #arguments #bounds {
            fn update(&mut self) {}
        }

        impl #parameters block::Block for #name #arguments #bounds {
            fn connect_all(&mut self) {
                #(block::Block::connect_all(&mut self.#names);)*
            }

            fn update_all(&mut self) {
                #(block::Block::update_all(&mut self.#names);)*
            }

            fn has_changed(&self) -> bool {
                false #(|| block::Block::has_changed(&self.#names))*
            }

            fn accept(&self, name: &str, probe: &mut dyn probe::Probe) {
                probe.visit_start_namespace(name, self);
                #(block::Block::accept(&self.#names, stringify!(#names), probe);)*
                probe.visit_end_namespace(name, self);
            }
        }

        impl #parameters ports::Ports for #name #arguments #bounds {
            fn each_port(&mut self, visit: &mut dyn FnMut(&mut dyn ports::PortSignal)) {
                #(ports::Ports::each_port(&mut self.#names, visit);)*
            }
        }
    }
}
