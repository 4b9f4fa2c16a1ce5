//! Wires a router's selection function, and what it exchanges with the neighbours for that.

use meshwright_hdl::prelude::*;

use super::baselines::{Lookahead, Vacancy};
use super::compass::{LINKS, SIDES, Side, directions};
use super::pheromone::{AntNest, Gauge};
use super::router::Control;
use super::selector::{Coins, Lookup};
use super::{Colony, Selection};

/// How good the horizontal and the vertical hop are for the head at each input.
type Merits = [[Driver<Bits<8>>; 2]; 5];

/// Drives every selector's `merit_x`, `merit_y` and `coin`.
pub fn add(router: &mut Control) {
    router.add_coins();
    let merits = match router.options.selection_in_use() {
        None | Some(Selection::Random) => Merits::idle(),
        Some(Selection::BufferLevel) => {
            let vacancies = router.add_vacancies();
            let free = directions().map(|(hop, _)| vacancies[hop as usize].free);
            router.look_up("merit", free)
        }
        Some(Selection::Nop) => router.add_lookahead(),
        Some(Selection::Rca) => {
            let costs = router.add_gauges();
            let merits = router.around.add_regional_estimates(router.mesh, costs);
            router.look_up("merit", merits)
        }
        Some(Selection::Aco(colony)) => router.add_colony(colony),
    };
    for (merit, input) in merits.into_iter().zip(&router.inputs) {
        router.mesh.connect(merit, [input.selector.merit_x, input.selector.merit_y]);
    }
}

// A link's optional wires are connected as `Option`s, so one that is missing is an error.
impl Control<'_> {
    fn add_coins(&mut self) {
        let mut tosses = vec![Driver::constant(0); SIDES.len()];
        if let Some(seed) = self.around.coin_seed {
            let coins = self.mesh.place("coins", &Component::cell(Coins::new));
            self.mesh.connect(seed, coins.seed);
            tosses = coins.coin;
        }
        self.mesh.connect_each(tosses, self.inputs.iter().map(|input| input.selector.coin));
    }

    /// Tells the neighbour on one side this router's buffer level, and gives `reader` the
    /// neighbour's.
    fn exchange_levels(&mut self, side: Side, reader: Sink<Bits<8>>) {
        let level = self.inputs[side as usize].buffer.level;
        self.mesh.connect(Some(level), self.around.upstream[side as usize].level);
        self.mesh.connect(self.around.downstream[side as usize].level, Some(reader));
    }

    /// For each input, a cell that picks its head's two values out of the eight directions'.
    fn look_up(&mut self, name: &str, values: [Driver<Bits<8>>; 8]) -> Merits {
        let cell = self.library.cell("lookup", Lookup::default);
        SIDES.map(|side| {
            let lookup = self.mesh.place(&format!("{side}_{name}"), &cell);
            self.mesh.connect(values, lookup.item);
            connect!(self.mesh, self.inputs[side as usize].route => lookup; east, south);
            [lookup.x, lookup.y]
        })
    }

    fn add_vacancies(&mut self) -> [Pins<Vacancy>; 4] {
        let depth = self.options.buffer_flits;
        let cell = Component::cell(move || Vacancy::new(depth));
        LINKS.map(|side| {
            let vacancy = self.mesh.place(&format!("{side}_vacancy"), &cell);
            self.exchange_levels(side, vacancy.level);
            connect!(self.mesh, self.outputs[side as usize].arbiter => vacancy; locked);
            vacancy
        })
    }

    fn add_lookahead(&mut self) -> Merits {
        let vacancies = self.add_vacancies();
        for (hop, onward) in LINKS.map(|hop| (hop, hop)).into_iter().chain(directions()) {
            let told = self.around.upstream[hop.opposite() as usize].free[onward as usize];
            self.mesh.connect(Some(vacancies[onward as usize].told), told);
        }
        let free = |hop: Side, onward: Side| {
            self.around.downstream[hop as usize].free[onward as usize].unwrap_or(Driver::idle())
        };
        let ahead = directions().map(|(hop, _)| free(hop, hop));
        let aside = directions().map(|(hop, aside)| free(hop, aside));
        let ahead = self.look_up("ahead", ahead);
        let aside = self.look_up("aside", aside);

        let routing = self.options.routing;
        let cell = Component::cell(move || Lookahead::new(routing));
        SIDES.map(|side| {
            let input = &self.inputs[side as usize];
            let lookahead = self.mesh.place(&format!("{side}_lookahead"), &cell);
            connect!(self.mesh, self => lookahead; column, row);
            connect!(self.mesh, input.buffer => lookahead; goal);
            connect!(self.mesh, input.route => lookahead; east, south);
            self.mesh.connect(ahead[side as usize], [lookahead.ahead_x, lookahead.ahead_y]);
            self.mesh.connect(aside[side as usize], [lookahead.aside_x, lookahead.aside_y]);
            [lookahead.x, lookahead.y]
        })
    }

    /// How congested each output is.
    fn add_gauges(&mut self) -> [Driver<Bits<8>>; 4] {
        LINKS.map(|side| {
            let output = &self.outputs[side as usize];
            let count = output.requests.len();
            let cell = self.library.cell(&format!("gauge{count}"), move || Gauge::new(count));
            let gauge = self.mesh.place(&format!("{side}_gauge"), &cell);
            self.mesh.connect(output.requests.clone(), gauge.item);
            connect!(self.mesh, output.arbiter => gauge; open);
            self.exchange_levels(side, gauge.level);
            gauge.cost
        })
    }

    fn add_colony(&mut self, colony: Colony) -> Merits {
        let costs = self.add_gauges();
        let merits = self.around.add_trails(self.mesh, costs, colony);
        let merits = self.look_up("merit", merits);
        if self.options.needs().ants {
            self.add_nests();
        }
        merits
    }

    fn add_nests(&mut self) {
        let cell = Component::cell(AntNest::default);
        for side in LINKS.map(Side::opposite) {
            let input = &self.inputs[side as usize];
            let nest = self.mesh.place(&format!("{side}_nest"), &cell);
            connect!(self.mesh, input.selector => nest; head);
            connect!(self.mesh, input => nest; pop);
            let route = &input.route;
            let goal_lies = [route.north, route.east, route.south, route.west];
            self.mesh.connect(side.asides().map(|aside| goal_lies[aside as usize]), nest.aside);
            self.around.send_ants(self.mesh, side, nest.ant, nest.waited);
        }
    }
}
