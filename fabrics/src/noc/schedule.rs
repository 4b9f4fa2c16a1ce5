//! The settings that `reprogram` gives programmable routers while they run.

use std::collections::BTreeMap;

use meshwright_input::{InputError, closest, quoted, whole_number};
use meshwright_reference::noc::Colony;

use super::keys::REPROGRAM;
use crate::design::{Design, canonical};

const SCHEMES: [&str; 4] = ["buffer-level", "rca", "aco", "aco-phd"];

/// For some cycles, the settings that hold from the next on.
pub type Schedule = BTreeMap<u64, Colony>;

/// `own` are the design's settings.
pub fn read(design: &Design, own: Colony) -> Result<Schedule, InputError> {
    let memoryless = Colony { region: 1, alpha: 8, beta: 0, ants: false };
    let settings =
        [memoryless, Colony { region: 2, ..memoryless }, Colony { region: 1, ..own }, own];
    let at = design.blame(&[&REPROGRAM]);
    let mut schedule = Schedule::new();
    for (cycle, scheme) in design.map(&REPROGRAM) {
        let Some(number) = whole_number(&cycle).and_then(|number| u64::try_from(number).ok())
        else {
            let cause = format!("{} is not a cycle", quoted(&cycle));
            return Err(at.refuse(cause, "write it as {2000: rca, 4000: aco-phd}"));
        };
        let Some(index) = SCHEMES.iter().position(|name| *name == canonical(&scheme, "-")) else {
            let cause = format!("no setting of the routers gives {}", quoted(&scheme));
            return Err(at.refuse(cause, closest(&scheme, &SCHEMES)));
        };
        if schedule.insert(number, settings[index]).is_some() {
            return Err(at.refuse(format!("cycle {number} is listed twice"), "keep one of them"));
        }
    }
    Ok(schedule)
}

/// The inputs that write `colony` into the routers, or leave them as they are.
pub fn inputs(colony: Option<Colony>) -> [(&'static str, u64); 5] {
    let Colony { region, alpha, beta, ants } =
        colony.unwrap_or(Colony { region: 1, alpha: 0, beta: 0, ants: false });
    [
        ("policy_write", colony.is_some().into()),
        ("policy_alpha", alpha.into()),
        ("policy_beta", beta.into()),
        ("policy_region", region.ilog2().into()),
        ("policy_ants", ants.into()),
    ]
}
