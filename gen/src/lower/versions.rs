//! Bridges sequential Rust and the concurrent netlist.
//!
//! In `update()`, reading an output or a local gives what has been assigned so far. In the netlist
//! a read gives the final value. So a signal that is assigned again after being read becomes a
//! chain of versions, each starting from the one before; the last is the signal itself.

use std::collections::BTreeMap;
use std::ops::Range;

use num_bigint::BigUint;

use crate::names::Namer;
use crate::netlist::limbs::ones;
use crate::netlist::{Block, Expr, Module, SignalId, SignalKind, Statement, Version};

/// The signals that every path to this point assigns to, each with the bits that some path leaves out.
pub type Assigned = BTreeMap<SignalId, BigUint>;

#[derive(Default)]
pub struct Versions {
    chains: BTreeMap<SignalId, Chain>,
    pub assigned: Assigned,
    /// Each signal and version that a newer version has followed, in that order.
    replaced: Vec<(SignalId, SignalId)>,
    /// What the present branch reads of the signals whose newer versions belong to other branches.
    inherited: BTreeMap<SignalId, SignalId>,
}

/// The versions as they were before a choice among branches.
pub struct Fork {
    replaced: usize,
    inherited: BTreeMap<SignalId, SignalId>,
}

#[derive(Default)]
struct Chain {
    versions: Vec<SignalId>,
    /// The newest version has been read, so it takes no more assignments.
    sealed: bool,
}

impl Versions {
    /// The version that a read sees now, or `None` before the first assignment.
    pub fn read(&mut self, signal: SignalId) -> Option<SignalId> {
        if let Some(&version) = self.inherited.get(&signal) {
            return Some(version);
        }
        let chain = self.chains.get_mut(&signal)?;
        chain.sealed = true;
        chain.versions.last().copied()
    }

    /// The version that takes an assignment of `bits` now.
    pub fn write(&mut self, module: &mut Module, signal: SignalId, bits: Range<u32>) -> SignalId {
        let width = module[signal].width;
        let missing = self.assigned.entry(signal).or_insert_with(|| ones(width));
        *missing &= ones(width) ^ ones(bits.end) ^ ones(bits.start);
        self.inherited.remove(&signal);
        let chain = self.chains.entry(signal).or_default();
        if std::mem::take(&mut chain.sealed) || chain.versions.is_empty() {
            self.replaced.extend(chain.versions.last().map(|&version| (signal, version)));
            chain.versions.push(module.add_signal(String::new(), width, SignalKind::Wire));
        }
        chain.versions[chain.versions.len() - 1]
    }

    pub fn fork(&self) -> Fork {
        Fork { replaced: self.replaced.len(), inherited: self.inherited.clone() }
    }

    /// Begins a branch. It reads what came before `fork`, so that all branches can share one new version.
    pub fn enter_branch(&mut self, fork: &Fork) {
        self.inherited.clone_from(&fork.inherited);
        for &(signal, version) in &self.replaced[fork.replaced..] {
            self.inherited.entry(signal).or_insert(version);
        }
    }

    /// Ends a choice. The newest version is right on every path.
    pub fn join(&mut self) {
        self.inherited.clear();
    }

    /// Links the chains in `module`. Returns the ids that their last versions no longer use.
    pub fn finish(self, module: &mut Module, namer: &mut Namer) -> Vec<SignalId> {
        let mut starts: Block = Vec::new();
        let mut last_versions = BTreeMap::new();
        for (signal, Chain { versions, .. }) in self.chains {
            // No path that leaves the first version at this zero ever reads it.
            let mut before = Expr::constant(0, module[signal].width);
            for (number, &version) in versions.iter().enumerate() {
                if versions.len() > 1 {
                    starts.push(Statement::Assign(version, before));
                    let wire = if number + 1 == versions.len() { signal } else { version };
                    module.signals[wire.0].version =
                        Some(Version { variable: signal.0 as u32, order: version.0 as u32 });
                }
                before = module.read(version);
                if number + 1 == versions.len() {
                    last_versions.insert(version, signal);
                } else {
                    let name = format!("{}_step{number}", module[signal].name);
                    module.signals[version.0].name = namer.claim(&name);
                }
            }
        }
        module.body.splice(0..0, starts);
        module.rename_signals(&|id| last_versions.get(&id).copied().unwrap_or(id));
        last_versions.into_keys().collect()
    }
}

/// What is assigned whichever of two branches is taken.
pub fn on_both(first: &Assigned, second: &Assigned) -> Assigned {
    let common = |(id, missing): (&SignalId, &BigUint)| Some((*id, missing | second.get(id)?));
    first.iter().filter_map(common).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signal_that_is_assigned_after_a_read_becomes_a_chain() {
        let mut module = Module::default();
        let sum = module.add_signal("sum".to_owned(), 8, SignalKind::Output);
        let mut versions = Versions::default();
        assert_eq!(versions.read(sum), None);
        let first = versions.write(&mut module, sum, 0..8);
        assert_eq!(versions.write(&mut module, sum, 0..8), first);
        assert_eq!(versions.read(sum), Some(first));
        let second = versions.write(&mut module, sum, 0..8);
        module.body.push(Statement::Assign(second, Expr::constant(7, 8)));

        assert_eq!(versions.finish(&mut module, &mut Namer::default()), [second]);
        assert_eq!(module[first].name, "sum_step0");
        let chained = [
            Statement::Assign(sum, module.read(first)),
            Statement::Assign(sum, Expr::constant(7, 8)),
        ];
        assert_eq!(module.body[1..], chained);
    }

    #[test]
    fn branches_that_read_and_assign_a_signal_share_one_version() {
        let mut module = Module::default();
        let sum = module.add_signal("sum".to_owned(), 8, SignalKind::Output);
        let mut versions = Versions::default();
        let before = versions.write(&mut module, sum, 0..8);
        versions.read(sum);
        let fork = versions.fork();
        let written = [(); 2].map(|()| {
            versions.enter_branch(&fork);
            assert_eq!(versions.read(sum), Some(before));
            versions.write(&mut module, sum, 0..8)
        });
        versions.join();
        assert!(written[0] == written[1] && written[0] != before);
        assert_eq!(versions.read(sum), Some(written[0]));
    }

    #[test]
    fn two_branches_assign_only_what_both_assign() {
        let missing = |pairs: &[(usize, u8)]| {
            Assigned::from_iter(pairs.iter().map(|&(id, bits)| (SignalId(id), bits.into())))
        };
        assert_eq!(
            on_both(&missing(&[(0, 0), (1, 0b01)]), &missing(&[(1, 0b10), (2, 0)])),
            missing(&[(1, 0b11)])
        );
    }
}
