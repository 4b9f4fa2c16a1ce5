//! Stacks the layers, and joins them to the loader.

use meshwright_constraints::Device;

use super::configuration::Loader;
use super::layer::{self, Parts, tsv_ports};
use super::tiles::config_bus;
use meshwright_hdl::{Instance, Mesh, MeshError, Part};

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

fn chip<const K: usize>(name: &str, device: &Device) -> Result<Part, MeshError> {
    let (mut top, owned) = (Mesh::new(name), device.clone());
    let Device { grid, layers, channel_width, .. } = *device;
    top.describe(&format!(
        "An FPGA of {grid} x {grid} x {layers} blocks, with {channel_width} tracks.\n\n{PORTS_DOC}"
    ));
    let loader = top.add("loader", &Part::cell(move || Loader::<K>::new(&owned)));
    ["s_axis", "configured", "rejected"].into_iter().for_each(|port| top.expose(&loader, port));
    config_bus(K).into_iter().for_each(|(port, _)| top.offer(loader.port(port), port));
    let (mut parts, mut stack) = (Parts::new::<K>(device)?, Vec::<Instance>::new());
    for z in 0..layers as u16 {
        let layer = top.add(&format!("layer_z{z}"), &layer::build::<K>(device, z, &mut parts)?);
        for port in 0..device.pads_per_layer().div_ceil(PADS_PER_PORT) {
            let pads = top.input(&format!("layer{z}_pads_in_{port}"), 64);
            top.connect(pads, layer.port(&format!("pads_in_{port}")));
            top.output(
                &format!("layer{z}_pads_out_{port}"),
                layer.port(&format!("pads_out_{port}")),
            );
        }
        stack.push(layer);
    }
    for [x, y, z] in device.corners().filter(|&corner| device.sides(corner)[5].is_some()) {
        let (lower, upper) = (&stack[usize::from(z)], &stack[usize::from(z) + 1]);
        let ([from_above, to_above], [from_below, to_below]) =
            (tsv_ports(x, y, "above"), tsv_ports(x, y, "below"));
        top.connect(lower.port(&to_above), upper.port(&from_below));
        top.connect(upper.port(&to_below), lower.port(&from_above));
    }
    top.finish()
}
