//! Runs each shard's program on a thread of its own, the first on the caller's.

use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, PoisonError, RwLock};
use std::thread::JoinHandle;

use super::kernels::Processor;
use super::program::Program;
use super::team::Team;
use crate::{Engine, SimError};

/// The flags of the meetings that start and end a cycle.
const WANTS_PROBES: u8 = 1;
const HAS_FAILED: u8 = 2;

/// Each thread's program, and the sizes of the mailboxes between them.
pub struct Plan {
    pub programs: Vec<Program>,
    pub mailboxes: Vec<usize>,
}

struct Worker {
    /// Where its samples belong among the outputs, and among the probes.
    places: [Vec<u32>; 2],
    mailbox: usize,
    thread: JoinHandle<()>,
}

pub struct Crew {
    own: Program,
    processor: Processor,
    team: Arc<Team>,
    inputs: Arc<RwLock<Vec<u64>>>,
    workers: Vec<Worker>,
    failures: Receiver<SimError>,
}

/// However a thread ends, nobody is left waiting for it.
struct Member(Arc<Team>);

impl Drop for Member {
    fn drop(&mut self) {
        self.0.dismiss();
    }
}

impl Crew {
    pub fn start(
        Plan { mut programs, mut mailboxes }: Plan,
        processor: Processor,
    ) -> Result<Self, SimError> {
        let (own, first_mailbox) = (programs.remove(0), mailboxes.len());
        mailboxes
            .extend(programs.iter().map(|program| program.outputs.len() + program.probes.len()));
        let ((fail, failures), team) =
            (channel(), Arc::new(Team::new(1 + programs.len(), &mailboxes)));
        let mut crew =
            Self { own, processor, team, inputs: Arc::default(), workers: vec![], failures };
        for (mut program, mailbox) in programs.into_iter().zip(first_mailbox..) {
            let places = [program.outputs.close_up(), program.probes.close_up()];
            let (member, inputs, fail) =
                (Member(crew.team.clone()), crew.inputs.clone(), fail.clone());
            let work = move || {
                let team = &*member.0;
                loop {
                    let wants_probes = team.meet(0) & WANTS_PROBES != 0;
                    if team.is_dismissed() {
                        return;
                    }
                    program.inputs.write(
                        &mut program.arena,
                        &inputs.read().unwrap_or_else(PoisonError::into_inner),
                    );
                    let outcome = {
                        let mut samples = team.mailbox(mailbox);
                        let (outputs, probes) = samples.split_at_mut(program.outputs.len());
                        program.cycle(
                            (processor, team),
                            outputs,
                            if wants_probes { probes } else { &mut [] },
                        )
                    };
                    team.meet(
                        outcome
                            .err()
                            .map_or(0, |failure| fail.send(failure).map_or(0, |()| HAS_FAILED)),
                    );
                }
            };
            let thread = std::thread::Builder::new()
                .spawn(work)
                .map_err(|cause| stopped(&cause.to_string()))?;
            crew.workers.push(Worker { places, mailbox, thread });
        }
        Ok(crew)
    }
}

fn stopped(cause: &str) -> SimError {
    SimError::ToolFailed {
        program: "the native engine".to_owned(),
        output: format!("{cause}; try --threads 1"),
    }
}

impl Engine for Crew {
    fn step(
        &mut self,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        if !self.workers.is_empty() {
            inputs.clone_into(&mut self.inputs.write().unwrap_or_else(PoisonError::into_inner));
        }
        self.team.meet(if probes.is_empty() { 0 } else { WANTS_PROBES });
        self.own.inputs.write(&mut self.own.arena, inputs);
        let outcome = self.own.cycle((self.processor, &self.team), outputs, probes);
        if self.team.meet(0) & HAS_FAILED != 0 {
            // Only a thread that holds an unsettled wire can name it.
            let failures = outcome.err().into_iter().chain(self.failures.try_iter());
            return failures.max_by_key(|failure| failure.to_string().len()).map_or(Ok(()), Err);
        } else if self.team.is_dismissed() {
            return Err(stopped("a thread has stopped"));
        }
        for Worker { places: [output_places, probe_places], mailbox, .. } in &self.workers {
            let samples = self.team.mailbox(*mailbox);
            let (output_values, probe_values) = samples.split_at(output_places.len());
            output_places
                .iter()
                .zip(output_values)
                .for_each(|(&place, &value)| outputs[place as usize] = value);
            if !probes.is_empty() {
                probe_places
                    .iter()
                    .zip(probe_values)
                    .for_each(|(&place, &value)| probes[place as usize] = value);
            }
        }
        outcome
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.team.dismiss();
        // A thread that failed has been reported by the step in which it did.
        self.workers.drain(..).for_each(|worker| _ = worker.thread.join());
    }
}
