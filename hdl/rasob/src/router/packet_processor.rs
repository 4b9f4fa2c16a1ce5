use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{constant, mask, several};

use super::Config;
use super::command_port::Command;
use crate::BusPort;

/// A processor that loads and picks up the cars that its commands name (section 2.3).
///
/// Each buffer holds a key. In one bus cycle it may send that key to a range of columns, and then
/// pick up another to relay. A command lasts for one bus cycle, and a key until it is replaced.
/// Only the column bus can give the processor its received key.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct PacketProcessor<const K: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// Row times columns, plus column.
    pub number: Signal<In, Bits<16>>,
    #[port]
    pub command: Command<In>,
    pub command_key: Signal<In, Bits<K>>,
    #[port]
    pub bus: BusPort<Out, K>,
    /// The bus cycle is in its last slot.
    pub finish: Signal<In, Bit>,
    /// It is loading a full car, or two of its buffers want the same one.
    pub collision: Signal<Out, Bit>,
    /// Take `shift_key` and `shift_status`, to unload the array.
    pub shift: Signal<In, Bit>,
    pub shift_key: Signal<In, Bits<K>>,
    pub shift_status: Signal<In, Bits<2>>,
    /// What it received.
    pub key: Signal<Out, Bits<K>>,
    /// Bit 0: it received a key. Bit 1: it had a collision.
    pub status: Signal<Out, Bits<2>>,
    held: Vec<DFF<Bits<K>>>,
    sends: Vec<DFF<Bit>>,
    first_column: Vec<DFF<Bits<16>>>,
    last_column: Vec<DFF<Bits<16>>>,
    relays: Vec<DFF<Bit>>,
    relayed_row: Vec<DFF<Bits<16>>>,
    receives: DFF<Bit>,
    received_row: DFF<Bits<16>>,
    received: DFF<Bits<K>>,
    outcome: DFF<Bits<2>>,
    max_key: Constant<Bits<K>>,
    row_mask: Constant<Bits<16>>,
    column_mask: Constant<Bits<16>>,
    /// The column of the one car of its row that the properties follow.
    watched_column: DFF<Bits<16>>,
    /// Commands for this bus cycle have asked for some car, for that one, and for that one twice.
    has_sends: DFF<Bit>,
    is_claimed: DFF<Bit>,
    is_contested: DFF<Bit>,
    columns: Constant<Bits<16>>,
    /// The number of columns times falling powers of two, for long division.
    divisor: Vec<Constant<Bits<16>>>,
}

impl<const K: usize> PacketProcessor<K> {
    pub fn new(config: &Config) -> Self {
        let powers = (0..config.rows.next_power_of_two().ilog2()).rev();
        Self {
            held: several(config.buffers),
            sends: several(config.buffers),
            first_column: several(config.buffers),
            last_column: several(config.buffers),
            relays: several(config.buffers),
            relayed_row: several(config.buffers),
            max_key: Constant::new(config.max_key().into()),
            row_mask: mask(config.rows - 1),
            column_mask: mask(config.columns - 1),
            columns: constant(config.columns),
            divisor: powers.map(|power| constant(config.columns << power)).collect(),
            ..Self::default()
        }
    }
}

impl<const K: usize> Logic for PacketProcessor<K> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, receives, received_row, received, outcome);
        self.key.next = self.received.q.val();
        self.status.next = self.outcome.q.val();
        let addressed =
            self.command.valid.val() && self.command.processor.val() == self.number.val();
        let expired = self.finish.val();
        let heard = self.bus.heard.lit.val();
        let sender_row = self.bus.sender_row.val() & self.row_mask.val();
        let car_column = self.bus.car_column.val() & self.column_mask.val();

        let mut wanted_twice = false;
        self.bus.send.lit.next = false;
        self.bus.send.key.next = 0.into();
        for i in 0..self.held.len() {
            self.held[i].clock.next = self.clock.val();
            self.sends[i].clock.next = self.clock.val();
            self.first_column[i].clock.next = self.clock.val();
            self.last_column[i].clock.next = self.clock.val();
            self.relays[i].clock.next = self.clock.val();
            self.relayed_row[i].clock.next = self.clock.val();

            if self.sends[i].q.val()
                && self.bus.car_passing.val()
                && car_column >= self.first_column[i].q.val()
                && car_column <= self.last_column[i].q.val()
            {
                wanted_twice = wanted_twice || self.bus.send.lit.val();
                self.bus.send.lit.next = true;
                self.bus.send.key.next = self.held[i].q.val();
            }

            let chosen = addressed && self.command.buffer.val().index() == i;
            self.held[i].d.next = self.held[i].q.val();
            if chosen && self.command.load.val() {
                self.held[i].d.next = self.command_key.val() & self.max_key.val();
            }
            if self.relays[i].q.val() && heard && sender_row == self.relayed_row[i].q.val() {
                self.held[i].d.next = self.bus.heard.key.val();
            }

            self.sends[i].d.next = self.sends[i].q.val() && !expired;
            self.first_column[i].d.next = self.first_column[i].q.val();
            self.last_column[i].d.next = self.last_column[i].q.val();
            if chosen && self.command.send.val() {
                self.sends[i].d.next = true;
                self.first_column[i].d.next = self.command.first_column.val();
                self.last_column[i].d.next = self.command.last_column.val();
            }

            self.relays[i].d.next = self.relays[i].q.val() && !expired;
            self.relayed_row[i].d.next = self.relayed_row[i].q.val();
            if chosen && self.command.relay.val() {
                self.relays[i].d.next = true;
                self.relayed_row[i].d.next = self.command.sender_row.val();
            }
            if self.rst.val() {
                self.sends[i].d.next = false;
                self.relays[i].d.next = false;
            }
        }
        self.collision.next = wanted_twice || self.bus.collision.val();

        if expired {
            self.receives.d.next = false;
        }
        if addressed && self.command.receive.val() {
            self.receives.d.next = true;
            self.received_row.d.next = self.command.sender_row.val();
        }
        if self.receives.q.val() && heard && sender_row == self.received_row.q.val() {
            self.received.d.next = self.bus.heard.key.val();
            self.outcome.d.next = self.outcome.q.val() | 1;
        }
        // Cars are loaded before the switches cross and heard after, so never both in one clock.
        if self.collision.val() {
            self.outcome.d.next = self.outcome.q.val() | 2;
        }
        if self.shift.val() {
            self.received.d.next = self.shift_key.val();
            self.outcome.d.next = self.shift_status.val();
        }
        if self.rst.val() {
            self.receives.d.next = false;
            self.received.d.next = 0.into();
            self.outcome.d.next = 0.into();
        }

        dff_setup!(self, clock, watched_column, has_sends, is_claimed, is_contested);
        let watched = self.watched_column.q.val();
        if self.bus.car_passing.val() && car_column == watched && !self.is_contested.q.val() {
            invariant!(!self.collision.val(), "no two cars collide unless commanded to");
            cover!(self.bus.send.lit.val(), "loads a car that one command asks for");
        }
        let mut own_column = self.number.val();
        for i in 0..self.divisor.len() {
            if own_column >= self.divisor[i].val() {
                own_column = own_column - self.divisor[i].val();
            }
        }
        let place_in_row = self.command.processor.val() - (self.number.val() - own_column);
        if self.command.valid.val() && self.command.send.val() {
            self.has_sends.d.next = true;
            if place_in_row < self.columns.val()
                && watched >= self.command.first_column.val()
                && watched <= self.command.last_column.val()
            {
                self.is_claimed.d.next = true;
                self.is_contested.d.next = self.is_claimed.q.val();
            }
        } else if !self.has_sends.q.val() && arbitrary!() {
            self.watched_column.d.next = (watched + 1) & self.column_mask.val();
        }
        if self.rst.val() || expired {
            self.has_sends.d.next = false;
            self.is_claimed.d.next = false;
            self.is_contested.d.next = false;
        }
        if self.rst.val() {
            self.watched_column.d.next = 0.into();
        }
    }
}
