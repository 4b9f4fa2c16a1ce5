//! The software model of a configuration.

use std::collections::HashSet;

use meshwright_hdl_hopfield as hardware;
use meshwright_reference::hopfield::{self as reference, FixedPoint, Network, Repair};

use super::{Config, Rule};
use crate::ConfigError;

/// Messages that are routed together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MessageSet {
    /// Each one's source and destination. No port may occur twice on one side.
    pub messages: Vec<(usize, usize)>,
    /// The stage and the number of each port that cannot be used.
    pub dead: Vec<(usize, usize)>,
}

impl MessageSet {
    /// These messages, in a network with no dead port.
    pub fn new(messages: &[(usize, usize)]) -> Self {
        Self { messages: messages.to_vec(), dead: vec![] }
    }

    fn check(&self, router: &hardware::Config) -> Result<(), ConfigError> {
        let refuse = |cause: String, fix| Err(ConfigError::new(&["sets"], cause, fix));
        if self.messages.is_empty() {
            return refuse("a set has no message".to_owned(), "leave it out");
        }
        let mut sources = HashSet::new();
        let mut destinations = HashSet::new();
        for &(source, destination) in &self.messages {
            let message = format!("the message from {source} to {destination}");
            if source >= router.inputs() || destination >= router.outputs {
                return refuse(format!("{message} is outside the network"), "count ports from 0");
            }
            if !sources.insert(source) || !destinations.insert(destination) {
                return refuse(format!("{message} shares a port"), "put it in another set");
            }
        }
        for &(stage, port) in &self.dead {
            if stage >= router.stages() || port >= router.ports(stage) {
                let cause = format!("the network has no port {port} in stage {stage}");
                return refuse(cause, "count stages and ports from 0");
            }
        }
        Ok(())
    }
}

/// What came of one set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Routing {
    /// For each message in the order given, its output port at each stage, if it was routed.
    pub routes: Vec<Option<Vec<usize>>>,
    /// How many times the neurons were updated.
    pub iterations: u64,
}

/// Routes `sets` one after another, as the router of `config` does after a reset.
pub fn route(config: &Config, sets: &[MessageSet]) -> Result<Vec<Routing>, ConfigError> {
    let router = config.hardware()?;
    sets.iter().try_for_each(|set| set.check(&router))?;
    let network = Network { links: router.links, outputs: router.outputs };
    let mut repair = Repair::new(&network, router.limit as u64);
    let mut fixed_point = FixedPoint::new(&network, router.limit as u64);
    let route = |set: &MessageSet| {
        let mut sorted =
            reference::MessageSet { messages: set.messages.clone(), dead: set.dead.clone() };
        sorted.messages.sort_unstable();
        let found = match config.rule {
            Rule::Repair => repair.route(&sorted),
            Rule::Paper => fixed_point.route(&sorted),
        };
        let route_of = |message| {
            found.routes[sorted.messages.partition_point(|other| other < message)].clone()
        };
        Routing {
            routes: set.messages.iter().map(route_of).collect(),
            iterations: found.iterations,
        }
    };
    Ok(sets.iter().map(route).collect())
}
