//! Joins an experiment to the commands.

use meshwright_gen::netlist::Netlist;
use meshwright_hdl::Part;
use meshwright_hdl_noc as hardware;
use meshwright_reference::noc::{Pattern, Routing, Selection};
use meshwright_sim::{Display, Simulation, Trace, Watched};

use super::traffic::size_of_grid;
use super::{Config, Experiment, energy, picture, saturation, stimulus};
use crate::Error;
use crate::{Bench, Outcome, Testbench, TopModule};

pub struct Network {
    experiment: Experiment,
    policy: String,
}

impl Network {
    pub fn new(config: &Config, experiment: Experiment) -> Self {
        let mut policy = config.routing.to_string();
        if experiment.network.config.routing != Routing::Xy {
            policy += &format!(" with {}", config.selection);
        }
        if config.virtual_channels > 1 {
            policy += &format!(", {} virtual channels", config.virtual_channels);
        }
        Self { experiment, policy }
    }

    fn generators(&self) -> Option<hardware::Generators> {
        let Experiment { network, traffic, has_generators, .. } = &self.experiment;
        let config = network.config;
        let targets = match traffic.pattern().filter(|_| *has_generators)? {
            Pattern::Uniform => hardware::Targets::Uniform,
            Pattern::Hotspot => hardware::Targets::Hotspot,
            pattern => {
                let partner = |node| pattern.partner(config.grid, node);
                hardware::Targets::Partners((0..config.grid.nodes()).filter_map(partner).collect())
            }
        };
        Some(hardware::Generators { targets, packet_flits: traffic.packet_flits[0] })
    }
}

impl Bench for Network {
    fn mesh(&self, name: &str) -> Result<Part, Error> {
        self.experiment.network.build(name, self.generators())
    }

    fn title(&self) -> String {
        let grid = self.experiment.network.config.grid;
        let shape = if grid.is_torus { "torus" } else { "mesh" };
        let traffic = self.experiment.traffic.kind;
        format!("{} {shape}, {}, {traffic} traffic", size_of_grid(grid), self.policy)
    }

    fn testbench(&self, top: &TopModule) -> Result<Testbench, Error> {
        Ok(stimulus::record(&self.experiment, top.0)?.into())
    }

    fn view(&self, mut trace: Trace) -> Trace {
        let network = &self.experiment.network;
        let config = network.config;
        let centre @ [column, row, layer] = config.grid.sizes().map(|size| size / 2);
        let layer = if config.grid.layers > 1 { format!("_l{layer}") } else { String::new() };
        let tile = format!("tile{layer}_r{row}_c{column}");
        trace = trace.heading(&format!("Node {}", config.grid.node_at(centre)));
        for port in ["port.s_axis_tvalid", "port.s_axis_tdest", "m_axis_tvalid", "m_axis_tid"] {
            trace = trace.show(&format!("{tile}.{port}"), Display::Decimal);
        }
        trace = trace.heading("Flits in its buffers");
        for side in config.grid.ports().iter().map(|port| port.name()) {
            let levels = match &network.channels {
                Some(channels) => Vec::from_iter((0..channels.count).map(|one| format!("_{one}"))),
                None => vec![String::new()],
            };
            for level in levels {
                let name = format!("{tile}.router.{side}_buffer{level}.level");
                trace = trace.show(&name, Display::Analogue);
            }
        }
        let has_table = matches!(config.selection, Selection::Aco(_) | Selection::Rca);
        if has_table && config.routing != Routing::Xy {
            trace = trace.heading("Its two ways to the north-west");
            for way in ["west_then_north", "north_then_west"] {
                trace = trace.show(&format!("{tile}.router.trail_{way}.merit"), Display::Analogue);
            }
        }
        trace.focus(0..400)
    }

    fn watched(&self, netlist: &Netlist) -> Vec<Watched> {
        if self.experiment.has_energy { energy::watched(netlist) } else { vec![] }
    }

    fn expected_cycles(&self) -> u64 {
        let traffic = &self.experiment.traffic;
        traffic.end() * traffic.rate.map_or(saturation::USUAL_RUNS, |_| 1)
    }

    fn run(&self, simulation: &mut Simulation) -> Result<Outcome, Error> {
        let (tally, mismatch, search) = match self.experiment.traffic.rate {
            Some(rate) => self.experiment.run(simulation, rate).map(|run| (run.0, run.1, None))?,
            None => {
                let found = saturation::search(&self.experiment, simulation)?;
                (found.tally, found.fault, Some((found.rate, found.curve)))
            }
        };
        let mut result = tally.json();
        let mut summary = tally.summary();
        if let Some((rate, curve)) = search {
            summary =
                format!("saturates at a rate of {rate:.4}, after {} runs\n{summary}", curve.len());
            result["saturation_rate"] = rate.into();
            result["curve"] = curve.into();
        }
        Ok(Outcome {
            compared: None,
            result,
            summary,
            mismatch,
            picture: Some(picture::draw(&tally, &self.title())),
        })
    }
}
