//! The `fpga3d` fabric: its design keys, and the way from a circuit to a bitstream.

mod bench;
mod config;
mod hosting;
pub mod model;
mod self_test;
mod stimulus;

use meshwright_constraints::{Device, Region};
use meshwright_input::{InputError, TextFile};
use meshwright_place::bitstream::Bitstream;
use meshwright_place::netlist::{self, Netlist};
use meshwright_place::placement::{self, Placement, Search, Task, file, scatter};

use crate::design::{Design, Key, Kind};
use crate::flow::{MOST_BYTES, device, route_on, source, unused};
use crate::{Bench, Context, Error, Fabric};
pub use config::Config;

/// A 4-bit counter with an enable.
const COUNTER: &str = "\
.model counter
.inputs clock enable
.outputs q0 q1 q2 q3
.subckt stage carry=enable next=c1 q=q0 clock=clock
.subckt stage carry=c1 next=c2 q=q1 clock=clock
.subckt stage carry=c2 next=c3 q=q2 clock=clock
.subckt stage carry=c3 q=q3 clock=clock
.model stage
.inputs clock carry
.outputs next q
.latch d q re clock 0
.names carry q d
10 1
01 1
.names carry q next
11 1
";

pub const INPUT: Key = Key::optional(
    "input",
    Kind::Files,
    "circuit.blif",
    "The circuit: BLIF, a design file, or Verilog files and .f lists; without it, a 4-bit counter.",
);
pub const TOP: Key = Key::optional(
    "top",
    Kind::Identifier,
    "my_circuit",
    "The Verilog module to take; by default the one that holds the others.",
);
pub const VECTORS: Key = Key::optional(
    "vectors",
    Kind::Whole(1, 100_000_000),
    "1000",
    "Cycles of random inputs; by default 1000, or for a design file its own test.",
);
pub const PLACEMENT: Key =
    Key::optional("placement", Kind::File, "circuit.p", "Use this placement, and only route.");
pub const BITSTREAM: Key = Key::optional(
    "bitstream",
    Kind::File,
    "circuit.bit",
    "Load this bitstream, and neither place nor route.",
);

/// The fabric that design files name as `fpga3d`.
#[derive(Clone, Copy, Debug)]
pub struct Fpga3d;

impl Fabric for Fpga3d {
    fn name(&self) -> &'static str {
        "fpga3d"
    }

    fn summary(&self) -> &'static str {
        "A 3-D FPGA, with a circuit placed, routed and running on it."
    }

    fn keys(&self) -> &[Key] {
        &[
            INPUT,
            TOP,
            VECTORS,
            device::GRID,
            device::LAYERS,
            device::CHANNEL_WIDTH,
            device::TSVS,
            device::TSV_MAP,
            PLACEMENT,
            BITSTREAM,
            device::INPUT_PAD,
            device::OUTPUT_PAD,
            device::LUT,
            device::SETUP,
            device::CLOCK_TO_OUTPUT,
            device::PIN,
            device::WIRE,
            device::TSV,
        ]
    }

    fn prepare(&self, design: &Design, context: &Context) -> Result<Box<dyn Bench>, Error> {
        let named = design.blame(&[&INPUT]);
        let (reading, hosted) = match &design.paths_of(&INPUT)[..] {
            paths @ [_, ..] => source::read(paths, &named, design, context)?,
            [] => {
                unused::warn_of(context, design, &[&TOP], "there is no `input`");
                (
                    netlist::read(&TextFile { path: "counter".into(), text: COUNTER.to_owned() })?,
                    None,
                )
            }
        };
        let netlist = reading.netlist;
        let circuit = reading.circuit.ok_or_else(|| {
            named.refuse("a .net file does not say what its LUTs compute", "give the BLIF")
        })?;
        let (device, sites, routing, bitstream) =
            if let Some(file) = design.file(&BITSTREAM, MOST_BYTES)? {
                let reason = "with a `bitstream` nothing is placed, routed or timed";
                unused::warn_of(context, design, &[&PLACEMENT], reason);
                unused::warn_of(context, design, &device::DELAYS.each_ref(), reason);
                let bitstream = Bitstream::read(&file)?;
                let device = buildable(
                    design,
                    device::choose(design, &netlist, Some((&bitstream.sizes, file.whole())))?,
                )?;
                let sites = bitstream.fit(&file, &netlist, &device)?;
                (device, sites, None, bitstream)
            } else {
                let (mut device, sites) = place(design, &netlist, hosted.is_some(), context)?;
                let routing = route_on(&netlist, &mut device, &sites, &context.progress("Routing"))
                    .map_err(|unrouted| Error::Unroutable(unrouted.message))?;
                let bitstream = Bitstream::new(&netlist, &device, &sites, &routing);
                (device, sites, Some(routing), bitstream)
            };
        unused::warn_of_tsvs(context, design, &device);
        let hosted = hosted.filter(|_| !design.is_set(&VECTORS));
        let stimulus = stimulus::Stimulus::new(
            (&circuit, &device, &sites),
            hosted,
            design.whole(&VECTORS),
            context.seed(),
        )?;
        Ok(Box::new(bench::Fpga { netlist, device, sites, routing, bitstream, stimulus }))
    }

    fn draws(&self) -> bool {
        true
    }

    fn attachment_extensions(&self, design: &Design) -> &'static [&'static str] {
        if design.is_set(&BITSTREAM) { &["bit"] } else { &["bit", "p", "r"] }
    }

    fn why_not_hosted(&self) -> Option<&'static str> {
        Some("an FPGA's routing has loops, so it cannot go on an FPGA")
    }
}

fn buildable(design: &Design, device: Device) -> Result<Device, InputError> {
    config::check_buildable(&device).map_err(|error| design.refuse(error))?;
    Ok(device)
}

/// The blocks of a design that `is_hosted` change with its Verilog and with Yosys, but not its pads.
fn place(
    design: &Design,
    netlist: &Netlist,
    is_hosted: bool,
    context: &Context,
) -> Result<(Device, Placement), InputError> {
    let mut regions = vec![Region::ANYWHERE; netlist.len()];
    let device = if let Some(placed) = design.file(&PLACEMENT, MOST_BYTES)? {
        let whole = file::list(&placed, netlist);
        let is_whole = whole.is_ok();
        let pads = || is_hosted.then(|| file::list_pads(&placed, netlist)).flatten();
        let listing = whole.or_else(|refusal| pads().ok_or(refusal))?;
        let size = listing.size.as_ref().map(|size| (&size[..], placed.at(2)));
        let device = buildable(design, device::choose(design, netlist, size)?)?;
        if is_whole {
            return listing.placement(&placed, netlist, &device).map(|sites| (device, sites));
        }
        for (row, site) in listing.rows.iter().zip(listing.sites(&placed, netlist, &device)?) {
            regions[row.block] = Region::only(site);
        }
        let cause = "the design now maps to other LUTs, so only the grid and the pads are kept";
        context.warn(placed.whole().warn(cause, "use the placement that `gen` writes now"));
        device
    } else {
        buildable(design, device::choose(design, netlist, None)?)?
    };
    let task = Task { netlist, device: &device, regions: &regions, seed: context.seed() };
    let start = scatter(task).map_err(|_| {
        design.blame(&[&device::GRID]).refuse("the circuit does not fit", "use a larger grid")
    })?;
    let search = Search { has_pheromone: true, is_timing_driven: true, effort: 1.0 };
    let progress = context.progress("Placing");
    let mut sites = placement::place(task, search, start, &|share| progress.set_share(share));
    file::close_up(&mut sites, |block, _| regions[block] == Region::ANYWHERE);
    Ok((device, sites))
}
