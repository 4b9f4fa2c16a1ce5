//! The packets that a design offers, and the cycles that it measures.

use std::ops::Range;

use meshwright_reference::noc::{Grid, Packet, Pattern, Source, Synthetic, Table};

use super::keys::{INPUT, MEASURE_CYCLES, PACKET_FLITS, RATE, TRAFFIC, WARMUP_CYCLES};
use super::traffic_file::{self, Format};
use super::{table_file, trace_file, traffic_warnings};
use crate::choice;
use crate::design::Design;
use meshwright_input::{InputError, TextFile, Warning};

const MOST_BYTES: u64 = 256 << 20;

choice! {
    /// Where packets go.
    pub enum TrafficKind {
        Uniform = "uniform",
        Transpose = "transpose",
        BitReversal = "bit-reversal",
        Shuffle = "shuffle",
        Butterfly = "butterfly",
        Hotspot = "hotspot",
        Tornado = "tornado",
        Neighbour = "neighbour",
        BitComplement = "bit-complement",
        Table = "table",
        Trace = "trace",
    }
}

impl TrafficKind {
    /// The pattern that it is, or else the format of the file that it needs.
    fn pattern(self) -> Result<Pattern, Format> {
        match self {
            Self::Uniform => Ok(Pattern::Uniform),
            Self::Transpose => Ok(Pattern::Transpose),
            Self::BitReversal => Ok(Pattern::BitReversal),
            Self::Shuffle => Ok(Pattern::Shuffle),
            Self::Butterfly => Ok(Pattern::Butterfly),
            Self::Hotspot => Ok(Pattern::Hotspot),
            Self::Tornado => Ok(Pattern::Tornado),
            Self::Neighbour => Ok(Pattern::Neighbour),
            Self::BitComplement => Ok(Pattern::BitComplement),
            Self::Table => Err(Format::Table),
            Self::Trace => Err(Format::Trace),
        }
    }
}

enum Origin {
    Pattern(Pattern),
    Table(Table),
    /// Each node's packets.
    Trace(Vec<Vec<Packet>>),
}

pub struct Traffic {
    origin: Origin,
    pub kind: TrafficKind,
    /// `None` asks for the saturation search.
    pub rate: Option<f64>,
    /// The lengths of packets, which are equally likely.
    pub packet_flits: Vec<usize>,
    pub measured: Range<u64>,
}

impl Traffic {
    pub fn new(
        design: &Design,
        grid: Grid,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, InputError> {
        let rate = design.fraction(&RATE);
        let packet_flits = design.counts(&PACKET_FLITS);
        let mut kind: TrafficKind = design.choice(&TRAFFIC)?;
        let refuse = |cause: String, fix: &str| design.blame(&[&TRAFFIC]).refuse(cause, fix);
        let origin = match (design.file(&INPUT, MOST_BYTES)?, kind.pattern()) {
            (None, Ok(pattern)) => Origin::Pattern(fitted(pattern, grid).map_err(|need| {
                let cause =
                    format!("`{kind}` traffic needs {need}, and this is {}", size_of_grid(grid));
                refuse(cause, "change `rows` and `columns`, or use `uniform` or `hotspot`")
            })?),
            (None, Err(_)) => {
                return Err(refuse(format!("there is no {kind} to read"), "name it with `input`"));
            }
            (Some(_), Ok(_)) if design.is_set(&TRAFFIC) => {
                let cause = format!("both `{kind}` and `input` say where packets go");
                return Err(refuse(cause, "remove one of `traffic` and `input`"));
            }
            (Some(_), _) if packet_flits.len() > 1 => {
                let cause = "a list of lengths serves only the synthetic patterns";
                let fix = "give one length, or give each line of the file its own";
                return Err(design.blame(&[&PACKET_FLITS]).refuse(cause, fix));
            }
            (Some(file), named) => {
                let Some(rate) = rate else {
                    let cause = "a file sets its own load, so there is no rate to search for";
                    return Err(design.blame(&[&RATE]).refuse(cause, "remove `rate` or `input`"));
                };
                if named.err().map_or_else(|| traffic_file::format_of(&file), Ok)? == Format::Table
                {
                    kind = TrafficKind::Table;
                    table(design, &file, grid, rate, warnings)?
                } else {
                    kind = TrafficKind::Trace;
                    trace(design, &file, grid, warnings)?
                }
            }
        };
        let measured = measured_cycles(design, matches!(origin, Origin::Trace(_)));
        Ok(Self { origin, kind, rate, packet_flits, measured })
    }

    pub fn pattern(&self) -> Option<Pattern> {
        match self.origin {
            Origin::Pattern(pattern) => Some(pattern),
            _ => None,
        }
    }

    /// The cycle after the last in which a packet may be created.
    pub fn end(&self) -> u64 {
        match &self.origin {
            Origin::Trace(nodes) => {
                nodes.iter().flatten().map(|packet| packet.created + 1).max().unwrap_or(0)
            }
            _ => self.measured.end,
        }
    }

    /// Each node's packets.
    pub fn sources(&self, grid: Grid, rate: f64, seed: u64) -> Vec<Source> {
        let until = self.measured.end;
        let source = |node: usize| match &self.origin {
            &Origin::Pattern(pattern) => {
                let packet_flits = self.packet_flits.clone();
                Synthetic { grid, pattern, packet_flits, rate, until, seed }.source(node)
            }
            Origin::Table(table) => table.source(node, until, seed),
            Origin::Trace(nodes) => Box::new(nodes[node].clone().into_iter()),
        };
        (0..grid.nodes()).map(source).collect()
    }
}

/// As in `4 x 8`, or with layers `4 x 8 x 2`.
pub fn size_of_grid(Grid { rows, columns, layers, .. }: Grid) -> String {
    if layers > 1 {
        format!("{rows} x {columns} x {layers}")
    } else {
        format!("{rows} x {columns}")
    }
}

fn measured_cycles(design: &Design, is_trace: bool) -> Range<u64> {
    let is_open = |key| is_trace && !design.is_set(key);
    let from = if is_open(&WARMUP_CYCLES) { 0 } else { design.whole(&WARMUP_CYCLES) };
    from..if is_open(&MEASURE_CYCLES) { u64::MAX } else { from + design.whole(&MEASURE_CYCLES) }
}

fn table(
    design: &Design,
    file: &TextFile,
    grid: Grid,
    rate: f64,
    warnings: &mut Vec<Warning>,
) -> Result<Origin, InputError> {
    let table = table_file::read(file, grid, rate, design.counts(&PACKET_FLITS)[0])?;
    if !table.uses_rate {
        warnings.extend(design.unused(&[&RATE], "when every flow has its own `pir`"));
    }
    if !table.uses_size {
        warnings.extend(design.unused(&[&PACKET_FLITS], "when every flow has its own size"));
    }
    warnings.extend(traffic_warnings::of_table(
        file,
        &table.flows,
        grid,
        &measured_cycles(design, false),
    ));
    Ok(Origin::Table(table.by_node(grid)))
}

fn trace(
    design: &Design,
    file: &TextFile,
    grid: Grid,
    warnings: &mut Vec<Warning>,
) -> Result<Origin, InputError> {
    let trace = trace_file::read(file, grid, design.counts(&PACKET_FLITS)[0])?;
    warnings.extend(design.unused(&[&RATE], "on a trace, which gives each packet's cycle"));
    if !trace.uses_size {
        warnings
            .extend(design.unused(&[&PACKET_FLITS], "on a trace that gives each packet's size"));
    }
    warnings.extend(trace.warning);
    warnings.extend(traffic_warnings::of_trace(file, &trace.nodes, &measured_cycles(design, true)));
    Ok(Origin::Trace(trace.nodes))
}

/// The pattern, or what it needs that `grid` is not.
fn fitted(pattern: Pattern, grid: Grid) -> Result<Pattern, &'static str> {
    match pattern {
        Pattern::Transpose if grid.rows != grid.columns => Err("a square mesh"),
        Pattern::BitReversal | Pattern::Shuffle | Pattern::Butterfly
            if !grid.nodes().is_power_of_two() =>
        {
            Err("a number of nodes that is a power of two")
        }
        _ => Ok(pattern),
    }
}
