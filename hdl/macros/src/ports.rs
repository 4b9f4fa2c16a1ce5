//! `#[derive(Ports)]`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, Data, DeriveInput, Error, Expr, Field, Lit, Meta, Result};

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let Data::Struct(data) = &input.data else {
        return Err(Error::new_spanned(input, "only a struct can have ports"));
    };
    let fields: Vec<&Field> = data.fields.iter().filter(|field| is_port(field)).collect();
    let interface = crate::interface::derive(input, &fields, false)?;
    let ports = fields.iter().map(|field| &field.ident);
    let field_docs = data.fields.iter().map(|field| {
        let name = field.ident.to_token_stream().to_string().replace("r#", "");
        let doc = doc_text(&field.attrs);
        quote!((#name, #doc))
    });
    let name = &input.ident;
    let type_name = name.to_string();
    let doc = doc_text(&input.attrs);
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        #interface

        impl #generics ports::Ports for #name #arguments #bounds {
            const TYPE_NAME: &'static str = #type_name;
            const DOC: &'static str = #doc;
            const FIELD_DOCS: &'static [(&'static str, &'static str)] = &[#(#field_docs),*];

            fn each_port(&mut self, visit: &mut dyn FnMut(&mut dyn ports::PortSignal)) {
                #(ports::Ports::each_port(&mut self.#ports, visit);)*
            }
        }
    })
}

fn is_port(field: &Field) -> bool {
    let spelled = field.ty.to_token_stream().to_string().replace([' ', '\n'], "");
    spelled.contains("Signal<In,")
        || spelled.contains("Signal<Out,")
        || field.attrs.iter().any(|attribute| attribute.path().is_ident("port"))
}

pub fn doc_text(attributes: &[Attribute]) -> String {
    let mut lines = Vec::new();
    for attribute in attributes {
        if let Meta::NameValue(pair) = &attribute.meta
            && pair.path.is_ident("doc")
            && let Expr::Lit(literal) = &pair.value
            && let Lit::Str(text) = &literal.lit
        {
            let line = text.value();
            lines.push(line.strip_prefix(' ').unwrap_or(&line).to_owned());
        }
    }
    lines.join("\n")
}
