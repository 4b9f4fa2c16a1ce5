//! Prints a mesh, with a `generate` loop for each array of instances.

mod builder;
mod counters;
mod drivers;
mod nets;
mod pieces;

use std::ops::Range;

use super::ResetStyle;
use super::design::Page;
use super::expression::{hexadecimal, is_count};
use super::interface::{self, Declaration, Port, declare};
use super::place::{Linear, Place};
use super::text::Text;
use crate::names::Namer;
use crate::netlist::SignalKind;
use counters::{Counter, Counters};
use drivers::Driver;
use nets::{Net, Pin, Storage, Unit, Wiring};
use pieces::Piece;

struct Writer<'a> {
    page: &'a Page<'a>,
    wiring: &'a Wiring<'a>,
    namer: Namer,
    counters: Counters,
    /// The counters of each unit.
    loops: Vec<Vec<Counter>>,
}

/// The instances within these ranges, and the pieces of one of their ports.
type Region<'a> = (Vec<Range<usize>>, &'a [Piece]);

/// A port that needs a wire of its own within the loop.
struct Chosen<'a> {
    wire: String,
    port: &'a Port,
    regions: Vec<Region<'a>>,
}

/// Its ports and its body.
pub fn print(text: &mut Text, page: &Page) {
    let mut wiring = Wiring::new(page);
    let mut namer = wiring.namer.clone();
    let mut counters = Counters::default();
    let loops: Vec<Vec<Counter>> =
        wiring.units.iter().map(|unit| counters.of(unit.name, unit.axes, &mut namer)).collect();
    for net in &mut wiring.nets {
        net.lasts.extend(net.unit.iter().flat_map(|&unit| &loops[unit]).map(Counter::last));
    }
    let mut writer = Writer { page, wiring: &wiring, namer, counters, loops };
    page.header(text, &|_| false);
    text.indented(|text| {
        let mut body = text.later();
        wiring
            .units
            .iter()
            .enumerate()
            .for_each(|(number, unit)| writer.unit(&mut body, unit, number));
        writer.outputs(&mut body);
        writer.unused(&mut body);
        writer.declarations(text);
        text.append(body);
    });
}

impl<'a> Writer<'a> {
    fn driver<'b>(&self, port: &'b Port, outer: &'b [Linear]) -> Driver<'b>
    where
        'a: 'b,
    {
        let is_reset_low = self.page.style().reset == ResetStyle::AsyncLow;
        Driver { wiring: self.wiring, port, sizes: self.page.sizes, is_reset_low, outer }
    }

    fn declarations(&self, text: &mut Text) {
        let sizes = self.page.sizes;
        text.gap();
        self.counters.declare_sizes(text, sizes);
        for net in &self.wiring.nets {
            if let Storage::Table(values) = &net.storage {
                let is_decimal = values.iter().all(is_count);
                let word = |value| match is_decimal {
                    true => sizes.literal(value, net.width),
                    false => hexadecimal(value, net.width),
                };
                let words = Vec::from_iter(values.iter().rev().map(word));
                text.wrapped(format!(
                    "localparam {}{} = {{{}}};",
                    sizes.range(net.count, net.width),
                    net.name,
                    words.join(", ")
                ));
            }
        }
        text.gap();
        // A paragraph for the wires of each unit, or of a run of units that have one each.
        let by_unit = self.wiring.nets.chunk_by(|one, next| one.unit == next.unit);
        let rows =
            |nets: &[Net]| Vec::from_iter(nets.iter().filter_map(|net| self.declaration(net)));
        let lists = Vec::from_iter(by_unit.map(rows).filter(|list| !list.is_empty()));
        for paragraph in lists.chunk_by(|one, next| one.len() == 1 && next.len() == 1) {
            declare(text, &paragraph.concat());
            text.gap();
        }
        self.counters.declare_genvars(text);
        for net in &self.wiring.nets {
            let Storage::Gathered(ports) = &net.storage else { continue };
            text.gap();
            for (number, &port) in ports.iter().enumerate() {
                let mut indices = String::new();
                net.ranges.iter().rev().fold(number, |rest, range| {
                    indices.insert_str(0, &format!("[{}]", rest % range.len()));
                    rest / range.len()
                });
                text.line(format!(
                    "assign {}{indices} = {};",
                    net.name,
                    self.page.design.name_of(self.page.id, port)
                ));
            }
        }
    }

    fn declaration(&self, net: &Net) -> Option<Declaration<'static>> {
        let dimensions: String = match (&net.storage, net.unit) {
            (Storage::Port(_) | Storage::Table(_), _) => return None,
            (Storage::Packed, _) => String::new(),
            (_, Some(unit)) => self.loops[unit].iter().map(Counter::dimension).collect(),
            (_, None) => net.ranges.iter().map(|range| format!("[0:{}]", range.end - 1)).collect(),
        };
        let count = if net.is_unpacked() { net.count } else { net.read.len() };
        let split = if net.is_chained { " /* verilator split_var */" } else { "" };
        Some(Declaration {
            keywords: format!("wire {}", self.page.sizes.range(count, net.width)),
            rest: format!("{}{split};", format!("{} {dimensions}", net.name).trim_end()),
            doc: "",
            is_circular: net.is_circular,
        })
    }

    fn unit(&mut self, text: &mut Text, unit: &'a Unit, number: usize) {
        let counters = self.loops[number].clone();
        text.gap();
        if counters.is_empty() {
            return self.instance(text, unit, &counters);
        }
        // The names within one loop are free again in the next.
        let outer_names = self.namer.clone();
        text.generate(|text| self.nested(text, unit, &counters, 0));
        self.namer = outer_names;
    }

    fn nested(&mut self, text: &mut Text, unit: &'a Unit, counters: &[Counter], depth: usize) {
        match counters.get(depth) {
            Some(counter) => {
                let opening = format!("{} begin : {}", counter.header(), unit.axes[depth].label);
                text.block(opening, |text| self.nested(text, unit, counters, depth + 1));
            }
            None => self.instance(text, unit, counters),
        }
    }

    fn instance(&mut self, text: &mut Text, unit: &'a Unit, counters: &[Counter]) {
        let page = self.page;
        let outer =
            Vec::from_iter(counters.iter().map(|counter| Linear::term(1, &counter.name, 0)));
        let mut values = Vec::new();
        let mut chosen = Vec::new();
        let mut rows = Vec::new();
        for (port, pin) in page.design.ports[unit.module.0].iter().zip(&unit.pins) {
            let driver = self.driver(port, &outer);
            values.push(match pin {
                Pin::Driving(net) => {
                    let index =
                        std::array::from_fn(|axis| outer.get(axis).cloned().unwrap_or_default());
                    self.wiring.nets[*net].place(&index).select(0, port.bits(), page.sizes)
                }
                Pin::Driven(pieces) => match &regions(pieces, counters.len())[..] {
                    [_] if driver.is_expression(pieces) => {
                        driver.expression(text, &mut self.namer, pieces)
                    }
                    regions => {
                        let wire = self.namer.claim(&format!("{}_{}", unit.name, port.name));
                        rows.push(Declaration {
                            keywords: format!(
                                "wire {}",
                                page.sizes.range(port.members.len(), port.width)
                            ),
                            rest: format!("{wire};"),
                            doc: "",
                            is_circular: page.loops.is_circular_pin(
                                page.id,
                                unit.members[0],
                                port.members[0],
                            ),
                        });
                        chosen.push(Chosen { wire: wire.clone(), port, regions: regions.to_vec() });
                        wire
                    }
                },
            });
        }
        declare(text, &rows);
        if counters.is_empty() && !chosen.is_empty() {
            text.generate(|text| self.choices(text, chosen, counters, &outer));
        } else {
            self.choices(text, chosen, counters, &outer);
        }
        // Verilator may report a loop at the parts of a vector that a port is given.
        let is_joined_on_loop = |(port, value): (&Port, &String)| {
            value.starts_with('{')
                && page.loops.is_circular_pin(page.id, unit.members[0], port.members[0])
        };
        text.waive_loops(
            page.design.ports[unit.module.0].iter().zip(&values).any(is_joined_on_loop),
        );
        page.instance(text, unit.module, unit.instance_name, &values);
        text.waive_loops(false);
    }

    /// Drives the wires of `chosen`, with one `if` for all those whose regions are the same.
    fn choices(
        &mut self,
        text: &mut Text,
        mut chosen: Vec<Chosen<'a>>,
        counters: &[Counter],
        outer: &[Linear],
    ) {
        let ranges_of =
            |one: &Chosen| Vec::from_iter(one.regions.iter().map(|(ranges, _)| ranges.clone()));
        while let Some(all_ranges) = chosen.first().map(ranges_of) {
            let alike;
            (alike, chosen) =
                chosen.into_iter().partition::<Vec<_>, _>(|one| ranges_of(one) == all_ranges);
            for (number, ranges) in all_ranges.iter().enumerate() {
                let parts = || counters.iter().zip(ranges);
                let is_conditional = all_ranges.len() > 1;
                if is_conditional {
                    // The branches before this one have taken the lower values on the only axis that is divided.
                    let is_divided =
                        |(counter, range): &(&Counter, &Range<usize>)| **range != counter.range;
                    let is_alone = counters.len() == 1
                        || all_ranges.iter().all(|other| {
                            parts()
                                .zip(other)
                                .all(|(part, other)| is_divided(&part) || other == part.1)
                        }) && parts().filter(is_divided).count() == 1;
                    let tests = parts().flat_map(|(counter, range)| {
                        counter
                            .tests(range, if is_alone { range.start } else { counter.range.start })
                    });
                    let tests = Vec::from_iter(tests).join(" && ");
                    let words = Vec::from_iter(
                        parts().filter_map(|(counter, range)| counter.word_for(range)),
                    );
                    let label = self.namer.claim(&words.join("_"));
                    text.line(match number {
                        0 => format!("if ({tests}) begin : {label}"),
                        _ if number + 1 == all_ranges.len() => format!("end else begin : {label}"),
                        _ => format!("end else if ({tests}) begin : {label}"),
                    });
                }
                let mut assign = |text: &mut Text| {
                    for Chosen { wire, port, regions } in &alike {
                        self.driver(port, outer).assign(
                            text,
                            (&mut self.namer, &mut self.counters),
                            wire,
                            regions[number].1,
                        );
                    }
                };
                if is_conditional { text.indented(assign) } else { assign(text) }
            }
            if all_ranges.len() > 1 {
                text.line("end");
            }
        }
    }

    fn outputs(&mut self, text: &mut Text) {
        text.gap();
        for (port, pieces) in &self.wiring.outputs {
            let driver = self.driver(port, &[]);
            let mut assign = |text: &mut Text| {
                driver.assign(text, (&mut self.namer, &mut self.counters), &port.name, pieces)
            };
            if driver.is_expression(pieces) { assign(text) } else { text.generate(assign) }
        }
    }

    fn unused(&mut self, text: &mut Text) {
        let design = self.page.design;
        let is_clocked = self.wiring.units.iter().any(|unit| design.clock(unit.module).is_some());
        let mut unread =
            Vec::from_iter(design.clock(self.page.id).filter(|_| !is_clocked).map(str::to_owned));
        for net in &self.wiring.nets {
            match net.storage {
                Storage::Table(_) | Storage::Port(SignalKind::Output) => {}
                Storage::Packed | Storage::Port(_) => unread.extend(self.unread_parts(net)),
                // Linters take an array as read if any of it is.
                _ if net.read.iter().any(|bits| *bits > 0) => {}
                _ => {
                    let first = |axis: usize| {
                        Linear::number(net.ranges.get(axis).map_or(0, |range| range.start as i64))
                    };
                    unread.push(net.place(&std::array::from_fn(first)).name);
                }
            }
        }
        interface::unused(text, &self.namer.claim("unused"), &unread);
    }

    fn unread_parts(&self, net: &Net) -> Vec<String> {
        let mut parts: Vec<Range<u32>> = Vec::new();
        for (&read, word) in net.read.iter().zip(0..).filter(|(read, _)| **read < net.width) {
            let part = word * net.width + read..(word + 1) * net.width;
            match parts.last_mut().filter(|last| last.end == part.start) {
                Some(last) => last.end = part.end,
                None => parts.push(part),
            }
        }
        let whole = Place::whole(&net.name, net.read.len() as u32 * net.width);
        let parts =
            parts.iter().map(|part| whole.select(part.start, part.len() as u32, self.page.sizes));
        interface::few_or_whole(parts.collect(), &net.name)
    }
}

/// `pieces`, grouped by their ranges on the first `axes`.
fn regions(pieces: &[Piece], axes: usize) -> Vec<Region<'_>> {
    let ranges = |piece: &Piece| {
        Vec::from_iter(piece.stretches[..axes].iter().map(|stretch| stretch.range.clone()))
    };
    pieces
        .chunk_by(|one, other| ranges(one) == ranges(other))
        .map(|group| (ranges(&group[0]), group))
        .collect()
}
