//! Wires one router with credits.
//!
//! ```text
//!   in -> navigator -> a buffer for each channel -> switch -> [register] -> crossbar -> [link] -> out
//!                            |                        ^                        ^
//!                            v                        |                        |
//!                      channel control ------> input allocator -----> output allocator
//!                            ^                                                 |
//!                            +-------------------- credits <-------------------+
//! ```

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::Library;

use super::buffer::ChannelBuffer;
use super::credits::Credits;
use super::datapath::{Stages, Switch};
use super::input::{ChannelControl, InputAllocator};
use super::link::{Flit, GridPorts, Hints, Link, Place};
use super::navigator::Navigator;
use super::output::OutputAllocator;
use super::plan::{Classes, Plan};
use super::selection;
use crate::compass::{LINKS, Side};
use crate::link::BySide;
use crate::policy::{self, PolicyPorts};
use crate::table::Surroundings;

const DOC: &str = "\
A wormhole router with virtual channels and credit flow control.

Each side has a link in, SIDE_in_*, and a link out, SIDE_out_*. A bit of valid sends a flit on that
virtual channel, and a bit of credit returns its slot. The goal and the source count only with a
packet's first flit. Tie place_* to its place, and the inputs of a side with no neighbour to 0.";

#[derive(MeshPorts)]
pub struct Router<const W: usize> {
    #[port(name = "")]
    pub grid: GridPorts<In, W>,
    pub local_in: Link<In, W>,
    pub local_out: Link<Out, W>,
    pub policy: Option<PolicyPorts<In>>,
}

/// The control of one input.
pub struct Input {
    /// For each channel, its buffer's outputs.
    pub valid: Vec<Driver<Bit>>,
    pub routes: Vec<Driver<Bits<15>>>,
    pub controls: Grid<Pins<ChannelControl>>,
    pub allocator: Pins<InputAllocator>,
}

/// The control of one output.
pub struct Output {
    pub send: Vec<Driver<Bit>>,
    pub credit: Vec<Driver<Bit>>,
    credits: Pins<Credits>,
    /// The inputs that may use it, and the grant of each.
    users: Vec<Side>,
    grants: Vec<Driver<Bit>>,
}

/// Wires all of a router but its buffers and switches, so it is compiled once for all widths.
struct Control<'a> {
    plan: Plan,
    stages: Stages<'a>,
    place: Pins<Place<Out>>,
    inputs: Vec<Input>,
    outputs: Vec<Output>,
}

pub fn build<const W: usize>(plan: Plan) -> Result<Component<Router<W>>, MeshError> {
    let ports = Router::<W> {
        grid: GridPorts::new(&plan),
        local_in: Link::new(plan.classes.count),
        local_out: Link::new(1),
        policy: plan.is_programmable.then(PolicyPorts::default),
    };
    let (mut mesh, own) = Mesh::with_ports("router", ports);
    mesh.describe(DOC);
    let face = |side| GridPorts::<Out, W>::face(&own.grid, side);
    let told = LINKS.map(|side| face(side).map_or_else(Handles::idle, |one| one.told));
    let heard = LINKS.map(|side| face(side).map_or_else(Handles::idle, |one| one.heard));
    let around = Surroundings {
        coin_seed: own.grid.coin_seed,
        policy: policy::add(&mut mesh, own.policy, plan.selection),
        has_neighbour: BySide::<Out, Bit>::listed(own.grid.has),
        upstream: told.map(Hints::<In>::feedback),
        downstream: heard.map(Hints::<Out>::feedback),
    };
    let mut control = Control {
        plan,
        stages: Stages { mesh: &mut mesh, library: Library::default(), pipeline: plan.pipeline },
        place: own.grid.place.clone(),
        inputs: vec![],
        outputs: vec![],
    };
    let flits = Vec::from_iter(plan.sides().iter().map(|&side| {
        add_input::<W>(&mut control, side, face(side).map_or(&own.local_in, |one| &one.r#in))
    }));
    for &side in plan.sides() {
        let link = face(side).map_or(&own.local_out, |one| &one.out);
        add_output::<W>(&mut control, side, link, &flits);
    }
    control.finish(&around);
    mesh.finish()
}

/// Returns the flit that this input gives the crossbar.
fn add_input<const W: usize>(
    control: &mut Control,
    side: Side,
    link: &Pins<Link<Out, W>>,
) -> Pins<Flit<Out, W>> {
    let plan = control.plan;
    let channels = plan.classes.count;
    let route = control.add_navigator(side, link.flit.goal, &link.valid);
    let Stages { mesh, library, .. } = &mut control.stages;
    let make =
        move || ChannelBuffer::<W>::new(plan.buffer_flits, plan.buffer_packets, plan.used_bits);
    let buffers = mesh.line(&format!("{side}_buffer"), channels, &library.cell("buffer", make));
    let switch = library.cell(&format!("switch{channels}"), move || Switch::<W>::new(channels));
    let switch = mesh.place(&format!("{side}_switch"), &switch);
    for (channel, buffer) in buffers.iter().enumerate() {
        mesh.connect([link.valid[channel], link.first], [buffer.push, buffer.first]);
        mesh.connect(link.flit, buffer.r#in);
        mesh.connect(route, buffer.in_route);
        mesh.connect(buffer.out, switch.r#in[channel]);
    }

    let fronts = buffers.iter().map(|buffer| (buffer.valid, buffer.out.last, buffer.out_route));
    let allocator = control.add_input_allocator(side, fronts.collect());
    let stages = &mut control.stages;
    stages.mesh.connect_each(allocator.pop.clone(), buffers.iter().map(|buffer| buffer.pop));
    stages.mesh.connect(allocator.chosen, switch.select);
    let (credit, is_last) =
        stages.delayed(&format!("{side}_credit"), allocator.pop, allocator.last);
    stages.mesh.connect(credit, link.credit.clone());
    stages.mesh.connect(is_last, link.credit_last);
    match plan.pipeline {
        1 => switch.out,
        _ => stages.held::<W>(
            &format!("{side}_flit"),
            switch.out,
            [allocator.offers, allocator.first],
        ),
    }
}

fn add_output<const W: usize>(
    control: &mut Control,
    side: Side,
    link: &Pins<Link<In, W>>,
    flits: &[Pins<Flit<Out, W>>],
) {
    let (allocator, credits) = control.add_output_allocator(side);
    let Control { stages, outputs, .. } = control;
    let users = &outputs[side as usize].users;
    let count = users.len();
    let switch = stages.library.cell(&format!("switch{count}"), move || Switch::<W>::new(count));
    let crossbar = stages.mesh.place(&format!("{side}_crossbar"), &switch);
    stages.mesh.connect_each(users.iter().map(|user| flits[*user as usize]), crossbar.r#in);
    let decisions = [allocator.grant, allocator.send].concat();
    let (mut select, first) = stages.delayed(&format!("{side}_grant"), decisions, allocator.first);
    let valid = select.split_off(count);
    stages.mesh.connect(select, crossbar.select);
    let mut start = Pins::<Link<Out, W>>::idle();
    (start.valid, start.first, start.flit) = (valid, first, crossbar.out);
    (start.credit, start.credit_last) = (credits.credit, credits.credit_last);
    outputs[side as usize].credit = stages.link::<W>(side.name(), start, link.clone());
}

impl Control<'_> {
    fn add_navigator(
        &mut self,
        side: Side,
        goal: Driver<Bits<12>>,
        valid: &[Driver<Bit>],
    ) -> Driver<Bits<15>> {
        let plan = self.plan;
        let Stages { mesh, library, .. } = &mut self.stages;
        let cell = library.cell("navigator", move || Navigator::new(plan));
        let navigator = mesh.place(&format!("{side}_navigator"), &cell);
        mesh.connect(self.place.clone(), navigator.place);
        mesh.connect(goal, navigator.goal);
        mesh.connect(valid.to_vec(), navigator.valid);
        for (axis, along) in navigator.along.into_iter().enumerate() {
            mesh.tie(along, (side != Side::Local && side.axis() == axis).into());
        }
        mesh.tie(navigator.eastbound, (side == Side::West).into());
        navigator.route
    }

    /// `fronts` has each buffer's `valid`, `last` and route.
    fn add_input_allocator(
        &mut self,
        side: Side,
        fronts: Vec<(Driver<Bit>, Driver<Bit>, Driver<Bits<15>>)>,
    ) -> Pins<InputAllocator> {
        let plan = self.plan;
        let Stages { mesh, library, .. } = &mut self.stages;
        let cell = library.cell("channel_control", move || ChannelControl::new(plan));
        let controls = mesh.line(&format!("{side}_control"), fronts.len(), &cell);
        let cell = library.cell("input_allocator", move || InputAllocator::new(plan));
        let allocator = mesh.place(&format!("{side}_in_allocator"), &cell);
        for (channel, (control, &(valid, last, route))) in controls.iter().zip(&fronts).enumerate()
        {
            mesh.connect([valid, last], [control.valid, control.last]);
            mesh.connect(route, control.route);
            mesh.connect(allocator.pop[channel], control.pop);
            mesh.connect(control.first, allocator.is_first[channel]);
            mesh.connect(last, allocator.is_last[channel]);
        }
        let outputs = controls.iter().flat_map(|control| control.target.clone());
        mesh.connect_each(outputs, allocator.wants_output.clone());
        let channels = controls.iter().flat_map(|control| control.channel.clone());
        mesh.connect_each(channels, allocator.wants_channel.clone());
        self.inputs.push(Input {
            valid: fronts.iter().map(|front| front.0).collect(),
            routes: fronts.iter().map(|front| front.2).collect(),
            controls,
            allocator: allocator.clone(),
        });
        allocator
    }

    fn add_output_allocator(&mut self, side: Side) -> (Pins<OutputAllocator>, Pins<Credits>) {
        let plan = self.plan;
        let Stages { mesh, library, .. } = &mut self.stages;
        let mut users = plan.sides().to_vec();
        users.retain(|input| plan.connects(*input, side));
        let [count, channels] = [users.len(), plan.channels_of(side)];
        let name = format!("output_allocator{count}x{channels}");
        let cell = library.cell(&name, move || OutputAllocator::new(count, channels));
        let allocator = mesh.place(&format!("{side}_out_allocator"), &cell);
        let offers = || users.iter().map(|user| &self.inputs[*user as usize].allocator);
        mesh.connect_each(
            offers().map(|one| one.request[side as usize]),
            allocator.request.clone(),
        );
        mesh.connect_each(offers().map(|one| one.first), allocator.is_first.clone());
        mesh.connect_each(offers().map(|one| one.last), allocator.is_last.clone());
        let wanted = offers().flat_map(|one| one.channel[..channels].to_vec());
        mesh.connect_each(wanted, allocator.wants_channel.clone());

        let (name, flits, packets, classes) = match side {
            Side::Local => {
                ("ejection_credits", plan.round_trip(), plan.round_trip(), Classes::alike(1))
            }
            _ => ("credits", plan.buffer_flits, plan.buffer_packets, plan.classes),
        };
        let cell = library.cell(name, move || Credits::new(flits, packets, classes));
        let credits = mesh.place(&format!("{side}_credits"), &cell);
        mesh.connect(allocator.send.clone(), credits.send.clone());
        connect!(mesh, allocator => credits; first, last);
        self.outputs.push(Output {
            send: allocator.send.clone(),
            credit: vec![],
            credits: credits.clone(),
            users,
            grants: allocator.grant.clone(),
        });
        (allocator, credits)
    }

    /// Tells the inputs of the outputs' credits and grants, and adds the selection function.
    fn finish(self, around: &Surroundings) {
        let Self { plan, stages: Stages { mesh, .. }, inputs, outputs, .. } = self;
        for (side, input) in plan.sides().iter().zip(&inputs) {
            let is_patient = *side == Side::Local && plan.is_injection_patient();
            let [mut open, mut free, mut grants] = [vec![], vec![], vec![]];
            for Output { credits, users, grants: all, .. } in &outputs {
                let user = users.iter().position(|user| user == side);
                grants.push(user.map_or(Driver::idle(), |user| all[user]));
                if user.is_some() {
                    open.extend(&credits.open);
                    free.extend(if is_patient { &credits.idle } else { &credits.free });
                }
                open.resize(grants.len() * plan.classes.count, Driver::idle());
                free.resize(open.len(), Driver::idle());
            }
            mesh.connect(grants, input.allocator.grant.clone());
            for control in input.controls.iter() {
                mesh.connect(open.clone(), control.open.clone());
                mesh.connect(free.clone(), control.free.clone());
            }
        }
        selection::add(mesh, plan, around, (&inputs, &outputs));
    }
}
