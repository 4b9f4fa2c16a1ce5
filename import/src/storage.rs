//! Leaves only the state that the netlist has: registers with a fixed first value, and memories
//! with fixed first contents and one port that writes whole words.
//!
//! One device serves for the rest. A value is the exclusive-or of several stored ones, so each of
//! those can have a writer, or a first value, of its own.

use std::rc::Rc;

use crate::builder::Builder;
use crate::circuit::{
    Bit, Bits, Cell, Image, Memory, Module, Op, ZERO, address_width, constant, literal, spans,
    value_of,
};
use crate::nets::Aliases;

/// With no more words than this for each write port, registers are quicker than a memory.
const MOST_REGISTER_WORDS: usize = 8;

/// The clock has been checked, and is no longer wired.
const CLOCK: &[Bit] = &[];

struct Write {
    address: Bits,
    data: Bits,
    /// One for each bit of the data.
    enables: Bits,
}

pub fn lower(module: &mut Module) {
    let memories = std::mem::take(&mut module.memories);
    let mut ports = vec![vec![]; memories.len()];
    let cells = std::mem::take(&mut module.cells);
    let mut aliases = Aliases::new(module);
    let mut builder = Builder { module, origin: Default::default() };
    for cell in cells {
        match cell.op {
            Op::Read(memory) | Op::Write { memory, .. } => ports[memory].push(cell),
            Op::Register if value_of(&cell.inputs[2]).is_none() => {
                builder.origin = cell.origin;
                let value = builder.register(&cell.inputs[2], |_, _| cell.inputs[1].clone());
                aliases.join_all(&cell.output, &value);
            }
            _ => builder.module.cells.push(cell),
        }
    }
    for (memory, mut ports) in memories.iter().zip(ports).filter(|(_, ports)| !ports.is_empty()) {
        builder.origin = ports[0].origin.clone();
        ports.sort_by_key(
            |port| if let Op::Write { rank, .. } = port.op { Some(rank) } else { None },
        );
        let (reads, writes) = ports.split_at(ports.partition_point(|port| port.inputs.len() == 1));
        let writes = builder.by_address(writes);
        let addresses = reads.iter().map(|read| &read.inputs[0][..]);
        let values = match memory.words <= MOST_REGISTER_WORDS * writes.len() {
            true => builder.as_registers(memory, &writes, addresses),
            false => builder.as_banks(memory, &writes, addresses),
        };
        reads.iter().zip(values).for_each(|(read, value)| aliases.join_all(&read.output, &value));
    }
    aliases.apply(module);
}

fn is_uniform(bits: &[Bit]) -> bool {
    bits.windows(2).all(|pair| pair[0] == pair[1])
}

impl Builder<'_> {
    /// A register whose first value may differ between instances. `next` gets its present value.
    fn register(&mut self, first: &[Bit], next: impl FnOnce(&mut Self, &[Bit]) -> Bits) -> Bits {
        let fixed = |&bit: &Bit| if bit.is_constant() { bit } else { ZERO };
        let varied = |&bit: &Bit| if bit.is_constant() { ZERO } else { bit };
        let flips = Bits::from_iter(first.iter().map(varied));
        let stored = self.module.new_nets(first.len());
        let value = self.word(Op::Xor, &[&stored, &flips]);
        let next = next(self, &value);
        let next = self.word(Op::Xor, &[&next, &flips]);
        self.drive(
            Op::Register,
            &[CLOCK, &next, &Bits::from_iter(first.iter().map(fixed))],
            stored,
        );
        value
    }

    /// Makes one port of each run of `ports` that have one address.
    fn by_address(&mut self, ports: &[Cell]) -> Vec<Write> {
        let mut writes: Vec<Write> = Vec::new();
        for port in ports.iter().filter(|port| port.inputs[3].iter().any(|&enable| enable != ZERO))
        {
            let [address, data, enables] = [1, 2, 3].map(|index| port.inputs[index].clone());
            let Some(earlier) = writes.last_mut().filter(|last| last.address == address) else {
                writes.push(Write { address, data, enables });
                continue;
            };
            let pair = |place: usize| (earlier.enables[place], enables[place]);
            for span in spans(data.len(), |place| pair(place) != pair(place - 1)) {
                let mut enable = enables[span.start];
                let mut value = data[span.clone()].to_vec();
                match earlier.enables[span.start] {
                    _ if enable == ZERO => continue,
                    ZERO => {}
                    other => {
                        value = self.select(enable, &value, &earlier.data[span.clone()]);
                        enable = self.or(enable, other);
                    }
                }
                earlier.data[span.clone()].copy_from_slice(&value);
                earlier.enables[span].fill(enable);
            }
        }
        writes
    }

    /// `old` after `write`, if `is_hit`.
    fn written(&mut self, write: &Write, is_hit: Bit, old: &[Bit]) -> Bits {
        if is_uniform(&write.enables) {
            let enable = self.and(is_hit, write.enables[0]);
            return self.select(enable, &write.data, old);
        }
        let new = self.merge(&write.enables, &write.data, old);
        self.select(is_hit, &new, old)
    }

    /// The word at `place` of this instance's first contents.
    fn first_word(&mut self, memory: &Memory, place: usize) -> Bits {
        let word = |number: usize| {
            let value = memory.images.get(number).and_then(|image| image.get(&(place as u64)));
            literal(&value.cloned().unwrap_or_default(), memory.width)
        };
        match value_of(&memory.image).and_then(|number| number.try_into().ok()) {
            Some(number) => word(number),
            None => self.choose(&memory.image, (0..1 << memory.image.len()).map(word).collect()),
        }
    }

    fn as_registers<'b>(
        &mut self,
        memory: &Memory,
        writes: &[Write],
        reads: impl Iterator<Item = &'b [Bit]>,
    ) -> Vec<Bits> {
        let width = address_width(memory.words);
        let mut words = Vec::new();
        for place in 0..memory.words {
            let first = self.first_word(memory, place);
            words.push(self.register(&first, |builder, held| {
                writes.iter().fold(held.to_vec(), |value, write| {
                    let is_hit =
                        builder.bit(Op::Equal, &[&write.address, &constant(place as u64, width)]);
                    builder.written(write, is_hit, &value)
                })
            }));
        }
        words.resize(1 << width, vec![ZERO; memory.width]);
        reads.map(|address| self.choose(address, words.clone())).collect()
    }

    fn add_memory(&mut self, like: &Memory, words: usize, image: Rc<Image>) -> usize {
        let memory = Memory { words, images: vec![image], image: vec![], ..like.clone() };
        self.module.memories.push(memory);
        self.module.memories.len() - 1
    }

    /// A bank for each write port, and a table if the first contents differ between instances.
    fn as_banks<'b>(
        &mut self,
        memory: &Memory,
        writes: &[Write],
        reads: impl Iterator<Item = &'b [Bit]>,
    ) -> Vec<Bits> {
        let known = value_of(&memory.image).and_then(|number| usize::try_from(number).ok());
        let mut first = known.and_then(|number| memory.images.get(number).cloned());
        let count = writes.len().max(first.is_some().into());
        // Each with the high bits of its addresses.
        let mut banks: Vec<(usize, &[Bit])> = Vec::new();
        for _ in 0..count {
            banks.push((
                self.add_memory(memory, memory.words, first.take().unwrap_or_default()),
                &[],
            ));
        }
        if known.is_none() {
            let stride = 1 << address_width(memory.words);
            let placed = (0..).step_by(stride).zip(&memory.images).flat_map(|(start, image)| {
                image.iter().map(move |(place, word)| (start + place, word.clone()))
            });
            let table =
                self.add_memory(memory, stride << memory.image.len(), Rc::new(placed.collect()));
            banks.push((table, &memory.image));
        }
        let read = |builder: &mut Self, address: &[Bit], except: Option<usize>| {
            let others = banks.iter().enumerate().filter(|(index, _)| Some(*index) != except);
            others.fold(vec![ZERO; memory.width], |sum, (_, &(bank, high))| {
                let word = builder.cell(Op::Read(bank), &[&[address, high].concat()], memory.width);
                builder.word(Op::Xor, &[&sum, &word])
            })
        };
        let are_together = |builder: &mut Self, one: &Write, other: &Write| {
            builder.bit(Op::Equal, &[&one.address, &other.address])
        };
        for (index, write) in writes.iter().enumerate() {
            let mut word = write.data.clone();
            if !is_uniform(&write.enables) {
                word = read(self, &write.address, None);
                for earlier in &writes[..=index] {
                    let is_hit = are_together(self, earlier, write);
                    word = self.written(earlier, is_hit, &word);
                }
            }
            let mut enable = self.any(&write.enables);
            for later in &writes[index + 1..] {
                let is_hit = are_together(self, later, write);
                let is_writing = self.any(&later.enables);
                let overrides = self.and(is_hit, is_writing);
                enable = self.select(overrides, &[ZERO], &[enable])[0];
            }
            let others = read(self, &write.address, Some(index));
            let stored = self.word(Op::Xor, &[&word, &others]);
            let op = Op::Write { memory: banks[index].0, rank: 0 };
            self.drive(op, &[CLOCK, &write.address, &stored, &vec![enable; memory.width]], vec![]);
        }
        reads.map(|address| read(self, address, None)).collect()
    }
}
