//! Warns of keys that do not do what they say in a design.

use meshwright_input::Warning;

use super::blueprint::Blueprint;
use super::keys::{
    ALLOW_DEADLOCK, ALPHA, ANTS, BETA, BIAS, BUFFER_FLITS, BUFFER_PACKETS, REGION, REPROGRAM,
    SELECTION,
};
use super::{Config, Routing, Selection, deadlock};
use crate::design::Design;

pub fn warnings(design: &Design, config: &Config, network: &Blueprint) -> Vec<Warning> {
    let mut warnings = of_selection(design, config);
    if !network.is_programmable {
        warnings.extend(design.unused(&[&REPROGRAM], "on routers that are not programmable"));
    }
    if config.allow_deadlock && deadlock::find_in(network).is_none() {
        warnings.extend(design.unused(&[&ALLOW_DEADLOCK], "on a network that cannot deadlock"));
    }
    if network.channels.is_none() {
        warnings.extend(design.unused(&[&BUFFER_PACKETS], "on routers without credits"));
    }
    let depth = network.config.buffer_flits;
    if depth > config.buffer_flits
        && design.is_set(&BUFFER_FLITS)
        && !design.is_left_over(&BUFFER_FLITS)
    {
        let cause = format!(
            "buffers hold {depth} flits, since a `pipeline` of {} needs so many credits for the full rate",
            config.pipeline
        );
        warnings.push(design.blame(&[&BUFFER_FLITS]).warn(cause, format!("write {depth} or more")));
    }
    warnings
}

fn of_selection(design: &Design, config: &Config) -> Vec<Warning> {
    let with_selection = format!("with `{}` selection", config.selection);
    match config.selection {
        _ if config.routing == Routing::Xy => design.unused(
            &[&SELECTION, &BIAS, &REGION, &ALPHA, &BETA, &ANTS],
            "with `xy` routing, which leaves no choice of hop",
        ),
        Selection::Aco => {
            design.unused(&[&REGION, &BETA], &format!("{with_selection}, which has no diffusion"))
        }
        Selection::AcoPhd if config.region == 1 => {
            design.unused(&[&BETA], "with a `region` of 1, which has no diffusion")
        }
        Selection::AcoPhd | Selection::Programmable => vec![],
        Selection::Random | Selection::BufferLevel | Selection::Nop | Selection::Rca => design
            .unused(
                &[&REGION, &ALPHA, &BETA, &ANTS],
                &format!("{with_selection}, which has no pheromone"),
            ),
    }
}
