//! Streams message sets through the router, and compares its routes with the reference's.

use meshwright_gen::testbench::{Stream, StreamTest};
use meshwright_hdl::Part;
use meshwright_hdl_hopfield::{self as hopfield, Config, Rule};
use meshwright_reference::hopfield::{FixedPoint, MessageSet, Network, Repair, Routing};
use meshwright_sim::{Display, Mismatch, Simulation, Trace};
use serde_json::json;

use super::baselines::{self, Baselines, Score};
use super::messages::Sets;
use super::topology::Topology;
use super::{BASELINES, RULE, STALL_PERCENT, picture};
use crate::Error;
use crate::design::Design;
use crate::{Bench, Outcome, Testbench, TopModule};

const DEAD: usize = 1 << 16;
const ROUTED: u64 = 1 << 24;
/// Messages whose neurons the GTKWave view shows, and neurons of each.
const SHOWN: (usize, usize) = (2, 4);

pub struct Router {
    topology: Topology,
    config: Config,
    network: Network,
    sets: Sets,
    rule: super::Rule,
    baselines: Baselines,
    /// The reference's, for each set.
    iterations: Vec<u64>,
    test: StreamTest,
}

fn send(set: &MessageSet, stream: &mut Stream) {
    let dead = set.dead.iter().map(|(stage, port)| DEAD | stage << 8 | port);
    let words =
        dead.chain(set.messages.iter().map(|(source, destination)| source << 8 | destination));
    let count = set.dead.len() + set.messages.len();
    stream.words.extend(
        words.enumerate().flat_map(|(index, word)| [word as u64, (index + 1 == count).into()]),
    );
}

fn expect(set: &MessageSet, routing: &Routing, stages: usize, stream: &mut Stream) {
    for ((source, _), route) in set.messages.iter().zip(&routing.routes) {
        for stage in 0..stages {
            let hop = route.as_ref().map_or(0, |route| ROUTED | route[stage] as u64);
            stream.words.extend([hop | (source << 16 | stage << 8) as u64, 0]);
        }
    }
    stream.words.extend([routing.iterations, 1]);
}

/// The test that routes `sets` in turn, and the reference's iterations for each.
fn stream_test<'a>(
    config: &Config,
    network: &Network,
    sets: impl IntoIterator<Item = &'a MessageSet>,
    stall_percent: u32,
    seed: u64,
) -> (StreamTest, Vec<u64>) {
    let mut repair = Repair::new(network, config.limit as u64);
    let mut fixed_point = FixedPoint::new(network, config.limit as u64);
    let [mut source, mut sink] = ["s_axis", "m_axis"]
        .map(|name| Stream::new(name, &[&format!("{name}_tdata"), &format!("{name}_tlast")]));
    let mut iterations = Vec::new();
    for set in sets {
        let routing =
            if config.rule == Rule::Paper { fixed_point.route(set) } else { repair.route(set) };
        send(set, &mut source);
        expect(set, &routing, config.stages(), &mut sink);
        iterations.push(routing.iterations);
    }
    let inputs = config.inputs() as u64;
    let patience = iterations.iter().max().unwrap_or(&0) + inputs * (inputs + 6) + 1000;
    (StreamTest::new(source, sink, stall_percent, patience, seed), iterations)
}

/// One message with the inner ports of a path dead, then with its destination dead, and then with
/// none. The router takes dead ports whether or not the design's own sets have any.
fn dead_port_sets(network: &Network) -> Vec<MessageSet> {
    // From the last stage back: a path onward from each port, where there is one.
    let mut paths = vec![Some(vec![]); network.outputs];
    for links in network.links.iter().rev() {
        let onward = |next: &usize| Some([&[*next], paths[*next].as_deref()?].concat());
        paths = links.iter().map(|reached| reached.iter().find_map(onward)).collect();
    }
    let Some((source, Some(path))) = paths.iter().enumerate().find(|(_, path)| path.is_some())
    else {
        return vec![];
    };
    let hops: Vec<(usize, usize)> = path.iter().copied().enumerate().collect();
    let (inner, last) = hops.split_at(hops.len() - 1);
    let set = |dead: &[_]| MessageSet { messages: vec![(source, last[0].1)], dead: dead.to_vec() };
    vec![set(inner), set(last), set(&[])]
}

/// Two sets that use every port, so that messages contend whether or not the design's own do.
fn full_sets(network: &Network) -> [MessageSet; 2] {
    let ports = 0..network.links[0].len().min(network.outputs);
    let straight = ports.clone().zip(ports.clone()).collect();
    let reversed = ports.clone().zip(ports.rev()).collect();
    [straight, reversed].map(|messages| MessageSet { messages, dead: vec![] })
}

impl Router {
    pub fn new(
        design: &Design,
        topology: Topology,
        config: Config,
        sets: Sets,
        seed: u64,
    ) -> Result<Self, Error> {
        let network = Network { links: config.links.clone(), outputs: config.outputs };
        let stall_percent = design.whole(&STALL_PERCENT) as u32;
        let (test, iterations) = stream_test(&config, &network, &sets.all, stall_percent, seed);
        let rule = design.choice(&RULE)?;
        let baselines = design.choice(&BASELINES)?;
        Ok(Self { topology, config, network, sets, rule, baselines, iterations, test })
    }

    /// Each whole answer in what the hardware sent.
    fn routings(&self, received: &Stream) -> Vec<Routing> {
        let transfers: Vec<&[u64]> = received.words.chunks(2).collect();
        let route = |hops: &[&[u64]]| {
            hops.iter().map(|hop| (hop[0] & ROUTED != 0).then_some(hop[0] as u8 as usize)).collect()
        };
        let answer = |transfers: &[&[u64]]| {
            let (closing, hops) = transfers.split_last().filter(|(closing, _)| closing[1] == 1)?;
            Some(Routing {
                routes: hops.chunks(self.config.stages()).map(route).collect(),
                iterations: closing[0],
            })
        };
        transfers.split_inclusive(|transfer| transfer[1] == 1).filter_map(answer).collect()
    }

    /// Tests the hardware's routes against the network itself, in case the reference errs alike.
    fn first_stray(&self, routings: &[Routing]) -> Option<Mismatch> {
        self.sets.all.iter().zip(routings).enumerate().find_map(|(trial, (set, routing))| {
            let (source, fault) =
                self.topology.follow(&set.messages, &routing.routes, &set.dead)?;
            Some(Mismatch::new(
                format!("set {trial}, the message from {source}"),
                fault,
                "a free path",
                self.test.seed,
            ))
        })
    }
}

impl Bench for Router {
    fn mesh(&self, name: &str) -> Result<Part, Error> {
        Ok(hopfield::build(name, &self.config)?)
    }

    fn title(&self) -> String {
        let config = &self.config;
        let family = &self.topology.name;
        format!(
            "{} x {} {family} network of {} stages, {} rule",
            config.inputs(),
            config.outputs,
            config.stages(),
            self.rule
        )
    }

    fn testbench(&self, _: &TopModule) -> Result<Testbench, Error> {
        let StreamTest { stall_percent, seed, .. } = self.test;
        let mut extra = dead_port_sets(&self.network);
        extra.extend(full_sets(&self.network));
        let sets = self.sets.all.iter().chain(&extra);
        Ok(stream_test(&self.config, &self.network, sets, stall_percent, seed).0.into())
    }

    fn view(&self, mut trace: Trace) -> Trace {
        trace = trace.heading("Controller");
        trace = ["step", "unfinished", "iterations"]
            .iter()
            .fold(trace, |trace, name| trace.show(&format!("controller.{name}"), Display::Decimal));
        let set = &self.sets.all[0];
        let signal = if self.config.rule == Rule::Paper { "potential" } else { "cost" };
        for &(source, destination) in set.messages.iter().take(SHOWN.0) {
            trace = trace.heading(&format!("{source} to {destination}: first stage"));
            for neuron in 0..self.config.neurons(source).first().map_or(0, Vec::len).min(SHOWN.1) {
                let name = format!("slice_m{source}.neuron_s0_n{neuron}");
                trace = trace
                    .show(&format!("{name}.{signal}"), Display::Analogue)
                    .show(&format!("{name}.on"), Display::Decimal);
            }
        }
        let loaded = (set.messages.len() + set.dead.len()) as u64;
        trace.focus(loaded..loaded + loaded / 4 + self.iterations[0].min(150) + 20)
    }

    fn expected_cycles(&self) -> u64 {
        let transfers = (self.test.source.transfers() + self.test.sink.transfers()) as u64;
        let fixed = (self.sets.all.len() * (self.config.inputs() + 4)) as u64;
        self.iterations.iter().sum::<u64>()
            + fixed
            + transfers * 100 / u64::from(100 - self.test.stall_percent)
    }

    fn run(&self, simulation: &mut Simulation) -> Result<Outcome, Error> {
        let outcome = simulation.run_streams(&self.test)?;
        let routings = self.routings(&outcome.received);
        let mut result = Score::from_iter(routings.iter().map(|routing| &routing.routes)).json();
        let iterations = routings.iter().map(|routing| routing.iterations).sum::<u64>() as f64
            / routings.len().max(1) as f64;
        result["mean_iterations"] = iterations.into();
        result["trials"] = routings.len().into();
        let mut summary = format!(
            "routed {} in {iterations:.1} iterations on average",
            baselines::describe(&result)
        );
        for (name, score) in
            baselines::run(&self.network, &self.sets.all, self.baselines, self.test.seed)
        {
            summary += &format!("\n{}: {}", name.replace('_', " "), baselines::describe(&score));
            result[name] = score;
        }

        let set = &self.sets.all[0];
        let first = routings.first();
        if let Some((sources, first)) = self.sets.listed.as_ref().zip(first) {
            let route = |source: &usize| {
                &first.routes[set.messages.partition_point(|message| message.0 < *source)]
            };
            result["routes"] = json!(sources.iter().map(route).collect::<Vec<_>>());
            result["dead_ports"] = json!(set.dead);
        }
        let mismatch = outcome.mismatch.or_else(|| self.first_stray(&routings));
        let picture = first
            .filter(|_| mismatch.is_none())
            .map(|first| picture::draw(&self.topology, set, &first.routes, &self.title()));
        Ok(Outcome { result, summary, mismatch: mismatch.map(|one| one.to_string()), picture })
    }
}
