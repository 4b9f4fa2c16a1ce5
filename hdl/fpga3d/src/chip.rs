//! Stacks the layers, and joins them to the loader.

use meshwright_constraints::Device;
use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;

use super::configuration::Loader;
use super::layer::{self, Parts};

/// The pads in each of a layer's ports.
pub const PADS_PER_PORT: usize = 64;

const PORTS_DOC: &str = "\
After a reset, s_axis takes the words of a bitstream, with tlast on the last. Then configured rises,
and the circuit runs on clk. If the bitstream is not for this device, rejected rises instead.

Pad P of layer Z is bit P % 64 of layerZ_pads_in_W and layerZ_pads_out_W, where W is P / 64. Pads
count along the bottom, the top, the left and the right, from the lowest x or y, two to a site.";

/// The FPGA, named `name`.
pub fn build(name: &str, device: &Device) -> Result<Part, MeshError> {
    match device.word_bits() {
        16 => chip::<16>(name, device),
        32 => chip::<32>(name, device),
        _ => chip::<64>(name, device),
    }
}

/// The ports before the pads.
#[derive(MeshPorts, Default)]
struct Chip<const K: usize> {
    s_axis: Stream<In, K>,
    configured: Signal<Out, Bit>,
    rejected: Signal<Out, Bit>,
}

fn chip<const K: usize>(name: &str, device: &Device) -> Result<Part, MeshError> {
    let (mut mesh, own) = Mesh::with_ports(name, Chip::<K>::default());
    let Device { grid, layers, channel_width, .. } = *device;
    mesh.describe(&format!(
        "An FPGA of {grid} x {grid} x {layers} blocks, with {channel_width} tracks.\n\n{PORTS_DOC}"
    ));
    let owned = device.clone();
    let loader = mesh.place("loader", &Component::cell(move || Loader::<K>::new(&owned)));
    connect!(mesh, own => loader; s_axis);
    connect!(mesh, loader => own; configured, rejected);

    let mut parts = Parts::<K>::new(device)?;
    let mut kinds = Vec::new();
    for z in 0..layers as u16 {
        kinds.push(layer::build(device, z, &mut parts)?);
    }
    let stack = mesh.array("layer_z{}", &[layers], |at| kinds[at.column].clone());
    for (z, layer) in stack.iter().enumerate() {
        connect!(mesh, loader => layer; configured, config);
        // Each port of pads in is followed by its port out, so they are not declared as two arrays.
        for (port, (&inward, &outward)) in layer.pads_in.iter().zip(&layer.pads_out).enumerate() {
            let input = mesh.declare::<Signal<In, Bits<64>>>(&format!("layer{z}_pads_in_{port}"));
            let output =
                mesh.declare::<Signal<Out, Bits<64>>>(&format!("layer{z}_pads_out_{port}"));
            mesh.connect(input, inward);
            mesh.connect(outward, output);
        }
    }
    for (lower, upper) in stack.iter().zip(&stack[1..]) {
        for (lower, upper) in lower.tsvs.iter().flatten().zip(upper.tsvs.iter().flatten()) {
            mesh.connect(lower.to_above, upper.from_below);
            mesh.connect(upper.to_below, lower.from_above);
        }
    }
    Ok(mesh.finish()?.into_part())
}
