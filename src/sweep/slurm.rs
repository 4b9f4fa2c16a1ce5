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
use super::{Point, Runner, Store};
use crate::failure::Failure;
use crate::{interrupt, tools};

const INSTALL: &str = "`apt install slurm-client`, or run this on a cluster's login node";
/// Slurm's default limit is 1,001. With more points, a task takes several.
const MOST_TASKS: usize = 1000;
/// A busy controller may miss some questions.
const MOST_SILENCES: usize = 5;

/// Users' text reaches it only as arguments.
const SCRIPT: &str = "#!/bin/sh\nexec \"$1\" sweep-task \"$2\" \"$SLURM_ARRAY_TASK_ID\"\n";

/// What the tasks read.
#[derive(Serialize, Deserialize)]
struct Orders {
    /// The working directory, to which all other paths are relative.
    home: PathBuf,
    store: Store,
    points: Vec<Point>,
}

pub struct Job<'a> {
    runner: &'a Runner,
    folder: PathBuf,
    /// The option that picks out this sweep's jobs, by a name made from its folder.
    name: String,
}

impl<'a> Job<'a> {
    pub fn new(runner: &'a Runner) -> Result<Self, Failure> {
        let folder = runner.store.folder.join("slurm");
        let made = fs::create_dir_all(&folder).and_then(|()| fs::canonicalize(&folder));
        let folder = made.map_err(|cause| WriteError::new(&folder, cause))?;
        let name =
            format!("meshwright-{}", &digest_of(folder.as_os_str().as_encoded_bytes())[..12]);
        let mut cancel = Command::new("scancel");
        cancel.arg(format!("--name={name}"));
        interrupt::run_on_cancel(cancel);
        Ok(Self { runner, folder, name })
    }

    pub fn submit(&self, points: &[&Point], options: &[String]) -> Result<(), Failure> {
        let [script, orders_path] = ["task.sh", "orders.json"].map(|name| self.folder.join(name));
        let orders = Orders {
            home: std::env::current_dir().unwrap_or_default(),
            store: self.runner.store.clone(),
            points: points.iter().copied().cloned().collect(),
        };
        let text = serde_json::to_vec(&orders)
            .map_err(|cause| WriteError::new(&orders_path, cause.into()))?;
        StagedFile::commit_all([
            StagedFile::holding(&script, SCRIPT.as_bytes())?,
            StagedFile::holding(&orders_path, &text)?,
        ])?;
        let mut command = Command::new("sbatch");
        command.arg(format!("--array=0-{}", points.len().min(MOST_TASKS) - 1));
        command.arg("--output=%A_%a.log").args(options).arg(format!("--job-name={}", self.name));
        tools::run(
            command.args([&script, &self.runner.program, &orders_path]),
            &self.folder,
            INSTALL,
        )
        .map(drop)
    }

    /// Waits until no task of this sweep is left, and shows meanwhile how many of `points` are done.
    pub fn wait(&self, points: &[&Point], bar: &ProgressBar) -> Result<(), Failure> {
        let (started, mut waiting, mut silences) = (Instant::now(), points.to_vec(), 0);
        loop {
            let mut command = Command::new("squeue");
            command.args(["--noheader", "--format=task %i", &format!("--name={}", self.name)]);
            match tools::attempt(&mut command, &self.folder, INSTALL)? {
                (true, queue) if !queue.contains("task ") => return Ok(()),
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

/// Does the work of one task of the array.
pub fn work(orders: &Path, task: usize, program: PathBuf) -> Result<(), Failure> {
    let read = || {
        let orders: Orders = serde_json::from_slice(&fs::read(orders)?)?;
        std::env::set_current_dir(&orders.home).map(|()| orders)
    };
    let fix = "keep the sweep on a file system that every node has, under the same path";
    let Orders { store, points, .. } =
        read().map_err(|cause| Location::File(orders.into()).refuse(cause.to_string(), fix))?;
    let runner = Runner { program, store };
    points.iter().skip(task).step_by(MOST_TASKS).try_for_each(|point| runner.run(point))
}
