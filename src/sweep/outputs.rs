//! Finds a user's file in a sweep's way before the points run, and not after.

use std::fs;
use std::path::Path;

use meshwright_gen::{Scratch, StagedFile};

use super::plots::plot_name;
use super::store::Record;
use super::{Plan, Runner, Store, slurm};
use meshwright_fabrics::Error;

/// Changes nothing in the sweep's folder.
pub fn check_outputs(plan: &Plan, runner: &Runner, is_on_slurm: bool) -> Result<(), Error> {
    let store = &runner.store;
    let mut paths = store.usual_paths().to_vec();
    paths.push(store.folder.join(plot_name("cycles")));
    if is_on_slurm {
        paths.extend(slurm::paths(store));
    }
    StagedFile::check(paths)?;
    if !holds_foreign_picture(&store.folder) {
        return Ok(());
    }

    // The other plots are named after a result's fields, so it takes a result to know them.
    let mut stored = plan.points().filter_map(|point| store.read(point).ok().flatten());
    let sample = match stored.find(|record| !record.fields.is_empty()) {
        // A cluster's login node is no place to run a point.
        None if !is_on_slurm => try_first_point(plan, runner)?,
        stored => stored,
    };
    let fields = sample.iter().flat_map(|record| &record.fields);
    let measures = fields.filter(|(_, value)| value.is_number());
    Ok(StagedFile::check(measures.map(|(name, _)| store.folder.join(plot_name(name))))?)
}

fn holds_foreign_picture(folder: &Path) -> bool {
    let mut paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.any(|path| {
        path.extension().is_some_and(|end| end == "svg") && StagedFile::check([&path]).is_err()
    })
}

fn try_first_point(plan: &Plan, runner: &Runner) -> Result<Option<Record>, Error> {
    let Some(point) = plan.points().next() else { return Ok(None) };
    let scratch = Scratch::folder()?;
    let store = Store { folder: scratch.path().to_owned() };
    let _lock = store.lock()?;
    let trial = Runner { program: runner.program.clone(), catalogue: runner.catalogue, store };
    trial.run(&[point], &|_| {})?;
    trial.store.read(point)
}
