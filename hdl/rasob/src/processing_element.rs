use super::program::Step;
use super::{Algorithm, Config, Procedure};
use meshwright_hdl::prelude::*;

/// One key and the logic that sorts it: the processor of Procedure SORT (section 3.1).
///
/// Elements whose keys agree in the bits seen so far form a group, positions `first` to `last`.
/// As the group's cars pass, keys with a 0 in the current bit are dealt out upwards from `first`
/// and keys with a 1 downwards from `last`. Each element keeps the key that is dealt to it, and
/// the group splits where the two deals meet:
///
/// ```text
///   first                     last
///     0  0  0  ->     <-  1  1  1
///         next_zero  next_one
/// ```
///
/// A kept key takes effect on `finish`, one clock after the step's last car.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct ProcessingElement<const K: usize, const I: usize> {
    pub clock: Signal<In, Clock>,
    pub row: Signal<In, Bits<I>>,
    /// Its place among the keys of its row.
    pub row_position: Signal<In, Bits<I>>,
    /// Take `shift_key`, to load or unload the array.
    pub shift: Signal<In, Bit>,
    pub shift_key: Signal<In, Bits<K>>,
    /// A phase begins: the whole line is one group.
    pub regroup: Signal<In, Bit>,
    /// The line's last position.
    pub line_end: Signal<In, Bits<I>>,
    /// The line is a column.
    pub vertical: Signal<In, Bit>,
    /// Odd rows sort descending.
    pub snake: Signal<In, Bit>,
    pub step: Signal<In, Step>,
    /// The key bit in question, one-hot.
    pub bit_mask: Signal<In, Bits<K>>,
    /// The step's cars have all passed.
    pub finish: Signal<In, Bit>,
    /// The position whose key a rotation brings here.
    pub source: Signal<In, Bits<I>>,
    pub heard: Signal<In, Bit>,
    pub heard_key: Signal<In, Bits<K>>,
    pub sender: Signal<In, Bits<I>>,
    /// It sends its key in this step.
    pub offer: Signal<Out, Bit>,
    pub key: Signal<Out, Bits<K>>,
    held: DFF<Bits<K>>,
    /// The one-key receiving buffer.
    kept: DFF<Bits<K>>,
    /// The kept key has a 1: the paper's type II replacement.
    kept_one: DFF<Bit>,
    /// A neighbour in the group made the other type of replacement.
    at_boundary: DFF<Bit>,
    /// The paper's START.
    first: DFF<Bits<I>>,
    /// The paper's END.
    last: DFF<Bits<I>>,
    next_zero: DFF<Bits<I>>,
    next_one: DFF<Bits<I>>,
    position: Signal<Local, Bits<I>>,
    descending: Signal<Local, Bit>,
    own_bit: Signal<Local, Bit>,
    heard_bit: Signal<Local, Bit>,
    from_group: Signal<Local, Bit>,
    dealing: Signal<Local, Bit>,
    /// Procedure SORT as published, with five steps for each bit.
    five_steps: Constant<Bit>,
    rotates: Constant<Bit>,
}

impl<const K: usize, const I: usize> ProcessingElement<K, I> {
    pub fn new(config: &Config) -> Self {
        Self {
            five_steps: Constant::new(config.procedure == Procedure::Paper),
            rotates: Constant::new(config.algorithm == Algorithm::Rotatesort),
            ..Self::default()
        }
    }
}

impl<const K: usize, const I: usize> Logic for ProcessingElement<K, I> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, kept, kept_one, at_boundary);
        dff_setup!(self, clock, first, last, next_zero, next_one);
        self.key.next = self.held.q.val();
        self.position.next = self.row_position.val();
        if self.vertical.val() {
            self.position.next = self.row.val();
        }
        self.descending.next = self.snake.val() && self.row.val().get_bit(0);
        self.own_bit.next = (self.held.q.val() & self.bit_mask.val()).any() ^ self.descending.val();
        self.heard_bit.next =
            (self.heard_key.val() & self.bit_mask.val()).any() ^ self.descending.val();
        self.from_group.next = self.heard.val()
            && self.sender.val() >= self.first.q.val()
            && self.sender.val() <= self.last.q.val();
        self.dealing.next = self.step.val() == Step::Split
            || self.five_steps.val()
                && (self.step.val() == Step::Zeros || self.step.val() == Step::Ones);

        if self.dealing.val() && self.from_group.val() {
            if self.heard_bit.val() {
                self.next_one.d.next = self.next_one.q.val() - 1;
                if self.next_one.q.val() == self.position.val() {
                    self.kept.d.next = self.heard_key.val();
                    self.kept_one.d.next = true;
                }
            } else {
                self.next_zero.d.next = self.next_zero.q.val() + 1;
                if self.next_zero.q.val() == self.position.val() {
                    self.kept.d.next = self.heard_key.val();
                    self.kept_one.d.next = false;
                }
            }
        }

        match self.step.val() {
            Step::Zeros => self.offer.next = !self.own_bit.val(),
            Step::Ones => self.offer.next = self.own_bit.val(),
            Step::NewEnd => self.offer.next = self.at_boundary.q.val() && !self.kept_one.q.val(),
            Step::NewStart => self.offer.next = self.at_boundary.q.val() && self.kept_one.q.val(),
            _ => self.offer.next = true,
        }
        if !self.five_steps.val() {
            self.offer.next = true;
        }

        if self.five_steps.val() {
            match self.step.val() {
                Step::Ones => {
                    self.at_boundary.d.next = false;
                    if self.finish.val() {
                        self.held.d.next = self.kept.q.val();
                    }
                }
                // The key that a neighbour now holds shows its type of replacement.
                Step::Neighbours => {
                    if self.from_group.val()
                        && self.heard_bit.val() != self.kept_one.q.val()
                        && (self.sender.val() == self.position.val() + 1
                            || self.sender.val() == self.position.val() - 1)
                    {
                        self.at_boundary.d.next = true;
                    }
                }
                Step::NewEnd => {
                    if self.from_group.val() && !self.kept_one.q.val() {
                        self.last.d.next = self.sender.val();
                    }
                }
                Step::NewStart => {
                    if self.from_group.val() {
                        self.first.d.next = self.sender.val();
                    }
                    if self.finish.val() {
                        self.next_zero.d.next = self.first.q.val();
                        self.next_one.d.next = self.last.q.val();
                    }
                }
                _ => {}
            }
        } else if self.finish.val() && self.step.val() == Step::Split {
            // The counters have met at the split, so no message need announce it.
            self.held.d.next = self.kept.q.val();
            if self.kept_one.q.val() {
                self.first.d.next = self.next_zero.q.val();
                self.next_one.d.next = self.last.q.val();
            } else {
                self.last.d.next = self.next_one.q.val();
                self.next_zero.d.next = self.first.q.val();
            }
        }

        if self.rotates.val() && self.step.val() == Step::Rotate {
            if self.heard.val() && self.sender.val() == self.source.val() {
                self.kept.d.next = self.heard_key.val();
            }
            if self.finish.val() {
                self.held.d.next = self.kept.q.val();
            }
        }

        if self.regroup.val() {
            self.first.d.next = 0.into();
            self.next_zero.d.next = 0.into();
            self.last.d.next = self.line_end.val();
            self.next_one.d.next = self.line_end.val();
        }
        if self.shift.val() {
            self.held.d.next = self.shift_key.val();
        }
    }
}
