//! A test that runs as it is written, so that it can react to what the hardware does.

use meshwright_gen::netlist::{Netlist, SignalKind};
use meshwright_hdl::RESET;
use meshwright_sim::Engine;
use num_bigint::BigUint;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use super::evidence::with_traces;
use super::ports::{Port, Ports, shown};
use super::streams::{Receiver, Sender, Wires};
use super::{Packet, StreamSink, StreamSource};
use crate::prelude::Bits;
use crate::{CycleTest, EngineOptions, Error, Mismatch, SimError};

const DEFAULT_PATIENCE: u64 = 100_000;

/// A running test. Set inputs, step, and read or check what the outputs were in that cycle.
/// Sources and sinks work by themselves in every step.
///
/// A check that fails gives a [`Mismatch`] with the cycle, the signal and a trace.
pub struct Tester<'a> {
    netlist: &'a Netlist,
    options: EngineOptions,
    engine: Box<dyn Engine>,
    inputs: Ports,
    outputs: Ports,
    reset: Port,
    senders: Vec<Sender>,
    receivers: Vec<Receiver>,
    random: Xoshiro256PlusPlus,
    seed: u64,
    patience: u64,
    cycles: u64,
    /// The inputs of every cycle so far.
    history: Vec<u64>,
    /// The cycle, the output and the value of every check so far.
    checked: Vec<(usize, usize, Vec<u64>)>,
}

impl<'a> Tester<'a> {
    pub(crate) fn start(
        netlist: &'a Netlist,
        options: EngineOptions,
        seed: u64,
    ) -> Result<Self, Error> {
        let inputs = Ports::of(netlist.top(), SignalKind::Input);
        Ok(Self {
            netlist,
            engine: options.start(netlist, &[])?,
            options,
            reset: inputs.find(RESET)?,
            inputs,
            outputs: Ports::of(netlist.top(), SignalKind::Output),
            senders: vec![],
            receivers: vec![],
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            seed,
            patience: DEFAULT_PATIENCE,
            cycles: 0,
            history: vec![],
            checked: vec![],
        })
    }

    /// Sets how many cycles a call may wait before it fails. It starts at 100,000.
    pub fn set_patience(&mut self, cycles: u64) {
        self.patience = cycles;
    }

    /// How many cycles have run.
    pub fn cycles(&self) -> u64 {
        self.cycles
    }

    /// Gives an input the low bits of `value`, until it is set again. Inputs start at 0.
    pub fn set(&mut self, input: &str, value: u64) -> Result<(), Error> {
        self.set_number(input, &value.into())
    }

    /// The same, for a value of any width.
    pub fn set_bits<const N: usize>(&mut self, input: &str, value: Bits<N>) -> Result<(), Error> {
        self.set_number(input, &value.into())
    }

    fn set_number(&mut self, input: &str, value: &BigUint) -> Result<(), Error> {
        self.inputs.set(&self.inputs.find(input)?, value);
        Ok(())
    }

    /// Runs one cycle: the logic settles, the outputs are sampled, and the clock rises.
    pub fn step(&mut self) -> Result<(), Error> {
        let Self { inputs, outputs, random, .. } = self;
        let is_in_reset = inputs.is_high(&self.reset);
        self.senders.iter_mut().for_each(|sender| sender.drive(inputs, is_in_reset, random));
        self.receivers.iter_mut().for_each(|receiver| receiver.drive(inputs, is_in_reset, random));
        self.history.extend(&inputs.limbs);
        self.cycles += 1;
        self.engine.step(&inputs.limbs, &mut outputs.limbs, &mut [])?;
        self.senders.iter_mut().for_each(|sender| sender.sample(outputs));
        let cycle = self.cycles - 1;
        let sampled =
            self.receivers.iter_mut().try_for_each(|one| one.sample(outputs, is_in_reset, cycle));
        sampled.map_err(|wire| {
            self.fail(cycle, &wire.name, "it changed while its transfer waited to be taken")
        })
    }

    /// Holds `rst` high for some cycles.
    pub fn reset(&mut self, cycles: u64) -> Result<(), Error> {
        self.inputs.set_flag(&self.reset, true);
        (0..cycles).try_for_each(|_| self.step())?;
        self.inputs.set_flag(&self.reset, false);
        Ok(())
    }

    /// The value that an output had just before the last step's clock edge. It is an error if that
    /// does not fit 64 bits.
    pub fn get(&self, output: &str) -> Result<u64, Error> {
        self.get_bits::<64>(output).map(Bits::to_u64)
    }

    /// The same, for a value of up to `N` bits.
    pub fn get_bits<const N: usize>(&self, output: &str) -> Result<Bits<N>, Error> {
        let value = self.outputs.get(&self.outputs.find(output)?);
        if value.bits() > N as u64 {
            let cause = format!("{} does not fit {N} bits; read it with `get_bits`", shown(&value));
            return Err(
                Mismatch::at(self.cycles.saturating_sub(1), output, &cause, self.seed).into()
            );
        }
        Ok(value.into())
    }

    /// Requires that an output had `value` in the last step. Give a negative number as
    /// `-3_i64 as u64`.
    pub fn expect(&mut self, output: &str, value: u64) -> Result<(), Error> {
        let width = self.outputs.find(output)?.width;
        let is_negative = width < u64::BITS && value as i64 >> (width - 1) == -1;
        self.expect_number(output, &if is_negative { value % (1 << width) } else { value }.into())
    }

    /// The same, for a value of any width.
    pub fn expect_bits<const N: usize>(
        &mut self,
        output: &str,
        value: Bits<N>,
    ) -> Result<(), Error> {
        self.expect_number(output, &value.into())
    }

    fn expect_number(&mut self, output: &str, expected: &BigUint) -> Result<(), Error> {
        let port = self.outputs.find(output)?;
        let Some(cycle) = self.cycles.checked_sub(1) else {
            let cause = "no cycle has run yet; call `step` first";
            return Err(Mismatch::at(0, output, cause, self.seed).into());
        };
        self.check(cycle, &port, &self.outputs.get(&port), expected)
    }

    /// Steps until an output has `value`, and gives how many cycles that took.
    pub fn wait_for(&mut self, output: &str, value: u64) -> Result<u64, Error> {
        let port = self.outputs.find(output)?;
        let value = BigUint::from(value);
        let start = self.cycles;
        let has_come = |this: &Self| this.cycles > start && this.outputs.get(&port) == value;
        self.wait(output, &format!("the value {value}"), has_come).map(|()| self.cycles - start)
    }

    /// Starts to feed the stream whose ports are `name_tdata`, `name_tvalid` and so on. Before each
    /// word, it pauses for a cycle with a chance of `pause_percent`, again and again.
    pub fn source(&mut self, name: &str, pause_percent: u32) -> Result<StreamSource, Error> {
        self.senders.push(Sender::new(Wires::find(
            name,
            &self.inputs,
            &self.outputs,
            pause_percent,
        )?));
        Ok(StreamSource(self.senders.len() - 1))
    }

    /// Starts to drain the stream `name`, with `tready` low in `pause_percent` of the cycles. A step
    /// fails if the design withdraws or changes a word that waits to be taken.
    pub fn sink(&mut self, name: &str, pause_percent: u32) -> Result<StreamSink, Error> {
        let wires = Wires::find(name, &self.outputs, &self.inputs, pause_percent)?;
        self.receivers.push(Receiver::new(wires, &self.outputs));
        Ok(StreamSink(self.receivers.len() - 1))
    }

    /// Queues `packet`, which the steps that follow send.
    pub fn send(&mut self, source: StreamSource, packet: &Packet) -> Result<(), Error> {
        let sender = self.senders.get_mut(source.0).ok_or_else(of_another_tester)?;
        Ok(sender.queue(packet, &self.inputs)?)
    }

    /// The next packet that has arrived whole, if there is one.
    pub fn try_receive(&mut self, sink: StreamSink) -> Option<Packet> {
        self.receivers.get_mut(sink.0)?.next_packet()
    }

    /// Steps until a whole packet has arrived, and gives it.
    pub fn receive(&mut self, sink: StreamSink) -> Result<Packet, Error> {
        let valid = self.receivers.get(sink.0).ok_or_else(of_another_tester)?.wires.valid.clone();
        self.wait(&valid.name, "the end of a packet", |this| this.receivers[sink.0].has_packet())?;
        Ok(self.try_receive(sink).unwrap_or_default())
    }

    /// Steps until the next packet has arrived, and requires the words and sidebands of `packet`.
    pub fn expect_packet(&mut self, sink: StreamSink, packet: &Packet) -> Result<(), Error> {
        let wires = &self.receivers.get(sink.0).ok_or_else(of_another_tester)?.wires;
        let valid = wires.valid.clone();
        let data = wires.data.clone();
        let last = wires.last.clone();
        let mut sidebands = Vec::new();
        for (name, value) in &packet.sidebands {
            sidebands.push((wires.sideband(&self.outputs, name)?, BigUint::from(*value)));
        }
        for (number, word) in packet.words.iter().enumerate() {
            self.wait(&valid.name, "a word", |this| this.receivers[sink.0].has_word())?;
            let Some(transfer) = self.receivers[sink.0].next_word() else { break };
            let is_last =
                last.clone().map(|port| (port, (number + 1 == packet.words.len()).into()));
            self.checked.push((transfer.cycle as usize, valid.index, vec![1]));
            for (port, expected) in
                [(data.clone(), word.clone())].into_iter().chain(is_last).chain(sidebands.clone())
            {
                let place =
                    self.receivers[sink.0].watched.iter().position(|one| one.index == port.index);
                let place =
                    place.ok_or_else(|| SimError::unknown_port("AXI4-Stream wire", &port.name))?;
                self.check(transfer.cycle, &port, &transfer.values[place], &expected)?;
            }
        }
        Ok(())
    }

    /// The inputs of this run and the values that it expected, as a test. Other engines can check
    /// that, trace it, and export it as a testbench.
    pub fn finish(self) -> CycleTest {
        CycleTest::of_run(
            self.netlist.top(),
            self.seed,
            self.cycles as usize,
            self.history,
            self.checked,
        )
    }

    fn check(
        &mut self,
        cycle: u64,
        port: &Port,
        found: &BigUint,
        expected: &BigUint,
    ) -> Result<(), Error> {
        self.checked.push((cycle as usize, port.index, expected.to_u64_digits()));
        if found == expected {
            return Ok(());
        }
        let cause = Mismatch::difference(&shown(found), &shown(expected));
        Err(self.fail(cycle, &port.name, &cause))
    }

    fn wait(
        &mut self,
        signal: &str,
        what: &str,
        has_come: impl Fn(&Self) -> bool,
    ) -> Result<(), Error> {
        let start = self.cycles;
        while !has_come(self) {
            if self.cycles - start >= self.patience.max(1) {
                let cause = format!("{what} did not come within {} cycles", self.patience);
                return Err(self.fail(self.cycles - 1, signal, &cause));
            }
            self.step()?;
        }
        Ok(())
    }

    fn fail(&self, cycle: u64, signal: &str, cause: &str) -> Error {
        let mismatch = Mismatch::at(cycle, signal, cause, self.seed);
        let inputs = &self.history[..(cycle as usize + 1) * self.inputs.limbs.len()];
        // The mismatch matters more than its trace.
        with_traces(self.netlist, &[&self.options], inputs, mismatch.clone())
            .unwrap_or(mismatch)
            .into()
    }
}

fn of_another_tester() -> SimError {
    SimError::unknown_port("stream", "that of another tester")
}
