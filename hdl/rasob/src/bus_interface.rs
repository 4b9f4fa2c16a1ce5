use super::{Config, constant};
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::reduce::ports;

/// A processor's transmitter, its two receivers, and their slot timing (sections 2.1 and 2.2).
///
/// In a row cycle every processor loads its own car, all in one slot (equation 1). In a column
/// cycle it loads the car that will turn onto its own column (equation 4). A car carries no
/// address: the slot in which it arrives tells who sent it (equations 2 and 5). A processor with
/// several keys sends one of them in each turn. No latency.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct BusInterface<const K: usize, const I: usize> {
    /// A bus cycle is under way.
    pub travelling: Signal<In, Bit>,
    /// It is a column cycle.
    pub vertical: Signal<In, Bit>,
    pub slot: Signal<In, Bits<I>>,
    /// Which of the processor's keys this cycle carries.
    pub turn: Signal<In, Bits<8>>,
    /// The sender of the car that is passing the line's first receiver.
    pub head_sender: Signal<In, Bits<I>>,
    pub row: Signal<In, Bits<I>>,
    pub column: Signal<In, Bits<I>>,
    /// The position in its row of the processor's first key.
    pub first_position: Signal<In, Bits<I>>,
    /// The element has something to send.
    pub offer_lit: Vec<Signal<In, Bit>>,
    pub offer_key: Vec<Signal<In, Bits<K>>>,
    /// The row bus at the transmitter.
    pub tx_in_lit: Signal<In, Bit>,
    pub tx_in_key: Signal<In, Bits<K>>,
    pub tx_out_lit: Signal<Out, Bit>,
    pub tx_out_key: Signal<Out, Bits<K>>,
    /// The row bus at its receiver.
    pub row_lit: Signal<In, Bit>,
    pub row_key: Signal<In, Bits<K>>,
    /// The column bus at its receiver.
    pub column_lit: Signal<In, Bit>,
    pub column_key: Signal<In, Bits<K>>,
    /// A car of the element's own line is passing.
    pub heard: Vec<Signal<Out, Bit>>,
    pub heard_key: Signal<Out, Bits<K>>,
    /// Its sender's position in the line.
    pub sender: Signal<Out, Bits<I>>,
    send_slot: Signal<Local, Bits<I>>,
    sending: Signal<Local, Bit>,
    last_column: Constant<Bits<I>>,
}

impl<const K: usize, const I: usize> BusInterface<K, I> {
    pub fn new(config: &Config) -> Self {
        Self {
            offer_lit: ports(config.keys_per_pe),
            offer_key: ports(config.keys_per_pe),
            heard: ports(config.keys_per_pe),
            last_column: constant(config.columns - 1),
            ..Self::default()
        }
    }
}

impl<const K: usize, const I: usize> Logic for BusInterface<K, I> {
    #[hdl_gen]
    fn update(&mut self) {
        if self.vertical.val() {
            self.send_slot.next = (self.last_column.val() - self.column.val()) << 1;
            self.heard_key.next = self.column_key.val();
            self.sender.next = self.head_sender.val() - self.row.val();
        } else {
            self.send_slot.next = self.last_column.val();
            self.heard_key.next = self.row_key.val();
            self.sender.next = self.head_sender.val() - self.first_position.val();
        }
        self.sending.next = self.travelling.val() && self.slot.val() == self.send_slot.val();

        self.tx_out_lit.next = self.tx_in_lit.val();
        self.tx_out_key.next = self.tx_in_key.val();
        for i in 0..self.heard.len() {
            if self.sending.val() && self.turn.val().index() == i && self.offer_lit[i].val() {
                self.tx_out_lit.next = true;
                self.tx_out_key.next = self.offer_key[i].val();
            }
            // On their way to a column, cars pass row receivers, which must ignore them.
            if self.vertical.val() {
                self.heard[i].next = self.column_lit.val() && self.turn.val().index() == i;
            } else {
                self.heard[i].next = self.row_lit.val();
            }
        }
    }
}
