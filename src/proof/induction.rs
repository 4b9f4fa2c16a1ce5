//! Proves a property that follows from itself and the lemmas in the cycle before.
//!
//! That is one question to a SAT solver, about any state at all. So it does not grow with the
//! states that a design can reach, as `pdr` does.

use std::time::Instant;

use super::Error;
use super::abc::{Abc, Cycles};
use super::aig::{Aig, Literal, Node};
use super::gates::Gates;

/// Whether no target fires in the first cycle, or after one in which none does. `None` if time
/// runs out.
pub fn holds(abc: &Abc, gates: &Gates, deadline: Instant) -> Result<Option<bool>, Error> {
    let mut aig = Aig::default();
    let first = aig.add_cycle(&gates.aig, |_, _| Literal::LOW);
    let before = aig.add_cycle(&gates.aig, |aig, _| aig.add(Node::Input));
    let after = aig.add_cycle(&gates.aig, |_, next| next.among(&before));
    let [first, before, after] = [first, before, after].map(|cycle| gates.fires.among(&cycle));
    let begins_to_fire = aig.and(!before, after);
    let fails = aig.or(first, begins_to_fire);
    let (aig, fails) = aig.part_for(fails);
    abc.is_low(&aig, fails, Cycles::First, deadline)
}
