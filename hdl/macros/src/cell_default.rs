//! `#[derive(CellDefault)]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error, Field, Result, Type};

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let Data::Struct(data) = &input.data else {
        return Err(Error::new_spanned(input, "a cell is a struct"));
    };
    let fields = data.fields.iter().map(|Field { ident, ty, .. }| match needs_new(ty) {
        true => quote!(#ident: <#ty>::new(Default::default())),
        false => quote!(#ident: Default::default()),
    });
    let name = &input.ident;
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        impl #generics Default for #name #arguments #bounds {
            fn default() -> Self {
                Self { #(#fields),* }
            }
        }
    })
}

fn needs_new(field_type: &Type) -> bool {
    let Type::Path(path) = field_type else { return false };
    let name = path.path.segments.last().map(|segment| segment.ident.to_string());
    matches!(name.as_deref(), Some("Constant" | "ROM" | "SyncROM" | "DFFWithInit"))
}
