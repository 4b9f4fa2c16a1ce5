//! Orders machine operations so that a value is used soon after it is made, and drops unused ones.

use std::collections::HashMap;

use super::listing::{Form, Listing, Op};

/// `roots` and all that they need, each after its needs. Those have lower numbers than their users.
pub fn depth_first(mut needs: Vec<Vec<usize>>, roots: Vec<usize>) -> Vec<usize> {
    // The longest chain goes first, so that few values wait for it.
    let mut heights = Vec::<usize>::with_capacity(needs.len());
    for own in &mut needs {
        own.sort_by_key(|&need| heights[need]);
        heights.push(own.last().map_or(0, |&need| heights[need] + 1));
    }
    let mut is_seen = vec![false; needs.len()];
    let mut order = Vec::new();
    let mut pending = Vec::from_iter(roots.into_iter().rev().map(|root| (root, false)));
    while let Some((next, has_needs)) = pending.pop() {
        if has_needs {
            order.push(next);
        } else if !std::mem::replace(&mut is_seen[next], true) {
            pending.push((next, true));
            pending.extend(needs[next].iter().map(|&need| (need, false)));
        }
    }
    order
}

/// The operations that have an effect or lead to one. None moves past a branch.
pub fn ordered(listing: &Listing) -> Vec<Op> {
    let mut is_read = vec![false; listing.values.len()];
    let mut reversed = Vec::new();
    for stretch in listing.ops.chunk_by(|a, b| !a.is_barrier() && !b.is_barrier()).rev() {
        let mut makers = HashMap::new();
        let mut readers = HashMap::<_, Vec<usize>>::new();
        let mut is_live = vec![false; stretch.len()];
        let is_root = |op: &Op| op.result.is_none_or(|value| is_read[value]);
        let roots = Vec::from_iter((0..stretch.len()).filter(|&at| is_root(&stretch[at])));
        for (op, is_live) in stretch.iter().zip(&mut is_live).rev() {
            *is_live = op.result.is_none_or(|value| is_read[value]);
            op.reads().for_each(|value| is_read[value] |= *is_live);
        }
        let mut needs = vec![vec![]; stretch.len()];
        for (at, op) in stretch.iter().enumerate().filter(|(at, _)| is_live[*at]) {
            needs[at].extend(op.reads().filter_map(|value| makers.get(&value)));
            if let Form::Store(_, address) = op.form {
                needs[at].extend(readers.remove(&address).into_iter().flatten());
            }
            for home in op.reads().filter_map(|value| listing.values[value].home) {
                readers.entry(home.address).or_default().push(at);
            }
            makers.extend(op.result.map(|value| (value, at)));
        }
        reversed.extend(depth_first(needs, roots).into_iter().rev().map(|at| stretch[at]));
    }
    reversed.reverse();
    reversed
}
