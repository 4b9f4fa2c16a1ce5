//! The five fabrics as parts for your own meshes, and the means to define another.
//!
//! Each module here has a `Config`, whose `build` gives a [`Part`](crate::Part). That nests in a
//! [`Mesh`](crate::Mesh) like any cell. Its software model is in [`reference`](mod@crate::reference).
//!
//! To define a fabric, implement [`Fabric`]: list its [`Key`]s, and turn a [`Design`] into a
//! [`Bench`]. `docs/fabrics.md` is a guide, and `examples/heat` is a whole one.

pub use meshwright_fabrics::design::{Choice, Design, Key, Kind};
pub use meshwright_fabrics::{
    Attachment, Bench, ConfigError, Context, Error, Fabric, ModelBench, Outcome, Progress,
    Testbench, TopModule, choice,
};
pub use meshwright_gen::testbench::{MonitoredTest, Stream as Transfers, StreamTest};
pub use meshwright_input::{InputError, Location, TextFile, Warning as InputWarning};
pub use meshwright_sim::StreamOutcome;
pub use serde_json::{Value, json};

/// A sorter or a router on a reconfigurable array with slotted optical buses.
///
/// ```
/// use meshwright::fabrics::rasob::Config;
/// use meshwright::prelude::*;
///
/// let mut config = Config::default();
/// config.rows = 1;
/// config.key_bits = 8;
///
/// // A mesh of your own, with the sorter in it.
/// let mut mesh = Mesh::new("outer");
/// let sorter = mesh.add("sorter", &config.build("sorter")?);
/// let inputs = [("s_axis_tdata", 8), ("s_axis_tvalid", 1), ("s_axis_tlast", 1)];
/// for (name, bits) in inputs {
///     let input = mesh.input(name, bits);
///     mesh.connect(input, sorter.port(name));
/// }
/// mesh.connect(Pin::constant(1), sorter.port("m_axis_tready"));
/// mesh.output("key", sorter.port("m_axis_tdata"));
/// Circuit::new(&mesh.finish()?)?;
/// # Ok::<(), meshwright::Error>(())
/// ```
pub mod rasob {
    pub use meshwright_fabrics::rasob::{
        Algorithm, Config, Operation, Packet, Procedure, Rasob, Transfer,
    };
}

/// A Hopfield neural network that routes messages through a multistage network.
///
/// ```
/// use meshwright::fabrics::hopfield::{Config, Network};
///
/// let mut config = Config::default();
/// config.network = Network::Benes;
/// config.ports = 6;
/// assert!(config.check().unwrap_err().fields().contains(&"ports"));
/// config.ports = 4;
/// meshwright::Circuit::new(&config.build("router")?)?;
/// # Ok::<(), meshwright::Error>(())
/// ```
pub mod hopfield {
    pub use meshwright_fabrics::hopfield::{Config, Hopfield, Network, Rule};
}

/// A mesh network-on-chip whose wormhole routers can choose their way by pheromone.
///
/// ```
/// use meshwright::fabrics::noc::{Config, Routing};
///
/// let mut config = Config::default();
/// config.rows = 2;
/// config.columns = 3;
/// config.routing = Routing::Xy;
/// meshwright::Circuit::new(&config.build("network")?)?;
/// # Ok::<(), meshwright::Error>(())
/// ```
pub mod noc {
    pub use meshwright_fabrics::noc::{
        Config, FlowControl, Noc, PortStyle, Routing, Selection, Topology,
    };
}

/// Ant colonies that search for a good permutation on a reconfigurable mesh.
///
/// ```
/// use meshwright::fabrics::aco::{Algorithm, Config};
///
/// let mut config = Config::default();
/// config.algorithm = Algorithm::FacoPr;
/// config.size = 4;
/// meshwright::Circuit::new(&config.build("colony")?)?;
/// # Ok::<(), meshwright::Error>(())
/// ```
pub mod aco {
    pub use meshwright_fabrics::aco::{Aco, Algorithm, Bus, Config, CostBits, Primitives, Problem};
}

/// A 3-D FPGA. [`place`](crate::place) makes its bitstreams.
///
/// ```
/// use meshwright::fabrics::fpga3d::Config;
///
/// let mut config = Config::default();
/// config.grid = 2;
/// config.layers = 2;
/// meshwright::Circuit::new(&config.build("fpga")?)?;
/// # Ok::<(), meshwright::Error>(())
/// ```
pub mod fpga3d {
    pub use meshwright_fabrics::fpga3d::{Config, Fpga3d};
}

/// Your own Verilog, imported through Yosys.
pub mod verilog {
    pub use meshwright_fabrics::imported::{Config, Reset, Verilog};
}
