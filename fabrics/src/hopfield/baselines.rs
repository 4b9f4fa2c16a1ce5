//! The paper's two scores, for the hardware and for software routers on the same sets.

use meshwright_reference::hopfield::{MessageSet, Network, Route, all_routable, analogue, greedy};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::choice;

choice! {
    /// Which software routers run on the same sets.
    pub enum Baselines {
        Greedy = "greedy",
        All = "all",
    }
}

/// Paths that exact search may try on one set.
const SEARCH_BUDGET: u64 = 5_000_000;

#[derive(Default)]
pub struct Score {
    sets: usize,
    complete: usize,
    messages: usize,
    routed: usize,
}

impl<Routes: AsRef<[Option<Route>]>> FromIterator<Routes> for Score {
    fn from_iter<Sets: IntoIterator<Item = Routes>>(sets: Sets) -> Self {
        let mut score = Self::default();
        for routes in sets {
            let messages = routes.as_ref().len();
            let routed = routes.as_ref().iter().flatten().count();
            score.sets += 1;
            score.complete += usize::from(routed == messages);
            score.messages += messages;
            score.routed += routed;
        }
        score
    }
}

fn percent(part: usize, whole: usize) -> f64 {
    100.0 * part as f64 / whole.max(1) as f64
}

impl Score {
    pub fn json(&self) -> Value {
        json!({ "complete_percent": percent(self.complete, self.sets), "routed_percent": percent(self.routed, self.messages) })
    }
}

/// A score in words.
pub fn describe(score: &Value) -> String {
    let share =
        |field: &str, of: &str| score[field].as_f64().map(|share| format!("{share:.1}% of {of}"));
    let parts: Vec<String> =
        [share("complete_percent", "sets"), share("routed_percent", "messages")]
            .into_iter()
            .flatten()
            .collect();
    if parts.is_empty() { "too hard to settle".to_owned() } else { parts.join(" and ") }
}

/// Each baseline's name and score.
pub fn run(
    network: &Network,
    sets: &[MessageSet],
    baselines: Baselines,
    seed: u64,
) -> Vec<(&'static str, Value)> {
    let mut scores =
        vec![("greedy", Score::from_iter(sets.iter().map(|set| greedy(network, set))).json())];
    if baselines == Baselines::All {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        scores.push((
            "floating_point",
            Score::from_iter(sets.iter().map(|set| analogue(network, set, || random.random())))
                .json(),
        ));
        let routable: Option<usize> =
            sets.iter().map(|set| all_routable(network, set, SEARCH_BUDGET).map(usize::from)).sum();
        scores.push((
            "exact",
            json!({ "complete_percent": routable.map(|count| percent(count, sets.len())) }),
        ));
    }
    scores
}
