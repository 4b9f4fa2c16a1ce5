//! Proves a comparison of wide words one bit at a time.
//!
//! `pdr` learns the same facts again for each bit of a word that is only stored and moved. Taken
//! alone, those bits give equal graphs, so one proof serves them all.

use std::collections::HashSet;
use std::time::Instant;

use super::Error;
use super::abc::{Abc, Answer};
use super::aig::{Aig, Literal, Node};
use super::gates::Gates;

/// With more different slices than this, one proof of the whole is likely to be quicker.
const MOST_SLICES: usize = 8;

/// The answer, or `None` if this method does not settle the question.
pub fn prove(abc: &Abc, gates: &Gates, deadline: Instant) -> Result<Option<Answer>, Error> {
    let Some(slices) = slices(&gates.aig, gates.fires, deadline) else { return Ok(None) };
    for (aig, fires) in slices {
        match abc.reach(&aig, fires, None, deadline)? {
            Answer::Never => {}
            // A slice lacks some of the inputs that a trace needs.
            Answer::With(_) => return Ok(None),
            open @ Answer::Open(_) => return Ok(Some(open)),
        }
    }
    Ok(Some(Answer::Never))
}

/// Splits the widest OR among the factors of `output`, if its many terms give few different graphs.
/// `output` can be high only if that of one of them can.
fn slices(aig: &Aig, output: Literal, deadline: Instant) -> Option<Vec<(Aig, Literal)>> {
    let mut others = factors(aig, output);
    let widest = (0..others.len()).max_by_key(|&index| factors(aig, !others[index]).len())?;
    let inverted_terms = factors(aig, !others.remove(widest));
    if inverted_terms.len() <= MOST_SLICES {
        return None;
    }
    let mut aig = aig.clone();
    let condition = others.into_iter().fold(!Literal::LOW, |all, one| aig.and(all, one));
    let mut slices = Vec::new();
    for inverted_term in inverted_terms {
        let fires = aig.and(condition, !inverted_term);
        let slice = aig.part_for(fires);
        if !slices.contains(&slice) {
            slices.push(slice);
        }
        if slices.len() > MOST_SLICES || Instant::now() >= deadline {
            return None;
        }
    }
    Some(slices)
}

/// The literals whose AND is `product`, none of which is an AND itself.
fn factors(aig: &Aig, product: Literal) -> Vec<Literal> {
    let mut seen = HashSet::new();
    let mut factors = Vec::new();
    let mut pending = vec![product];
    while let Some(literal) = pending.pop() {
        match aig.nodes[literal.node()] {
            _ if !seen.insert(literal) => {}
            Node::And(left, right) if !literal.is_inverted() => pending.extend([right, left]),
            _ => factors.push(literal),
        }
    }
    factors
}
