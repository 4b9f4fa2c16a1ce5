use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{Car, constant, several, spare_bits};

/// A processor's transmitter, its two receivers, and their slot timing (Hamdi, Qiao, Pan and Tong,
/// sections 2.1 and 2.2). No latency.
///
/// In a row cycle every processor loads its own car, all in one slot (equation 1). In a column
/// cycle it loads the car that will turn onto `target_column` (equation 4). A car carries no
/// address: the slot in which it arrives tells who sent it (equations 2 and 5). A processor with
/// several keys sends one of them in each turn.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct BusInterface<const K: usize, const I: usize> {
    /// A bus cycle is under way.
    pub travelling: Signal<In, Bit>,
    /// It is a column cycle.
    pub vertical: Signal<In, Bit>,
    /// The clocks since it began.
    pub slot: Signal<In, Bits<I>>,
    /// Which of the processor's keys it carries.
    pub turn: Signal<In, Bits<8>>,
    /// The sender of the car that is passing the line's first receiver.
    pub head_sender: Signal<In, Bits<I>>,
    pub row: Signal<In, Bits<I>>,
    pub column: Signal<In, Bits<I>>,
    /// The position in its row of the processor's first key.
    pub first_position: Signal<In, Bits<I>>,
    /// Where its car goes in a column cycle.
    pub target_column: Signal<In, Bits<I>>,
    pub offer_lit: Vec<Signal<In, Bit>>,
    pub offer_key: Vec<Signal<In, Bits<K>>>,
    #[port]
    pub tx_in: Car<In, K>,
    #[port]
    pub tx_out: Car<Out, K>,
    #[port]
    pub row_in: Car<In, K>,
    #[port]
    pub column_in: Car<In, K>,
    pub heard: Vec<Signal<Out, Bit>>,
    pub heard_key: Signal<Out, Bits<K>>,
    /// The passing car's origin: a position in the row, or a row.
    pub sender: Signal<Out, Bits<I>>,
    /// The receivers' cars, under the names that traces have for them.
    row_lit: Signal<Local, Bit>,
    row_key: Signal<Local, Bits<K>>,
    column_lit: Signal<Local, Bit>,
    column_key: Signal<Local, Bits<K>>,
    send_slot: Signal<Local, Bits<I>>,
    sending: Signal<Local, Bit>,
    last_column: Constant<Bits<I>>,
    _is_scheduled: bool,
    spare_slot_bits: Constant<Bits<I>>,
    spare_position_bits: Constant<Bits<I>>,
}

/// # Ports
///
/// Cars carry `K` bits, and slots and positions have `I`.
/// With n columns and m keys in a processor, and all numbers from 0:
///
/// | Port | Way | Type | Meaning |
/// |---|---|---|---|
/// | `travelling` | in | bit | A bus cycle is under way |
/// | `vertical` | in | bit | It is a column cycle, whose switches cross in slot 2n - 1 |
/// | `slot` | in | `I` bits | The clocks since it began |
/// | `turn` | in | 8 bits | Which of the processor's keys it carries |
/// | `head_sender` | in | `I` bits | m(slot - n) + turn, or slot - 2n in a column cycle |
/// | `row`, `column` | in | `I` bits | Where the processor is |
/// | `first_position` | in | `I` bits | m times `column` |
/// | `target_column` | in | `I` bits | Where its car goes in a column cycle |
/// | `offer_lit`, `offer_key` | in | m bits, m words | Whether it sends each key, and the key |
/// | `tx_in`, `tx_out` | in, out | car | The row bus, before and after the transmitter |
/// | `row_in`, `column_in` | in | car | The two buses at their receivers |
/// | `heard` | out | m bits | A car of that key's row or column is passing |
/// | `heard_key` | out | `K` bits | What the car carries |
/// | `sender` | out | `I` bits | Its sender's position in the row, or its sender's row |
///
/// The car for column k passes in slot 2n - 2 - `column` - k, and the offer counts only then. To
/// reach several columns in one cycle, change `target_column` between those slots. A car that is
/// already loaded is overwritten, so no two processors of a row may aim at one column.
/// [`BusArray`](crate::BusArray) wires a whole array of these, and reports such collisions.
impl<const K: usize, const I: usize> BusInterface<K, I> {
    /// The interface of a processor with one key, on a row of `columns`.
    ///
    /// # Panics
    ///
    /// If there is no column, or if `I` bits cannot hold the last slot of a row cycle,
    /// 3 × `columns` − 2.
    pub fn new(columns: usize) -> Self {
        check_columns(columns, I);
        Self { last_column: constant(columns - 1), ..Self::default() }.with_keys(1)
    }

    /// The same for a processor with `count` keys.
    ///
    /// # Panics
    ///
    /// Unless `count` is from 1 to 256.
    #[must_use]
    pub fn with_keys(self, count: usize) -> Self {
        assert!((1..=256).contains(&count), "a processor has 1 to 256 keys, not {count}");
        Self { offer_lit: several(count), offer_key: several(count), heard: several(count), ..self }
    }

    /// The same, with only the bits that slots and senders up to these need.
    pub(crate) fn narrowed(self, last_slot: usize, last_position: usize) -> Self {
        Self {
            spare_slot_bits: spare_bits(last_slot),
            spare_position_bits: spare_bits(last_position),
            ..self
        }
    }

    /// The same for a processor whose program never loads a loaded car, which it then states.
    pub(crate) fn scheduled(self) -> Self {
        Self { _is_scheduled: true, ..self }
    }
}

fn check_columns(columns: usize, slot_bits: usize) {
    assert!(columns > 0, "a row has at least one column");
    let needed = (3 * columns as u128 - 2).ilog2() as usize + 1;
    assert!(needed <= slot_bits, "the slots of {columns} columns need {needed} bits; raise `I`");
}

impl<const K: usize, const I: usize> Logic for BusInterface<K, I> {
    #[hdl_gen]
    fn update(&mut self) {
        self.row_lit.next = self.row_in.lit.val();
        self.row_key.next = self.row_in.key.val();
        self.column_lit.next = self.column_in.lit.val();
        self.column_key.next = self.column_in.key.val();
        if self.vertical.val() {
            self.send_slot.next =
                ((self.last_column.val() << 1) - self.column.val() - self.target_column.val())
                    & !self.spare_slot_bits.val();
            self.heard_key.next = self.column_key.val();
            self.sender.next =
                (self.head_sender.val() - self.row.val()) & !self.spare_position_bits.val();
        } else {
            self.send_slot.next = self.last_column.val();
            self.heard_key.next = self.row_key.val();
            self.sender.next = (self.head_sender.val() - self.first_position.val())
                & !self.spare_position_bits.val();
        }
        self.sending.next = self.travelling.val() && self.slot.val() == self.send_slot.val();

        self.tx_out.lit.next = self.tx_in.lit.val();
        self.tx_out.key.next = self.tx_in.key.val();
        for i in 0..self.heard.len() {
            if self.sending.val() && self.turn.val().index() == i && self.offer_lit[i].val() {
                self.tx_out.lit.next = true;
                self.tx_out.key.next = self.offer_key[i].val();
                if self._is_scheduled {
                    invariant!(!self.tx_in.lit.val(), "no two cars collide");
                    cover!(true, "loads a car");
                }
            }
            // On their way to a column, cars pass row receivers, which must ignore them.
            self.heard[i].next = if self.vertical.val() {
                self.column_lit.val() && self.turn.val().index() == i
            } else {
                self.row_lit.val()
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "the slots of 86 columns need 9 bits")]
    fn a_row_whose_slots_overflow_is_refused() {
        BusInterface::<8, 8>::new(85);
        BusInterface::<8, 8>::new(86);
    }
}
