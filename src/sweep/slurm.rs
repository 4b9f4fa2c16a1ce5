//! A sweep as a Slurm job array. The nodes must see the folder, the inputs and this program.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use meshwright_gen::{StagedFile, WriteError};
use meshwright_input::Location;
use serde::{Deserialize, Serialize};

use super::point::digest_of;
use super::sbatch_options::Array;
use super::{Point, Runner, SbatchOptions, Store, batches};
use crate::interrupt;
use meshwright_fabrics::tools;
use meshwright_fabrics::{Catalogue, Error};

const INSTALL: &str = "`apt install slurm-client`, or run this on a cluster's login node";
/// Slurm's default limit is 1,001. With more points, a task takes several.
const MOST_TASKS: usize = 1000;
/// By default a task takes about this many points, where they can share a process.
const SEEDS_FOR_A_TASK: usize = 32;
/// A busy controller may miss some questions.
const MOST_SILENCES: usize = 5;

/// Users' text reaches it only as arguments.
const SCRIPT: &str = "#!/bin/sh\nexec \"$1\" sweep-task \"$2\" \"$SLURM_ARRAY_TASK_ID\"\n";

const FILES: [&str; 2] = ["task.sh", "orders.json"];

/// What the tasks read.
#[derive(Serialize, Deserialize)]
struct Orders {
    /// The working directory, to which all other paths are relative.
    home: PathBuf,
    store: Store,
    points: Vec<Point>,
    /// The array's indices, in ascending order. Of n tasks, each takes every nth batch.
    #[serde(default = "released_tasks")]
    tasks: Vec<usize>,
}

/// Orders from release 0.1.0 list no tasks, and may still be in a queue.
fn released_tasks() -> Vec<usize> {
    Array::of(MOST_TASKS).tasks
}

fn folder_of(store: &Store) -> PathBuf {
    store.folder.join("slurm")
}

/// The job's script and its orders.
pub fn paths(store: &Store) -> [PathBuf; 2] {
    FILES.map(|name| folder_of(store).join(name))
}

pub struct Job<'a> {
    runner: &'a Runner<'a>,
    options: &'a SbatchOptions,
    folder: PathBuf,
    /// Picks out this sweep's jobs. It is made from the folder.
    name: String,
    /// Where to look for them, if not on the default cluster.
    clusters: Option<String>,
}

impl<'a> Job<'a> {
    pub fn new(runner: &'a Runner<'a>, options: &'a SbatchOptions) -> Result<Self, Error> {
        let folder = folder_of(&runner.store);
        let made = fs::create_dir_all(&folder).and_then(|()| fs::canonicalize(&folder));
        let folder = made.map_err(|cause| WriteError::new(&folder, cause))?;
        let name =
            format!("meshwright-{}", &digest_of(folder.as_os_str().as_encoded_bytes())[..12]);
        // Only `sbatch` reads this variable, so the other commands must be told.
        let default = std::env::var("SBATCH_CLUSTERS").ok().filter(|list| !list.is_empty());
        let clusters = options.clusters.clone().or(default);
        let job = Self { runner, options, folder, name, clusters };
        job.cancel_on_interrupt();
        Ok(job)
    }

    /// `squeue` or `scancel` for this sweep's jobs. Variables such as `SQUEUE_PARTITION` would hide
    /// them, so those of the program are removed.
    fn command(&self, program: &str, clusters: Option<&str>) -> Command {
        let mut command = Command::new(program);
        let prefix = format!("{}_", program.to_uppercase());
        for (variable, _) in std::env::vars_os() {
            if variable.to_string_lossy().starts_with(&prefix) {
                command.env_remove(variable);
            }
        }
        command.arg(format!("--name={}", self.name));
        command.args(clusters.map(|list| format!("--clusters={list}")));
        command
    }

    /// `scancel` takes one cluster at a time.
    fn cancel_on_interrupt(&self) {
        interrupt::run_on_cancel(match &self.clusters {
            Some(list) => list.split(',').map(|one| self.command("scancel", Some(one))).collect(),
            None => vec![self.command("scancel", None)],
        });
    }

    pub fn submit(&mut self, points: &[&Point]) -> Result<(), Error> {
        let [script, orders_path] = FILES.map(|name| self.folder.join(name));
        let tasks = batches(points, points.len().div_ceil(SEEDS_FOR_A_TASK)).len();
        let default = Array::of(tasks.min(MOST_TASKS));
        let array = self.options.array.as_ref().unwrap_or(&default);
        let orders = Orders {
            home: std::env::current_dir().unwrap_or_default(),
            store: self.runner.store.clone(),
            points: points.iter().copied().cloned().collect(),
            tasks: array.tasks.clone(),
        };
        let text = serde_json::to_vec(&orders)
            .map_err(|cause| WriteError::new(&orders_path, cause.into()))?;
        let files = [(&script, SCRIPT.as_bytes()), (&orders_path, &text)];
        StagedFile::commit_all(StagedFile::holding_all(&files)?)?;

        let mut command = Command::new("sbatch");
        command.arg("--output=%A_%a.log").args(&self.options.others);
        command.args(self.clusters.iter().map(|list| format!("--clusters={list}")));
        // These come last, so that no other option overrides them.
        command.args([format!("--array={}", array.text), format!("--job-name={}", self.name)]);
        command.args([&script, &self.runner.program, &orders_path]);
        let (is_submitted, mut output) = tools::attempt(&mut command, &self.folder, INSTALL)?;
        if !is_submitted {
            if output.contains("Invalid job array specification") {
                output += "  fix: if the cluster allows only small arrays, ask for one, as in \
                           --sbatch=--array=0-99";
            }
            return Err(tools::failed(&command, &output));
        }
        if let Some(cluster) = output.lines().find_map(chosen_cluster) {
            self.clusters = Some(cluster.to_owned());
            self.cancel_on_interrupt();
        }
        Ok(())
    }

    /// Waits until no task of this sweep is left, and shows meanwhile how many of `points` are done.
    pub fn wait(&self, points: &[&Point], bar: &ProgressBar) -> Result<(), Error> {
        let started = Instant::now();
        let mut waiting = points.to_vec();
        let mut silences = 0;
        loop {
            let mut command = self.command("squeue", self.clusters.as_deref());
            // `--all` shows hidden partitions. The word marks a job's line, since with `--clusters`
            // there are headings after all.
            command.args(["--all", "--noheader", "--format=task %i"]);
            match tools::attempt(&mut command, &self.folder, INSTALL)? {
                (true, queue) if !queue.lines().any(|line| line.starts_with("task ")) => {
                    return Ok(());
                }
                (true, _) => silences = 0,
                (false, output) if silences == MOST_SILENCES => {
                    return Err(tools::failed(&command, &output));
                }
                (false, _) => silences += 1,
            }
            waiting.retain(|point| !self.runner.store.has(point));
            bar.set_position((points.len() - waiting.len()) as u64);
            // A cluster's controller is shared, so ask it less and less often.
            std::thread::sleep(
                (started.elapsed() / 10).clamp(Duration::from_millis(500), Duration::from_secs(30)),
            );
        }
    }
}

/// Reads `Submitted batch job 7 on cluster far`, or `7;far` as `--parsable` has it.
fn chosen_cluster(line: &str) -> Option<&str> {
    let line = line.trim().trim_start_matches("Submitted batch job ");
    let (job, cluster) = line.split_once(" on cluster ").or(line.split_once(';'))?;
    job.parse::<u64>().is_ok().then_some(cluster)
}

/// Does the work of one task of the array.
pub fn work(
    orders: &Path,
    task: usize,
    program: PathBuf,
    catalogue: &Catalogue,
) -> Result<(), Error> {
    let read = || {
        let orders: Orders = serde_json::from_slice(&fs::read(orders)?)?;
        std::env::set_current_dir(&orders.home).map(|()| orders)
    };
    let fix = "keep the sweep on a file system that every node has, under the same path";
    let place = Location::File(orders.into());
    let Orders { store, points, tasks, .. } =
        read().map_err(|cause| place.refuse(cause.to_string(), fix))?;
    let first = tasks.binary_search(&task).map_err(|_| {
        place.refuse(
            format!("the sweep has no task {task}"),
            "give the array with --sbatch=--array=...",
        )
    })?;
    let runner = Runner { program, catalogue, store };
    let points = Vec::from_iter(&points);
    let mut own = batches(&points, tasks.len()).into_iter().skip(first).step_by(tasks.len());
    own.try_for_each(|batch| runner.run(batch, &|_| {}))
}
