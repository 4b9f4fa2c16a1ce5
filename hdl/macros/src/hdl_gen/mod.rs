//! `#[hdl_gen]`. The `language` module of `meshwright-hdl` explains the code that it generates.

mod calls;
mod connect;
mod expressions;
mod macros;
mod mentions;
mod operators;
mod patterns;
mod statements;
mod translator;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{
    Error, FnArg, Ident, ItemFn, PatType, ReceiverKind, Result, ReturnType, Stmt, parse_quote,
};

use translator::Translator;

/// The function as it runs, and what describes it. With an error it still gives the function, so
/// that the error stands alone.
pub fn expand(mut function: ItemFn) -> TokenStream {
    operators::mark(&mut function);
    let expanded = match function.sig.receiver() {
        Some(_) if function.sig.ident == "update" && function.sig.inputs.len() == 1 => {
            update(&function)
        }
        Some(_) => method(&function),
        None => free_function(&function),
    };
    expanded.unwrap_or_else(|error| {
        let mut tokens = runnable(&function).into_token_stream();
        tokens.extend(error.into_compile_error());
        tokens
    })
}

/// A name that the user's code cannot see or shadow.
fn private(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

/// The method that describes the helper `method`.
fn describer_of(method: &Ident) -> Ident {
    format_ident!("{}_under_hdl_gen", method.unraw())
}

fn runnable(function: &ItemFn) -> ItemFn {
    let mut function = function.clone();
    operators::expand(&mut function.block);
    function.block.stmts.insert(0, operators::imports());
    // Hardware is written with indices and with `a = a + b`, since words have no `+=`.
    function.attrs.push(parse_quote!(#[allow(
        unreachable_patterns,
        clippy::needless_range_loop,
        clippy::assign_op_pattern
    )]));
    function
}

fn parameters(function: &ItemFn) -> impl Iterator<Item = &PatType> {
    function.sig.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(parameter) => Some(parameter),
        FnArg::Receiver(_) => None,
    })
}

fn result_type(function: &ItemFn) -> TokenStream {
    match &function.sig.output {
        ReturnType::Default => quote!(()),
        ReturnType::Type(_, result) => result.to_token_stream(),
    }
}

/// An expression that passes the function's tree, types and hooks to `server`.
fn description(function: &ItemFn, server: TokenStream) -> Result<TokenStream> {
    let mut translator = Translator::default();
    let mut typed: Vec<PatType> = parameters(function).cloned().collect();
    let patterns = typed.iter_mut().map(|parameter| translator.pattern(&mut parameter.pat));
    let patterns = patterns.collect::<Result<Vec<_>>>()?;

    // Hooks run outside the body, and must see its constants and functions.
    let mut copy = (*function.block).clone();
    let is_item = |statement: &Stmt| matches!(statement, Stmt::Item(_));
    let (items, statements): (Vec<Stmt>, _) = copy.stmts.into_iter().partition(is_item);
    copy.stmts = statements;
    let body = translator.block(&mut copy)?;
    operators::expand(&mut copy);
    let this = mentions::rename_self(&mut copy);
    let receiver =
        function.sig.receiver().map(|_| quote!(let #this: &mut Self = ports::language::conjure();));

    let (file, line) = translator::place_of(function.sig.ident.span());
    let result = result_type(function);
    let Translator { variables, slots, kinds, hooks, .. } = translator;
    let kinds = kinds.iter().map(|slot| translator::call_on(slot, "kind", quote!()));
    let imports = operators::imports();
    let numbers = 0..hooks.len();
    let [hook, arguments] = ["hook", "arguments"].map(private);
    Ok(quote!({
        #imports
        #(#items)*
        static MESHWRIGHT_FUNCTION: ports::language::syntax::Function = {
            use ports::language::syntax::{Arm, Builtin, Function, Node, Operator, Pattern, Step};
            Function {
                file: #file,
                line: #line,
                variables: &[#(#variables),*],
                parameters: &[#(#patterns),*],
                body: #body,
            }
        };
        #(let #slots = ports::language::Slot::OPEN;)*
        if false {
            #receiver
            #(let #typed = ports::language::conjure();)*
            let _: #result = #copy;
        }
        ports::language::#server(
            &MESHWRIGHT_FUNCTION,
            &[#(#kinds),*],
            &|#hook, #arguments| match #hook {
                #(#numbers => #hooks,)*
                _ => ::core::option::Option::None,
            },
        )
    }))
}

/// The copy of the body would repeat each warning of the function itself.
fn quiet() -> TokenStream {
    quote!(#[allow(warnings, unused, overflowing_literals, clippy::all, clippy::pedantic)])
}

fn update(function: &ItemFn) -> Result<TokenStream> {
    let description = description(function, quote!(serve_update))?;
    let own = function.sig.receiver().map(|receiver| receiver.self_token);
    let connections = connect::connections(&function.block);
    let runnable = runnable(function);
    let quiet = quiet();
    Ok(quote! {
        #runnable

        #quiet
        fn connect(&mut #own) { #connections }

        #quiet
        fn hdl(&#own) -> ports::language::Verilog {
            use ports::language::WithoutPorts as _;
            ports::language::introduce(ports::language::TypeOf::<Self>::NEW.block_type());
            #description
        }
    })
}

fn method(function: &ItemFn) -> Result<TokenStream> {
    let receiver = function
        .sig
        .receiver()
        .filter(|receiver| matches!(receiver.kind, ReceiverKind::Reference(..)));
    let own = receiver.map(|receiver| receiver.self_token).ok_or_else(|| {
        let message = "a helper method belongs to a cell and takes `&self` or `&mut self`; \
                       for any other value, write a function with a parameter";
        Error::new_spanned(function.sig.receiver(), message)
    })?;
    let description = description(function, quote!(serve))?;
    let describer = describer_of(&function.sig.ident);
    let (generics, _, bounds) = function.sig.generics.split_for_impl();
    let types = parameters(function).map(|parameter| &parameter.ty);
    let result = result_type(function);
    let visibility = &function.vis;
    let runnable = runnable(function);
    let quiet = quiet();
    Ok(quote! {
        #runnable

        #quiet
        #[doc(hidden)]
        #visibility fn #describer #generics(
            &#own,
            _: (#(ports::language::Slot<#types>,)*),
        ) -> ports::language::Slot<#result> #bounds {
            #description;
            ports::language::Slot::OPEN
        }
    })
}

fn free_function(function: &ItemFn) -> Result<TokenStream> {
    if let Some(constness) = function.sig.constness {
        let message =
            "a helper cannot be `const`; one that takes only constants needs no `#[hdl_gen]`";
        return Err(Error::new_spanned(constness, message));
    }
    let description = description(function, quote!(serve))?;
    let mut runnable = runnable(function);
    let quiet = quiet();
    let answer = parse_quote!(#quiet {
        fn meshwright_inner() {}
        if ports::language::is_asked(&meshwright_inner) {
            #description;
            return ports::language::Data::from_known(::core::option::Option::None);
        }
    });
    runnable.block.stmts.insert(0, answer);
    Ok(runnable.into_token_stream())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_be_hardware_is_refused_with_a_fix() {
        let cases = [
            (quote!(while self.a.val() {}), "use `for`"),
            (
                quote!(if self.a.val() {
                    return;
                }),
                "use `if` and `else`",
            ),
            (quote!(self.y.next = self.a.val().reverse();), "mark it `#[hdl_gen]`"),
            (quote!(self.y.next = helper(&self.a);), "pass values"),
            (quote!(self.y.next = self.a.changed;), "`.val()`"),
            (quote!(for item in &self.items {}), "loop over the indices"),
            (quote!(if let 3 = self.a.val().index() {}), "use `match`"),
            (quote!(todo_later!(self);), "write out"),
            (
                quote!(
                    #[cfg(test)]
                    if self.a.val() {}
                ),
                "`cfg`",
            ),
            (quote!(#[cfg(test)] let a = 1;), "`cfg`"),
        ];
        for (body, fix) in cases {
            let mut function = parse_quote!(fn update(&mut self) { #body });
            operators::mark(&mut function);
            let error = update(&function).unwrap_err();
            assert!(error.to_string().contains(fix), "{body}: {error}");
        }
    }
}
