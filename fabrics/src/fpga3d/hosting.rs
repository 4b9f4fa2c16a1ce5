//! Runs another fabric's own test on the FPGA.
//!
//! A run of that fabric by itself records what its bench feeds it. Those inputs then go into the
//! pads, and the bench runs once more, reading what the pads gave.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use meshwright_gen::netlist::limbs::LIMB_BITS;
use meshwright_gen::netlist::{Module, SignalKind};
use meshwright_sim::{Engine, EngineOptions, SimError, Simulation};

use super::stimulus::Terminal;
use crate::Error;
use crate::Outcome;
use crate::flow::source::HostedDesign;

/// Which limb of the design's ports a pad belongs to, and which bit of it. The clock has none.
type Bit = Option<(usize, u32)>;

pub struct HostedRun {
    design: HostedDesign,
    input_bits: Vec<Bit>,
    output_bits: Vec<Bit>,
    /// The design's input ports in each cycle.
    inputs: Vec<Vec<u64>>,
}

/// Gives the design's output ports as they were in each cycle, and then zeros.
struct Playback(std::vec::IntoIter<Vec<u64>>);

impl Engine for Playback {
    fn step(&mut self, _: &[u64], outputs: &mut [u64], _: &mut [u64]) -> Result<(), SimError> {
        outputs.copy_from_slice(&self.0.next().unwrap_or_else(|| vec![0; outputs.len()]));
        Ok(())
    }
}

/// Finds each terminal, named as `port[bit]`, among the limbs of the ports of one `kind`.
fn bits_of(top: &Module, kind: SignalKind, terminals: &[Terminal]) -> Vec<Bit> {
    let mut first_limbs = HashMap::new();
    let mut limbs = 0;
    for (_, port) in top.signals_of(kind) {
        first_limbs.insert(&*port.name, limbs);
        limbs += port.width.div_ceil(LIMB_BITS) as usize;
    }
    let bit = |Terminal { name, .. }: &Terminal| {
        let (port, index) = name.trim_end_matches(']').split_once('[').unwrap_or((name, "0"));
        let index: u32 = index.parse().ok()?;
        Some((first_limbs.get(port)? + (index / LIMB_BITS) as usize, index % LIMB_BITS))
    };
    terminals.iter().map(bit).collect()
}

impl HostedRun {
    pub fn record(
        design: HostedDesign,
        inputs: &[Terminal],
        outputs: &[Terminal],
    ) -> Result<Self, Error> {
        let input_bits = bits_of(design.netlist.top(), SignalKind::Input, inputs);
        let output_bits = bits_of(design.netlist.top(), SignalKind::Output, outputs);
        let mut alone = Simulation::start(&design.netlist, &EngineOptions::default(), None)?;
        let recording = Rc::new(RefCell::new(vec![]));
        let shared = recording.clone();
        alone.observe(move |inputs, _| shared.borrow_mut().push(inputs.to_vec()));
        design.bench.run(&mut alone)?;
        Ok(Self { design, input_bits, output_bits, inputs: recording.take() })
    }

    pub fn cycles(&self) -> u64 {
        self.inputs.len() as u64
    }

    pub fn input(&self, cycle: u64, terminal: usize) -> bool {
        self.input_bits[terminal]
            .is_some_and(|(limb, bit)| self.inputs[cycle as usize][limb] >> bit & 1 == 1)
    }

    /// What the design's bench makes of `pads`, which has the output pad ports in each cycle.
    pub fn check(&self, terminals: &[Terminal], pads: &[Vec<u64>]) -> Result<Outcome, Error> {
        let count = self.design.netlist.top().limb_count(SignalKind::Output);
        let ports = |words: &Vec<u64>| {
            let mut ports = vec![0; count];
            for (terminal, (limb, bit)) in terminals
                .iter()
                .zip(&self.output_bits)
                .filter_map(|(one, bit)| Some((one, (*bit)?)))
            {
                ports[limb] |= (words[terminal.port] >> terminal.bit & 1) << bit;
            }
            ports
        };
        let playback = Playback(pads.iter().map(ports).collect::<Vec<_>>().into_iter());
        self.design.bench.run(&mut Simulation::on(&self.design.netlist, Box::new(playback)))
    }
}

#[cfg(test)]
mod tests {
    use meshwright_gen::Scratch;
    use meshwright_gen::testbench::Cycle;
    use meshwright_hdl::{Mesh, prelude::Bits};
    use meshwright_input::testing::file;
    use serde_json::json;

    use super::*;
    use crate::design::{Design, Key};
    use crate::{Bench, Catalogue, Context, Fabric, ModelBench, Silent};

    /// Passes on a port of two limbs, and then a port of one.
    struct Wires;

    impl Fabric for Wires {
        fn name(&self) -> &'static str {
            "wires"
        }

        fn summary(&self) -> &'static str {
            "Two wires."
        }

        fn keys(&self) -> &[Key] {
            &[]
        }

        fn prepare(&self, _: &Design, context: &Context) -> Result<Box<dyn Bench>, Error> {
            let build = |name: &str| {
                let mut mesh = Mesh::new(name);
                for (port, bits) in [("broad", 66), ("narrow", 2)] {
                    let input = mesh.input(&format!("{port}_in"), bits);
                    mesh.output(&format!("{port}_out"), input);
                }
                mesh.finish()
            };
            let model = |cycle: &mut Cycle| {
                let word = Bits::<66>::from(5).replace_bit(65, true);
                cycle.set_bits("broad_in", word);
                cycle.expect_bits("broad_out", word);
                cycle.set("narrow_in", 1);
                cycle.expect("narrow_out", 1);
            };
            let bench = ModelBench::new(context, "wires", build, 2, model)?;
            Ok(Box::new(bench.report("broad_out").report("narrow_out")))
        }
    }

    #[test]
    fn a_design_with_a_wide_port_is_hosted() {
        let folder = Scratch::folder().unwrap();
        let path = folder.path().join("wires.yaml");
        std::fs::write(&path, "fabric: wires").unwrap();
        let host = json!({ "fabric": "fpga3d", "layers": 2, "channel_width": 8, "input": path });
        let catalogue = Catalogue::new("test", &[&Wires]).unwrap();
        let design = catalogue.parse(&file(host.to_string().as_bytes()).unwrap(), &[]).unwrap();
        let bench = Context::new(&catalogue, &Silent, 1).prepare(&design).unwrap();
        let netlist = meshwright_gen::lower(&bench.mesh("host").unwrap()).unwrap();
        let mut simulation = Simulation::start(&netlist, &EngineOptions::default(), None).unwrap();
        let outcome = bench.run(&mut simulation).unwrap();
        assert_eq!(outcome.mismatch, None);
        assert_eq!(
            outcome.result["hosted"],
            json!({ "broad_out": "20000000000000005", "narrow_out": 1 })
        );
    }
}
