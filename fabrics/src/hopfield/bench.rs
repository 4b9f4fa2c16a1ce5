//! Streams message sets through the router, and compares its answers with the reference's.

use meshwright_gen::testbench::{Stream, StreamTest};
use meshwright_hdl::Part;
use meshwright_hdl_hopfield::{self as hopfield, Config, Rule};
use meshwright_reference::hopfield::{MessageSet, Network};
use meshwright_sim::{Display, Mismatch, Simulation, Trace};

use super::baselines::{self, Baselines};
use super::findings::Findings;
use super::messages::Sets;
use super::schedule::{Arrivals, Schedule};
use super::streams::{OUTPUT, Script};
use super::topology::Topology;
use super::{BASELINES, RULE, STALL_PERCENT, picture, score};
use crate::Error;
use crate::design::Design;
use crate::{Bench, Outcome, Testbench, TopModule};

/// Messages whose neurons the GTKWave view shows, and neurons of each.
const SHOWN: (usize, usize) = (2, 4);
/// Sources whose waiting time it shows. They are the last, which lose most often.
const SHOWN_WAITS: usize = 8;

pub struct Router {
    topology: Topology,
    config: Config,
    network: Network,
    sets: Sets,
    rule: super::Rule,
    baselines: Baselines,
    /// The reference's, for each message cycle.
    iterations: Vec<u64>,
    test: StreamTest,
}

fn schedule<'a>(config: &Config, network: &'a Network, sets: &'a Sets, seed: u64) -> Schedule<'a> {
    let arrivals = if sets.listed.is_some() { Arrivals::Listed } else { Arrivals::Random { seed } };
    Schedule { network, sets: &sets.all, arrivals, most_retries: config.retries.unwrap_or(0) }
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
        let schedules = [schedule(&config, &network, &sets, seed)];
        let (test, iterations) = Script::test(&config, &network, &schedules, stall_percent, seed);
        let rule = design.choice(&RULE)?;
        let baselines = design.choice(&BASELINES)?;
        Ok(Self { topology, config, network, sets, rule, baselines, iterations, test })
    }

    fn schedule(&self) -> Schedule<'_> {
        schedule(&self.config, &self.network, &self.sets, self.test.seed)
    }

    /// Shows the payloads of the first messages, from input to output.
    fn view_payloads(&self, mut trace: Trace) -> Trace {
        trace = trace.heading("Data path").show("delivery.launch", Display::Decimal);
        for &(source, destination) in self.sets.all[0].messages.iter().take(SHOWN.0) {
            trace = trace
                .show(&format!("transmitter_m{source}.payload"), Display::Decimal)
                .show(&format!("receiver_p{destination}.caught"), Display::Decimal);
        }
        trace
    }
}

/// A run stops at the first wrong transfer, without taking it. If that is an output's, it is added
/// here, so that its payload is judged too.
fn add_refused_output(simulation: &Simulation, received: &mut Stream) -> Result<(), Error> {
    let read = |port: &str| simulation.output(port).map(|output| simulation.get(output));
    if read("m_axis_tvalid")? == 1 && read("m_axis_tdata")? & OUTPUT != 0 {
        for port in &received.ports {
            received.words.push(read(port)?);
        }
    }
    Ok(())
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
        let extra = Schedule { sets: &extra, arrivals: Arrivals::Listed, ..self.schedule() };
        let schedules = [self.schedule(), extra];
        Ok(Script::test(&self.config, &self.network, &schedules, stall_percent, seed).0.into())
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
        if self.config.payload_bits.is_some() {
            trace = self.view_payloads(trace);
        }
        if self.config.retries.is_some() {
            trace = trace.heading("Message cycles waited");
            for (source, _) in set.messages.iter().rev().take(SHOWN_WAITS).rev() {
                trace = trace.show(&format!("slice_m{source}.retry.waited"), Display::Decimal);
            }
        }
        let loaded = (set.messages.len() + set.dead.len()) as u64;
        let iterating = self.iterations[0] * self.config.pipeline as u64;
        trace.focus(loaded..loaded + loaded / 4 + iterating.min(150) + 20)
    }

    fn expected_cycles(&self) -> u64 {
        let transfers = (self.test.source.transfers() + self.test.sink.transfers()) as u64;
        let fixed = (self.iterations.len() * (self.config.inputs() + 4)) as u64;
        self.iterations.iter().sum::<u64>() * self.config.pipeline as u64
            + fixed
            + transfers * 100 / u64::from(100 - self.test.stall_percent)
    }

    fn run(&self, simulation: &mut Simulation) -> Result<Outcome, Error> {
        let mut outcome = simulation.run_streams(&self.test)?;
        if outcome.mismatch.is_some() {
            add_refused_output(simulation, &mut outcome.received)?;
        }
        let Self { topology, config, sets, test, .. } = self;
        let findings = Findings::new(topology, config, sets, &test.source, &outcome.received);
        let mut result = findings.json();
        let mut summary = findings.summary();
        for (name, score) in baselines::run(&self.schedule(), self.baselines, test.seed) {
            let label = name.replace('_', " ");
            summary += &format!("\n{label}: {}", score::describe(&score));
            if let Some(waiting) = score::describe_waiting(&score) {
                summary += &format!("\n{label} with retry: {waiting}");
            }
            result[name] = score;
        }
        let violation = findings.audit.first_violation.as_ref();
        let mismatch = outcome.mismatch.or_else(|| {
            violation.map(|one| Mismatch::new(&one.place, &one.found, &one.expected, test.seed))
        });
        let first = findings.first.as_ref().filter(|_| mismatch.is_none());
        let picture =
            first.map(|(offer, answer)| picture::draw(topology, offer, answer, &self.title()));
        Ok(Outcome {
            result,
            summary,
            mismatch: mismatch.map(|one| one.to_string()),
            picture,
            compared: None,
        })
    }
}
