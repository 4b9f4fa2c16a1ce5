//! Columns that feed each other through wires between cells.
//!
//! Usually no single instance is on a loop, as in a carry chain, and the members can run level by
//! level. Where the wiring really is circular, the columns are repeated until they settle.

use std::collections::{BTreeMap, BTreeSet};

use super::design::{Design, Origin, Site};
use super::graph::Kind;

pub struct Loop {
    /// The cells' inputs on it.
    pub arguments: Vec<Site>,
    /// For each of those and each member, how many of the loop's wires come before it. `None` if
    /// the wiring is circular.
    pub depths: Option<Vec<Vec<usize>>>,
}

impl Loop {
    pub fn new(design: &Design, sites: &BTreeSet<Site>) -> Self {
        let is_argument = |site: &Site| matches!(design.node(*site).kind, Kind::Argument(_));
        let arguments: Vec<Site> = sites.iter().copied().filter(is_argument).collect();
        // Which of `arguments` each column depends on within its own cell.
        let mut reaches = BTreeMap::<Site, BTreeSet<usize>>::new();
        for &site in sites {
            let inherited =
                design.operands(site).filter_map(|operand| reaches.get(&operand)).flatten();
            let found = inherited.copied().chain(arguments.binary_search(&site).ok()).collect();
            reaches.insert(site, found);
        }

        // One vertex for each argument of each member.
        let mut firsts = vec![0];
        for site in &arguments {
            firsts.push(firsts[firsts.len() - 1] + design.groups[site.group].leaves.len());
        }
        let count = firsts[arguments.len()];
        let mut followers = vec![Vec::<u32>::new(); count];
        let mut unmet = vec![0; count];
        for (&site, &first) in arguments.iter().zip(&firsts) {
            for (vertex, origin) in (first..).zip(design.feeds(site)) {
                let Origin::Member(source, member) = origin else { continue };
                for &earlier in reaches.get(&source).into_iter().flatten() {
                    followers[firsts[earlier] + member].push(vertex as u32);
                    unmet[vertex] += 1;
                }
            }
        }
        let mut depths = vec![0; count];
        let mut ready: Vec<usize> = (0..count).filter(|&vertex| unmet[vertex] == 0).collect();
        while let Some(vertex) = ready.pop() {
            for follower in followers[vertex].iter().map(|&follower| follower as usize) {
                depths[follower] = depths[follower].max(depths[vertex] + 1);
                unmet[follower] -= 1;
                ready.extend((unmet[follower] == 0).then_some(follower));
            }
        }
        let by_argument = firsts.windows(2).map(|ends| depths[ends[0]..ends[1]].to_vec());
        Self {
            arguments,
            depths: unmet.iter().all(|&left| left == 0).then(|| by_argument.collect()),
        }
    }

    /// Each argument and member with its level, unless the wiring is circular.
    pub fn levels(&self) -> impl Iterator<Item = (Site, usize, usize)> {
        let columns = self.arguments.iter().zip(self.depths.iter().flatten());
        columns.flat_map(|(&site, depths)| {
            depths.iter().enumerate().map(move |(member, &level)| (site, member, level))
        })
    }
}
