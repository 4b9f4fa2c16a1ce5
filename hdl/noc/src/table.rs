//! Wires the table in which a router scores the eight directions, and its diffusion.

use meshwright_hdl::prelude::*;

use super::Colony;
use super::baselines::Regional;
use super::compass::{QUADRANTS, Side, directions};
use super::link::Feedback;
use super::pheromone::{Diffuser, Trail};
use super::policy::Settings;

/// The ports that every kind of entry has.
pub struct Entry {
    pub cost: Sink<Bits<8>>,
    pub heard: Sink<Bits<6>>,
    pub merit: Driver<Bits<8>>,
    pub diffused: Driver<Bits<6>>,
}

/// How congested each output is.
type Costs = [Driver<Bits<8>>; 4];
/// How good each direction is.
type Merits = [Driver<Bits<8>>; 8];

/// What a selection function gets from outside its router, and gives.
pub struct Surroundings {
    pub coin_seed: Option<Driver<Bits<16>>>,
    pub policy: Option<Pins<Settings<Out>>>,
    pub has_neighbour: [Option<Driver<Bit>>; 4],
    /// What it tells the neighbour that feeds each input.
    pub upstream: [Feedback<In>; 4],
    /// What it hears from the neighbour beyond each output.
    pub downstream: [Feedback<Out>; 4],
}

// A link's optional wires are connected as `Option`s, so one that is missing is an error.
impl Surroundings {
    /// `place` adds the entry with the name that it is given.
    pub fn add_table(
        &self,
        mesh: &mut Mesh,
        costs: Costs,
        place: &mut dyn FnMut(&mut Mesh, &str) -> Entry,
    ) -> Merits {
        let entries = directions().map(|(hop, aside)| {
            let entry = place(mesh, &format!("trail_{hop}_then_{aside}"));
            mesh.connect(costs[hop as usize], entry.cost);
            entry
        });
        if self.has_neighbour[0].is_some() {
            self.add_diffusion(mesh, &entries);
        } else {
            entries.iter().for_each(|entry| mesh.tie(entry.heard, 63));
        }
        entries.map(|entry| entry.merit)
    }

    fn add_diffusion(&self, mesh: &mut Mesh, entries: &[Entry]) {
        let cell = Component::cell(Diffuser::default);
        for ([across, along], pair) in QUADRANTS.into_iter().zip(entries.chunks(2)) {
            let diffuser = mesh.place(&format!("diffuser_{along}_{across}"), &cell);
            mesh.connect([pair[0].diffused, pair[1].diffused], [diffuser.x, diffuser.y]);
            mesh.connect(self.has_neighbour[across as usize], Some(diffuser.has_x));
            mesh.connect(self.has_neighbour[along as usize], Some(diffuser.has_y));
            for ((hop, aside), entry) in [(across, along), (along, across)].into_iter().zip(pair) {
                let heard = self.downstream[hop as usize].pheromone[aside as usize];
                let told = self.upstream[hop.opposite() as usize].pheromone[aside as usize];
                mesh.connect(heard, Some(entry.heard));
                mesh.connect(Some(diffuser.told), told);
            }
        }
    }

    pub fn add_regional_estimates(&self, mesh: &mut Mesh, costs: Costs) -> Merits {
        let cell = Component::cell(Regional::default);
        self.add_table(mesh, costs, &mut |mesh, name| {
            let Pins::<Regional> { cost, heard, merit, diffused, .. } = mesh.place(name, &cell);
            Entry { cost, heard, merit, diffused }
        })
    }

    pub fn add_trails(&self, mesh: &mut Mesh, costs: Costs, colony: Colony) -> Merits {
        let fixed = self.policy.is_none().then_some(colony);
        let cell = Component::cell(move || Trail::new(fixed));
        let mut trails = vec![];
        let merits = self.add_table(mesh, costs, &mut |mesh, name| {
            let trail @ Pins::<Trail> { cost, heard, merit, diffused, .. } =
                mesh.place(name, &cell);
            trails.push(trail);
            Entry { cost, heard, merit, diffused }
        });
        for ((hop, aside), trail) in directions().into_iter().zip(trails) {
            let heard = &self.downstream[hop as usize];
            mesh.connect(heard.ant[aside as usize].unwrap_or(Driver::idle()), trail.ant);
            mesh.connect(heard.waited.unwrap_or(Driver::idle()), trail.waited);
            mesh.connect(self.policy.unwrap_or_else(Handles::idle), trail.policy);
        }
        merits
    }

    /// Sends ants back from the input `side`, one for each of [`Side::asides`].
    pub fn send_ants(
        &self,
        mesh: &mut Mesh,
        side: Side,
        ants: [Driver<Bit>; 2],
        waited: Driver<Bits<3>>,
    ) {
        let told = &self.upstream[side as usize];
        mesh.connect(Some(waited), told.waited);
        mesh.connect(ants.map(Some), side.asides().map(|aside| told.ant[aside as usize]));
    }
}
