//! Gives each net its one driver.

use std::collections::HashSet;

use super::{Reader, bit, is_source_name};
use crate::circuit::{Bit, Cell, FIRST_NET, Op, Origin};
use crate::nets::Aliases;
use crate::{Refusal, json};

const FIX: &str = "drive it from one `assign`, one `always` block or one instance";

impl Reader<'_> {
    /// A net with two drivers is refused only if it is used, since `always` blocks often share the
    /// counter of a loop.
    pub(super) fn join_drivers(mut self) -> Result<Aliases, Refusal> {
        let mut drivers: Vec<Option<Bit>> = vec![None; self.initial.len()];
        for (nets, values, origin) in std::mem::take(&mut self.results) {
            self.builder.origin = origin;
            for (&net, value) in nets.iter().zip(values) {
                let json::Bit::Net(net) = net else {
                    self.check_against_constant(net, nets, value)?;
                    continue;
                };
                drivers[net] = Some(match drivers[net] {
                    None => value,
                    Some(_) => {
                        let contested = self.builder.module.new_nets(1);
                        self.builder.refuse(contested.clone(), "is driven twice", FIX);
                        contested[0]
                    }
                });
            }
        }
        let mut aliases = Aliases::new(self.builder.module);
        for (net, driver) in (0..).zip(drivers).skip(FIRST_NET as usize) {
            // A variable that only an `initial` block sets keeps that value.
            if let Some(driver) = driver.or(self.initial[net as usize]) {
                aliases.join(Bit(net), driver);
            }
        }
        Ok(aliases)
    }

    /// Whether each register that drives `constant` takes no other value, as when its loop stands
    /// under an `if` and ends where another block's does.
    fn only_takes(&self, constant: &[json::Bit]) -> bool {
        let cells = || self.source.cells.values();
        let registers = cells().filter(|cell| cell.port("Q") == constant);
        let mut pending = Vec::from_iter(registers.map(|cell| cell.port("D")));
        let mut seen = HashSet::new();
        while let Some(word) = pending.pop() {
            let is_unused = word.iter().all(|&bit| bit == json::Bit::Constant('x'));
            if word == constant || is_unused || !seen.insert(word) {
                continue;
            }
            let is_choice = |cell: &&json::Cell| matches!(&*cell.kind, "$mux" | "$pmux");
            let Some(choice) = cells().filter(is_choice).find(|cell| cell.port("Y") == word) else {
                return false;
            };
            pending.extend(choice.port("B").chunks(word.len()).chain([choice.port("A")]));
        }
        true
    }

    /// Yosys shows a constant in place of a net that one drives, which hides the net's readers.
    fn check_against_constant(
        &self,
        constant: json::Bit,
        nets: &[json::Bit],
        value: Bit,
    ) -> Result<(), Refusal> {
        let is_counter = |cell: &Cell| {
            cell.op == Op::Register
                && cell.output.contains(&value)
                && (cell.inputs[1].iter().all(|next| next.is_constant()) || self.only_takes(nets))
        };
        if matches!(constant, json::Bit::Constant('x' | 'z'))
            || value == bit(constant)
            || self.builder.module.cells.iter().any(is_counter)
        {
            return Ok(());
        }
        let mut wires = self.source.wires.iter().filter(|(name, _)| is_source_name(name));
        let name = wires.find(|(_, wire)| wire.bits == nets).map_or("a net", |(name, _)| name);
        let Origin { src, .. } = &self.builder.origin;
        Err(Refusal::new(src, format!("`{name}` is driven twice, once by a constant"), FIX))
    }
}
