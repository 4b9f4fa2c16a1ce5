//! The software ends of AXI4-Streams. Each drives its inputs before a cycle, and looks after it.

use std::collections::VecDeque;

use num_bigint::BigUint;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::RngCore;

use super::Packet;
use super::ports::{Port, Ports};
use crate::SimError;

const SIDEBANDS: [&str; 5] = ["tdest", "tid", "tuser", "tkeep", "tstrb"];

/// Sends packets into a design. [`Tester::source`](super::Tester::source) makes one.
#[derive(Clone, Copy, Debug)]
pub struct StreamSource(pub(super) usize);

/// Takes packets out of a design. [`Tester::sink`](super::Tester::sink) makes one.
#[derive(Clone, Copy, Debug)]
pub struct StreamSink(pub(super) usize);

/// The wires of one stream.
pub struct Wires {
    name: String,
    pub valid: Port,
    ready: Port,
    pub data: Port,
    /// Without it, each word is a packet.
    pub last: Option<Port>,
    pause_percent: u32,
}

impl Wires {
    /// `forward` holds the wires that run with the data, and `backward` holds `tready`.
    pub fn find(
        name: &str,
        forward: &Ports,
        backward: &Ports,
        pause_percent: u32,
    ) -> Result<Self, SimError> {
        Ok(Self {
            name: name.to_owned(),
            valid: forward.find(&format!("{name}_tvalid"))?,
            ready: backward.find(&format!("{name}_tready"))?,
            data: forward.find(&format!("{name}_tdata"))?,
            last: forward.find(&format!("{name}_tlast")).ok(),
            pause_percent,
        })
    }

    pub fn sideband(&self, forward: &Ports, name: &str) -> Result<Port, SimError> {
        forward.find(&format!("{}_{name}", self.name))
    }

    fn proceeds(&self, random: &mut Xoshiro256PlusPlus) -> bool {
        random.next_u32() % 100 >= self.pause_percent
    }
}

/// The value of each wire in one transfer.
type Payload = Vec<(Port, BigUint)>;

pub struct Sender {
    wires: Wires,
    waiting: VecDeque<Payload>,
    is_offering: bool,
}

impl Sender {
    pub fn new(wires: Wires) -> Self {
        Self { wires, waiting: VecDeque::new(), is_offering: false }
    }

    pub fn queue(&mut self, packet: &Packet, inputs: &Ports) -> Result<(), SimError> {
        // A wire that the packet leaves out carries 0, and not what the last packet put there.
        let present = SIDEBANDS.iter().filter_map(|name| self.wires.sideband(inputs, name).ok());
        let mut shared: Payload = present.map(|port| (port, BigUint::ZERO)).collect();
        for (name, value) in &packet.sidebands {
            shared.push((self.wires.sideband(inputs, name)?, (*value).into()));
        }
        for (number, word) in packet.words.iter().enumerate() {
            let is_last = number + 1 == packet.words.len();
            let last = self.wires.last.clone().map(|port| (port, is_last.into()));
            let own = last.into_iter().chain([(self.wires.data.clone(), word.clone())]);
            self.waiting.push_back(shared.iter().cloned().chain(own).collect());
        }
        Ok(())
    }

    pub fn drive(
        &mut self,
        inputs: &mut Ports,
        is_in_reset: bool,
        random: &mut Xoshiro256PlusPlus,
    ) {
        self.is_offering &= !is_in_reset;
        if let Some(payload) = self.waiting.front()
            && !self.is_offering
            && !is_in_reset
            && self.wires.proceeds(random)
        {
            self.is_offering = true;
            payload.iter().for_each(|(port, value)| inputs.set(port, value));
        }
        inputs.set_flag(&self.wires.valid, self.is_offering);
    }

    pub fn sample(&mut self, outputs: &Ports) {
        if self.is_offering && outputs.is_high(&self.wires.ready) {
            self.is_offering = false;
            self.waiting.pop_front();
        }
    }
}

/// A word that a sink took.
pub struct Transfer {
    pub cycle: u64,
    /// The data, then `tlast` and the sidebands that the stream has.
    pub values: Vec<BigUint>,
    pub is_last: bool,
}

pub struct Receiver {
    pub wires: Wires,
    /// The wires of [`Transfer::values`].
    pub watched: Vec<Port>,
    taken: VecDeque<Transfer>,
    whole_packets: usize,
    is_ready: bool,
    /// What was offered in the last cycle and not taken.
    refused: Option<Vec<BigUint>>,
}

impl Receiver {
    pub fn new(wires: Wires, outputs: &Ports) -> Self {
        let sidebands = SIDEBANDS.iter().filter_map(|name| wires.sideband(outputs, name).ok());
        let watched =
            [wires.data.clone()].into_iter().chain(wires.last.clone()).chain(sidebands).collect();
        Self {
            wires,
            watched,
            taken: VecDeque::new(),
            whole_packets: 0,
            is_ready: false,
            refused: None,
        }
    }

    pub fn drive(
        &mut self,
        inputs: &mut Ports,
        is_in_reset: bool,
        random: &mut Xoshiro256PlusPlus,
    ) {
        self.is_ready = !is_in_reset && self.wires.proceeds(random);
        inputs.set_flag(&self.wires.ready, self.is_ready);
    }

    /// Fails with the wire that breaks the standard: an offer must stand until it is taken.
    pub fn sample(&mut self, outputs: &Ports, is_in_reset: bool, cycle: u64) -> Result<(), Port> {
        let refused = self.refused.take().filter(|_| !is_in_reset);
        if is_in_reset || !outputs.is_high(&self.wires.valid) {
            return refused.map_or(Ok(()), |_| Err(self.wires.valid.clone()));
        }
        let values: Vec<BigUint> = self.watched.iter().map(|port| outputs.get(port)).collect();
        if let Some(changed) =
            refused.and_then(|before| before.iter().zip(&values).position(|(was, is)| was != is))
        {
            return Err(self.watched[changed].clone());
        }
        if self.is_ready {
            let is_last = self.wires.last.as_ref().is_none_or(|last| outputs.is_high(last));
            self.whole_packets += usize::from(is_last);
            self.taken.push_back(Transfer { cycle, values, is_last });
        } else {
            self.refused = Some(values);
        }
        Ok(())
    }

    pub fn has_word(&self) -> bool {
        !self.taken.is_empty()
    }

    pub fn next_word(&mut self) -> Option<Transfer> {
        self.taken
            .pop_front()
            .inspect(|transfer| self.whole_packets -= usize::from(transfer.is_last))
    }

    pub fn has_packet(&self) -> bool {
        self.whole_packets > 0
    }

    pub fn next_packet(&mut self) -> Option<Packet> {
        let first = self.taken.front().filter(|_| self.has_packet())?;
        let mut packet = Packet::default();
        for (port, value) in self.watched.iter().zip(&first.values) {
            let name = &port.name[self.wires.name.len() + 1..];
            if let (true, Ok(value)) = (SIDEBANDS.contains(&name), value.try_into()) {
                packet = packet.with(name, value);
            }
        }
        loop {
            let mut transfer = self.next_word()?;
            packet.words.push(transfer.values.swap_remove(0));
            if transfer.is_last {
                return Some(packet);
            }
        }
    }
}
