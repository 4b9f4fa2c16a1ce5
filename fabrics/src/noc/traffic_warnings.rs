//! Traffic that can be run, but will not do what its file seems to say.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use meshwright_input::{TextFile, Warning};
use meshwright_reference::noc::{Flow, Grid, Packet};

use super::table_file::{FULL_LOAD, ListedFlow};

/// Of each kind, for one file.
const MOST_SHOWN: usize = 20;
/// Noxim's usual `reset_time`, which its tables' times include.
const NOXIM_RESET_CYCLES: u64 = 1000;
/// About what a whole `sim` does in a second on the native engine, as the manual measures it.
const ROUTER_CYCLES_PER_SECOND: u64 = 5_000_000;
/// A shorter pause between two packets may be spent delivering the first.
const LEAST_GAP: u64 = 10_000;

/// The first span of cycles from `from` in which `flow` is on.
fn next_span(flow: &Flow, from: u64) -> Option<Range<u64>> {
    let mut base = from - from % flow.period;
    if from - base >= flow.off {
        base = base.checked_add(flow.period)?;
    }
    let span = base.saturating_add(flow.on + 1).max(from)..base.saturating_add(flow.off);
    Some(span).filter(|span| !span.is_empty())
}

pub fn of_table(
    file: &TextFile,
    flows: &[ListedFlow],
    grid: Grid,
    measured: &Range<u64>,
) -> Vec<Warning> {
    let mut by_node = vec![vec![]; grid.nodes()];
    flows.iter().for_each(|listed| by_node[listed.source].push(listed));
    let overloads = by_node.iter().filter_map(|flows| overload(file, flows, measured.end));
    // `por` applies only after a packet, which some `pir` must have created.
    let starts: Vec<bool> = by_node
        .iter()
        .map(|flows| flows.iter().any(|one| one.flow.probabilities[0] > 0.0))
        .collect();
    let silent = flows.iter().filter_map(|one| silence(file, one, starts[one.source], measured));
    [
        first_few(file, overloads, "nodes are overloaded"),
        first_few(file, silent, "flows are never measured"),
    ]
    .concat()
}

fn first_few(file: &TextFile, mut all: impl Iterator<Item = Warning>, what: &str) -> Vec<Warning> {
    let mut shown: Vec<Warning> = all.by_ref().take(MOST_SHOWN).collect();
    let more = all.count();
    if more > 0 {
        shown.push(
            file.whole()
                .warn(format!("{more} more {what}"), "correct those above, and run it again"),
        );
    }
    shown
}

fn silence(
    file: &TextFile,
    listed: &ListedFlow,
    source_starts: bool,
    measured: &Range<u64>,
) -> Option<Warning> {
    let ListedFlow { line, flow, .. } = listed;
    let [pir, por] = flow.probabilities;
    if pir == 0.0 && (por == 0.0 || !source_starts) {
        return Some(file.at(*line).warn(
            "this flow sends nothing, since its `pir` is 0",
            "raise it, or remove the line",
        ));
    } else if next_span(flow, measured.start).is_some_and(|span| span.start < measured.end) {
        return None;
    }
    let cause = format!(
        "this flow is never on in the measured cycles, {} to {}",
        measured.start,
        measured.end - 1
    );
    let mut fix = "change `t_on` and `t_off`, or `warmup_cycles` and `measure_cycles`".to_owned();
    if (measured.end..measured.end + NOXIM_RESET_CYCLES).contains(&flow.on) {
        fix += &format!("; cycle 0 here is Noxim's cycle {NOXIM_RESET_CYCLES}, after its reset");
    }
    Some(file.at(*line).warn(cause, fix))
}

/// The first cycle before `until` in which one node's `flows` ask for more than a packet.
fn overload(file: &TextFile, flows: &[&ListedFlow], until: u64) -> Option<Warning> {
    let most = |kind: usize| flows.iter().map(|one| one.flow.probabilities[kind]).sum::<f64>();
    if most(0) <= FULL_LOAD && most(1) <= FULL_LOAD {
        return None;
    }
    // Each flow's next change. In one cycle, those that go off come first.
    let turns_on = |index: usize, from| {
        Some(Reverse((next_span(&flows[index].flow, from)?.start, true, index)))
    };
    let mut changes: BinaryHeap<_> =
        (0..flows.len()).filter_map(|index| turns_on(index, 0)).collect();
    let mut sums = [0.0; 2];
    while let Some(Reverse((cycle, is_on, index))) = changes.pop().filter(|next| next.0.0 < until) {
        let ListedFlow { line, source, flow } = flows[index];
        for (sum, probability) in sums.iter_mut().zip(flow.probabilities) {
            *sum += if is_on { probability } else { -probability };
        }
        if let Some((_, name)) = sums.iter().zip(["pir", "por"]).find(|(sum, _)| **sum > FULL_LOAD)
        {
            return Some(file.at(*line).warn(
                format!("in cycle {cycle} the flows from node {source} exceed one packet by their `{name}`, so the later ones get less than they ask"),
                "lower their probabilities to a sum of 1 or less",
            ));
        }
        changes.extend(match is_on {
            true => next_span(flow, cycle).map(|span| Reverse((span.end, false, index))),
            false => turns_on(index, cycle),
        });
    }
    None
}

pub fn of_trace(file: &TextFile, nodes: &[Vec<Packet>], measured: &Range<u64>) -> Vec<Warning> {
    let mut cycles: Vec<u64> = nodes.iter().flatten().map(|packet| packet.created).collect();
    let mut warnings = Vec::new();
    if !cycles.iter().any(|cycle| measured.contains(cycle)) {
        warnings.push(file.whole().warn(
            "none of its packets is created in the measured cycles",
            "change or remove `warmup_cycles` and `measure_cycles`",
        ));
    }
    cycles.push(0);
    cycles.sort_unstable();
    let gaps = cycles.windows(2).map(|pair| pair[1] - pair[0]);
    let idle: u64 = gaps.filter(|&gap| gap >= LEAST_GAP).sum();
    let seconds = idle * nodes.len() as u64 / ROUTER_CYCLES_PER_SECOND;
    if seconds >= 2 {
        warnings.push(file.whole().warn(
            format!("its gaps add up to {idle} cycles, which are all simulated and will take roughly {seconds} s on the native engine"),
            "shorten the gaps, and count the cycles from 0",
        ));
    }
    warnings
}

#[cfg(test)]
mod tests {
    use meshwright_input::testing::{config, file};
    use proptest::prelude::*;

    use super::*;

    fn any_flow() -> impl Strategy<Value = Flow> {
        (0..12_u64, 1..8_u64, prop::option::of(0..8_u64)).prop_map(|(on, length, rest)| Flow {
            destination: 0,
            probabilities: [0.4; 2],
            on,
            off: on + length,
            period: rest.map_or(u64::MAX, |rest| on + length + rest),
            flits: 1,
        })
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn warnings_agree_with_a_look_at_every_cycle(
            flows in prop::collection::vec(any_flow(), 1..6),
            from in 0..30_u64,
            length in 1..30_u64,
        ) {
            let file = file(b"")?;
            let measured = from..from + length;
            let is_on = |flow: &Flow, cycle: u64| (flow.on + 1..flow.off).contains(&(cycle % flow.period));
            let listed = Vec::from_iter(flows.iter().map(|&flow| ListedFlow { line: 1, source: 0, flow }));
            for one in &listed {
                let is_measured = measured.clone().any(|cycle| is_on(&one.flow, cycle));
                prop_assert_eq!(silence(&file, one, true, &measured).is_none(), is_measured);
            }
            let is_overloaded = |cycle| flows.iter().filter(|flow| is_on(flow, cycle)).count() > 2;
            let found = overload(&file, &Vec::from_iter(&listed), measured.end);
            prop_assert_eq!(found.is_some(), (0..measured.end).any(is_overloaded));
        }
    }
}
