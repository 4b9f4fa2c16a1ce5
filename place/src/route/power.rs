//! Dynamic power: half of C V² for each transition. Glitches and leakage are left out.

use rand::RngCore;

use super::Routing;
use super::report::usage;
use crate::netlist::{Kind, Netlist};

const VOLTS: f64 = 3.3;
/// In femtofarads, each with the switches that hang on it.
const WIRE: f64 = 170.0;
const TSV: f64 = 62.0;
const PIN: f64 = 7.5;
/// Transitions in a cycle of a net whose function is not known.
const USUAL_ACTIVITY: f64 = 0.2;
const CYCLES: usize = 64;

/// Each block's transitions in a cycle under random inputs, from 64 runs side by side.
fn activities(netlist: &Netlist) -> Option<Vec<f64>> {
    let first =
        |kind| if matches!(kind, Kind::Logic { flop: Some(true), .. }) { u64::MAX } else { 0 };
    let mut values: Vec<u64> = netlist.blocks().map(|block| first(block.kind)).collect();
    let mut random = crate::random(1, [0; 3]);
    let mut transitions = vec![0; netlist.len()];
    let output = |values: &[u64], block: usize, table: u16| {
        let minterm = |pattern: usize| {
            let literal = |(connection, driver): (usize, usize)| {
                if pattern >> netlist.input_of(connection) & 1 == 1 {
                    values[driver]
                } else {
                    !values[driver]
                }
            };
            netlist.drivers(block).map(literal).fold(u64::MAX, |all: u64, one: u64| all & one)
        };
        (0..16)
            .filter(|pattern| table >> pattern & 1 == 1)
            .map(minterm)
            .fold(0, |any, one| any | one)
    };
    for cycle in 0..=CYCLES {
        let before = values.clone();
        for (block, value) in values.iter_mut().enumerate() {
            match netlist[block].kind {
                Kind::Input => *value = random.next_u64(),
                Kind::Logic { table, flop: Some(_) } if cycle > 0 => {
                    *value = output(&before, block, table?)
                }
                _ => {}
            }
        }
        for &block in &netlist.order {
            if let Kind::Logic { table, flop: None } = netlist[block].kind {
                values[block] = output(&values, block, table?);
            }
        }
        for ((count, now), before) in
            transitions.iter_mut().zip(&values).zip(before).filter(|_| cycle > 0)
        {
            *count += (now ^ before).count_ones();
        }
    }
    Some(transitions.into_iter().map(|count| f64::from(count) / (64 * CYCLES) as f64).collect())
}

/// In picojoules.
pub fn energy_per_cycle(netlist: &Netlist, routing: &Routing) -> f64 {
    let activities = activities(netlist).unwrap_or_else(|| vec![USUAL_ACTIVITY; netlist.len()]);
    let switched = |(tree, activity): (&Vec<_>, f64)| {
        let used = usage(tree);
        activity
            * (WIRE * used.length as f64
                + TSV * used.tsvs as f64
                + PIN * (tree.len() - used.segments) as f64)
    };
    0.5 * VOLTS
        * VOLTS
        * routing.iter().zip(activities).map(switched).fold(0.0, |sum, one| sum + one)
        / 1000.0
}
