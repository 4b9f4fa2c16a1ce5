//! Derives and attributes for Meshwright cells. Like rust-hdl's own, the code that they generate
//! names modules that the prelude brings into scope.

mod bundle;
mod cell_default;
mod hdl_gen;
mod interface;
mod port_value;
mod ports;

use proc_macro::TokenStream;
use syn::parse_macro_input;

/// Lets a rust-hdl block be a cell of a mesh, and carries its doc comments into the Verilog.
///
/// Fields of type `Signal<In, _>` or `Signal<Out, _>`, or vectors and arrays of those, are its
/// ports. Mark any other field that holds ports (a bundle, an interface, a type alias) with `#[port]`.
#[proc_macro_derive(Ports, attributes(port))]
pub fn derive_ports(input: TokenStream) -> TokenStream {
    finish(ports::derive(&parse_macro_input!(input)))
}

/// Makes a struct the list of a mesh's ports, for `Mesh::with_ports`.
///
/// Each field is a `Signal`, a bundle, another such list, or an array, `Vec` or `Option` of those.
/// A port's name joins the names and indices that lead to it with `_`. `#[port(name = "n{}")]` gives
/// a field another name, in which `{}` takes the index; the name may be empty.
#[proc_macro_derive(MeshPorts, attributes(port))]
pub fn derive_mesh_ports(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input);
    finish(
        interface::named_fields(&input).and_then(|fields| interface::derive(&input, &fields, true)),
    )
}

/// Makes a struct of ports a bundle, whose two ends one `connect` joins.
///
/// Its first parameter is its direction, `D: Way`. A wire that runs with the bundle is a
/// `Signal<D, _>`, and one that runs against it a `Signal<D::Back, _>`. This also derives `Default`.
#[proc_macro_derive(Bundle)]
pub fn derive_bundle(input: TokenStream) -> TokenStream {
    finish(bundle::derive(&parse_macro_input!(input)))
}

/// Lets a `LogicState` enum or a `LogicStruct` be the type of a cell's port.
#[proc_macro_derive(PortValue)]
pub fn derive_port_value(input: TokenStream) -> TokenStream {
    finish(port_value::derive(&parse_macro_input!(input)))
}

/// Implements `Default` for a block with `Constant` or `ROM` fields, which rust-hdl gives none.
/// They start at zero, so that a constructor can set them and end with `..Self::default()`.
#[proc_macro_derive(CellDefault)]
pub fn derive_cell_default(input: TokenStream) -> TokenStream {
    finish(cell_default::derive(&parse_macro_input!(input)))
}

/// Makes hardware of a block's `update()`, or of a function or method that it calls. The function
/// also stays plain Rust. `docs/cells.md` says what it may contain.
#[proc_macro_attribute]
pub fn hdl_gen(_arguments: TokenStream, item: TokenStream) -> TokenStream {
    hdl_gen::expand(parse_macro_input!(item)).into()
}

fn finish(result: syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    result.unwrap_or_else(syn::Error::into_compile_error).into()
}
