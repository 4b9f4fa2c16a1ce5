//! Finds the units and the nets of a mesh, and what drives each pin.

use std::collections::HashMap;
use std::ops::Range;

use num_bigint::BigUint;

use super::nets::{Net, Pin, Storage, Unit, Wiring};
use super::pieces::{Piece, Point, Source, fit};
use crate::netlist::{Module, SignalId, SignalKind, wrapped};
use crate::verilog::connections::{Connections, Origin};
use crate::verilog::design::Page;
use crate::verilog::interface::Port;

/// Constants that need more pieces than this go in a table.
const MOST_CONSTANT_PIECES: usize = 4;

struct Builder<'a> {
    page: &'a Page<'a>,
    module: &'a Module,
    connections: Connections<'a>,
    wiring: Wiring<'a>,
    /// The unit of each instance.
    unit_of: Vec<usize>,
    /// For each unit, the net and the word of each output of its module.
    driven: Vec<HashMap<SignalId, (usize, usize)>>,
    inputs: HashMap<SignalId, Point>,
}

impl<'a> Wiring<'a> {
    pub fn new(page: &'a Page<'a>) -> Self {
        let module = &page.design.netlist[page.id];
        let namer = page.design.vectors[page.id.0].namer.clone();
        let mut builder = Builder {
            page,
            module,
            connections: Connections::new(page.design.netlist, module),
            wiring: Self {
                units: vec![],
                nets: vec![],
                outputs: vec![],
                wide_constants: vec![],
                namer,
            },
            unit_of: vec![0; module.instances.len()],
            driven: vec![],
            inputs: HashMap::new(),
        };
        builder.add_inputs();
        builder.add_units();
        (0..builder.wiring.units.len()).for_each(|unit| builder.connect_unit(unit));
        let outputs = page.ports().iter().filter(|port| port.kind == SignalKind::Output);
        outputs.for_each(|port| builder.connect_output(port));
        builder.wiring
    }
}

impl<'a> Builder<'a> {
    fn add_net(&mut self, net: Net) -> usize {
        self.wiring.nets.push(net);
        self.wiring.nets.len() - 1
    }

    fn add_inputs(&mut self) {
        let Page { design, id, .. } = self.page;
        let is_gathering = *id == design.netlist.top_id()
            && !self.module.packs_ports
            && !self.module.instance_arrays.is_empty();
        let vectors = design.vectors[id.0].list.iter().filter(|_| is_gathering);
        for vector in vectors.filter(|vector| (1..=3).contains(&vector.sizes.len())) {
            let ranges = vector.sizes.iter().map(|size| 0..*size).collect();
            let width = self.module[vector.members[0]].width;
            let storage = Storage::Gathered(vector.members.clone());
            let net = self.add_net(Net::new(vector.name.clone(), ranges, 1, width, storage));
            for (mut number, &member) in vector.members.iter().enumerate() {
                let mut index = [0; 4];
                for (axis, size) in vector.sizes.iter().enumerate().rev() {
                    index[axis] = (number % size) as i64;
                    number /= size;
                }
                self.inputs.insert(member, Point { source: Source::Net(net), index });
            }
        }
        for port in self.page.ports().iter().filter(|port| port.kind == SignalKind::Input) {
            if !self.inputs.contains_key(&port.members[0]) {
                let storage = Storage::Port(SignalKind::Input);
                let net =
                    Net::new(port.name.clone(), vec![], port.members.len(), port.width, storage);
                let source = Source::Net(self.add_net(Net { is_reset: port.is_reset, ..net }));
                let points = (0..).map(|word| Point { source, index: [0, 0, 0, word] });
                self.inputs.extend(port.members.iter().copied().zip(points));
            }
        }
    }

    fn add_units(&mut self) {
        for (number, instance) in self.module.instances.iter().enumerate() {
            let (name, instance_name, axes, members) = match instance.in_array {
                None => (&instance.name, &instance.name, &[][..], vec![number]),
                Some((array, 0)) => {
                    let array = &self.module.instance_arrays[array];
                    (&array.name, &array.inner_name, &array.axes[..], array.members.clone())
                }
                Some(_) => continue,
            };
            members.iter().for_each(|&member| self.unit_of[member] = self.wiring.units.len());
            let mut driven = HashMap::new();
            let ports = self.page.design.ports[instance.module.0].iter();
            for port in ports.filter(|port| port.kind == SignalKind::Output) {
                let name = self.wiring.namer.claim(&format!("{name}_{}", port.name));
                let ranges = axes.iter().map(|axis| axis.range.clone()).collect();
                let storage = if axes.is_empty() { Storage::Packed } else { Storage::Unpacked };
                let Page { loops, id, .. } = self.page;
                let net = self.add_net(Net {
                    unit: Some(self.wiring.units.len()),
                    is_circular: loops.is_circular_pin(*id, number, port.members[0]),
                    is_chained: !axes.is_empty() && loops.is_chained(*id, number, port.members[0]),
                    ..Net::new(name, ranges, port.members.len(), port.width, storage)
                });
                driven.extend(
                    port.members.iter().zip(0..).map(|(&member, word)| (member, (net, word))),
                );
            }
            self.driven.push(driven);
            self.wiring.units.push(Unit {
                name,
                instance_name,
                axes,
                members,
                module: instance.module,
                pins: vec![],
            });
        }
    }

    /// The value at `origin`, if it has only one.
    fn constant(&self, origin: Origin<'a>) -> Option<&'a BigUint> {
        let widths = &self.page.design.widths;
        match origin {
            Origin::Constant(value) => Some(value),
            Origin::Input(port) => widths.constant(self.page.id, port),
            Origin::Output(child, port) => {
                widths.constant(self.module.instances[child].module, port)
            }
        }
    }

    /// The point for a port of `width` bits that `origin` drives.
    fn point(&mut self, origin: Origin<'a>, width: u32) -> Point {
        let point = match (self.constant(origin), origin) {
            (None, Origin::Input(port)) => self.inputs[&port],
            (None, Origin::Output(child, port)) => {
                let (net, word) = self.driven[self.unit_of[child]][&port];
                let at = self.module.instances[child].in_array;
                let at = at.map(|(array, position)| {
                    self.module.instance_arrays[array].coordinates(position)
                });
                let [first, second, third] = at.unwrap_or_default();
                Point {
                    source: Source::Net(net),
                    index: [first, second, third, word].map(|at| at as i64),
                }
            }
            (value, _) => {
                return self.constant_point(wrapped(value.cloned().unwrap_or_default(), width));
            }
        };
        if let Source::Net(net) = point.source {
            let net = &mut self.wiring.nets[net];
            let number = net.number(&point.index);
            net.read[number] = net.read[number].max(width.min(net.width));
        }
        point
    }

    fn constant_point(&mut self, value: BigUint) -> Point {
        if let Ok(number) = i32::try_from(&value) {
            return Point { source: Source::Number, index: [0, 0, 0, number.into()] };
        }
        let wide = &mut self.wiring.wide_constants;
        if wide.last() != Some(&value) {
            wide.push(value);
        }
        Point { source: Source::Wide(wide.len() - 1), index: [0; 4] }
    }

    /// The pieces for `port`, whose words have these `origins` and fill these `ranges`.
    fn pieces(
        &mut self,
        name: &str,
        port: &Port,
        origins: &[Origin<'a>],
        ranges: &[Range<usize>],
    ) -> Vec<Piece> {
        let points = Vec::from_iter(origins.iter().map(|&origin| self.point(origin, port.width)));
        let pieces = fit(&points, ranges);
        // A parameter cannot be chosen by an `if`.
        let most = if port.kind == SignalKind::Parameter { 1 } else { MOST_CONSTANT_PIECES };
        if pieces.len() <= most || points.iter().any(|point| matches!(point.source, Source::Net(_)))
        {
            return pieces;
        }
        let value = |&origin| self.constant(origin).cloned().unwrap_or_default();
        let values =
            Vec::from_iter(origins.iter().map(value).map(|word| wrapped(word, port.width)));
        let at = |source, word| Point { source, index: [0, 0, 0, word] };
        if values.iter().all(|value| value.count_ones() == 1) {
            let points = Vec::from_iter(
                values.iter().map(|value| at(Source::OneHot, value.bits() as i64 - 1)),
            );
            let pieces = fit(&points, ranges);
            if pieces.len() <= most {
                return pieces;
            }
        }
        let name = self.wiring.namer.claim(&name.to_uppercase());
        let table =
            self.add_net(Net::new(name, vec![], values.len(), port.width, Storage::Table(values)));
        fit(
            &Vec::from_iter((0..points.len() as i64).map(|word| at(Source::Net(table), word))),
            ranges,
        )
    }

    fn connect_unit(&mut self, number: usize) {
        let design = self.page.design;
        let Unit { name, axes, module, .. } = self.wiring.units[number];
        for port in &design.ports[module.0] {
            if port.kind == SignalKind::Output {
                let (net, _) = self.driven[number][&port.members[0]];
                self.wiring.units[number].pins.push(Pin::Driving(net));
                continue;
            }
            let mut origins = Vec::new();
            for &member in &self.wiring.units[number].members {
                let instance = &self.module.instances[member];
                origins.extend(
                    port.members
                        .iter()
                        .map(|&word| self.connections.of(design.argument(instance, word))),
                );
            }
            let ranges = axes
                .iter()
                .map(|axis| axis.range.clone())
                .chain(port.sizes.iter().map(|size| 0..*size));
            let pieces = self.pieces(
                &format!("{name}_{}", port.name),
                port,
                &origins,
                &Vec::from_iter(ranges),
            );
            self.pack_sources(port, &pieces);
            self.wiring.units[number].pins.push(Pin::Driven(pieces));
        }
    }

    /// Makes one vector of each line of words that `port` takes side by side.
    fn pack_sources(&mut self, port: &Port, pieces: &[Piece]) {
        for piece in pieces.iter().filter(|_| !port.sizes.is_empty()) {
            let Source::Net(net) = piece.first.source else { continue };
            let net = &mut self.wiring.nets[net];
            let is_along = piece.stretches.last().is_some_and(|last| last.step == [1, 0, 0, 0]);
            let is_line =
                net.storage == Storage::Unpacked && net.ranges.len() == 1 && net.count == 1;
            if is_along && is_line && net.width == port.width && !net.is_chained {
                net.storage = Storage::Packed;
            }
        }
    }

    fn connect_output(&mut self, port: &'a Port) {
        let origin = |&word: &SignalId| match self.page.design.widths.constant(self.page.id, word) {
            Some(value) => Origin::Constant(value),
            None => self.connections.of_signal(word),
        };
        let origins = Vec::from_iter(port.members.iter().map(origin));
        let points = Vec::from_iter(origins.iter().map(|&origin| self.point(origin, port.width)));
        if let Source::Net(number) = points[0].source {
            let net = &mut self.wiring.nets[number];
            let is_in_place = |(word, point): (usize, &Point)| {
                point.source == points[0].source && net.number(&point.index) == word
            };
            if matches!(net.storage, Storage::Packed | Storage::Unpacked)
                && !net.is_chained
                && (net.width, net.read.len()) == (port.width, points.len())
                && points.iter().enumerate().all(is_in_place)
                && (!net.is_circular || self.page.is_circular(port.members[0]))
            {
                net.storage = Storage::Port(SignalKind::Output);
                return net.name.clone_from(&port.name);
            }
        }
        let ranges = Vec::from_iter(port.sizes.iter().map(|size| 0..*size));
        let pieces = self.pieces(&port.name, port, &origins, &ranges);
        self.pack_sources(port, &pieces);
        self.wiring.outputs.push((port, pieces));
    }
}
