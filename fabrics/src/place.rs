//! The FPGA flow as the library offers it: a netlist, its placement, and its routing.

use std::path::Path;
use std::sync::Arc;

use meshwright_constraints::{Device, Region};
use meshwright_input::{Location, TextFile};
use meshwright_place::bitstream::Bitstream;
use meshwright_place::netlist::{self, Circuit, Reading};
use meshwright_place::placement::{self, Search, Task, scatter};
use meshwright_place::route::{self, report::Report};

use crate::flow::figures::nanoseconds;
use crate::flow::{MOST_BYTES, device, route_on};
use crate::fpga3d::Config;
use crate::{ConfigError, Error, Progress};

/// A circuit, packed into pads and logic blocks of one 4-input LUT and one flip-flop. Cloning is
/// cheap.
#[derive(Clone)]
pub struct Netlist(Arc<Reading>);

impl Netlist {
    /// Reads and packs a file of BLIF, or of VPR's classic `.net`.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::of_file(&TextFile::read(path, MOST_BYTES, &Location::File(path.to_owned()))?)
    }

    /// The same from text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::of_file(&TextFile::decode(Path::new("the netlist"), text.as_bytes())?)
    }

    fn of_file(file: &TextFile) -> Result<Self, Error> {
        Ok(Self(Arc::new(netlist::read(file)?)))
    }

    /// What the reader passed over.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// How many logic blocks it has.
    pub fn logic_blocks(&self) -> usize {
        self.0.netlist.counts()[0]
    }

    /// How many pads it has.
    pub fn pads(&self) -> usize {
        self.0.netlist.counts()[1]
    }

    /// The smallest `grid` that holds it in this many layers.
    pub fn least_grid(&self, layers: usize) -> Result<usize, ConfigError> {
        device::LAYERS.check_count(layers)?;
        Ok(device::least_grid(&self.0.netlist, layers))
    }

    /// The packed netlist in VPR's classic `.net` format.
    pub fn to_net(&self) -> String {
        self.0.netlist.to_classic()
    }

    pub(crate) fn circuit(&self) -> Result<&Circuit, ConfigError> {
        let cause = "a .net file does not say what its LUTs compute";
        self.0
            .circuit
            .as_ref()
            .ok_or_else(|| ConfigError::new(&["netlist"], cause, "give the BLIF"))
    }
}

/// How the placer searches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Ants with local search.
    Colony,
    /// The local search alone.
    Anneal,
}

/// What the placer shortens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The critical path, and the wire too.
    Timing,
    /// The wire alone.
    Wirelength,
}

/// How to place. The defaults are those of `meshwright place`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How to search.
    pub algorithm: Algorithm,
    /// What to shorten.
    pub objective: Objective,
    /// How long to work, from 0.001 to 1,000 times the usual.
    pub effort: f32,
    /// Seeds every random choice.
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { algorithm: Algorithm::Colony, objective: Objective::Timing, effort: 1.0, seed: 1 }
    }
}

/// Where a block stands. Logic is at 1 to `grid` in x and y, and pads are at 0 and `grid + 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Site {
    /// Its column.
    pub x: usize,
    /// Its row.
    pub y: usize,
    /// Its layer, from 0.
    pub layer: usize,
    /// Which of a site's pads it is; 0 for a logic block.
    pub subblock: usize,
}

/// A netlist on a device, with a site for each block.
#[derive(Clone)]
pub struct Placement {
    netlist: Netlist,
    device: Device,
    sites: placement::Placement,
}

impl Placement {
    /// Places `netlist` on the FPGA that `config` describes.
    pub fn new(netlist: &Netlist, config: &Config, options: &Options) -> Result<Self, Error> {
        let device = config.device()?;
        if !(0.001..=1000.0).contains(&options.effort) {
            let cause = format!("`effort` is {}, which is out of range", options.effort);
            return Err(ConfigError::new(&["effort"], cause, "give 0.001 to 1000").into());
        }
        let least = netlist.least_grid(config.layers)?;
        let too_small = || {
            ConfigError::new(
                &["grid"],
                "the circuit does not fit",
                format!("use a grid of {least} or more"),
            )
        };
        if config.grid < least {
            return Err(too_small().into());
        }
        let packed = &netlist.0.netlist;
        let regions = vec![Region::ANYWHERE; packed.len()];
        let task = Task { netlist: packed, device: &device, regions: &regions, seed: options.seed };
        let search = Search {
            has_pheromone: options.algorithm == Algorithm::Colony,
            is_timing_driven: options.objective == Objective::Timing,
            effort: options.effort,
        };
        let start = scatter(task).map_err(|_| too_small())?;
        let mut sites = placement::place(task, search, start, &|_| {});
        placement::file::close_up(&mut sites, |_, _| true);
        Ok(Self { netlist: netlist.clone(), device, sites })
    }

    fn packed(&self) -> &netlist::Netlist {
        &self.netlist.0.netlist
    }

    /// Each block's name and site.
    pub fn sites(&self) -> impl Iterator<Item = (&str, Site)> {
        self.packed().blocks().zip(&self.sites).map(|(block, site)| {
            let [x, y, layer, subblock] = site.coordinates().map(usize::from);
            (&*block.name, Site { x, y, layer, subblock })
        })
    }

    /// The wire that it will need, estimated from the nets' bounding boxes.
    pub fn wirelength(&self) -> f64 {
        placement::wirelength(self.packed(), &self.device, &self.sites)
    }

    /// The text of its placement file.
    pub fn to_text(&self) -> String {
        placement::file::write(self.packed(), &self.device, &self.sites, ["circuit", "fpga3d"])
    }

    /// Routes it with the device's channel width, or fails with [`Error::Unroutable`].
    pub fn route(&self) -> Result<Routing, Error> {
        self.clone().into_routing()
    }

    /// Routes it with the fewest tracks that will do, whatever the device's channel width is.
    pub fn route_narrowest(&self) -> Result<Routing, Error> {
        let mut placement = self.clone();
        placement.device.channel_width = 0;
        placement.into_routing()
    }

    fn into_routing(mut self) -> Result<Routing, Error> {
        let packed = &self.netlist.0.netlist;
        let trees = route_on(packed, &mut self.device, &self.sites, &Progress::unseen())
            .map_err(|unrouted| Error::Unroutable(unrouted.message))?;
        let report = Report::new(packed, &self.device, &self.sites, &trees);
        Ok(Routing { placement: self, trees, report })
    }
}

/// A placement with wires for every net. It has passed the router's own check.
pub struct Routing {
    placement: Placement,
    trees: route::Routing,
    report: Report,
}

impl Routing {
    /// The tracks in a channel of the device that it is for.
    pub fn channel_width(&self) -> usize {
        self.placement.device.channel_width
    }

    /// The wires that it uses.
    pub fn wirelength(&self) -> usize {
        self.report.total.length
    }

    /// The TSVs that it uses.
    pub fn tsvs_used(&self) -> usize {
        self.report.total.tsvs
    }

    /// The delay of its slowest path, in nanoseconds.
    pub fn critical_path_ns(&self) -> f64 {
        nanoseconds(self.report.critical_path)
    }

    /// The text of its routing file.
    pub fn to_text(&self) -> String {
        let Placement { device, sites, .. } = &self.placement;
        route::file::write(self.placement.packed(), device, sites, &self.trees)
    }

    /// The words that configure the FPGA, in the order in which its `s_axis` takes them. The
    /// netlist must have been read from BLIF.
    pub fn bitstream(&self) -> Result<Vec<u64>, ConfigError> {
        let Placement { netlist, device, sites } = &self.placement;
        netlist.circuit()?;
        Ok(Bitstream::new(self.placement.packed(), device, sites, &self.trees).words)
    }
}
