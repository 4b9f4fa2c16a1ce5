//! Wires one router.
//!
//! ```text
//!   in -> buffer -> route unit -> selector -> arbiter
//!            |                       ^           |
//!            |                    guidance       v
//!            +-------------------------------> crossbar -> out
//! ```

use super::arbiter::{Arbiter, Crossbar};
use super::buffer::Buffer;
use super::compass::{LINKS, SIDES, Side};
use super::route::RouteUnit;
use super::selector::Selector;
use super::{Config, guidance};
use meshwright_hdl::{Instance, Mesh, MeshError, Part, Pin};
use meshwright_hdl_common::reduce::{Kit, feed};

const DOC: &str = "\
A five-port wormhole router. A flit crosses it, and the link after it, in one cycle.

Each side has an input channel, SIDE_in_*, and an output channel, SIDE_out_*. A flit moves when
valid and ready are both high. The channel's other signals flow against the flits, from registers.
Tie `column` and `row` to its place, and the inputs of a side with no neighbour to 0.";

/// The fields of a flit, with their widths.
const fn fields(data_bits: usize) -> [(&'static str, u32); 4] {
    [("last", 1), ("goal", 12), ("source", 12), ("data", data_bits as u32)]
}

/// The cells at one input.
pub struct Input {
    pub buffer: Instance,
    pub route: Instance,
    pub selector: Instance,
    pub pop: Pin,
}

/// One output's arbiter, and the requests that it gets.
pub struct Output {
    pub arbiter: Instance,
    pub requests: Vec<Pin>,
}

/// A router that lacks only its selection function.
pub struct Router<'a> {
    pub config: &'a Config,
    pub kit: Kit,
    pub mesh: Mesh,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
}

pub fn build<const W: usize>(config: &Config) -> Result<Part, MeshError> {
    let mut mesh = Mesh::new("router");
    mesh.describe(DOC);
    for coordinate in ["column", "row"] {
        let pin = mesh.input(coordinate, 6);
        mesh.offer(pin, coordinate);
    }
    let mut router = Router { config, kit: Kit::default(), mesh, inputs: vec![], outputs: vec![] };
    SIDES.into_iter().for_each(|side| router.add_input::<W>(side));
    let mut takes = vec![vec![]; SIDES.len()];
    SIDES.into_iter().for_each(|side| router.add_output::<W>(side, &mut takes));
    for ((side, input), takes) in SIDES.into_iter().zip(&mut router.inputs).zip(takes) {
        input.pop = router.kit.any(&mut router.mesh, &format!("{side}_pop"), takes);
        for user in [&input.buffer, &input.selector] {
            router.mesh.connect(input.pop.clone(), user.port("pop"));
        }
        let open = LINKS.map(|link| router.outputs[link as usize].arbiter.port("open"));
        feed(&mut router.mesh, open, &input.selector, "open");
    }
    guidance::add(&mut router);
    router.mesh.finish()
}

impl Router<'_> {
    fn add_input<const W: usize>(&mut self, side: Side) {
        let (mesh, routing) = (&mut self.mesh, self.config.routing);
        let [for_buffer, for_selector] = [self.config.clone(), self.config.clone()];
        let buffer = self.kit.part("buffer", move || Buffer::<W>::new(&for_buffer));
        let route = self.kit.part("route_unit", move || RouteUnit::new(routing));
        let selector = Part::cell(move || Selector::new(&for_selector, side));
        let [buffer, route, selector] =
            [("buffer", buffer), ("route", route), ("selector", selector)]
                .map(|(name, part)| mesh.add(&format!("{side}_{name}"), &part));
        for (field, width) in [("valid", 1)].into_iter().chain(fields(W)) {
            let pin = mesh.input(&format!("{side}_in_{field}"), width);
            mesh.connect(pin, buffer.port(&format!("in_{field}")));
        }
        mesh.output(&format!("{side}_in_ready"), buffer.port("in_ready"));
        mesh.connect(Pin::constant((side == Side::West).into()), route.port("eastbound"));
        mesh.join(&buffer, &route, &["goal"]);
        mesh.join(&buffer, &selector, &["valid", "last"]);
        mesh.join(&route, &selector, &["east", "south", "may_x", "may_y"]);
        self.inputs.push(Input { buffer, route, selector, pop: Pin::constant(0) });
    }

    /// Adds to `takes` the pin by which this output pops each input.
    fn add_output<const W: usize>(&mut self, side: Side, takes: &mut [Vec<Pin>]) {
        let reaches = |input: &Side| self.config.routing.connects(*input, side);
        let users: Vec<usize> =
            SIDES.into_iter().filter(reaches).map(|user| user as usize).collect();
        let (mesh, count) = (&mut self.mesh, users.len());
        let arbiter = self.kit.part(&format!("arbiter{count}"), move || Arbiter::new(count));
        let crossbar =
            self.kit.part(&format!("crossbar{count}"), move || Crossbar::<W>::new(count));
        let arbiter = mesh.add(&format!("{side}_arbiter"), &arbiter);
        let crossbar = mesh.add(&format!("{side}_crossbar"), &crossbar);

        let inputs = || users.iter().map(|&user| &self.inputs[user]);
        let request = format!("request_{}", side as usize);
        let requests: Vec<Pin> = inputs().map(|input| input.selector.port(&request)).collect();
        feed(mesh, requests.clone(), &arbiter, "request");
        feed(mesh, inputs().map(|input| input.buffer.port("valid")), &arbiter, "offered");
        feed(mesh, inputs().map(|input| input.buffer.port("last")), &arbiter, "last");
        for (index, &user) in users.iter().enumerate() {
            mesh.join(&arbiter, &crossbar, &[&format!("grant_{index}")]);
            takes[user].push(arbiter.port(&format!("take_{index}")));
        }
        mesh.output(&format!("{side}_out_valid"), arbiter.port("valid"));
        for (field, _) in fields(W) {
            feed(mesh, inputs().map(|input| input.buffer.port(field)), &crossbar, field);
            mesh.output(&format!("{side}_out_{field}"), crossbar.port(&format!("out_{field}")));
        }
        let ready = mesh.input(&format!("{side}_out_ready"), 1);
        // AXI4-Stream forbids valid to wait for ready.
        let allowed = if side == Side::Local { Pin::constant(1) } else { ready.clone() };
        mesh.connect(ready, arbiter.port("ready"));
        mesh.connect(allowed, arbiter.port("allowed"));
        self.outputs.push(Output { arbiter, requests });
    }
}
