//! Copies between columns that no vector kernel makes: runs, fills and single lanes.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::arena::{Arena, Column};
use super::operation::Lane;

/// Lanes that follow on from `to` take those from `from`. Both count from the arena's start.
#[derive(Clone, Copy)]
pub struct Run {
    pub to: usize,
    pub from: usize,
    pub lanes: usize,
}

#[derive(Default)]
pub struct Lists {
    pub copies: Vec<Run>,
    /// All the lanes take the one at `from`.
    pub fills: Vec<Run>,
    pub singles: Vec<(usize, usize)>,
}

/// Up to a word of bits, from anywhere to within one word.
#[derive(Clone, Copy)]
pub struct Splice {
    pub word: usize,
    /// The bit that lands on the word's lowest, whether or not `mask` takes it.
    pub from: usize,
    pub mask: u64,
}

/// Moves that do not depend on each other.
#[derive(Default)]
pub struct Moves {
    /// For lanes of 8, 16, 32 and 64 bits.
    pub words: [Lists; 4],
    pub bit_copies: Vec<Splice>,
    /// Here `from` is the one bit.
    pub bit_fills: Vec<Splice>,
    /// The bits of the arena at which columns that they write whole end.
    pub ends: BTreeSet<usize>,
    /// A word that they make other than zero if they change anything.
    pub change_flag: Option<Column>,
}

fn position(column: Column, lane: usize) -> usize {
    column.offset * 8 / column.lane.bits() + lane
}

/// Each word that `bits` touch, and which of its bits.
fn pieces(bits: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    (bits.start / 64..bits.end.div_ceil(64)).map(move |word| {
        let [low, high] = [bits.start, bits.end].map(|end| end.saturating_sub(64 * word).min(64));
        (word, ((1_u128 << high) - (1_u128 << low)) as u64)
    })
}

impl Moves {
    /// `lanes` of `to` take as many of `from`, starting with `source`.
    pub fn copy(&mut self, to: Column, lanes: Range<usize>, from: Column, source: usize) {
        let run =
            Run { to: position(to, lanes.start), from: position(from, source), lanes: lanes.len() };
        match (to.lane, run.lanes) {
            (Lane::Bit, 1) => self.fill(to, lanes, from, source),
            (Lane::Bit, _) => {
                for (word, mask) in pieces(run.to..run.to + run.lanes) {
                    let from = 64 * word + run.from - run.to;
                    match self.bit_copies.last_mut() {
                        Some(last) if (last.word, last.from) == (word, from) => last.mask |= mask,
                        _ => self.bit_copies.push(Splice { word, from, mask }),
                    }
                }
            }
            (lane, ..6) => {
                let singles = (0..run.lanes).map(|step| (run.to + step, run.from + step));
                self.words[lane as usize - 1].singles.extend(singles);
            }
            (lane, _) => self.words[lane as usize - 1].copies.push(run),
        }
    }

    /// `lanes` of `to` all take lane `source` of `from`.
    pub fn fill(&mut self, to: Column, lanes: Range<usize>, from: Column, source: usize) {
        let run =
            Run { to: position(to, lanes.start), from: position(from, source), lanes: lanes.len() };
        if to.lane != Lane::Bit {
            return self.words[to.lane as usize - 1].fills.push(run);
        }
        let splices = pieces(run.to..run.to + run.lanes);
        self.bit_fills.extend(splices.map(|(word, mask)| Splice { word, from: run.from, mask }));
    }

    /// Notes that they write all `lanes` of `to`, so that what follows those may be spoilt.
    pub fn pad(&mut self, to: Column, lanes: usize) {
        // Spoilt lanes might never settle.
        if self.change_flag.is_none() {
            self.ends.insert(position(to, lanes) * to.lane.bits());
        }
    }

    /// Whether a column that they write whole ends within `bits`.
    #[cfg(target_arch = "x86_64")]
    pub fn is_padded(&self, bits: Range<usize>) -> bool {
        self.ends.range(bits.start + 1..=bits.end).next().is_some()
    }

    /// Every run of words, in bytes: where to, where from, how many are written and how many read.
    fn byte_runs(&self) -> impl Iterator<Item = [usize; 4]> {
        self.words.iter().enumerate().flat_map(|(scale, lists)| {
            let copies = lists.copies.iter().map(|run| [run.to, run.from, run.lanes, run.lanes]);
            let fills = lists.fills.iter().map(|run| [run.to, run.from, run.lanes, 1]);
            let singles = lists.singles.iter().map(|&(to, from)| [to, from, 1, 1]);
            copies.chain(fills).chain(singles).map(move |run| run.map(|lanes| lanes << scale))
        })
    }

    /// How many stores it takes, at 32 bytes or fewer each.
    pub fn pieces(&self) -> usize {
        let stores: usize = self.byte_runs().map(|run| run[2].div_ceil(32)).sum();
        stores + self.bit_copies.len() + self.bit_fills.len()
    }

    /// One past the furthest byte that it touches.
    #[cfg(target_arch = "x86_64")]
    pub fn extent(&self) -> usize {
        let words =
            self.byte_runs().map(|[to, from, written, read]| (to + written).max(from + read));
        let splices = self.bit_copies.iter().chain(&self.bit_fills);
        let bits = splices.map(|one| 8 * (one.word.max(one.from / 64) + 2));
        words.chain(bits).chain(self.change_flag.map(|flag| flag.offset + 8)).max().unwrap_or(0)
    }

    /// Whether a copy writes over what it reads, as it can on a loop.
    #[cfg(target_arch = "x86_64")]
    pub fn overlap(&self) -> bool {
        let mut copies = self.words.iter().flat_map(|lists| &lists.copies);
        copies.any(|run| run.to.abs_diff(run.from) < run.lanes)
    }

    pub fn run(&self, arena: &mut Arena) {
        if let Some(flag) = self.change_flag {
            let has_changed = self.update(arena);
            return arena.view_mut::<u64>(flag)[0] |= u64::from(has_changed);
        }
        self.words[0].run::<u8>(arena.all_mut());
        self.words[1].run::<u16>(arena.all_mut());
        self.words[2].run::<u32>(arena.all_mut());
        self.words[3].run::<u64>(arena.all_mut());
        self.update_bits(arena.all_mut());
    }

    /// Like [`Self::run`], but returns whether anything changed.
    pub fn update(&self, arena: &mut Arena) -> bool {
        self.words[0].update::<u8>(arena.all_mut())
            | self.words[1].update::<u16>(arena.all_mut())
            | self.words[2].update::<u32>(arena.all_mut())
            | self.words[3].update::<u64>(arena.all_mut())
            | self.update_bits(arena.all_mut())
    }

    fn update_bits(&self, words: &mut [u64]) -> bool {
        let copied = splice(words, &self.bit_copies, |words, from| {
            ((u128::from(words[from / 64 + 1]) << 64 | u128::from(words[from / 64])) >> (from % 64))
                as u64
        });
        let filled = splice(words, &self.bit_fills, |words, from| {
            (words[from / 64] >> (from % 64) & 1).wrapping_neg()
        });
        copied || filled
    }

    /// The same moves, sorted by the column that `column_at` names for the byte that they write.
    pub fn by_target(&self, column_at: impl Fn(usize) -> usize) -> BTreeMap<usize, Self> {
        let mut parts = BTreeMap::<usize, Self>::new();
        for (scale, lists) in self.words.iter().enumerate() {
            for &run in &lists.copies {
                parts.entry(column_at(run.to << scale)).or_default().words[scale].copies.push(run);
            }
            for &run in &lists.fills {
                parts.entry(column_at(run.to << scale)).or_default().words[scale].fills.push(run);
            }
            for &single in &lists.singles {
                parts.entry(column_at(single.0 << scale)).or_default().words[scale]
                    .singles
                    .push(single);
            }
        }
        for &piece in &self.bit_copies {
            parts.entry(column_at(8 * piece.word)).or_default().bit_copies.push(piece);
        }
        for &piece in &self.bit_fills {
            parts.entry(column_at(8 * piece.word)).or_default().bit_fills.push(piece);
        }
        parts
    }

    pub fn append(&mut self, other: Self) {
        for (lists, other) in self.words.iter_mut().zip(other.words) {
            lists.copies.extend(other.copies);
            lists.fills.extend(other.fills);
            lists.singles.extend(other.singles);
        }
        self.bit_copies.extend(other.bit_copies);
        self.bit_fills.extend(other.bit_fills);
    }

    /// The stretches of bits that it reads.
    pub fn source_bits(&self) -> impl Iterator<Item = Range<usize>> {
        let words = self.byte_runs().map(|[_, from, _, read]| 8 * from..8 * (from + read));
        let copies = self.bit_copies.iter().map(|Splice { from, mask, .. }| {
            from + mask.trailing_zeros() as usize..from + mask.ilog2() as usize + 1
        });
        words.chain(copies).chain(self.bit_fills.iter().map(|piece| piece.from..piece.from + 1))
    }
}

/// Each word is written once for all its pieces that stand together. Returns whether any changed.
fn splice(words: &mut [u64], pieces: &[Splice], read: impl Fn(&[u64], usize) -> u64) -> bool {
    let Some(mut word) = pieces.first().map(|piece| piece.word) else { return false };
    let mut bits = 0;
    let mut masks = 0;
    let mut changes = 0;
    for piece in pieces {
        if piece.word != word {
            changes |= words[word] & masks ^ bits;
            words[word] = words[word] & !masks | bits;
            word = piece.word;
            bits = 0;
            masks = 0;
        }
        bits |= read(words, piece.from) & piece.mask;
        masks |= piece.mask;
    }
    changes |= words[word] & masks ^ bits;
    words[word] = words[word] & !masks | bits;
    changes != 0
}

impl Lists {
    fn update<T: Copy + Eq>(&self, all: &mut [T]) -> bool {
        let mut has_changed = false;
        for &Run { to, from, lanes } in &self.copies {
            if has_changed || all[from..from + lanes] != all[to..to + lanes] {
                all.copy_within(from..from + lanes, to);
                has_changed = true;
            }
        }
        for &Run { to, from, lanes } in &self.fills {
            // Nothing else writes these lanes, so the first speaks for all.
            let value = all[from];
            if all[to] != value {
                all[to..to + lanes].fill(value);
                has_changed = true;
            }
        }
        for &(to, from) in &self.singles {
            has_changed |= all[to] != all[from];
            all[to] = all[from];
        }
        has_changed
    }

    fn run<T: Copy>(&self, all: &mut [T]) {
        for &Run { to, from, lanes } in &self.copies {
            all.copy_within(from..from + lanes, to);
        }
        for &Run { to, from, lanes } in &self.fills {
            let value = all[from];
            all[to..to + lanes].fill(value);
        }
        self.singles.iter().for_each(|&(to, from)| all[to] = all[from]);
    }
}
