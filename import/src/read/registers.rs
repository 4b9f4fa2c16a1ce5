//! Flip-flops of every kind, as plain registers with logic around them.
//!
//! Signals change only at the clock's edge. So an asynchronous reset shows at once in the output,
//! and it is still there at the next edge to be stored.

use super::{Reader, bit, digits};
use crate::circuit::{Bit, Bits, Op, ZERO};
use crate::json;

pub(super) const FALLING_EDGE: &str =
    "changes at a falling edge, and the engine has only the rising edge of one clock";
pub(super) const FALLING_EDGE_FIX: &str = "use `posedge`";

impl<'a> Reader<'a> {
    pub(super) fn register(&mut self, cell: &'a json::Cell) {
        let (predicate, fix) = match &*cell.kind {
            "$dlatch" | "$adlatch" if (self.options.is_full_case)(&cell.attributes.src) => {
                return self.full_case(cell);
            }
            "$dlatch" | "$adlatch" | "$dlatchsr" | "$sr" => (
                "is a latch, and the engine has only flip-flops",
                "assign it on every path through its `always` block, or clock it",
            ),
            "$dffsr" | "$dffsre" => (
                "has both an asynchronous set and an asynchronous reset, whose release is a race",
                "make one of them synchronous",
            ),
            _ if cell.port("CLK").is_empty() => ("is a register with no clock", "give it one"),
            _ if !cell.flag("CLK_POLARITY") => (FALLING_EDGE, FALLING_EDGE_FIX),
            _ => return self.flip_flop(cell),
        };
        self.give_refusal(cell.port("Q"), predicate.to_owned(), fix);
    }

    fn first_value(&self, cell: &json::Cell) -> Bits {
        cell.port("Q").iter().map(|&net| self.initial[bit(net).index()].unwrap_or(ZERO)).collect()
    }

    fn flip_flop(&mut self, cell: &'a json::Cell) {
        let width = cell.port("Q").len();
        let has = |port: &str| !cell.port(port).is_empty();
        let clock = [bit(cell.port("CLK")[0])];
        let stored = self.builder.module.new_nets(width);
        let mut value = stored.clone();
        let mut next = self.input(cell, "D");
        let synchronous: &[&str] =
            if cell.kind == "$sdffce" { &["SRST", "EN"] } else { &["EN", "SRST"] };
        for &port in synchronous.iter().filter(|port| has(port)) {
            let control = self.control(cell, port);
            next = match port {
                "EN" => self.builder.select(control, &next, &stored),
                _ => self.builder.select(
                    control,
                    &digits(cell.parameter("SRST_VALUE"), width),
                    &next,
                ),
            };
        }
        if has("ARST") {
            let reset = self.control(cell, "ARST");
            let reset_value = digits(cell.parameter("ARST_VALUE"), width);
            next = self.builder.select(reset, &reset_value, &next);
            value = self.builder.select(reset, &reset_value, &stored);
        } else if has("ALOAD") {
            // A simulator loads when the control rises, and after that only at the clock's edges.
            let load = self.control(cell, "ALOAD");
            let loaded = self.input(cell, "AD");
            let was_loading = self.builder.bit(Op::Register, &[&clock, &[load], &[ZERO]]);
            let was_idle = self.builder.not(was_loading);
            let rises = self.builder.and(load, was_idle);
            next = self.builder.select(load, &loaded, &next);
            value = self.builder.select(rises, &loaded, &stored);
        }
        let first = self.first_value(cell);
        self.builder.drive(Op::Register, &[&clock, &next, &first], stored);
        self.give(cell, "Q", value);
    }

    /// The source says that some case always matches. If none does, a simulator keeps the value.
    fn full_case(&mut self, cell: &'a json::Cell) {
        let is_matched = self.control(cell, "EN");
        let matched = self.input(cell, "D");
        let kept = self.builder.module.new_nets(matched.len());
        let mut value = self.builder.select(is_matched, &matched, &kept);
        // Later versions of Yosys make a reset of the cases that give a constant.
        if !cell.port("ARST").is_empty() {
            let is_constant = self.control(cell, "ARST");
            let constant = digits(cell.parameter("ARST_VALUE"), matched.len());
            value = self.builder.select(is_constant, &constant, &value);
        }
        let no_clock: &[Bit] = &[];
        let first = self.first_value(cell);
        self.builder.drive(Op::Register, &[no_clock, &value, &first], kept);
        self.give(cell, "Q", value);
    }
}
