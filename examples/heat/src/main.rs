//! A fabric of your own, with the whole command for it. `docs/fabrics.md` explains each part.

mod model;
mod plate;

use std::process::ExitCode;

use meshwright::Cycle;
use meshwright::command::Program;
use meshwright::fabrics::{
    Bench, Choice, Context, Design, Error, Fabric, Key, Kind, ModelBench, choice,
};

choice! {
    enum Heater {
        Steady = "steady",
        Random = "random",
    }
}

const ROWS: Key = Key::new("rows", Kind::Whole(1, 64), "3", "Rows of cells.");
const COLUMNS: Key = Key::new("columns", Kind::Whole(1, 64), "3", "Columns of cells.");
const HEATER: Key = Key::new("heater", Kind::Choice(Heater::NAMES), "steady", "What heats it.");
const CYCLES: Key = Key::new("cycles", Kind::Whole(2, 100_000), "50", "Cycles to run.");

struct Heat;

impl Fabric for Heat {
    fn name(&self) -> &'static str {
        "heat"
    }

    fn summary(&self) -> &'static str {
        "Heat spreading through a plate."
    }

    fn keys(&self) -> &[Key] {
        &[ROWS, COLUMNS, HEATER, CYCLES]
    }

    fn prepare(&self, design: &Design, context: &Context) -> Result<Box<dyn Bench>, Error> {
        let rows = design.count(&ROWS);
        let columns = design.count(&COLUMNS);
        let cycles = design.count(&CYCLES);
        let heater: Heater = design.choice(&HEATER)?;
        if cycles <= columns + 1 {
            let place = design.blame(&[&CYCLES, &COLUMNS]);
            context.warn(place.warn("no heat can reach the probe in time", "raise `cycles`"));
        }

        let mut plate = vec![vec![0; columns]; rows];
        let model = |cycle: &mut Cycle| {
            if heater == Heater::Steady {
                cycle.set("heater", 255);
            }
            // Cycle 0 is the reset.
            if cycle.number() > 0 {
                cycle.expect("probe", plate[0][columns - 1]);
                plate = model::step(&plate, cycle.input("heater"));
            }
        };
        let title = format!("{rows} x {columns} plate, {heater} heater");
        let build = move |name: &str| plate::plate(name, rows, columns);
        Ok(Box::new(ModelBench::new(context, title, build, cycles, model)?.report("probe")))
    }
}

fn main() -> ExitCode {
    Program::new("heat").fabric(&Heat).run()
}
