//! Joins an experiment to the commands.

use meshwright_gen::netlist::Module;
use meshwright_gen::testbench::Testbench;
use meshwright_hdl::Part;
use meshwright_hdl_noc as hardware;
use meshwright_input::Warning;
use meshwright_reference::noc::{Colony, Pattern, Port, Routing, Selection};
use meshwright_sim::{Display, Simulation, Trace};

use super::{Experiment, ROUTING, SELECTION, picture, saturation, stimulus};
use crate::design::Design;
use crate::failure::Failure;
use crate::{Bench, Outcome};

pub struct Network {
    experiment: Experiment,
    policy: String,
    warnings: Vec<Warning>,
}

impl Network {
    pub fn new(design: &Design, experiment: Experiment, warnings: Vec<Warning>) -> Self {
        let mut policy = design.choice(&ROUTING);
        if experiment.config.routing != Routing::Xy {
            policy += &format!(" with {}", design.choice(&SELECTION));
        }
        Self { experiment, policy, warnings }
    }

    fn generators(&self) -> Option<hardware::Generators> {
        let Experiment { config, traffic, has_generators, .. } = &self.experiment;
        let targets = match traffic.pattern().filter(|_| *has_generators)? {
            Pattern::Uniform => hardware::Targets::Uniform,
            Pattern::Hotspot => hardware::Targets::Hotspot,
            pattern => {
                let partner = |node| pattern.partner(config.grid, node);
                hardware::Targets::Partners((0..config.grid.nodes()).filter_map(partner).collect())
            }
        };
        Some(hardware::Generators { targets, packet_flits: traffic.packet_flits })
    }
}

impl Bench for Network {
    fn mesh(&self, name: &str) -> Result<Part, Failure> {
        let config = self.experiment.config;
        let routing = match config.routing {
            Routing::Xy => hardware::Routing::Xy,
            Routing::WestFirst => hardware::Routing::WestFirst,
            Routing::NorthLast => hardware::Routing::NorthLast,
            Routing::NegativeFirst => hardware::Routing::NegativeFirst,
            Routing::OddEven => hardware::Routing::OddEven,
            Routing::FullyAdaptive => hardware::Routing::FullyAdaptive,
        };
        let selection = match config.selection {
            Selection::Random => hardware::Selection::Random,
            Selection::BufferLevel => hardware::Selection::BufferLevel,
            Selection::Nop => hardware::Selection::Nop,
            Selection::Rca => hardware::Selection::Rca,
            Selection::Aco(Colony { region, alpha, beta, ants }) => {
                let [region, alpha, beta] = [region, alpha, beta].map(usize::from);
                hardware::Selection::Aco(hardware::Colony { region, alpha, beta, ants })
            }
        };
        let config = hardware::Config {
            rows: config.grid.rows,
            columns: config.grid.columns,
            flit_bits: self.experiment.flit_bits,
            buffer_flits: config.buffer_flits,
            routing,
            selection,
            bias: config.bias,
            generators: self.generators(),
        };
        Ok(hardware::build(name, &config)?)
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn title(&self) -> String {
        let Experiment { config, traffic, .. } = &self.experiment;
        let rows = config.grid.rows;
        let columns = config.grid.columns;
        format!("{rows} x {columns} mesh, {}, {} traffic", self.policy, traffic.name)
    }

    fn testbench(&self, top: &Module) -> Result<Box<dyn Testbench>, Failure> {
        Ok(Box::new(stimulus::record(&self.experiment, top)?))
    }

    fn view(&self, mut trace: Trace) -> Trace {
        let config = self.experiment.config;
        let row = config.grid.rows / 2;
        let column = config.grid.columns / 2;
        let tile = format!("tile_r{row}_c{column}");
        trace = trace.heading(&format!("Node {}", row * config.grid.columns + column));
        for port in ["port.s_axis_tvalid", "port.s_axis_tdest", "m_axis_tvalid", "m_axis_tid"] {
            trace = trace.show(&format!("{tile}.{port}"), Display::Decimal);
        }
        trace = trace.heading("Flits in its buffers");
        for side in Port::ALL.map(Port::name) {
            trace = trace.show(&format!("{tile}.router.{side}_buffer.level"), Display::Analogue);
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

    fn expected_cycles(&self) -> u64 {
        let traffic = &self.experiment.traffic;
        traffic.end() * traffic.rate.map_or(saturation::USUAL_RUNS, |_| 1)
    }

    fn run(&self, simulation: &mut Simulation) -> Result<Outcome, Failure> {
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
            result,
            summary,
            mismatch,
            picture: Some(picture::draw(&tally, &self.title())),
        })
    }
}
