//! Streams samples to a waveform file. Cycle `c` starts with the clock's rise at `10 c` ns.

use std::collections::HashMap;
use std::io;
use std::ops::Range;

use meshwright_gen::netlist::limbs::{LIMB_BITS, limb_count};
use meshwright_gen::netlist::{Naming, Netlist, SignalKind, SignalPath, Split};
use meshwright_gen::{StagedFile, WriteError};

use super::gtkw::View;
use super::{PERIOD, Selection, Trace, TraceSummary, fst, vcd};
use crate::{SimError, native};

/// A trace of more signals than this stores those that are always equal once, under all their
/// names. A smaller one samples each, so that comparing engines does not rest on that analysis.
const MOST_WITHOUT_ALIASES: usize = 4000;

/// An entry of the hierarchy at the head of a file.
pub enum Entry<'a> {
    Enter(String),
    Leave,
    /// Streams are numbered in the order of their first use, and 0 is the clock's.
    Signal {
        name: &'a str,
        width: u32,
        is_register: bool,
        stream: usize,
    },
}

/// A file whose head is written.
pub trait Format {
    fn time(&mut self, nanoseconds: u64) -> io::Result<()>;
    /// Each change is a stream and its new value.
    fn changes(&mut self, changes: &[(u32, u64)]) -> io::Result<()>;
    /// The same for a value that is given as binary digits, among which may be `x`.
    fn wide_change(&mut self, stream: u32, digits: &[u8]) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<StagedFile>;
}

/// The eight binary digits of `byte`, as text.
pub fn digits(byte: u8) -> [u8; 8] {
    let bits = u64::from(byte).wrapping_mul(0x8040_2010_0804_0201) >> 7 & 0x0101_0101_0101_0101;
    (bits | 0x3030_3030_3030_3030).to_le_bytes()
}

pub struct Recorder {
    /// The signals whose values it needs: those of one limb, and then the wide ones.
    pub probes: Vec<SignalPath>,
    narrow_streams: Vec<u32>,
    /// Each with its width.
    wide_streams: Vec<(u32, u32)>,
    file: Box<dyn Format>,
    window: Range<u64>,
    previous: Vec<u64>,
    /// The bits of `previous` that were X. It is empty if there were none.
    previous_unknown: Vec<u64>,
    narrow_widths: Vec<u32>,
    changes: Vec<(u32, u64)>,
    view: View,
    summary: TraceSummary,
}

impl Recorder {
    pub fn start(netlist: &Netlist, trace: &Trace) -> Result<Self, SimError> {
        let Selection { paths, view, naming } = trace.select(netlist)?;
        let view = View::new(netlist, trace, &view, naming);
        let fail = |cause| WriteError::new(&trace.path, cause);
        StagedFile::check([&trace.path, &view.path])?;
        let (entries, streams) = hierarchy(netlist, &paths, naming)?;
        let is_fst = trace.path.extension().is_some_and(|end| end.eq_ignore_ascii_case("fst"));
        let file = StagedFile::create(&trace.path)?;
        let file = match is_fst {
            true => fst::start(file, &entries),
            false => vcd::start(file, &entries),
        };
        let summary = TraceSummary {
            path: trace.path.clone(),
            view: view.path.clone(),
            signals: paths.len(),
            available: netlist.signal_count(),
            cycles: 0,
        };
        let is_narrow = |(path, _): &(SignalPath, u32)| netlist.width_of(path) <= LIMB_BITS;
        let (narrow, wide): (Vec<_>, Vec<_>) = streams.into_iter().zip(1..).partition(is_narrow);
        let narrow_streams = narrow.iter().map(|(_, stream)| *stream).collect();
        let narrow_widths = narrow.iter().map(|(path, _)| netlist.width_of(path)).collect();
        let wide_streams =
            wide.iter().map(|(path, stream)| (*stream, netlist.width_of(path))).collect();
        let probes = Vec::from_iter(narrow.into_iter().chain(wide).map(|(path, _)| path));
        Ok(Self {
            previous: vec![0; netlist.limb_count(&probes)],
            previous_unknown: vec![],
            narrow_widths,
            probes,
            narrow_streams,
            wide_streams,
            file: file.map_err(fail)?,
            window: trace.cycles.clone(),
            // The first change of every cycle is the clock's rise.
            changes: vec![(0, 1)],
            view,
            summary,
        })
    }

    pub fn covers(&self, cycle: u64) -> bool {
        self.window.contains(&cycle)
    }

    /// `unknown` has the bits of `values` that are X, if any may be.
    pub fn record(
        &mut self,
        cycle: u64,
        values: &[u64],
        unknown: Option<&[u64]>,
    ) -> Result<(), WriteError> {
        self.write(cycle, values, unknown)
            .map_err(|cause| WriteError::new(&self.summary.path, cause))
    }

    fn write(&mut self, cycle: u64, values: &[u64], unknown: Option<&[u64]>) -> io::Result<()> {
        self.file.time(cycle * PERIOD)?;
        if unknown.is_some() || !self.previous_unknown.is_empty() {
            self.write_with_unknown(values, unknown.unwrap_or_default())?;
        } else {
            self.write_narrow(&values[..self.narrow_streams.len()])?;
            self.write_wide(values)?;
        }
        self.summary.cycles += 1;
        self.file.time(cycle * PERIOD + PERIOD / 2)?;
        self.file.changes(&[(0, 0)])
    }

    fn write_narrow(&mut self, values: &[u64]) -> io::Result<()> {
        let unconditional = if self.summary.cycles == 0 { u64::MAX } else { 0 };
        self.changes.truncate(1);
        let blocks = values.chunks(64).zip(self.previous.chunks_mut(64));
        for (streams, (values, previous)) in self.narrow_streams.chunks(64).zip(blocks) {
            // Which values change is hard to predict, so no branch depends on one.
            let pairs = values.iter().zip(&*previous);
            let differing =
                pairs.rfold(0, |bits, (now, before)| 2 * bits + u64::from(now != before));
            let mut left = differing | unconditional >> (64 - values.len());
            while left != 0 {
                let at = left.trailing_zeros() as usize;
                previous[at] = values[at];
                self.changes.push((streams[at], values[at]));
                left &= left - 1;
            }
        }
        self.file.changes(&self.changes)
    }

    fn write_wide(&mut self, values: &[u64]) -> io::Result<()> {
        let mut limbs = 0..self.narrow_streams.len();
        for &(stream, width) in &self.wide_streams {
            limbs = limbs.end..limbs.end + limb_count(width);
            let value = &values[limbs.clone()];
            let previous = &mut self.previous[limbs.clone()];
            if value != previous || self.summary.cycles == 0 {
                previous.copy_from_slice(value);
                let bytes = value.iter().rev().flat_map(|limb| limb.to_be_bytes());
                let text = Vec::from_iter(bytes.flat_map(digits));
                self.file.wide_change(stream, &text[text.len() - width as usize..])?;
            }
        }
        Ok(())
    }

    /// The slow way, digit by digit.
    fn write_with_unknown(&mut self, values: &[u64], unknown: &[u64]) -> io::Result<()> {
        self.file.changes(&[(0, 1)])?;
        let limb_of = |limbs: &[u64], at: usize| limbs.get(at).copied().unwrap_or(0);
        let narrow = self.narrow_streams.iter().copied().zip(self.narrow_widths.iter().copied());
        let mut limbs = 0..0;
        for (stream, width) in narrow.chain(self.wide_streams.iter().copied()) {
            limbs = limbs.end..limbs.end + limb_count(width);
            let has_changed = |at: usize| {
                values[at] != self.previous[at]
                    || limb_of(unknown, at) != limb_of(&self.previous_unknown, at)
            };
            let digit = |place: u32| {
                let at = limbs.start + (place / LIMB_BITS) as usize;
                let bit = |limb: u64| (limb >> (place % LIMB_BITS) & 1) as u8;
                if bit(limb_of(unknown, at)) == 1 { b'x' } else { b'0' + bit(values[at]) }
            };
            if self.summary.cycles == 0 || limbs.clone().any(has_changed) {
                self.file.wide_change(stream, &Vec::from_iter((0..width).rev().map(digit)))?;
            }
        }
        self.previous.copy_from_slice(values);
        self.previous_unknown = unknown.to_vec();
        Ok(())
    }

    pub fn finish(mut self) -> Result<TraceSummary, WriteError> {
        let recorded = self.window.start..self.window.start + self.summary.cycles;
        let ended = self.file.time(recorded.end.saturating_mul(PERIOD));
        let file = ended.and_then(|()| self.file.finish());
        let file = file.map_err(|cause| WriteError::new(&self.summary.path, cause))?;
        let view = StagedFile::holding(&self.view.path, self.view.text(recorded).as_bytes())?;
        StagedFile::commit_all([file, view])?;
        Ok(self.summary)
    }
}

/// For each of `paths`, the place of the first whose value is sure to be the same in every cycle.
fn first_equals(netlist: &Netlist, paths: &[SignalPath]) -> Result<Vec<usize>, SimError> {
    let split = Split::new(netlist, paths);
    let of_limbs = native::first_equals(&split.netlist, &split.probes)?;
    let mut firsts = HashMap::new();
    let mut limbs = 0..0;
    let first = |(place, path)| {
        limbs = limbs.end..limbs.end + limb_count(netlist.width_of(path));
        *firsts.entry(&of_limbs[limbs.clone()]).or_insert(place)
    };
    Ok(paths.iter().enumerate().map(first).collect())
}

/// The head of a file that holds `paths`, and a signal for each stream after the clock's.
fn hierarchy<'a>(
    netlist: &'a Netlist,
    paths: &[SignalPath],
    naming: Naming,
) -> Result<(Vec<Entry<'a>>, Vec<SignalPath>), SimError> {
    let firsts = match paths.len() > MOST_WITHOUT_ALIASES {
        true => first_equals(netlist, paths)?,
        false => (0..paths.len()).collect(),
    };
    let clock = Entry::Signal { name: "clk", width: 1, is_register: false, stream: 0 };
    let mut entries = vec![Entry::Enter(netlist.top().name.clone()), clock];
    let mut open = Vec::new();
    let mut probes = Vec::new();
    let mut streams = HashMap::new();
    for (path, first) in paths.iter().zip(firsts) {
        let (scopes, name) = netlist.traced_as(naming, path);
        let signal = &netlist[netlist.module_at(path)][path.signal];
        let shared = open.iter().zip(&scopes).take_while(|(was, is)| was == is).count();
        entries.extend(open.drain(shared..).map(|_| Entry::Leave));
        entries.extend(scopes[shared..].iter().cloned().map(Entry::Enter));
        open = scopes;
        let stream = *streams.entry((first, signal.width)).or_insert_with(|| {
            probes.push(path.clone());
            probes.len()
        });
        let is_register = matches!(signal.kind, SignalKind::Register(_));
        entries.push(Entry::Signal { name, width: signal.width, is_register, stream });
    }
    entries.extend((0..=open.len()).map(|_| Entry::Leave));
    Ok((entries, probes))
}
