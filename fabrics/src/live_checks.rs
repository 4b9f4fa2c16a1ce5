//! The live checks of `aco` and `noc` catch a fault on each output that they read.

use meshwright_gen::netlist::{Netlist, SignalKind};
use meshwright_input::testing::file;
use meshwright_sim::{Engine, EngineOptions, SimError, Simulation};

use crate::{Bench, Catalogue, Context, Silent};

#[derive(Clone, Copy)]
enum Fault {
    InvertedLowBit,
    StuckAtZero,
}

/// Sound hardware, but for one output.
struct Faulty {
    engine: Box<dyn Engine>,
    output: usize,
    fault: Fault,
}

impl Engine for Faulty {
    fn step(
        &mut self,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        self.engine.step(inputs, outputs, probes)?;
        match self.fault {
            Fault::InvertedLowBit => outputs[self.output] ^= 1,
            Fault::StuckAtZero => outputs[self.output] = 0,
        }
        Ok(())
    }
}

struct Subject {
    bench: Box<dyn Bench>,
    netlist: Netlist,
}

impl Subject {
    /// A design that passes while it has no fault.
    fn new(entries: &str) -> Self {
        let text = file(format!("{{{entries}}}").as_bytes()).unwrap();
        let catalogue = Catalogue::default();
        let design = catalogue.parse(&text, &[]).unwrap();
        let bench = Context::new(&catalogue, &Silent, 1).prepare(&design).unwrap();
        let netlist = meshwright_gen::lower(&bench.mesh("subject").unwrap()).unwrap();
        let mut sound = Simulation::start(&netlist, &EngineOptions::default(), None).unwrap();
        assert_eq!(bench.run(&mut sound).unwrap().mismatch, None);
        Self { bench, netlist }
    }

    fn outputs(&self) -> impl Iterator<Item = &str> {
        self.netlist.top().signals_of(SignalKind::Output).map(|(_, port)| port.source_name())
    }

    fn mismatch(&self, port: &str, fault: Fault) -> String {
        let output = self.outputs().position(|name| name == port).unwrap();
        let engine = EngineOptions::default().start(&self.netlist, &[]).unwrap();
        let mut faulty = Simulation::on(&self.netlist, Box::new(Faulty { engine, output, fault }));
        let outcome = self.bench.run(&mut faulty).unwrap();
        outcome.mismatch.unwrap_or_else(|| panic!("a fault on `{port}` passes"))
    }
}

const NOC: &str =
    "fabric: noc, rows: 2, columns: 2, rate: 0.5, warmup_cycles: 0, measure_cycles: 200";

#[test]
fn noc_names_whichever_port_is_wrong() {
    let subject = Subject::new(NOC);
    assert_eq!(subject.outputs().count(), 4 * 7);
    for port in subject.outputs() {
        let said = subject.mismatch(port, Fault::InvertedLowBit);
        assert!(said.contains(&format!("`{port}`")), "{said}");
    }
}

#[test]
fn noc_catches_a_wrong_hardware_counter() {
    let subject = Subject::new(&format!("{NOC}, generators: hardware"));
    let said = subject.mismatch("n2_count", Fault::StuckAtZero);
    assert!(said.contains("counter 0 of node 2"), "{said}");
}

#[test]
fn aco_catches_a_wrong_ant_a_wrong_answer_and_silence() {
    let subject = Subject::new("fabric: aco, algorithm: faco-pr-3d, slices: 2, size: 3, ants: 8");
    for (port, fault, place) in [
        ("ant0_cost", Fault::InvertedLowBit, "ant 0, its cost"),
        ("ant1_cost", Fault::InvertedLowBit, "ant 1, its cost"),
        ("ant1_position_2", Fault::InvertedLowBit, "ant 1, the position of item 2"),
        ("ant_valid", Fault::StuckAtZero, "the count of ants"),
        ("m_axis_tdata", Fault::InvertedLowBit, "item 0 of m_axis"),
        ("m_axis_tlast", Fault::StuckAtZero, "`m_axis_tlast`"),
        ("m_axis_tvalid", Fault::StuckAtZero, "nothing more"),
    ] {
        let said = subject.mismatch(port, fault);
        assert!(said.contains(place), "{port}: {said}");
    }
}
