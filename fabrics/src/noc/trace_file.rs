//! Reads a trace: a packet on each line.

use meshwright_input::{Column, Heading, InputError, Record, TextFile, Warning, is_number, quoted};
use meshwright_reference::noc::{Grid, Packet};

use super::keys::MOST_CYCLES;
use super::traffic_file::{self, DESTINATION, FLITS, SOURCE};

const FIX: &str = "write `cycle source destination flits` on every line";
const TIME: Column =
    &["cycle", "time", "cycles", "timestamp", "tick", "ticks", "clock", "clk", "ts", "t"];
pub const COLUMNS: &[Column] = &[TIME, SOURCE, DESTINATION, FLITS];
pub const CYCLE: usize = 0;
const SIZE: usize = 3;

pub struct TraceFile {
    /// Each node's packets, in order of time.
    pub nodes: Vec<Vec<Packet>>,
    /// Whether packets take their size from the design.
    pub uses_size: bool,
    pub warning: Option<Warning>,
}

/// A packet's cycle, source and destination, and its size if the trace has sizes.
type Cells<'a> = ([&'a str; 3], Option<&'a str>);

/// Without a column of sizes, packets have `usual` flits.
pub fn read(file: &TextFile, grid: Grid, usual: usize) -> Result<TraceFile, InputError> {
    let (heading, rows) = traffic_file::rows(file, COLUMNS)?;
    if let Some(heading) = &heading
        && let Some(missing) = (0..SIZE).find(|&column| !heading.has(column))
    {
        return Err(heading.location().refuse(
            format!("no column gives a trace's `{}`, and these are not a table's columns", COLUMNS[missing][0]),
            "name a trace's `cycle source destination flits`, or a table's `source destination pir`",
        ));
    }
    let mut trace =
        TraceFile { nodes: vec![vec![]; grid.nodes()], uses_size: false, warning: None };
    let mut width = None;
    for record in rows {
        let record = record?;
        let ([cycle, source, destination], size) = match &heading {
            Some(heading) => named_cells(&record, heading)?,
            None => {
                let width = *width.get_or_insert_with(|| {
                    trace.warning = unnamed_columns(&record);
                    numbers_in(&record).max(SIZE)
                });
                cells_in_order(&record, width)?
            }
        };
        let created = traffic_file::whole(&record, cycle, "a cycle", [0, MOST_CYCLES])?;
        let source = record.index(source, "node", grid.nodes())?;
        let destination = record.index(destination, "node", grid.nodes())?;
        let flits = traffic_file::flits(&record, size, usual)?;
        trace.uses_size |= size.is_none();
        trace.nodes[source].push(Packet { created, source, destination, flits });
    }
    if trace.nodes.iter().all(Vec::is_empty) {
        return Err(file.whole().refuse("it holds no traffic", FIX));
    }
    trace.nodes.iter_mut().for_each(|packets| packets.sort_by_key(|packet| packet.created));
    Ok(trace)
}

fn named_cells<'a>(record: &Record<'a>, heading: &Heading) -> Result<Cells<'a>, InputError> {
    let cells = heading.pick(record)?;
    let cell = |column| heading.require(record, &cells, column);
    // Other columns are passed over, unless one of them may be the size.
    if !heading.has(SIZE)
        && let Some(name) = heading.unknown_number(record)
    {
        let cause = format!("no column is called `flits`, and {} may be the size", quoted(name));
        return Err(heading
            .location()
            .refuse(cause, "give each packet's flits under `flits`, or remove that column"));
    }
    Ok(([cell(0)?, cell(1)?, cell(2)?], heading.has(SIZE).then(|| cell(SIZE)).transpose()?))
}

/// The fields before any note, which starts with a letter.
fn numbers_in(record: &Record) -> usize {
    record.fields.iter().take_while(|field| !field.starts_with(char::is_alphabetic)).count()
}

/// `width` is the count of numbers on the first line.
fn cells_in_order<'a>(record: &Record<'a>, width: usize) -> Result<Cells<'a>, InputError> {
    let count = numbers_in(record);
    if record.has_empty_cell() {
        return Err(record.empty_cell());
    } else if count <= SIZE && record.has_tab_gap_after(1) {
        return Err(record.tab_gap());
    } else if count != width {
        return Err(record.refuse(format!("it has {count} numbers, not {width}"), FIX));
    } else if count == SIZE && record.fields[SIZE..].iter().any(|field| is_number(field)) {
        let cause = format!(
            "the size may be the number after {}, or be left out",
            quoted(record.fields[SIZE])
        );
        return Err(record.refuse(cause, "add a heading that names the columns"));
    }
    let fields = &record.fields;
    Ok(([fields[0], fields[1], fields[2]], (count > SIZE).then(|| fields[SIZE])))
}

fn unnamed_columns(first: &Record) -> Option<Warning> {
    let count = numbers_in(first);
    (count > COLUMNS.len() && Heading::in_comment(first, COLUMNS).is_none()).then(|| {
        first.location().warn(
            format!("of these {count} numbers, the first 4 are taken as `cycle source destination flits`"),
            "add a heading that names the columns",
        )
    })
}
