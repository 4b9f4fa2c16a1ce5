//! Proves a rule that compares one cycle with the next, as those of a stream do.
//!
//! Asked directly, `pdr` learns for each bit of the payload how its stored copy relates to the
//! design. Asked whether the rule can break in the next cycle, it meets no stored copy.

use std::time::Instant;

use super::Error;
use super::abc::{Abc, Answer};
use super::aig::{Aig, Literal, Node};
use super::gates::Gates;

pub fn prove(abc: &Abc, gates: &Gates, deadline: Instant) -> Result<Answer, Error> {
    let (aig, fires) = one_cycle_ahead(gates);
    let mut witness = match abc.reach(&aig, fires, None, deadline)? {
        Answer::With(witness) => witness,
        other => return Ok(other),
    };
    // The second half of each cycle's inputs are those of the copy.
    let halves = witness.iter_mut().map(|inputs| inputs.split_off(inputs.len() / 2));
    let next = Vec::from_iter(halves).pop();
    if gates.fires.value(&gates.aig.step(None, &witness[0])) == Some(true) {
        witness.truncate(1);
    } else {
        witness.extend(next);
    }
    Ok(Answer::With(witness))
}

/// The graph with a copy of its gates for the next cycle, and an output that is high if the rule
/// breaks in that one or in the very first.
fn one_cycle_ahead(gates: &Gates) -> (Aig, Literal) {
    let mut aig = gates.aig.clone();
    let copies = aig.add_cycle(&gates.aig, |_, next| next);
    let has_begun = aig.add(Node::Latch(!Literal::LOW));
    let at_once = aig.and(gates.fires, !has_begun);
    let fires = aig.or(at_once, gates.fires.among(&copies));
    (aig, fires)
}
