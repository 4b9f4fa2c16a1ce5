//! The handles of a struct of ports, which `Ports`, `MeshPorts` and `Bundle` all derive.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Field, Generics, Ident, LitStr, Meta, Result, parse_quote};

use crate::ports::doc_text;

pub fn named_fields(input: &DeriveInput) -> Result<Vec<&Field>> {
    match &input.data {
        Data::Struct(data) if data.fields.iter().all(|field| field.ident.is_some()) => {
            Ok(data.fields.iter().collect())
        }
        _ => Err(Error::new_spanned(input, "only a struct with named fields can have ports")),
    }
}

/// The name of the struct of handles. It is declared where no other code can see it.
pub fn pins_name(input: &DeriveInput) -> Ident {
    format_ident!("PinsOf{}", input.ident.unraw())
}

/// A field's name in the Verilog: its own, or that of `#[port(name = "..")]`.
fn port_name(field: &Field, may_rename: bool) -> Result<String> {
    let mut name = field.ident.as_ref().map(|name| name.unraw().to_string()).unwrap_or_default();
    for attribute in field.attrs.iter().filter(|attribute| attribute.path().is_ident("port")) {
        if let Meta::List(_) = attribute.meta {
            attribute.parse_nested_meta(|option| {
                match option.path.is_ident("name") && may_rename {
                    true => option.value()?.parse().map(|given: LitStr| name = given.value()),
                    false => {
                        Err(option.error("the one option is `name`, and only under `MeshPorts`"))
                    }
                }
            })?;
        }
    }
    Ok(name)
}

/// `Interface::list`.
pub fn list(fields: &[&Field], may_rename: bool) -> Result<TokenStream> {
    let members = fields.iter().map(|field| &field.ident);
    let names =
        fields.iter().map(|field| port_name(field, may_rename)).collect::<Result<Vec<_>>>()?;
    let docs =
        fields.iter().map(|field| if may_rename { doc_text(&field.attrs) } else { String::new() });
    Ok(quote! {
        fn list(&self, listing: &mut ports::wiring::Listing) {
            #(listing.field(#names, #docs, &|listing| ports::wiring::Interface::list(&self.#members, listing));)*
        }
    })
}

/// The struct `pins`, with a handle of the type in `types` for each of `fields`. With `unused`, it
/// also mentions that type, since a cell may have parameters that none of its ports has.
pub fn handles(
    pins: &Ident,
    generics: &Generics,
    fields: &[&Field],
    types: &[TokenStream],
    unused: Option<TokenStream>,
) -> TokenStream {
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let names: Vec<_> = fields.iter().map(|field| &field.ident).collect();
    let mark = unused.as_ref().map(|_| quote!(_parameters: ::core::marker::PhantomData));
    let mark_field =
        unused.map(|unused| quote!(_parameters: ::core::marker::PhantomData<fn() -> #unused>));
    let conditions = bounds.map(|clause| clause.predicates.iter()).into_iter().flatten();
    quote! {
        pub struct #pins #parameters #bounds {
            #(pub #names: #types,)*
            #mark_field
        }

        #[automatically_derived]
        impl #parameters ::core::clone::Clone for #pins #arguments #bounds {
            fn clone(&self) -> Self {
                Self { #(#names: ::core::clone::Clone::clone(&self.#names),)* #mark }
            }
        }

        impl #parameters ::core::marker::Copy for #pins #arguments
        where #(#conditions,)* #(for<'any> #types: ::core::marker::Copy,)* {}

        impl #parameters ports::wiring::Handles for #pins #arguments #bounds {
            fn make(maker: &mut ports::wiring::Maker) -> Self {
                Self { #(#names: ports::wiring::Handles::make(maker),)* #mark }
            }

            fn links(&self, links: &mut ::std::vec::Vec<ports::wiring::Link>) {
                #(ports::wiring::Handles::links(&self.#names, links);)*
            }
        }
    }
}

/// `items` where their names clash with nothing, and draw no lint.
pub fn out_of_sight(items: TokenStream) -> TokenStream {
    quote! {
        #[allow(private_interfaces, missing_docs, unused, non_camel_case_types, clippy::type_complexity)]
        const _: () = { #items };
    }
}

/// `Interface` for a struct whose ports are `fields`.
pub fn derive(input: &DeriveInput, fields: &[&Field], may_rename: bool) -> Result<TokenStream> {
    let name = &input.ident;
    let pins = pins_name(input);
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    let mut generics = input.generics.clone();
    generics.params.push(parse_quote!(MeshwrightView: ports::wiring::View));
    let types = fields.iter().map(|Field { ty, .. }| quote!(MeshwrightView::Of<#ty>));
    let unused = quote!((#name #arguments, MeshwrightView));
    let handles = handles(&pins, &generics, fields, &Vec::from_iter(types), Some(unused));
    let own = argument_list(&input.generics);
    let list = list(fields, may_rename)?;
    Ok(out_of_sight(quote! {
        #handles

        impl #parameters ports::wiring::Interface for #name #arguments #bounds {
            type Outside = #pins<#(#own,)* ports::wiring::FromOutside>;
            type Inside = #pins<#(#own,)* ports::wiring::FromInside>;
            #list
        }
    }))
}

/// Each parameter as an argument.
pub fn argument_list(generics: &Generics) -> Vec<TokenStream> {
    let argument = |parameter: &syn::GenericParam| match parameter {
        syn::GenericParam::Lifetime(lifetime) => lifetime.lifetime.to_token_stream(),
        syn::GenericParam::Type(kind) => kind.ident.to_token_stream(),
        syn::GenericParam::Const(constant) => constant.ident.to_token_stream(),
    };
    generics.params.iter().map(argument).collect()
}
