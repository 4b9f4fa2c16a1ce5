//! Says what a network that has stopped is waiting for.

use meshwright_reference::noc::{Grid, Wait};

const WAITS_SHOWN: usize = 24;

/// Follows the waits from one buffer to the next, until they close a ring.
pub fn explain(grid: Grid, waits: &[Wait], since: u64, seed: u64) -> String {
    let blocker = |wait: &Wait| {
        wait.outputs.iter().find_map(|&output| {
            let awaited = (grid.neighbour(wait.node, output)?, output.opposite());
            waits.binary_search_by_key(&awaited, |other| (other.node, other.input)).ok()
        })
    };
    let mut chain: Vec<usize> = (0..waits.len().min(1)).collect();
    while let Some(next) = chain.last().and_then(|&last| blocker(&waits[last])) {
        if let Some(start) = chain.iter().position(|&seen| seen == next) {
            chain.drain(..start);
            break;
        }
        chain.push(next);
    }
    let mut text = format!(
        "no flit has moved since cycle {since} (seed {seed}); {} buffers are stuck, {} in this ring:",
        waits.len(),
        chain.len()
    );
    for Wait { node, input, source, destination, outputs } in
        chain.iter().take(WAITS_SHOWN).map(|&index| &waits[index])
    {
        let buffer = |&output| {
            let next = grid.neighbour(*node, output)?;
            Some(format!("the {} buffer of node {next}", output.opposite().name()))
        };
        text += &format!(
            "\na packet from {source} to {destination}, in the {} buffer of node {node}, waits for {}",
            input.name(),
            outputs.iter().filter_map(buffer).collect::<Vec<_>>().join(" or ")
        );
    }
    text
}
