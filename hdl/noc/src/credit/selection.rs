//! Wires the selection function of a router with credits.

use meshwright_hdl::prelude::*;

use super::plan::Plan;
use super::preference::{Load, Nest, Onward, Preference};
use super::router::{Input, Output};
use crate::compass::{LINKS, QUADRANTS, Side};
use crate::selector::Coins;
use crate::table::{Entry, Surroundings};
use crate::{Colony, Selection};

/// The pheromone rule that scores a hop by the buffers beyond it alone.
const LOCAL_RULE: Colony = Colony { region: 1, alpha: 8, beta: 0, ants: false };

/// Drives `vertical` of every channel's control.
pub fn add(
    mesh: &mut Mesh,
    plan: Plan,
    around: &Surroundings,
    (inputs, outputs): (&[Input], &[Output]),
) {
    let verdicts = plan.selection.map(|selection| {
        let merits = merits(mesh, plan, selection, around, outputs);
        add_preferences(mesh, plan, around, merits)
    });
    for (side, input) in plan.sides().iter().zip(inputs) {
        let of_side = |all: [[Driver<Bit>; 3]; 4]| all.map(|quadrant| quadrant[side.axis()]);
        for control in input.controls.iter() {
            mesh.connect(verdicts.map_or_else(Handles::idle, of_side), control.vertical);
        }
    }
    if plan.needs().ants {
        LINKS.into_iter().for_each(|side| add_nest(mesh, around, side, &inputs[side as usize]));
    }
}

fn merits(
    mesh: &mut Mesh,
    plan: Plan,
    selection: Selection,
    around: &Surroundings,
    outputs: &[Output],
) -> [Driver<Bits<8>>; 8] {
    // A full link costs about half of a clear way, and RCA counts a cost four times.
    let cost_bits = if selection == Selection::Rca { 4 } else { 5 };
    let cell = Component::cell(move || Load::new(plan.classes.count, plan.buffer_flits, cost_bits));
    let costs = |mesh: &mut Mesh| {
        LINKS.map(|side| {
            let load = mesh.place(&format!("{side}_load"), &cell);
            mesh.connect(outputs[side as usize].send.clone(), load.send);
            mesh.connect(outputs[side as usize].credit.clone(), load.credit);
            load.cost
        })
    };
    if selection == Selection::Random {
        return Handles::idle();
    }
    let costs = costs(mesh);
    match selection {
        Selection::Aco(colony) => around.add_trails(mesh, costs, colony),
        Selection::Rca => around.add_regional_estimates(mesh, costs),
        Selection::Nop => {
            let cell = Component::cell(Onward::default);
            around.add_table(mesh, costs, &mut |mesh, name| {
                let Pins::<Onward> { cost, heard, merit, diffused, .. } = mesh.place(name, &cell);
                Entry { cost, heard, merit, diffused }
            })
        }
        Selection::Random | Selection::BufferLevel => around.add_trails(mesh, costs, LOCAL_RULE),
    }
}

/// For each quadrant, its three verdicts.
fn add_preferences(
    mesh: &mut Mesh,
    plan: Plan,
    around: &Surroundings,
    merits: [Driver<Bits<8>>; 8],
) -> [[Driver<Bit>; 3]; 4] {
    let coins = around.coin_seed.map(|seed| {
        let coins = mesh.place("coins", &Component::cell(Coins::new));
        mesh.connect(seed, coins.seed);
        coins.coin
    });
    let cell = Component::cell(move || Preference::new(plan.bias));
    std::array::from_fn(|quadrant| {
        let [across, along] = QUADRANTS[quadrant];
        let preference = mesh.place(&format!("preference_{along}_{across}"), &cell);
        mesh.connect(merits[2 * quadrant], preference.merit_x);
        mesh.connect(merits[2 * quadrant + 1], preference.merit_y);
        mesh.connect(coins.as_ref().map_or(Driver::idle(), |all| all[quadrant]), preference.coin);
        preference.vertical
    })
}

fn add_nest(mesh: &mut Mesh, around: &Surroundings, side: Side, input: &Input) {
    let channels = input.controls.len();
    let cell = Component::cell(move || Nest::new(channels, side.asides()));
    let nest = mesh.place(&format!("{side}_nest"), &cell);
    mesh.connect(input.valid.clone(), nest.valid);
    mesh.connect(input.routes.clone(), nest.route);
    mesh.connect(input.allocator.pop.clone(), nest.pop);
    mesh.connect(input.allocator.first, nest.first);
    around.send_ants(mesh, side, nest.ant, nest.waited);
}
