//! Answers the question of one cone by one of the methods, and keeps the answer.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::abc::{Abc, Answer, Obstacle};
use super::cone::Model;
use super::gates::Gates;
use super::{Error, episode, induction, lookahead, slices};

/// How to seek a run in which a target fires.
#[derive(Clone, Copy)]
pub enum Method {
    Bounded(u32),
    Direct,
    Lookahead,
    Episode,
}

pub struct Solver {
    abc: Abc,
    /// For each model so far, its answer and the time that was allowed for it.
    answers: HashMap<Model, (Answer, Duration)>,
    inductive: HashMap<Model, bool>,
}

impl Solver {
    pub fn new(abc: Abc) -> Self {
        Self { abc, answers: HashMap::new(), inductive: HashMap::new() }
    }

    /// Whether induction shows by the deadline that no target fires.
    pub fn is_inductive(&mut self, model: &Model, deadline: Instant) -> Result<bool, Error> {
        if let Some(known) = self.inductive.get(model) {
            return Ok(*known);
        }
        let holds = match Gates::new(model) {
            Ok(gates) => induction::holds(&self.abc, &gates, deadline)?,
            Err(_) => Some(false),
        };
        self.inductive.extend(holds.map(|holds| (model.clone(), holds)));
        Ok(holds == Some(true))
    }

    /// An answer for which the time ran out is sought again only with clearly more.
    pub fn answer(
        &mut self,
        model: &Model,
        method: Method,
        deadline: Instant,
    ) -> Result<Answer, Error> {
        let time = deadline.saturating_duration_since(Instant::now());
        if let Some((answer, given)) = self.answers.get(model)
            && (!matches!(answer, Answer::Open(Obstacle::Time)) || time < *given * 3 / 2)
        {
            return Ok(answer.clone());
        }
        let answer = match Gates::new(model) {
            Ok(gates) => self.solve(&gates, method, deadline)?,
            Err(obstacle) => Answer::Open(obstacle),
        };
        self.answers.insert(model.clone(), (answer.clone(), time));
        Ok(answer)
    }

    fn solve(&self, gates: &Gates, method: Method, deadline: Instant) -> Result<Answer, Error> {
        let search = |depth| self.abc.reach(&gates.aig, gates.fires, depth, deadline);
        let answer = match method {
            Method::Bounded(depth) => return search(Some(depth)),
            Method::Lookahead => return lookahead::prove(&self.abc, gates, deadline),
            Method::Episode => episode::prove(&self.abc, gates, deadline)?,
            Method::Direct => slices::prove(&self.abc, gates, deadline)?,
        };
        answer.map_or_else(|| search(None), Ok)
    }
}
