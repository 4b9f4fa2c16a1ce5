//! The `noc` fabric: its design keys, and the network and traffic that they describe.

mod bench;
mod blueprint;
mod choices;
mod config;
mod deadlock;
mod dependencies;
mod detours;
mod driver;
mod energy;
mod keys;
mod link_list;
pub mod model;
mod node_ports;
mod picture;
mod saturation;
mod schedule;
mod stall;
mod stimulus;
mod table_file;
mod tally;
mod trace_file;
mod traffic;
mod traffic_file;
mod traffic_warnings;
mod unused_keys;

use meshwright_input::InputError;
use meshwright_reference::noc as reference;

use crate::design::{Design, Key};
use crate::{Bench, Context, Error, Fabric};
use blueprint::Blueprint;
pub use choices::{FlowControl, PortStyle, Routing, Selection, Topology};
pub use config::Config;
use keys::{ENERGY, FLIT_BITS, GENERATORS, Generators, PACKET_FLITS, STALL_PERCENT};

/// Watching every register of more nodes than this slows the start noticeably.
const MOST_NODES_WITH_ENERGY: usize = 256;

/// The fabric that design files name as `noc`.
#[derive(Clone, Copy, Debug)]
pub struct Noc;

impl Fabric for Noc {
    fn name(&self) -> &'static str {
        "noc"
    }

    fn summary(&self) -> &'static str {
        "A network-on-chip whose wormhole routers choose their way by pheromone."
    }

    fn keys(&self) -> &[Key] {
        keys::ALL
    }

    fn prepare(&self, design: &Design, context: &Context) -> Result<Box<dyn Bench>, Error> {
        let config = Config::of_design(design)?;
        let network = config.blueprint().map_err(|error| design.refuse(error))?;
        let grid = network.config.grid;
        let mut warnings = unused_keys::warnings(design, &config, &network);
        let schedule = match network.config.selection {
            reference::Selection::Aco(own) if network.is_programmable => {
                schedule::read(design, own)?
            }
            _ => schedule::Schedule::new(),
        };
        let experiment = Experiment {
            network,
            traffic: traffic::Traffic::new(design, grid, &mut warnings)?,
            has_generators: design.choice::<Generators>(&GENERATORS)? == Generators::Hardware,
            stall_percent: design.whole(&STALL_PERCENT),
            schedule,
            has_energy: match design.is_set(&ENERGY) {
                true => design.flag(&ENERGY),
                false => grid.nodes() <= MOST_NODES_WITH_ENERGY,
            },
            seed: context.seed(),
        };
        experiment.check_generators(design)?;
        context.warn_all(warnings);
        Ok(Box::new(bench::Network::new(&config, experiment)))
    }

    fn draws(&self) -> bool {
        true
    }
}

/// A network, and the load that a design puts on it.
struct Experiment {
    network: Blueprint,
    traffic: traffic::Traffic,
    has_generators: bool,
    stall_percent: u64,
    schedule: schedule::Schedule,
    has_energy: bool,
    seed: u64,
}

impl Experiment {
    fn check_generators(&self, design: &Design) -> Result<(), InputError> {
        let (key, cause, fix) = if !self.has_generators {
            return Ok(());
        } else if self.traffic.pattern().is_none() {
            let cause = "the hardware generators make only the synthetic patterns";
            (GENERATORS, cause, "use `generators: bench`")
        } else if self.network.flit_bits < 32 {
            (
                FLIT_BITS,
                "a hardware generator puts a 32-bit time in each flit",
                "use 32 bits or more",
            )
        } else if self.traffic.packet_flits.len() > 1 {
            let cause = "a hardware generator makes packets of one length";
            (PACKET_FLITS, cause, "give one length, or use `generators: bench`")
        } else {
            return Ok(());
        };
        Err(design.blame(&[&key]).refuse(cause, fix))
    }
}
