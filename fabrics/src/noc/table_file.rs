//! Reads Noxim's traffic tables.

use meshwright_input::{Column, Heading, InputError, Record, TextFile, quoted, real_number};
use meshwright_reference::noc::{Flow, Grid, Table};

use super::traffic_file::{self, DESTINATION, FLITS, SOURCE, whole};

const LINE: &str = "source destination [pir [por [t_on [t_off [t_period [flits]]]]]]";
pub const COLUMNS: &[Column] =
    &[SOURCE, DESTINATION, &["pir"], &["por"], &["ton"], &["toff"], &["tperiod"], FLITS];
pub const PIR: usize = 2;
const POR: usize = 3;
const T_ON: usize = 4;
const T_OFF: usize = 5;
const T_PERIOD: usize = 6;
const SIZE: usize = 7;
/// A sum of probabilities that is at most this is 1, but for rounding.
pub const FULL_LOAD: f64 = 1.0 + 1e-9;

pub struct ListedFlow {
    pub line: usize,
    pub source: usize,
    pub flow: Flow,
}

#[derive(Default)]
pub struct TableFile {
    pub flows: Vec<ListedFlow>,
    /// Whether any flow takes its probability, or its size, from the design.
    pub uses_rate: bool,
    pub uses_size: bool,
}

impl TableFile {
    pub fn by_node(&self, grid: Grid) -> Table {
        let mut table = Table(vec![vec![]; grid.nodes()]);
        self.flows.iter().for_each(|listed| table.0[listed.source].push(listed.flow));
        table
    }
}

/// A flow with no probability of its own offers `rate` flits in a cycle, in packets of `usual` flits.
pub fn read(file: &TextFile, grid: Grid, rate: f64, usual: usize) -> Result<TableFile, InputError> {
    let (heading, rows) = traffic_file::rows(file, COLUMNS)?;
    if let Some(heading) = heading.as_ref().filter(|heading| !heading.has(0) || !heading.has(1)) {
        return Err(heading
            .location()
            .refuse("these are not a table's columns", format!("use `{LINE}`")));
    }
    let mut width = heading.as_ref().map(Heading::width);
    // Under the usual heading a line may go on past it.
    let heading = heading
        .filter(|one| !one.is_in_order() || one.has_row_numbers() || one.known() < one.width());
    let mut table = TableFile::default();
    let mut steady = vec![0.0; grid.nodes()];
    for record in rows {
        let record = record?;
        if table.flows.is_empty() {
            width = width.or_else(|| Some(Heading::in_comment(&record, COLUMNS)?.width()));
        }
        let mut cells = match &heading {
            Some(heading) => named_cells(&record, heading)?,
            None => cells_in_order(&record, width)?,
        };
        // In Noxim a negative field takes its default, as does a period of 0.
        for (column, cell) in cells.iter_mut().enumerate().skip(PIR) {
            let is_default = |number: f64| number < 0.0 || (column == T_PERIOD && number == 0.0);
            cell.take_if(|cell| real_number(cell).is_some_and(is_default));
        }
        let source = record.index(cells[0].unwrap_or_default(), "node", grid.nodes())?;
        let flow = flow(&record, &cells, grid, rate, usual)?;
        if cells[T_ON..].iter().all(Option::is_none) {
            steady[source] += flow.probabilities[0];
        }
        if steady[source] > FULL_LOAD {
            let cause = format!("the flows from node {source} exceed one packet in a cycle");
            return Err(record.refuse(cause, "lower their probabilities to a sum of 1 or less"));
        }
        table.uses_rate |= cells[PIR].is_none();
        table.uses_size |= cells[SIZE].is_none();
        table.flows.push(ListedFlow { line: record.line, source, flow });
    }
    if table.flows.is_empty() {
        return Err(file.whole().refuse("it holds no traffic", format!("add `{LINE}`")));
    }
    Ok(table)
}

fn named_cells<'a>(
    record: &Record<'a>,
    heading: &Heading,
) -> Result<Vec<Option<&'a str>>, InputError> {
    let cells = heading.pick(record)?;
    heading.require(record, &cells, 0)?;
    heading.require(record, &cells, 1)?;
    match heading.unknown_number(record) {
        Some(name) => Err(heading.location().refuse(
            format!(
                "{} is no column of a table, and no column gives a trace's cycle",
                quoted(name)
            ),
            format!("rename or remove it; a table has `{LINE}`"),
        )),
        None => Ok(cells),
    }
}

/// `width` is the number of columns that a heading names.
fn cells_in_order<'a>(
    record: &Record<'a>,
    width: Option<usize>,
) -> Result<Vec<Option<&'a str>>, InputError> {
    let count = record.fields.len();
    let is_full = count == COLUMNS.len() || width == Some(count);
    if record.has_empty_cell() {
        return Err(record.empty_cell());
    } else if !is_full && record.has_tab_gap_after(2) {
        return Err(record.tab_gap());
    } else if !(2..=COLUMNS.len()).contains(&count) {
        let cause = format!("a flow has 2 to 8 fields, and this has {count}");
        return Err(record.refuse(cause, format!("write `{LINE}`")));
    }
    Ok((0..COLUMNS.len()).map(|column| record.fields.get(column).copied()).collect())
}

fn flow(
    record: &Record,
    cells: &[Option<&str>],
    grid: Grid,
    rate: f64,
    usual: usize,
) -> Result<Flow, InputError> {
    let probability = |column: usize, what: &str, usual: f64| {
        let Some(field) = cells[column] else { return Ok(usual) };
        real_number(field).filter(|number| (0.0..=1.0).contains(number)).ok_or_else(|| {
            let cause = format!("the rate `{what}` cannot be {}", quoted(field));
            record.refuse(cause, "give the packets in a cycle, from 0 to 1")
        })
    };
    let time = |column: usize, what: &str, least: u64| {
        cells[column].map(|field| whole(record, field, what, [least, 1 << 62])).transpose()
    };
    let destination = record.index(cells[1].unwrap_or_default(), "node", grid.nodes())?;
    let flits = traffic_file::flits(record, cells[SIZE], usual)?;
    let first = probability(PIR, "pir", rate / flits as f64)?;
    let on = time(T_ON, "`t_on`", 0)?.unwrap_or(0);
    let off = time(T_OFF, "`t_off`", on + 1)?;
    let period = time(T_PERIOD, "`t_period`", off.unwrap_or(on + 1))?.unwrap_or(u64::MAX);
    let probabilities = [first, probability(POR, "por", first)?];
    Ok(Flow { destination, probabilities, on, off: off.unwrap_or(period), period, flits })
}
