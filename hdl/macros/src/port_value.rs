//! `#[derive(PortValue)]`, with rust-hdl's encodings: variants count from 0, and a struct's first
//! field takes the lowest bits.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error, Result};

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let methods = match &input.data {
        Data::Enum(data) => {
            let variants = data.variants.iter().map(|variant| &variant.ident);
            quote! {
                fn from_word(word: u64) -> Option<Self> {
                    [#(Self::#variants),*].get(word as usize).copied()
                }
                fn to_word(self) -> u64 { self as u64 }
            }
        }
        Data::Struct(data) => {
            let names: Vec<_> = data.fields.iter().map(|field| &field.ident).collect();
            let types: Vec<_> = data.fields.iter().map(|field| &field.ty).collect();
            let offsets: Vec<_> = (0..types.len())
                .map(|index| {
                    let lower = &types[..index];
                    quote!((0_usize #(+ <#lower as Synth>::BITS)*))
                })
                .collect();
            quote! {
                fn from_word(word: u64) -> Option<Self> {
                    Some(Self { #(#names: ports::field_of_word(word, #offsets)?),* })
                }
                fn to_word(self) -> u64 {
                    0 #(| ports::PortValue::to_word(self.#names).unbounded_shl(#offsets as u32))*
                }
                fn from_number(number: &ports::BigUint) -> Option<Self> {
                    Some(Self { #(#names: ports::field_of_number(number, #offsets)?),* })
                }
            }
        }
        Data::Union(_) => return Err(Error::new_spanned(input, "a union cannot be a signal")),
    };
    let name = &input.ident;
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        impl #generics ports::PortValue for #name #arguments #bounds {
            #methods
        }
    })
}
