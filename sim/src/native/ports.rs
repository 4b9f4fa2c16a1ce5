//! Moves the top module's ports, and probes, between the caller's words and the columns.

use std::collections::BTreeMap;

use super::arena::{Arena, Column, Shape};
use super::design::{Design, Origin, Site};
use super::operation::{BLOCK, Lane};

/// Where one value is.
#[derive(Clone, Copy)]
pub enum Tap {
    Constant(u64),
    Lane(Column, usize),
}

/// Inputs of one lane type share a column.
pub struct Inputs {
    /// Each column, and the input in each of its lanes.
    columns: [(Column, Vec<u32>); 5],
    places: Vec<Tap>,
}

impl Inputs {
    /// Inputs that feed one port of every member of a group lie in the members' order, so that
    /// they reach it in one shifted copy.
    pub fn new(design: &Design, arena: &mut Arena) -> Self {
        let mut first_use = vec![None; design.input_lanes.len()];
        for (index, group) in design.groups.iter().enumerate() {
            for site in (0..group.logic.graph.nodes.len()).map(|node| Site { group: index, node }) {
                for (origin, &lane) in design.feeds(site).zip(&group.lanes) {
                    if let Origin::Input(number) = origin {
                        first_use[number].get_or_insert((site, lane));
                    }
                }
            }
        }
        let mut places = vec![Tap::Constant(0); first_use.len()];
        let columns = Lane::ALL.map(|lane| {
            let is_here = |&number: &usize| design.input_lanes[number] == lane;
            let mut numbers: Vec<usize> = (0..first_use.len()).filter(is_here).collect();
            numbers.sort_by_key(|&number| first_use[number]);
            let column = arena.allocate(lane, Shape::Full, numbers.len());
            numbers
                .iter()
                .zip(0..)
                .for_each(|(&number, at)| places[number] = Tap::Lane(column, at));
            (column, numbers.into_iter().map(|number| number as u32).collect())
        });
        Self { columns, places }
    }

    pub fn tap(&self, number: usize) -> Tap {
        self.places[number]
    }

    pub fn write(&self, arena: &mut Arena, values: &[u64]) {
        fn fill<T>(lanes: &mut [T], numbers: &[u32], values: &[u64], cut: impl Fn(u64) -> T) {
            let pairs = lanes.iter_mut().zip(numbers);
            pairs.for_each(|(lane, &number)| *lane = cut(values[number as usize]));
        }
        let [bits, bytes, halves, words, longs] = &self.columns;
        for (word, numbers) in arena.view_mut(bits.0).iter_mut().zip(bits.1.chunks(BLOCK)) {
            *word = numbers.iter().rfold(0_u64, |word, &one| word << 1 | values[one as usize]);
        }
        fill(arena.view_mut(bytes.0), &bytes.1, values, |value| value as u8);
        fill(arena.view_mut(halves.0), &halves.1, values, |value| value as u16);
        fill(arena.view_mut(words.0), &words.1, values, |value| value as u32);
        fill(arena.view_mut(longs.0), &longs.1, values, |value| value);
    }
}

/// Values to read out, by column.
#[derive(Default)]
pub struct Taps {
    constants: Vec<(usize, u64)>,
    /// Each pair is a place in the caller's words, and a lane.
    columns: Vec<(Column, Vec<(u32, u32)>)>,
}

impl Taps {
    pub fn new(taps: impl Iterator<Item = Tap>) -> Self {
        let (mut constants, mut columns) = (Vec::new(), BTreeMap::<Column, Vec<_>>::new());
        for (index, tap) in taps.enumerate() {
            match tap {
                Tap::Constant(value) => constants.push((index, value)),
                Tap::Lane(column, lane) => {
                    columns.entry(column).or_default().push((index as u32, lane as u32))
                }
            }
        }
        Self { constants, columns: columns.into_iter().collect() }
    }

    pub fn read(&self, arena: &Arena, values: &mut [u64]) {
        fn copy<T: Copy + Into<u64>>(lanes: &[T], pairs: &[(u32, u32)], values: &mut [u64]) {
            pairs.iter().for_each(|&(to, lane)| values[to as usize] = lanes[lane as usize].into());
        }
        self.constants.iter().for_each(|&(index, value)| values[index] = value);
        for &(column, ref pairs) in &self.columns {
            match column.lane {
                Lane::Bit => {
                    let words = arena.view::<u64>(column);
                    for &(to, lane) in pairs {
                        values[to as usize] = words[lane as usize / BLOCK] >> (lane % 64) & 1;
                    }
                }
                Lane::U8 => copy::<u8>(arena.view(column), pairs, values),
                Lane::U16 => copy::<u16>(arena.view(column), pairs, values),
                Lane::U32 => copy::<u32>(arena.view(column), pairs, values),
                Lane::U64 => copy::<u64>(arena.view(column), pairs, values),
            }
        }
    }
}
