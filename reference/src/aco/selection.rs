//! Decides which ants update the pheromone.

use std::collections::VecDeque;

use super::{Judge, Settings};

/// Remembers as much of earlier ants as its rule needs. `Path` is whatever an update needs.
pub struct Selector<Path> {
    rule: Judge,
    size: usize,
    ranking: Vec<u64>,
    /// The newest first.
    recent: VecDeque<(u64, Path)>,
    generation_best: Option<(u64, Path)>,
}

impl<Path: Clone> Selector<Path> {
    pub fn new(settings: &Settings) -> Self {
        let rule = settings.judge;
        let size = settings.generation;
        Self { rule, size, ranking: vec![], recent: VecDeque::new(), generation_best: None }
    }

    /// The path to reward now that this ant has arrived, if any.
    pub fn select(&mut self, cost: u64, path: &Path, ends_generation: bool) -> Option<Path> {
        match self.rule {
            Judge::Generation => {
                if self
                    .generation_best
                    .as_ref()
                    .is_none_or(|generation_best| cost < generation_best.0)
                {
                    self.generation_best = Some((cost, path.clone()));
                }
                self.generation_best
                    .take_if(|_| ends_generation)
                    .map(|generation_best| generation_best.1)
            }
            Judge::Ranking => {
                let rank =
                    self.ranking.binary_search(&cost).err().filter(|&rank| rank < self.size)?;
                self.ranking.insert(rank, cost);
                self.ranking.truncate(self.size);
                Some(path.clone())
            }
            Judge::Window => {
                let oldest_first = self.recent.iter().enumerate().rev();
                let best = oldest_first.min_by_key(|(_, ant)| ant.0);
                let winner =
                    best.filter(|best| best.0 == (self.size - 1) / 2).map(|best| best.1.1.clone());
                self.recent.push_front((cost, path.clone()));
                self.recent.truncate(self.size);
                winner
            }
        }
    }

    pub fn clear(&mut self) {
        self.ranking.clear();
        self.recent.clear();
    }
}
