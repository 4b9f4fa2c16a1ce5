//! Runs each shard's program on a thread of its own, the first on the caller's, or all on that.

use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::thread::JoinHandle;
use std::time::Instant;

use super::activity::{Activity, ActivityMonitor};
use super::barrier::Barrier;
use super::kernels::Processor;
use super::load_monitor::LoadMonitor;
use super::program::{Context, Program, run, run_one};
use crate::{Engine, EngineOptions, SimError};

/// The flags of the barriers that start and end a cycle.
const WANTS_PROBES: u8 = 1;
const HAS_FAILED: u8 = 2;

/// Each thread's program, and the sizes of the mailboxes between them.
pub struct Plan {
    pub programs: Vec<Program>,
    pub mailboxes: Vec<usize>,
    /// The same steps, for cycles in which most of the design is idle.
    pub activity: Option<Activity>,
}

/// A program other than the first, and its outputs and probes with no gaps.
struct Shard {
    program: Program,
    samples: [Vec<u64>; 2],
}

struct Worker {
    shard: Arc<Mutex<Shard>>,
    /// Where its samples belong among all.
    places: [Vec<u32>; 2],
    thread: JoinHandle<()>,
}

pub struct WorkerPool {
    own: Program,
    processor: Processor,
    barrier: Arc<Barrier>,
    monitor: LoadMonitor,
    activity: Option<Activity>,
    activity_monitor: ActivityMonitor,
    inputs: Arc<RwLock<Vec<u64>>>,
    workers: Vec<Worker>,
    failures: Receiver<SimError>,
}

/// Closes the barrier when a thread ends or panics, so that the others do not wait for it.
struct CloseOnDrop(Arc<Barrier>);

impl Drop for CloseOnDrop {
    fn drop(&mut self) {
        self.0.close();
    }
}

fn lock(shard: &Mutex<Shard>) -> MutexGuard<'_, Shard> {
    shard.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes only what has changed, so that the rest stays in the other cores' caches.
fn update(shared: &mut Vec<u64>, values: &[u64]) {
    shared.resize(values.len(), 0);
    let (old_lines, old_rest) = shared.as_chunks_mut::<8>();
    let (lines, rest) = values.as_chunks();
    for (old, new) in old_lines.iter_mut().zip(lines) {
        if old.iter().zip(new).fold(0, |bits, (old, new)| bits | old ^ new) != 0 {
            *old = *new;
        }
    }
    old_rest.copy_from_slice(rest);
}

fn stopped(cause: &str) -> SimError {
    let output = format!("{cause}; try --threads 1");
    SimError::ToolFailed { program: "the native engine".to_owned(), output }
}

/// One cycle of one program, whose inputs are in place.
fn cycle(
    program: &mut Program,
    context: Context,
    [outputs, probes]: [&mut [u64]; 2],
) -> Result<(), SimError> {
    run_one(&mut program.before_sample, &mut program.arena, context)?;
    program.sample_and_clock(context.processor, outputs, probes);
    Ok(())
}

impl Shard {
    fn parts(&mut self, wants_probes: bool) -> (&mut Program, [&mut [u64]; 2]) {
        let [outputs, probes] = &mut self.samples;
        (&mut self.program, [outputs, if wants_probes { probes } else { &mut [] }])
    }
}

impl WorkerPool {
    pub fn start(
        Plan { mut programs, mailboxes, activity }: Plan,
        processor: Processor,
        options: &EngineOptions,
    ) -> Result<Self, SimError> {
        let (fail, failures) = channel();
        let barrier = Arc::new(Barrier::new(programs.len(), &mailboxes));
        let mut own = programs.remove(0);
        own.compile_ports(processor);
        let monitor = LoadMonitor::new(options.always_split);
        let mut pool = Self {
            own,
            processor,
            barrier,
            monitor,
            activity,
            activity_monitor: ActivityMonitor::new(options.always_skip),
            inputs: Arc::default(),
            workers: vec![],
            failures,
        };
        for mut program in programs {
            let places = [program.outputs.close_up(), program.probes.close_up()];
            program.compile_ports(processor);
            let shard = Arc::new(Mutex::new(Shard {
                program,
                samples: places.each_ref().map(|some| vec![0; some.len()]),
            }));
            let guard = CloseOnDrop(pool.barrier.clone());
            let own = shard.clone();
            let inputs = pool.inputs.clone();
            let fail = fail.clone();
            let work = move || {
                let barrier = &*guard.0;
                while let Some(flags) = Some(barrier.wait(0)).filter(|_| !barrier.is_closed()) {
                    let mut shard = lock(&own);
                    let (program, samples) = shard.parts(flags & WANTS_PROBES != 0);
                    program.inputs.write(
                        &mut program.arena,
                        &inputs.read().unwrap_or_else(PoisonError::into_inner),
                    );
                    let outcome =
                        cycle(program, Context { processor, barrier, is_serial: false }, samples);
                    drop(shard);
                    barrier.wait(
                        outcome
                            .err()
                            .map_or(0, |failure| fail.send(failure).map_or(0, |()| HAS_FAILED)),
                    );
                }
            };
            let thread = std::thread::Builder::new()
                .spawn(work)
                .map_err(|cause| stopped(&cause.to_string()))?;
            pool.workers.push(Worker { shard, places, thread });
        }
        Ok(pool)
    }

    fn step_in_parallel(
        &mut self,
        inputs: &[u64],
        samples: [&mut [u64]; 2],
    ) -> Result<(), SimError> {
        update(&mut self.inputs.write().unwrap_or_else(PoisonError::into_inner), inputs);
        self.barrier.wait(if samples[1].is_empty() { 0 } else { WANTS_PROBES });
        self.own.inputs.write(&mut self.own.arena, inputs);
        let outcome = cycle(
            &mut self.own,
            Context { processor: self.processor, barrier: &self.barrier, is_serial: false },
            samples,
        );
        if self.barrier.wait(0) & HAS_FAILED != 0 {
            // Only a thread that holds an unsettled wire can name it.
            let failures = outcome.err().into_iter().chain(self.failures.try_iter());
            return failures.max_by_key(|failure| failure.to_string().len()).map_or(Ok(()), Err);
        }
        if self.barrier.is_closed() { Err(stopped("a thread has stopped")) } else { outcome }
    }

    fn step_serially(&mut self, inputs: &[u64], samples: [&mut [u64]; 2]) -> Result<(), SimError> {
        let mut shards: Vec<_> = self.workers.iter().map(|worker| lock(&worker.shard)).collect();
        let wants_probes = !samples[1].is_empty();
        let others = shards.iter_mut().map(|shard| shard.parts(wants_probes));
        let mut all: Vec<_> = [(&mut self.own, samples)].into_iter().chain(others).collect();
        all.iter_mut().for_each(|(program, _)| program.inputs.write(&mut program.arena, inputs));
        let mut lists: Vec<_> = all
            .iter_mut()
            .map(|(program, _)| (&mut program.before_sample[..], &mut program.arena))
            .collect();
        run(
            &mut lists,
            Context { processor: self.processor, barrier: &self.barrier, is_serial: true },
        )?;
        all.into_iter().for_each(|(program, [outputs, probes])| {
            program.sample_and_clock(self.processor, outputs, probes)
        });
        Ok(())
    }

    fn step_everything(
        &mut self,
        inputs: &[u64],
        samples: [&mut [u64]; 2],
    ) -> Result<(), SimError> {
        if self.workers.is_empty() {
            self.own.inputs.write(&mut self.own.arena, inputs);
            let context =
                Context { processor: self.processor, barrier: &self.barrier, is_serial: true };
            return cycle(&mut self.own, context, samples);
        }
        let started = Instant::now();
        let step =
            if self.monitor.uses_threads() { Self::step_in_parallel } else { Self::step_serially };
        step(self, inputs, samples)?;
        self.monitor.record(started.elapsed());
        Ok(())
    }

    /// So little is left to do that this thread runs every shard.
    fn step_what_is_awake(&mut self, inputs: &[u64], samples: [&mut [u64]; 2]) {
        let Some(activity) = &mut self.activity else { return };
        let mut shards: Vec<_> = self.workers.iter().map(|worker| lock(&worker.shard)).collect();
        let wants_probes = !samples[1].is_empty();
        let others = shards.iter_mut().map(|shard| shard.parts(wants_probes));
        let (mut programs, samples): (Vec<_>, Vec<_>) =
            [(&mut self.own, samples)].into_iter().chain(others).unzip();
        activity.settle(&mut programs, self.processor, inputs);
        for (program, [outputs, probes]) in programs.iter().zip(samples) {
            program.sample(outputs, probes);
        }
        activity.clock(&mut programs, self.processor);
    }

    fn step_the_quicker_way(
        &mut self,
        inputs: &[u64],
        samples: [&mut [u64]; 2],
    ) -> Result<(), SimError> {
        let started = Instant::now();
        let skips = self.activity_monitor.skips();
        match skips {
            true => self.step_what_is_awake(inputs, samples),
            false => self.step_everything(inputs, samples)?,
        }
        self.activity_monitor.record(started.elapsed());
        if !skips && self.activity_monitor.skips() {
            self.activity.iter_mut().for_each(Activity::wake_all);
        }
        Ok(())
    }
}

impl Engine for WorkerPool {
    fn step(
        &mut self,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        match self.activity {
            Some(_) => self.step_the_quicker_way(inputs, [outputs, probes])?,
            None => self.step_everything(inputs, [outputs, probes])?,
        }
        for Worker { shard, places, .. } in &self.workers {
            let lists = [&mut *outputs, &mut *probes].into_iter().enumerate();
            for (kind, all) in lists.filter(|list| !list.1.is_empty()) {
                places[kind]
                    .iter()
                    .zip(&lock(shard).samples[kind])
                    .for_each(|(&place, &value)| all[place as usize] = value);
            }
        }
        Ok(())
    }
}

impl Drop for WorkerPool {
    fn drop(&mut self) {
        self.barrier.close();
        // A thread that failed has been reported by the step in which it did.
        self.workers.drain(..).for_each(|worker| _ = worker.thread.join());
    }
}
