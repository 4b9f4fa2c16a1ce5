//! Runs another fabric's own test on the FPGA.
//!
//! A run of that fabric by itself records what its bench feeds it. Those inputs then go into the
//! pads, and the bench runs once more, reading what the pads gave.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use meshwright_gen::netlist::SignalKind;
use meshwright_sim::{Engine, EngineOptions, SimError, Simulation};

use super::stimulus::Terminal;
use crate::Error;
use crate::Outcome;
use crate::flow::source::HostedDesign;

/// Which of the design's ports a pad belongs to, and which bit of it. The clock has none.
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

impl HostedRun {
    pub fn record(
        design: HostedDesign,
        inputs: &[Terminal],
        outputs: &[Terminal],
    ) -> Result<Self, Error> {
        let [input_bits, output_bits] =
            [(SignalKind::Input, inputs), (SignalKind::Output, outputs)].map(
                |(kind, terminals)| {
                    let ports: HashMap<&str, usize> = design
                        .netlist
                        .top()
                        .signals_of(kind)
                        .map(|port| &*port.1.name)
                        .zip(0..)
                        .collect();
                    let bit = |terminal: &Terminal| {
                        let (port, index) = terminal
                            .name
                            .trim_end_matches(']')
                            .split_once('[')
                            .unwrap_or((&terminal.name, "0"));
                        ports.get(port).copied().zip(index.parse().ok())
                    };
                    terminals.iter().map(bit).collect()
                },
            );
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
            .is_some_and(|(port, bit)| self.inputs[cycle as usize][port] >> bit & 1 == 1)
    }

    /// What the design's bench makes of `pads`, which has the output pad ports in each cycle.
    pub fn check(&self, terminals: &[Terminal], pads: &[Vec<u64>]) -> Result<Outcome, Error> {
        let count = self.design.netlist.top().signals_of(SignalKind::Output).count();
        let ports = |words: &Vec<u64>| {
            let mut ports = vec![0; count];
            for (terminal, (port, bit)) in terminals
                .iter()
                .zip(&self.output_bits)
                .filter_map(|(one, bit)| Some((one, (*bit)?)))
            {
                ports[port] |= (words[terminal.port] >> terminal.bit & 1) << bit;
            }
            ports
        };
        let playback = Playback(pads.iter().map(ports).collect::<Vec<_>>().into_iter());
        self.design.bench.run(&mut Simulation::on(&self.design.netlist, Box::new(playback)))
    }
}
