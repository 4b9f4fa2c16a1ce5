//! Streams samples to a VCD file. Cycle `c` starts with the clock's rise at `10 c` ns.

use std::io::{self, Write};
use std::ops::Range;

use meshwright_gen::netlist::{Netlist, SignalKind, SignalPath};
use meshwright_gen::{StagedFile, WriteError};
use vcd::{IdCode, ReferenceIndex, TimescaleUnit, VarType, Writer};

use super::gtkw::View;
use super::{PERIOD, Selection, Trace, TraceSummary};

pub struct Recorder {
    file: StagedFile,
    window: Range<u64>,
    clock: IdCode,
    /// What follows each signal's digits, and whether it is a vector.
    endings: Vec<(Box<[u8]>, bool)>,
    changes: Vec<u8>,
    previous: Vec<u64>,
    view: View,
    summary: TraceSummary,
}

impl Recorder {
    pub fn start(
        netlist: &Netlist,
        trace: &Trace,
        selection: &Selection,
    ) -> Result<Self, WriteError> {
        let view = View::new(netlist, trace, &selection.view);
        if view.path == trace.path {
            return Err(WriteError::new(
                &trace.path,
                io::Error::other("that is the view's name; end it in .vcd"),
            ));
        }
        let mut file = StagedFile::create(&trace.path)?;
        let (clock, variables) = header(&mut Writer::new(&mut file), netlist, &selection.paths)
            .map_err(|cause| WriteError::new(&trace.path, cause))?;
        let summary = TraceSummary {
            path: trace.path.clone(),
            view: view.path.clone(),
            signals: variables.len(),
            available: netlist.signal_count(),
            cycles: 0,
        };
        let previous = vec![0; variables.len()];
        let ending = |(code, width): (IdCode, u32)| {
            (format!("{}{code}\n", if width > 1 { " " } else { "" }).into_bytes().into(), width > 1)
        };
        let (window, endings) = (trace.cycles.clone(), variables.into_iter().map(ending).collect());
        Ok(Self { file, window, clock, endings, changes: vec![], previous, view, summary })
    }

    pub fn covers(&self, cycle: u64) -> bool {
        self.window.contains(&cycle)
    }

    pub fn record(&mut self, cycle: u64, values: &[u64]) -> Result<(), WriteError> {
        self.write(cycle, values).map_err(|cause| WriteError::new(&self.summary.path, cause))
    }

    fn write(&mut self, cycle: u64, values: &[u64]) -> io::Result<()> {
        let mut writer = Writer::new(&mut self.file);
        writer.timestamp(cycle * PERIOD)?;
        writer.change_scalar(self.clock, true)?;
        // The crate's writer formats digit by digit, which would be most of a traced run.
        let (is_first, changes) = (self.summary.cycles == 0, &mut self.changes);
        changes.clear();
        for (index, (&value, previous)) in values.iter().zip(&mut self.previous).enumerate() {
            if std::mem::replace(previous, value) != value || is_first {
                let (ending, is_vector) = &self.endings[index];
                changes.extend(is_vector.then_some(b'b'));
                let digits = (0..=(value | 1).ilog2()).rev();
                changes.extend(digits.map(|bit| b'0' + (value >> bit & 1) as u8));
                changes.extend_from_slice(ending);
            }
        }
        writer.writer().write_all(changes)?;
        self.summary.cycles += 1;
        writer.timestamp(cycle * PERIOD + PERIOD / 2)?;
        writer.change_scalar(self.clock, false)
    }

    pub fn finish(mut self) -> Result<TraceSummary, WriteError> {
        let recorded = self.window.start..self.window.start + self.summary.cycles;
        let ended = Writer::new(&mut self.file).timestamp(recorded.end.saturating_mul(PERIOD));
        ended.map_err(|cause| WriteError::new(&self.summary.path, cause))?;
        let view = StagedFile::holding(&self.view.path, self.view.text(recorded).as_bytes())?;
        self.file.commit()?;
        view.commit()?;
        Ok(self.summary)
    }
}

fn header(
    writer: &mut Writer<impl io::Write>,
    netlist: &Netlist,
    paths: &[SignalPath],
) -> io::Result<(IdCode, Vec<(IdCode, u32)>)> {
    writer.version("Meshwright")?;
    writer.timescale(1, TimescaleUnit::NS)?;
    writer.add_module(&netlist.top().name)?;
    let clock = writer.add_wire(1, "clk")?;
    let (mut open, mut variables) = (Vec::new(), Vec::new());
    for path in paths {
        let (scopes, signal) = netlist.follow(path);
        let shared = open.iter().zip(&scopes).take_while(|(was, is)| was == is).count();
        open.drain(shared..).try_for_each(|_| writer.upscope())?;
        scopes[shared..].iter().try_for_each(|scope| writer.add_module(scope))?;
        open = scopes;
        let kind = if matches!(signal.kind, SignalKind::Register(_)) {
            VarType::Reg
        } else {
            VarType::Wire
        };
        let bits = (signal.width > 1).then(|| ReferenceIndex::Range(signal.width as i32 - 1, 0));
        variables.push((writer.add_var(kind, signal.width, &signal.name, bits)?, signal.width));
    }
    (0..=open.len()).try_for_each(|_| writer.upscope())?;
    writer.enddefinitions()?;
    Ok((clock, variables))
}
