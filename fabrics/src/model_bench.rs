//! The bench of a simple fabric.

use meshwright_gen::testbench::{Cycle, CycleTest};
use meshwright_hdl::{MeshError, Part};
use meshwright_sim::Simulation;
use serde_json::json;

use crate::{Bench, Context, Error, Outcome, Testbench, TopModule};

type Build = Box<dyn Fn(&str) -> Result<Part, MeshError>>;

/// A bench that compares a mesh with a closure, cycle by cycle.
pub struct ModelBench {
    title: String,
    build: Build,
    test: CycleTest,
    cycles: usize,
    reported: Vec<String>,
}

impl ModelBench {
    /// `build` makes the mesh, with the name that it is given. `model` is called for each of
    /// `cycles` cycles, as by `Circuit::test`: the inputs are random unless it sets them.
    pub fn new(
        context: &Context,
        title: impl Into<String>,
        build: impl Fn(&str) -> Result<Part, MeshError> + 'static,
        cycles: usize,
        model: impl FnMut(&mut Cycle),
    ) -> Result<Self, Error> {
        let netlist = meshwright_gen::lower(&build("modelled")?)?;
        let test = TopModule(netlist.top()).test(cycles, context.seed(), model)?;
        context.warn_all(test.warnings());
        Ok(Self { title: title.into(), build: Box::new(build), test, cycles, reported: vec![] })
    }

    /// Adds to the result the value that the output `port` has in the last cycle.
    #[must_use]
    pub fn report(mut self, port: &str) -> Self {
        self.reported.push(port.to_owned());
        self
    }
}

impl Bench for ModelBench {
    fn mesh(&self, name: &str) -> Result<Part, Error> {
        Ok((self.build)(name)?)
    }

    fn title(&self) -> String {
        self.title.clone()
    }

    fn testbench(&self, _: &TopModule) -> Result<Testbench, Error> {
        Ok(self.test.clone().into())
    }

    fn expected_cycles(&self) -> u64 {
        self.cycles as u64
    }

    fn run(&self, simulation: &mut Simulation) -> Result<Outcome, Error> {
        let mismatch = simulation.run_cycles(&self.test)?;
        let mut result = json!({});
        let mut summary = format!("{} cycles compared", self.cycles);
        for port in &self.reported {
            let value = simulation.get(simulation.output(port)?);
            result[port] = value.into();
            summary += &format!(", `{port}` ends at {value}");
        }
        Ok(Outcome::new(result, summary, mismatch.map(|one| one.to_string())))
    }
}
