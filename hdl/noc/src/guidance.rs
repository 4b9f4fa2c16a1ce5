//! Wires a router's selection function, and what it exchanges with the neighbours for that.

use super::compass::{LINKS, QUADRANTS, SIDES, Side, directions, feedback};
use super::pheromone::{AntNest, Diffuser, Gauge, Trail};
use super::rivals::{Lookahead, Regional, Vacancy};
use super::router::Router;
use super::selector::{Coins, Lookup};
use super::{Colony, Routing, Selection};
use meshwright_hdl::{Instance, Part, Pin};
use meshwright_hdl_common::reduce::feed;

/// Drives every selector's `merit_x`, `merit_y` and `coin`.
pub fn add(router: &mut Router) {
    router.mesh.offer(Pin::constant(0), "coin");
    let raters = match router.config.selection {
        _ if router.config.routing == Routing::Xy => vec![],
        Selection::Random => {
            router.add_coins();
            vec![]
        }
        Selection::BufferLevel => {
            router.add_coins();
            let vacancies = router.add_vacancies();
            let free = directions().map(|(hop, _)| vacancies[hop as usize].port("free"));
            router.look_up("merit", free.collect())
        }
        Selection::Nop => {
            router.add_coins();
            router.add_lookahead()
        }
        Selection::Rca => router.add_table(&Part::cell(Regional::default), true).1,
        Selection::Aco(colony) => router.add_colony(colony),
    };
    for axis in ["x", "y"] {
        let port = format!("merit_{axis}");
        router.mesh.offer(Pin::constant(0), &port);
        for (rater, input) in raters.iter().zip(&router.inputs) {
            router.mesh.connect(rater.port(axis), input.selector.port(&port));
        }
    }
}

impl Router<'_> {
    fn add_coins(&mut self) {
        let coins = self.mesh.add("coins", &Part::cell(Coins::new));
        let seed = self.mesh.input("coin_seed", 16);
        self.mesh.connect(seed, coins.port("seed"));
        for (index, input) in self.inputs.iter().enumerate() {
            self.mesh.connect(coins.port(&format!("coin_{index}")), input.selector.port("coin"));
        }
    }

    /// Tells the neighbour on one side this router's buffer level, and returns its own.
    fn trade_levels(&mut self, side: Side) -> Pin {
        let level = self.inputs[side as usize].buffer.port("level");
        self.mesh.output(&format!("{side}_in_level"), level);
        self.mesh.input(&format!("{side}_out_level"), 8)
    }

    /// For each input, a cell that picks its head's two values out of the eight directions'.
    fn look_up(&mut self, name: &str, values: Vec<Pin>) -> Vec<Instance> {
        let part = self.kit.part("lookup", Lookup::default);
        let add = |side: Side| {
            let lookup = self.mesh.add(&format!("{side}_{name}"), &part);
            feed(&mut self.mesh, values.clone(), &lookup, "item");
            self.mesh.join(&self.inputs[side as usize].route, &lookup, &["east", "south"]);
            lookup
        };
        SIDES.map(add).into()
    }

    fn add_vacancies(&mut self) -> [Instance; 4] {
        let depth = self.config.buffer_flits;
        let part = Part::cell(move || Vacancy::new(depth));
        LINKS.map(|side| {
            let vacancy = self.mesh.add(&format!("{side}_vacancy"), &part);
            let level = self.trade_levels(side);
            self.mesh.connect(level, vacancy.port("level"));
            self.mesh.join(&self.outputs[side as usize].arbiter, &vacancy, &["locked"]);
            vacancy
        })
    }

    fn add_lookahead(&mut self) -> Vec<Instance> {
        let vacancies = self.add_vacancies();
        let mut trade = |hop: Side, onward: Side| {
            let [heard, told] = feedback(hop, "free", onward);
            self.mesh.output(&told, vacancies[onward as usize].port("told"));
            self.mesh.input(&heard, 8)
        };
        let straight = LINKS.map(|hop| trade(hop, hop));
        let aside = directions().map(|(hop, aside)| trade(hop, aside)).collect();
        let ahead = directions().map(|(hop, _)| straight[hop as usize].clone()).collect();
        let lookups = [("ahead", ahead), ("aside", aside)]
            .map(|(name, values)| (name, self.look_up(name, values)));

        let routing = self.config.routing;
        let part = Part::cell(move || Lookahead::new(routing));
        let add = |side: Side| {
            let (mesh, input) = (&mut self.mesh, &self.inputs[side as usize]);
            let lookahead = mesh.add(&format!("{side}_lookahead"), &part);
            mesh.join(&input.buffer, &lookahead, &["goal"]);
            mesh.join(&input.route, &lookahead, &["east", "south"]);
            for (name, cells) in &lookups {
                for axis in ["x", "y"] {
                    let port = lookahead.port(&format!("{name}_{axis}"));
                    mesh.connect(cells[side as usize].port(axis), port);
                }
            }
            lookahead
        };
        SIDES.map(add).into()
    }

    /// Adds an `entry` for each direction. Returns those, and each input's view of them.
    fn add_table(&mut self, entry: &Part, diffuses: bool) -> (Vec<Instance>, Vec<Instance>) {
        let costs = LINKS.map(|side| {
            let (level, output) = (self.trade_levels(side), &self.outputs[side as usize]);
            let make = Gauge::new;
            let names = (&*format!("{side}_gauge"), "gauge");
            let gauge = self.kit.gather(&mut self.mesh, names, output.requests.clone(), make);
            self.mesh.connect(level, gauge.port("level"));
            self.mesh.join(&output.arbiter, &gauge, &["open"]);
            gauge.port("cost")
        });
        let add = |(hop, aside): (Side, Side)| {
            let trail = self.mesh.add(&format!("trail_{hop}_then_{aside}"), entry);
            self.mesh.connect(costs[hop as usize].clone(), trail.port("cost"));
            trail
        };
        let trails: Vec<Instance> = directions().map(add).collect();
        match diffuses {
            true => self.add_diffusion(&trails),
            false => self.mesh.offer(Pin::constant(63), "heard"),
        }
        let merits = self.look_up("merit", trails.iter().map(|one| one.port("merit")).collect());
        (trails, merits)
    }

    fn add_diffusion(&mut self, trails: &[Instance]) {
        let (mesh, part) = (&mut self.mesh, Part::cell(Diffuser::default));
        let present = LINKS.map(|side| mesh.input(&format!("has_{side}"), 1));
        for ([across, along], pair) in QUADRANTS.into_iter().zip(trails.chunks(2)) {
            let diffuser = mesh.add(&format!("diffuser_{along}_{across}"), &part);
            for (axis, hop, aside, trail) in
                [("x", across, along, &pair[0]), ("y", along, across, &pair[1])]
            {
                let [heard, told] = feedback(hop, "pheromone", aside);
                let heard = mesh.input(&heard, 6);
                mesh.connect(heard, trail.port("heard"));
                mesh.connect(trail.port("diffused"), diffuser.port(axis));
                mesh.connect(present[hop as usize].clone(), diffuser.port(&format!("has_{axis}")));
                mesh.output(&told, diffuser.port("told"));
            }
        }
    }

    fn add_colony(&mut self, colony: Colony) -> Vec<Instance> {
        let entry = Part::cell(move || Trail::new(colony));
        let (trails, merits) = self.add_table(&entry, colony.region > 1);
        let (mesh, part) = (&mut self.mesh, Part::cell(AntNest::default));
        ["ant", "waited"].into_iter().for_each(|port| mesh.offer(Pin::constant(0), port));
        for hop in LINKS.into_iter().filter(|_| colony.ants) {
            let (side, input) = (hop.opposite(), &self.inputs[hop.opposite() as usize]);
            let nest = mesh.add(&format!("{side}_nest"), &part);
            mesh.join(&input.selector, &nest, &["head"]);
            mesh.connect(input.pop.clone(), nest.port("pop"));
            mesh.output(&format!("{side}_in_waited"), nest.port("waited"));
            let waited = mesh.input(&format!("{hop}_out_waited"), 3);
            let own = directions().zip(&trails).filter(|((first, _), _)| *first == hop);
            for (index, ((_, aside), trail)) in own.enumerate() {
                let lies_aside = input.route.port(aside.name());
                mesh.connect(lies_aside, nest.port(&format!("aside_{index}")));
                let [heard, told] = feedback(hop, "ant", aside);
                mesh.output(&told, nest.port(&format!("ant_{index}")));
                let ant = mesh.input(&heard, 1);
                mesh.connect(ant, trail.port("ant"));
                mesh.connect(waited.clone(), trail.port("waited"));
            }
        }
        merits
    }
}
