//! Memories, their ports and their first contents.

use std::collections::HashMap;
use std::rc::Rc;

use num_bigint::BigUint;

use super::registers::{FALLING_EDGE, FALLING_EDGE_FIX};
use super::{Reader, bit, bits, digits};
use crate::circuit::{
    Bit, Bits, Image, Memory, ONE, Op, ZERO, address_width, constant, resized, value_of,
};
use crate::{Refusal, json};

pub const MOST_WORDS: usize = 1 << 24;

/// The multiplexers that `proc` made for `if` and `case`, by the first net that they drive.
type Branches<'a> = HashMap<json::Bit, &'a json::Cell>;

fn number(digits_given: &str) -> usize {
    value_of(&digits(digits_given, 32)).and_then(|value| value.try_into().ok()).unwrap_or(0)
}

/// If `value` is X on every branch but one, what it is on that.
fn only_branch<'a>(value: &[json::Bit], branches: &Branches<'a>) -> Option<&'a [json::Bit]> {
    let choice = branches.get(value.first()?).filter(|cell| cell.port("Y") == value)?;
    let cases = choice.port("B").chunks(value.len()).chain([choice.port("A")]);
    let mut known = cases.filter(|case| case.iter().any(|&bit| bit != json::Bit::Constant('x')));
    known.next().filter(|first| known.all(|other| other == *first))
}

impl<'a> Reader<'a> {
    pub(super) fn memories(&mut self) -> Result<(), Refusal> {
        let source = self.source;
        let made_by_proc = source.cells.iter().filter(|(name, _)| name.starts_with("$procmux"));
        let branches =
            made_by_proc.filter_map(|(_, cell)| Some((*cell.port("Y").first()?, cell))).collect();
        let mut ports = HashMap::<&str, Vec<&json::Cell>>::new();
        for cell in source.cells.values() {
            cell.memory().into_iter().for_each(|name| ports.entry(name).or_default().push(cell));
        }
        for (index, (name, memory)) in source.memories.iter().enumerate() {
            if memory.size > MOST_WORDS {
                let cause = format!("the memory `{name}` has more than {MOST_WORDS} words");
                return Err(Refusal::new(&memory.attributes.src, cause, "make it smaller"));
            }
            let of_kind = |kind: &str, order: &str| {
                let all = ports.get(&**name).into_iter().flatten().copied();
                let mut cells = Vec::from_iter(all.filter(|cell| cell.kind.starts_with(kind)));
                cells.sort_by_key(|cell| number(cell.parameter(order)));
                cells
            };
            self.builder.module.memories.push(Memory {
                name: if super::is_source_name(name) { name.clone() } else { "table".to_owned() },
                width: memory.width,
                words: memory.size,
                images: vec![Rc::new(image(name, memory, &of_kind("$meminit", "PRIORITY"))?)],
                image: vec![],
            });
            for (rank, cell) in of_kind("$memwr", "PORTID").into_iter().enumerate() {
                self.builder.origin.src = cell.attributes.src.as_str().into();
                self.write_port(name, Op::Write { memory: index, rank }, cell, &branches)?;
            }
        }
        Ok(())
    }

    /// The place of the word at `address`, and whether there is one.
    fn locate(&mut self, memory: &json::Memory, address: &[json::Bit]) -> (Bits, Bit) {
        let mut place = bits(address);
        if memory.start_offset != 0 {
            // Yosys gives a negative address in two's complement.
            let width = if memory.start_offset < 0 { place.len() } else { place.len().max(32) + 1 };
            let first = constant(memory.start_offset as u64, width);
            place = self.builder.word(Op::Subtract, &[&resized(&place, width, false), &first]);
        }
        let exists = self.builder.is_below(&place, memory.size);
        (resized(&place, address_width(memory.size), false), exists)
    }

    fn write_port(
        &mut self,
        name: &str,
        op: Op,
        cell: &'a json::Cell,
        branches: &Branches<'a>,
    ) -> Result<(), Refusal> {
        let refuse = |predicate: &str, fix: &str| {
            Err(Refusal::new(&cell.attributes.src, format!("the memory `{name}` {predicate}"), fix))
        };
        if !cell.flag("CLK_ENABLE") {
            return refuse("is written with no clock", "write it under `always @(posedge clk)`");
        } else if !cell.flag("CLK_POLARITY") {
            return refuse(FALLING_EDGE, FALLING_EDGE_FIX);
        }
        // They are X only while nothing is written. Without that, the ports of a memory with byte
        // enables can be seen to have one address.
        let mut address = cell.port("ADDR");
        let mut data = cell.port("DATA");
        while let Some(inner) = only_branch(address, branches) {
            address = inner;
            data = only_branch(data, branches).unwrap_or(data);
        }
        let (place, exists) = self.locate(&self.source.memories[name], address);
        let enables = self.builder.only_if(exists, &bits(cell.port("EN")));
        let clock = bits(cell.port("CLK"));
        self.builder.drive(op, &[&clock, &place, &bits(data), &enables], vec![]);
        Ok(())
    }

    pub(super) fn read_port(&mut self, cell: &'a json::Cell) {
        let memories = self.source.memories.iter().enumerate();
        let found = memories.into_iter().find(|(_, (name, _))| Some(&***name) == cell.memory());
        let Some((index, (_, memory))) = found.filter(|_| !cell.flag("CLK_ENABLE")) else {
            let predicate = "comes from a memory port that Yosys has already clocked".to_owned();
            return self.give_refusal(cell.port("DATA"), predicate, "read the memory as an array");
        };
        let (place, exists) = self.locate(memory, cell.port("ADDR"));
        let word = self.builder.cell(Op::Read(index), &[&place], memory.width);
        let word = self.builder.only_if(exists, &word);
        self.give(cell, "DATA", word);
    }
}

/// What the cells `fills` put in a memory, each overriding those before it.
fn image(name: &str, memory: &json::Memory, fills: &[&json::Cell]) -> Result<Image, Refusal> {
    let mut image = Image::new();
    for cell in fills {
        let [address, data, mask] = ["ADDR", "DATA", "EN"].map(|port| bits(cell.port(port)));
        let is_fixed = cell.inputs().all(|one| bit(one).is_constant());
        let Some(first) = value_of(&address[..address.len().min(32)]).filter(|_| is_fixed) else {
            let cause = format!("the first contents of the memory `{name}` are not constants");
            return Err(Refusal::new(&cell.attributes.src, cause, "use constants or `$readmemh`"));
        };
        let first = i64::from(u32::try_from(first).unwrap_or(0) as i32) - memory.start_offset;
        for (place, word) in (first..).zip(data.chunks(memory.width.max(1))) {
            if !(0..memory.size as i64).contains(&place) {
                continue;
            }
            let held: &mut BigUint = image.entry(place as u64).or_default();
            for (position, &bit) in word.iter().enumerate() {
                if mask.get(position) != Some(&ZERO) {
                    held.set_bit(position as u64, bit == ONE);
                }
            }
        }
    }
    image.retain(|_, word| *word != BigUint::ZERO);
    Ok(image)
}
