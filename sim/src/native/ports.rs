//! Moves values between a list of words and the columns: ports, probes, and what threads exchange.

use std::collections::BTreeMap;

use super::arena::{Arena, Column, Shape};
use super::kernels::Processor;
#[cfg(target_arch = "x86_64")]
use super::kernels::{CompiledInputs, CompiledTaps};
use super::operation::{BLOCK, Lane};

/// Where one value is.
#[derive(Clone, Copy)]
pub enum Tap {
    Constant(u64),
    Lane(Column, usize),
}

/// Values to take in. Those of one lane type share a column.
pub struct Inputs {
    /// Each column, and the place in the list of each of its lanes.
    columns: [(Column, Vec<u32>); 5],
    #[cfg(target_arch = "x86_64")]
    compiled: Option<CompiledInputs>,
}

impl Inputs {
    /// Gives lanes to `wanted`, in that order. Each is a place in the list and a lane type, and
    /// `found` is called with where it went.
    pub fn new(
        arena: &mut Arena,
        wanted: &[(usize, Lane)],
        mut found: impl FnMut(usize, Tap),
    ) -> Self {
        let columns = Lane::ALL.map(|lane| {
            let places: Vec<u32> =
                wanted.iter().filter(|one| one.1 == lane).map(|one| one.0 as u32).collect();
            let column = arena.allocate(lane, Shape::Full, places.len());
            places
                .iter()
                .zip(0..)
                .for_each(|(&place, at)| found(place as usize, Tap::Lane(column, at)));
            (column, places)
        });
        Self {
            columns,
            #[cfg(target_arch = "x86_64")]
            compiled: None,
        }
    }

    #[cfg_attr(
        not(target_arch = "x86_64"),
        allow(unused_variables, reason = "nothing is compiled")
    )]
    pub fn compile(&mut self, processor: Processor) {
        #[cfg(target_arch = "x86_64")]
        {
            self.compiled = CompiledInputs::new(&self.columns, processor);
        }
    }

    /// Where the value at one place in the list goes. The places must have been wanted in order.
    pub fn lane_of(&self, lane: Lane, place: u32) -> Option<(Column, usize)> {
        let (column, places) = &self.columns[lane as usize];
        Some((*column, places.binary_search(&place).ok()?))
    }

    pub fn write(&self, arena: &mut Arena, values: &[u64]) {
        fn fill<T>(lanes: &mut [T], places: &[u32], values: &[u64], cut: impl Fn(u64) -> T) {
            lanes
                .iter_mut()
                .zip(places)
                .for_each(|(lane, &place)| *lane = cut(values[place as usize]));
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(compiled) = &self.compiled {
            return compiled.run(arena.all_mut(), values);
        }
        let [bits, bytes, halves, words, longs] = &self.columns;
        for (word, places) in arena.view_mut(bits.0).iter_mut().zip(bits.1.chunks(BLOCK)) {
            *word = places.iter().rfold(0_u64, |word, &one| word << 1 | values[one as usize]);
        }
        fill(arena.view_mut(bytes.0), &bytes.1, values, |value| value as u8);
        fill(arena.view_mut(halves.0), &halves.1, values, |value| value as u16);
        fill(arena.view_mut(words.0), &words.1, values, |value| value as u32);
        fill(arena.view_mut(longs.0), &longs.1, values, |value| value);
    }

    /// Writes `values`, and calls `changed` with the place in the arena's list of each column that
    /// they change. `snapshot` is working space.
    pub fn update(
        &self,
        arena: &mut Arena,
        values: &[u64],
        snapshot: &mut Vec<u8>,
        mut changed: impl FnMut(usize),
    ) {
        let used = || self.columns.iter().filter(|(_, places)| !places.is_empty());
        snapshot.clear();
        used().for_each(|(column, places)| {
            snapshot.extend_from_slice(arena.bytes_of(*column, places.len()))
        });
        self.write(arena, values);
        let mut snapshot = &snapshot[..];
        for (column, places) in used() {
            let now = arena.bytes_of(*column, places.len());
            if snapshot.split_off(..now.len()) != Some(now) {
                changed(arena.column_at(column.offset));
            }
        }
    }
}

/// Values to read out, by column.
#[derive(Default)]
pub struct Taps {
    constants: Vec<(usize, u64)>,
    /// Each pair is a place in the list, and a lane.
    columns: Vec<(Column, Vec<(u32, u32)>)>,
    #[cfg(target_arch = "x86_64")]
    compiled: Option<CompiledTaps>,
}

impl Taps {
    /// A place whose tap is `None` is left alone.
    pub fn new(taps: impl Iterator<Item = Option<Tap>>) -> Self {
        let mut constants = Vec::new();
        let mut columns = BTreeMap::<Column, Vec<_>>::new();
        for (place, tap) in taps.enumerate() {
            match tap {
                Some(Tap::Constant(value)) => constants.push((place, value)),
                Some(Tap::Lane(column, lane)) => {
                    columns.entry(column).or_default().push((place as u32, lane as u32))
                }
                None => {}
            }
        }
        Self {
            constants,
            columns: columns.into_iter().collect(),
            #[cfg(target_arch = "x86_64")]
            compiled: None,
        }
    }

    /// To be called once the places are final.
    #[cfg_attr(
        not(target_arch = "x86_64"),
        allow(unused_variables, reason = "nothing is compiled")
    )]
    pub fn compile(&mut self, processor: Processor) {
        #[cfg(target_arch = "x86_64")]
        {
            self.compiled = CompiledTaps::new(&self.columns, processor);
        }
    }

    pub fn columns(&self) -> &[(Column, Vec<(u32, u32)>)] {
        &self.columns
    }

    /// Has the values from columns fill a list of their own, with no gaps. Returns the place that each had.
    pub fn close_up(&mut self) -> Vec<u32> {
        let pairs = self.columns.iter_mut().flat_map(|column| &mut column.1);
        pairs.zip(0..).map(|(pair, place)| std::mem::replace(&mut pair.0, place)).collect()
    }

    pub fn read(&self, arena: &Arena, values: &mut [u64]) {
        fn copy<T: Copy + Into<u64>>(lanes: &[T], pairs: &[(u32, u32)], values: &mut [u64]) {
            pairs.iter().for_each(|&(to, lane)| values[to as usize] = lanes[lane as usize].into());
        }
        self.constants.iter().for_each(|&(index, value)| values[index] = value);
        #[cfg(target_arch = "x86_64")]
        if let Some(compiled) = &self.compiled {
            return compiled.run(arena.view_at(0), values);
        }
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
