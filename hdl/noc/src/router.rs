//! Wires one router.
//!
//! ```text
//!   in -> buffer -> route unit -> selector -> arbiter
//!            |                       ^           |
//!            |              selection function   v
//!            +-------------------------------> crossbar -> out
//! ```

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::Library;

use super::arbiter::{Arbiter, Crossbar};
use super::compass::{LINKS, SIDES, Side};
use super::fifo::FlitFifo;
use super::link::{self, BySide, FlitLink, GridPorts};
use super::options::RouterOptions;
use super::policy::{self, PolicyPorts};
use super::route::RouteUnit;
use super::selection;
use super::selector::Selector;
use super::table::Surroundings;

const DOC: &str = "\
A five-port wormhole router. A flit crosses it, and the link after it, in one cycle.

Each side has an input channel, SIDE_in_*, and an output channel, SIDE_out_*. A flit moves when
valid and ready are both high. The channel's other signals flow against the flits, from registers.
Tie `column` and `row` to its place, and the inputs of a side with no neighbour to 0.";

/// A five-port wormhole router for flits of `W` data bits. A packet's first flit claims an output,
/// and the rest follow it. The default selection is ACO-PhD, from section 3.2 of Nandhini and
/// Paulene Lourdu Mary, "Implementation of Ant Colony Optimization Adaptive Network-On-Chip Routing
/// Framework Using Network Information Region".
///
/// | Port | Meaning |
/// |---|---|
/// | `local_in` | Packets from this node |
/// | `local_out` | Packets for this node, never interleaved |
/// | `grid` | Its place, and its links to the four neighbours |
///
/// [`Router::connect_grid`] wires `grid`. With [`Routing::Xy`](crate::Routing::Xy) you can also do
/// that by hand, since the selection function then needs no inputs of its own. Send packets only to
/// routers that exist.
///
/// Latency: one clock for each router that a flit passes through.
#[derive(MeshPorts)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the table describes them")]
pub struct Router<const W: usize> {
    #[port(name = "")]
    pub grid: GridPorts<In, W>,
    pub local_in: FlitLink<In, W>,
    pub local_out: FlitLink<Out, W>,
    pub(crate) policy: Option<PolicyPorts<In>>,
}

impl<const W: usize> Router<W> {
    /// The router, or a message that says which option is out of range.
    pub fn new(options: &RouterOptions) -> Result<Component<Self>, MeshError> {
        options.check().map_err(|mistake| MeshError::new("router", &mistake))?;
        let ports = Self {
            grid: GridPorts::new(options.needs()),
            local_in: FlitLink::default(),
            local_out: FlitLink::default(),
            policy: options.is_programmable.then(PolicyPorts::default),
        };
        let (mut mesh, own) = Mesh::with_ports("router", ports);
        mesh.describe(DOC);
        let links_in = GridPorts::<Out, W>::inputs(&own.grid).map(|link| *link);
        let links_out = GridPorts::<Out, W>::outputs(&own.grid).map(|link| *link);
        let around = Surroundings {
            policy: policy::add(&mut mesh, own.policy, options.selection_in_use()),
            coin_seed: own.grid.coin_seed,
            has_neighbour: BySide::<Out, Bit>::listed(own.grid.has),
            upstream: links_in.map(FlitLink::<Out, W>::feedback),
            downstream: links_out.map(FlitLink::<In, W>::feedback),
        };
        let mut control = Control {
            options: *options,
            library: Library::default(),
            mesh: &mut mesh,
            column: own.grid.column,
            row: own.grid.row,
            around,
            inputs: vec![],
            outputs: vec![],
        };
        let buffers = SIDES.map(|side| {
            Self::add_input(
                &mut control,
                side,
                *links_in.get(side as usize).unwrap_or(&own.local_in),
            )
        });
        for side in SIDES {
            let link = *links_out.get(side as usize).unwrap_or(&own.local_out);
            Self::add_output(&mut control, side, link, &buffers);
        }
        control.finish();
        mesh.finish()
    }

    /// Wires the `grid` ports of `routers`, which have the same options and stand in at most 64
    /// rows and columns. Each learns its place and is linked to its neighbours.
    pub fn connect_grid(mesh: &mut Mesh, routers: &Grid<Pins<Self>>) {
        link::connect_grid::<Pins<Self>, W>(mesh, routers, |router| &router.grid);
    }

    fn add_input(
        control: &mut Control,
        side: Side,
        link: Pins<FlitLink<Out, W>>,
    ) -> Pins<FlitFifo<W>> {
        let RouterOptions { buffer_flits, used_bits, .. } = control.options;
        let make = move || FlitFifo::<W>::for_router(buffer_flits, used_bits);
        let buffer =
            control.mesh.place(&format!("{side}_buffer"), &control.library.cell("buffer", make));
        connect!(control.mesh, link => buffer.r#in; valid, last, goal, source, data);
        connect!(control.mesh, buffer.r#in => link; ready);
        let front = Front {
            valid: buffer.valid,
            last: buffer.last,
            goal: buffer.goal,
            level: buffer.level,
            pop: buffer.pop,
        };
        control.add_selector(side, front);
        buffer
    }

    fn add_output(
        control: &mut Control,
        side: Side,
        link: Pins<FlitLink<In, W>>,
        buffers: &[Pins<FlitFifo<W>>],
    ) {
        let users = control.users_of(side);
        let count = users.len();
        let arbiter = control.add_arbiter(side, link.ready);
        let crossbar =
            control.library.cell(&format!("crossbar{count}"), move || Crossbar::<W>::new(count));
        let mesh = &mut *control.mesh;
        let crossbar = mesh.place(&format!("{side}_crossbar"), &crossbar);
        for (index, user) in users.into_iter().enumerate() {
            let buffer = &buffers[user as usize];
            mesh.connect(buffer.last, crossbar.last[index]);
            mesh.connect(buffer.goal, crossbar.goal[index]);
            mesh.connect(buffer.source, crossbar.source[index]);
            mesh.connect(buffer.data, crossbar.data[index]);
        }
        mesh.connect(arbiter.grant, crossbar.grant);
        mesh.connect(arbiter.valid, link.valid);
        mesh.connect(crossbar.out_last, link.last);
        mesh.connect(crossbar.out_goal, link.goal);
        mesh.connect(crossbar.out_source, link.source);
        mesh.connect(crossbar.out_data, link.data);
    }
}

/// The ports of a buffer that do not depend on the width of a flit.
pub struct Front {
    pub valid: Driver<Bit>,
    pub last: Driver<Bit>,
    pub goal: Driver<Bits<12>>,
    pub level: Driver<Bits<8>>,
    pub pop: Sink<Bit>,
}

/// The cells at one input.
pub struct Input {
    pub buffer: Front,
    pub route: Pins<RouteUnit>,
    pub selector: Pins<Selector>,
    /// For each output that it can reach, whether that takes its flit.
    takes: Vec<Driver<Bit>>,
    /// Any of those.
    pub pop: Driver<Bit>,
}

/// One output's arbiter, and the requests that it gets.
pub struct Output {
    pub arbiter: Pins<Arbiter>,
    pub requests: Vec<Driver<Bit>>,
}

/// Wires all of a router but its buffers and crossbars, so it is compiled once for all widths.
pub struct Control<'a> {
    pub options: RouterOptions,
    pub library: Library,
    pub mesh: &'a mut Mesh,
    pub column: Driver<Bits<6>>,
    pub row: Driver<Bits<6>>,
    pub around: Surroundings,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
}

impl Control<'_> {
    /// The inputs whose packets may leave by `output`.
    fn users_of(&self, output: Side) -> Vec<Side> {
        SIDES.into_iter().filter(|input| self.options.routing.connects(*input, output)).collect()
    }

    fn add_selector(&mut self, side: Side, buffer: Front) {
        let options = self.options;
        let route = self.library.cell("route_unit", move || RouteUnit::new(options.routing));
        let route = self.mesh.place(&format!("{side}_route"), &route);
        let selector = Component::cell(move || Selector::new(&options, side));
        let selector = self.mesh.place(&format!("{side}_selector"), &selector);
        self.mesh.tie(route.eastbound, (side == Side::West).into());
        connect!(self.mesh, self => route; column, row);
        connect!(self.mesh, buffer => route; goal);
        connect!(self.mesh, buffer => selector; valid, last);
        connect!(self.mesh, route => selector; east, south, may_x, may_y);
        self.inputs.push(Input { buffer, route, selector, takes: vec![], pop: Driver::idle() });
    }

    fn add_arbiter(&mut self, side: Side, ready: Driver<Bit>) -> Pins<Arbiter> {
        let users = self.users_of(side);
        let count = users.len();
        let arbiter = self.library.cell(&format!("arbiter{count}"), move || Arbiter::new(count));
        let arbiter = self.mesh.place(&format!("{side}_arbiter"), &arbiter);
        let mut requests = vec![];
        for (index, user) in users.into_iter().enumerate() {
            let input = &mut self.inputs[user as usize];
            requests.push(input.selector.request[side as usize]);
            self.mesh.connect(input.buffer.valid, arbiter.offered[index]);
            self.mesh.connect(input.buffer.last, arbiter.last[index]);
            input.takes.push(arbiter.take[index]);
        }
        for input in SIDES {
            let user = self.users_of(side).iter().position(|user| *user == input);
            let take = user.map_or(Driver::constant(0), |index| arbiter.take[index]);
            let grant = user.map_or(Driver::constant(0), |index| arbiter.grant[index]);
            let selector = &self.inputs[input as usize].selector;
            self.mesh.connect(take, selector.taken[side as usize]);
            self.mesh.connect(grant, selector.granted[side as usize]);
        }
        self.mesh.connect(requests.clone(), arbiter.request.clone());
        self.mesh.connect(ready, arbiter.ready);
        // AXI4-Stream forbids valid to wait for ready.
        let allowed = if side == Side::Local { Driver::constant(1) } else { ready };
        self.mesh.connect(allowed, arbiter.allowed);
        self.outputs.push(Output { arbiter: arbiter.clone(), requests });
        arbiter
    }

    /// Feeds the arbiters' decisions back to the inputs, and adds the selection function.
    fn finish(mut self) {
        let open = LINKS.map(|side| self.outputs[side as usize].arbiter.open);
        for (side, input) in SIDES.into_iter().zip(&mut self.inputs) {
            input.pop = self.library.any(self.mesh, &format!("{side}_pop"), input.takes.clone());
            self.mesh.connect(input.pop, input.buffer.pop);
            self.mesh.connect(input.pop, input.selector.pop);
            self.mesh.connect(open, input.selector.open);
        }
        selection::add(&mut self);
    }
}
