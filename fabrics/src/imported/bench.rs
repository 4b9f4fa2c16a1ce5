//! Feeds an imported design, and reads its outputs.

use meshwright_gen::netlist::limbs::from_limbs;
use meshwright_gen::netlist::{Import, Netlist};
use meshwright_gen::testbench::CycleTest;
use meshwright_hdl::Part;
use meshwright_sim::{EngineKind, EngineOptions, Runs, Simulation};
use serde_json::{Map, json};

use super::config::Imported;
use super::lockstep::{Check, Lockstep};
use super::stimulus::{Ports, Stimulus};
use super::{CHECK, CHECK_CYCLES, CYCLES};
use crate::design::{Design, canonical};
use crate::{Bench, Context, Error, Outcome, Testbench, TopModule};

/// The emitted testbench has no more cycles than this, and no more values.
const TESTBENCH_CYCLES: u64 = 2000;
const TESTBENCH_LIMBS: usize = 1 << 20;
const MOST_OUTPUTS_SHOWN: usize = 4;
const MOST_DIGITS_SHOWN: usize = 64;

pub struct VerilogBench {
    part: Part,
    ports: Ports,
    stimulus: Stimulus,
    seed: u64,
    cycles: u64,
    check: Check,
    check_cycles: Option<u64>,
    title: String,
    cell_count: usize,
}

impl VerilogBench {
    pub(super) fn new(
        imported: Imported,
        design: &Design,
        context: &Context,
    ) -> Result<Self, Error> {
        let cell_count = imported.cell_count;
        let title = format!("the Verilog module `{}`", imported.foreign.module);
        let part = imported.part(design.name());
        let top = Import::of(&part).and_then(|import| import.modules.last());
        let ports = top.map(Ports::of).unwrap_or_default();
        let stimulus = Stimulus::new(design, &ports, context)?;
        let given = |key| design.is_set(key).then(|| design.whole(key));
        let check = canonical(design.text(&CHECK), "-");
        let check = match EngineKind::ALL.iter().find(|kind| kind.name() == check) {
            Some(&kind) => Check::With(kind),
            None if check == "none" => Check::None,
            None => Check::Auto,
        };
        Ok(Self {
            cycles: given(&CYCLES).or(stimulus.length()).unwrap_or(CYCLES.default_whole()),
            check_cycles: given(&CHECK_CYCLES),
            seed: context.seed(),
            part,
            ports,
            stimulus,
            check,
            title,
            cell_count,
        })
    }

    fn netlist(&self) -> Result<Netlist, Error> {
        Ok(meshwright_gen::lower(&self.part)?)
    }

    fn lockstep(&self, check: Check) -> Result<Result<Lockstep, String>, Error> {
        Lockstep::start(check, self.check_cycles, &|| self.netlist(), self.cell_count)
    }

    /// The cycles and the outcome for each of `seeds`. Only the first is compared, as `check` says.
    fn run_together(
        &self,
        netlist: &Netlist,
        engine: &EngineOptions,
        seeds: &[u64],
        check: Check,
    ) -> Result<Vec<(u64, Outcome)>, Error> {
        let mut engine = Runs::engine(netlist, engine, seeds.len())?;
        let mut lockstep = self.lockstep(check)?;
        let mut feeds = self.stimulus.feeds(&self.ports, seeds);
        let limbs = self.ports.output_limbs();
        let mut outputs = vec![0; limbs];
        let mut others = vec![0; limbs * (seeds.len() - 1)];
        let mut failure = None;
        for cycles in 1..=self.cycles {
            let inputs = feeds.advance();
            let wanted = if cycles == self.cycles { &mut others[..] } else { &mut [] };
            engine.step(inputs, &mut outputs, wanted)?;
            let inputs = &inputs[..self.ports.input_limbs()];
            if let (Ok(second), None) = (&mut lockstep, &failure)
                && let Some(mismatch) = second.compare(&self.ports, inputs, &outputs)?
            {
                failure = Some((cycles, self.outcome(&outputs, &lockstep, Some(mismatch))));
            }
        }
        let first =
            failure.unwrap_or_else(|| (self.cycles, self.outcome(&outputs, &lockstep, None)));
        let unchecked = self.lockstep(Check::None)?;
        let other = |run: usize| {
            (self.cycles, self.outcome(&others[run * limbs..][..limbs], &unchecked, None))
        };
        Ok([first].into_iter().chain((0..seeds.len() - 1).map(other)).collect())
    }

    /// `outputs` are those of the last cycle that ran.
    fn outcome(
        &self,
        outputs: &[u64],
        lockstep: &Result<Lockstep, String>,
        mismatch: Option<String>,
    ) -> Outcome {
        let values = Vec::from_iter(self.ports.outputs.iter().map(|port| {
            (port.name.clone(), format!("{:x}", from_limbs(&outputs[port.limbs.clone()])))
        }));
        let shown = values.iter().take(MOST_OUTPUTS_SHOWN).map(|(name, value)| {
            let cut = if value.len() > MOST_DIGITS_SHOWN { "..." } else { "" };
            format!("`{name}` is {value:.MOST_DIGITS_SHOWN$}{cut}")
        });
        let more = if values.len() > MOST_OUTPUTS_SHOWN { "; --json has all" } else { "" };
        let summary = match values.len() {
            0 => "it has no outputs".to_owned(),
            _ => format!("in hexadecimal, at the end {}{more}", Vec::from_iter(shown).join(", ")),
        };
        let check = match lockstep {
            Ok(lockstep) => json!({ "engine": lockstep.kind.name(), "cycles": lockstep.cycles }),
            Err(_) => json!({ "engine": "none", "cycles": 0 }),
        };
        let outputs = Map::from_iter(values.into_iter().map(|(name, value)| (name, value.into())));
        let mut outcome =
            Outcome::new(json!({ "outputs": outputs, "check": check }), summary, mismatch);
        outcome.compared = Some(match lockstep {
            Ok(Lockstep { kind, cycles, unknown_cycles, .. }) => {
                let is_outside = matches!(kind, EngineKind::Icarus | EngineKind::Verilator);
                let subject = if is_outside { " on the original source" } else { "" };
                let but = match unknown_cycles {
                    0 => String::new(),
                    count => format!(", but for the bits that it had as X in {count} of them"),
                };
                format!(
                    "PASS: every output agrees with {kind}{subject} in the first {cycles} of {} cycles{but}",
                    self.cycles
                )
            }
            Err(reason) => format!("nothing was compared: {reason}"),
        });
        outcome
    }
}

impl Bench for VerilogBench {
    fn mesh(&self, _: &str) -> Result<Part, Error> {
        Ok(self.part.clone())
    }

    fn title(&self) -> String {
        self.title.clone()
    }

    /// The native engine gives the expected values, so a pass shows that the source agrees with it.
    fn testbench(&self, top: &TopModule) -> Result<Testbench, Error> {
        let mut engine = EngineOptions::default().start(&self.netlist()?, &[])?;
        let mut feed = self.stimulus.feed(&self.ports, self.seed);
        let mut outputs = vec![0; self.ports.output_limbs()];
        let fitting = TESTBENCH_LIMBS / (self.ports.input_limbs() + outputs.len());
        let cycles = (self.cycles.min(TESTBENCH_CYCLES) as usize).min(fitting.max(1));
        let mut all_inputs = Vec::new();
        let mut checks = Vec::new();
        for cycle in 0..cycles {
            let inputs = feed.advance();
            engine.step(inputs, &mut outputs, &mut [])?;
            all_inputs.extend(inputs);
            let ports = self.ports.outputs.iter().enumerate();
            checks.extend(
                ports.map(|(index, port)| (cycle, index, outputs[port.limbs.clone()].to_vec())),
            );
        }
        Ok(CycleTest::of_run(top.0, self.seed, cycles, all_inputs, checks).into())
    }

    fn expected_cycles(&self) -> u64 {
        self.cycles
    }

    fn run(&self, simulation: &mut Simulation) -> Result<Outcome, Error> {
        let mut lockstep = self.lockstep(self.check)?;
        let mut feed = self.stimulus.feed(&self.ports, self.seed);
        let mut remaining = self.cycles;
        loop {
            let inputs = feed.advance();
            let outputs = simulation.step_with(inputs)?;
            let mismatch = match &mut lockstep {
                Ok(lockstep) => lockstep.compare(&self.ports, inputs, outputs)?,
                Err(_) => None,
            };
            remaining -= 1;
            if remaining == 0 || mismatch.is_some() {
                return Ok(self.outcome(outputs, &lockstep, mismatch));
            }
        }
    }

    fn run_seeds(
        &self,
        later: &[u64],
        engine: &EngineOptions,
        report: &mut dyn FnMut(Vec<(u64, Outcome)>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let netlist = self.netlist()?;
        let seeds = [&[self.seed], later].concat();
        let mut check = self.check;
        for seeds in seeds.chunks(Runs::fitting(&netlist, engine)) {
            report(self.run_together(&netlist, engine, seeds, check)?)?;
            check = Check::None;
        }
        Ok(())
    }
}
