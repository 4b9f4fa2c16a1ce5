//! The software model of a circuit on the FPGA.

use meshwright_place::netlist::Circuit;
use meshwright_reference::logic::{Gate, Logic};

use crate::ConfigError;
use crate::place::Netlist;

/// Evaluates a circuit's gates as its file gives them, before any packing or placing.
pub struct Evaluator {
    logic: Logic,
    inputs: Vec<usize>,
    outputs: Vec<usize>,
}

impl Evaluator {
    /// The circuit with its flip-flops at their first values. It must have been read from BLIF.
    pub fn new(netlist: &Netlist) -> Result<Self, ConfigError> {
        let circuit = netlist.circuit()?;
        let nets = |ports: &[(usize, usize)]| ports.iter().map(|port| port.0).collect();
        Ok(Self {
            logic: logic_of(circuit),
            inputs: nets(&circuit.inputs),
            outputs: nets(&circuit.outputs),
        })
    }

    /// Runs one clock cycle, and gives the outputs just before its closing edge. Both lists are in
    /// the file's order. The value given for a clock is not used.
    pub fn step(&mut self, inputs: &[bool]) -> Result<Vec<bool>, ConfigError> {
        if inputs.len() != self.inputs.len() {
            let cause =
                format!("the circuit has {} inputs, not {}", self.inputs.len(), inputs.len());
            return Err(ConfigError::new(&["inputs"], cause, "give a value for each"));
        }
        for (&net, &value) in self.inputs.iter().zip(inputs) {
            self.logic.nets[net] = value;
        }
        self.logic.settle();
        let outputs = self.outputs.iter().map(|&net| self.logic.nets[net]).collect();
        self.logic.tick();
        Ok(outputs)
    }
}

pub(super) fn logic_of(circuit: &Circuit) -> Logic {
    let mut nets = vec![false; circuit.names.len()];
    circuit.latches.iter().for_each(|latch| nets[latch.output] = latch.initial);
    let gates = circuit.covers.iter().cloned().map(|one| Gate {
        inputs: one.inputs,
        output: one.output,
        rows: one.rows,
        gives: one.gives,
    });
    let flops = circuit.latches.iter().map(|latch| (latch.input, latch.output)).collect();
    Logic { nets, gates: gates.collect(), flops }
}
