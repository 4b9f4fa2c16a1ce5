//! Reads a netlist, packs it, and places and routes it on an FPGA.
//!
//! `docs/placement.md` describes the algorithms and the files.
//!
//! ```
//! use meshwright::fabrics::fpga3d::Config;
//! use meshwright::place::{Netlist, Options, Placement};
//!
//! let netlist = Netlist::parse(".inputs a b\n.outputs y\n.names a b y\n11 1\n")?;
//! let mut device = Config::default();
//! device.grid = netlist.least_grid(device.layers)?;
//! let placement = Placement::new(&netlist, &device, &Options::default())?;
//! let routing = placement.route_narrowest()?;
//! assert!(routing.wirelength() >= 3);
//!
//! // The FPGA that runs it, and the words that configure that.
//! device.channel_width = routing.channel_width();
//! let fpga = device.build("fpga")?;
//! let words = routing.bitstream()?;
//! # Ok::<(), meshwright::Error>(())
//! ```

pub use meshwright_fabrics::place::{
    Algorithm, Netlist, Objective, Options, Placement, Routing, Site,
};
