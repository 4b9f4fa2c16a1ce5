//! The bench of a simple fabric.

use std::collections::HashMap;

use meshwright_gen::netlist::SignalKind;
use meshwright_gen::testbench::{Cycle, CycleTest};
use meshwright_hdl::limbs::WIDEST;
use meshwright_hdl::{MeshError, Part};
use meshwright_sim::Simulation;
use serde_json::{Value, json};

use crate::{Bench, Context, Error, Outcome, Testbench, TopModule};

type Build = Box<dyn Fn(&str) -> Result<Part, MeshError>>;

/// A bench that compares a mesh with a closure, cycle by cycle.
pub struct ModelBench {
    title: String,
    build: Build,
    test: CycleTest,
    cycles: usize,
    output_widths: HashMap<String, u32>,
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
        let outputs = netlist.top().signals_of(SignalKind::Output);
        let output_widths =
            outputs.map(|(_, port)| (port.source_name().to_owned(), port.width)).collect();
        Ok(Self {
            title: title.into(),
            output_widths,
            build: Box::new(build),
            test,
            cycles,
            reported: vec![],
        })
    }

    /// Adds to the result the value that the output `port` has in the last cycle. It is a number,
    /// or hexadecimal text if the port has more than 64 bits.
    #[must_use]
    pub fn report(mut self, port: &str) -> Self {
        self.reported.push(port.to_owned());
        self
    }

    fn read(&self, simulation: &Simulation, port: &str) -> Result<Value, Error> {
        let output = simulation.output(port)?;
        let width = self.output_widths[port] as usize;
        if width <= 64 {
            return Ok(simulation.get(output).into());
        }
        let bits = simulation.get_bits::<{ WIDEST as usize }>(output);
        let digit = |place: usize| format!("{:x}", bits.get_bits::<4>(4 * place).index());
        Ok((0..width.div_ceil(4)).rev().map(digit).collect::<String>().into())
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
            let value = self.read(simulation, port)?;
            summary += &format!(", `{port}` ends at {value}");
            result[port] = value;
        }
        Ok(Outcome::new(result, summary, mismatch.map(|one| one.to_string())))
    }
}
