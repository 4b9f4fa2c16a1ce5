//! A slice's neurons and their links, free of the network's port numbers, so that slices of one
//! shape are one module.

use std::collections::BTreeMap;

use meshwright_hdl_common::several;

use super::Config;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    /// `onward[s][n]`: the neurons of stage `s + 1` that neuron `n` of stage `s` links to. After
    /// the last neurons, they are the network's outputs.
    pub onward: Vec<Vec<Vec<usize>>>,
    /// With no neurons, the outputs that the source reaches directly.
    direct: Vec<usize>,
}

/// Neurons that feed one crossbar have the same links, and so share the logic that combines them.
pub struct Junction<'a> {
    /// What they link to.
    pub linked: &'a [usize],
    /// The neurons.
    pub members: Vec<usize>,
}

/// One junction for each distinct list among `lists`.
pub fn junctions(lists: &[Vec<usize>]) -> Vec<Junction<'_>> {
    let mut shared = BTreeMap::<&[usize], Vec<usize>>::new();
    for (neuron, list) in lists.iter().enumerate() {
        shared.entry(list).or_default().push(neuron);
    }
    shared.into_iter().map(|(linked, members)| Junction { linked, members }).collect()
}

impl Shape {
    /// `columns` are the ports that have neurons.
    pub fn new(config: &Config, source: usize, columns: &[Vec<usize>]) -> Self {
        let onward = columns.iter().enumerate().map(|(stage, column)| {
            let place = |next: &usize| match columns.get(stage + 1) {
                Some(after) => after.partition_point(|other| other < next),
                None => *next,
            };
            column
                .iter()
                .map(|&port| config.links[stage + 1][port].iter().map(place).collect())
                .collect()
        });
        let direct = if columns.is_empty() { config.links[0][source].clone() } else { vec![] };
        Self { onward: onward.collect(), direct }
    }

    /// The outputs that each neuron of the last column links to, or the source if there is none.
    pub fn last_links(&self) -> &[Vec<usize>] {
        self.onward.last().map_or(std::slice::from_ref(&self.direct), Vec::as_slice)
    }

    /// A port for each neuron, by stage.
    pub fn for_each_neuron<T: Default>(&self) -> Vec<Vec<T>> {
        self.onward.iter().map(|column| several(column.len())).collect()
    }

    /// For each neuron of `stage`, which is not the first, those that link to it.
    pub fn backward(&self, stage: usize) -> Vec<Vec<usize>> {
        let mut lists = vec![vec![]; self.onward[stage].len()];
        for (neuron, targets) in self.onward[stage - 1].iter().enumerate() {
            targets.iter().for_each(|&target| lists[target].push(neuron));
        }
        lists
    }
}
