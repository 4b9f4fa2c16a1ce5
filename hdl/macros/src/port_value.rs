//! `#[derive(PortValue)]`, with rust-hdl's encodings: variants count from 0, and a struct's first
//! field takes the lowest bits.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error, Result};

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let (from_word, to_word) = match &input.data {
        Data::Enum(data) => {
            let variants = data.variants.iter().map(|variant| &variant.ident);
            (quote!([#(Self::#variants),*].get(word as usize).copied()), quote!(self as u64))
        }
        Data::Struct(data) => {
            let names: Vec<_> = data.fields.iter().map(|field| &field.ident).collect();
            let types: Vec<_> = data.fields.iter().map(|field| &field.ty).collect();
            let offsets: Vec<_> = (0..types.len())
                .map(|index| {
                    let lower = &types[..index];
                    quote!((0 #(+ <#lower as Synth>::BITS)*))
                })
                .collect();
            (
                quote!(Some(Self { #(#names: ports::PortValue::from_word(
                    (word >> #offsets) & (u64::MAX >> (64 - <#types as Synth>::BITS))
                )?),* })),
                quote!(0 #(| (ports::PortValue::to_word(self.#names) << #offsets))*),
            )
        }
        Data::Union(_) => return Err(Error::new_spanned(input, "a union cannot be a signal")),
    };
    let name = &input.ident;
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        impl #generics ports::PortValue for #name #arguments #bounds {
            fn from_word(word: u64) -> Option<Self> { #from_word }
            fn to_word(self) -> u64 { #to_word }
        }
    })
}
