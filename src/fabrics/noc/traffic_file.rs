//! Reads Noxim's traffic tables, and traces.

use meshwright_reference::noc::{Flow, Grid, Packet, Table};

use super::{MOST_CYCLES, MOST_PACKET_FLITS};
use meshwright_input::{InputError, Record, TextFile, quoted, real_number, whole_number};

const TABLE_LINE: &str = "source destination [pir [por [t_on [t_off [t_period [flits]]]]]]";
/// The names that a trace's heading may give its columns.
const TRACE_COLUMNS: [&[&str]; 4] = [
    &["cycle", "time"],
    &["source", "src"],
    &["destination", "dst", "dest"],
    &["flits", "size", "length"],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Table,
    Trace,
}

fn records(file: &TextFile) -> impl Iterator<Item = Result<Record<'_>, InputError>> {
    file.records(&["%", "#", "//"]).map(|record| match record? {
        record if record.has_empty_cell() => {
            Err(record
                .refuse("a cell is empty", "fill it, so that the later ones keep their place"))
        }
        // As a comment mark it would turn `5%` into 5 and hide the rest of the line.
        record if record.ends_at('%') => {
            Err(record.refuse("`%` follows a number", "write 5% as 0.05, or put a space before %"))
        }
        record => Ok(record.with_decimal_commas()),
    })
}

fn trace_column(field: &str) -> Option<usize> {
    TRACE_COLUMNS.iter().position(|names| names.contains(&&*field.to_lowercase()))
}

fn is_heading(record: &Record) -> bool {
    record.fields.iter().all(|field| field.starts_with(char::is_alphabetic))
        && record.fields.iter().any(|field| trace_column(field).is_some())
}

/// Goes by the first line that only one format could hold.
pub fn format_of(file: &TextFile) -> Result<Format, InputError> {
    let mut is_empty = true;
    for record in records(file) {
        let record = record?;
        let numbers: Option<Vec<u128>> = record.fields.iter().copied().map(whole_number).collect();
        match numbers.as_deref() {
            None if record.fields.iter().any(|field| trace_column(field) == Some(0)) => {
                return Ok(Format::Trace);
            }
            Some([_, _, 0..=1] | [_, _, 0..=1, 0..=1]) => is_empty = false,
            Some([_, _, _] | [_, _, _, _]) => return Ok(Format::Trace),
            _ => return Ok(Format::Table),
        }
    }
    match is_empty {
        true => Ok(Format::Table),
        false => Err(file.whole().refuse(
            "every line could belong to a traffic table or to a trace",
            "say which, with `traffic: table` or `traffic: trace`",
        )),
    }
}

fn whole(record: &Record, field: &str, what: &str, range: [u64; 2]) -> Result<u64, InputError> {
    let number = whole_number(field).and_then(|number| u64::try_from(number).ok());
    number.filter(|number| (range[0]..=range[1]).contains(number)).ok_or_else(|| {
        let fix = format!("give a whole number from {} to {}", range[0], range[1]);
        record.refuse(format!("{what} cannot be {}", quoted(field)), fix)
    })
}

fn flits(record: &Record, field: Option<&&str>, usual: usize) -> Result<usize, InputError> {
    let read = |field: &&str| whole(record, field, "a size", [1, MOST_PACKET_FLITS as u64]);
    Ok(field.map(read).transpose()?.map_or(usual, |flits| flits as usize))
}

/// A flow with no probability of its own offers `rate` flits in a cycle.
pub fn table(file: &TextFile, grid: Grid, rate: f64, usual: usize) -> Result<Table, InputError> {
    let mut table = Table(vec![vec![]; grid.nodes()]);
    let mut steady = vec![0.0; grid.nodes()];
    for (index, record) in records(file).enumerate() {
        let record = record?;
        if index == 0 && is_heading(&record) {
            check_table_heading(&record)?;
            continue;
        }
        let (source, flow) = flow(&record, grid, rate, usual)?;
        steady[source] += if record.fields.len() <= 4 { flow.probabilities[0] } else { 0.0 };
        if steady[source] > 1.0 + 1e-9 {
            let cause = format!("the flows from node {source} exceed one packet in a cycle");
            return Err(record.refuse(cause, "lower their probabilities to a sum of 1 or less"));
        }
        table.0[source].push(flow);
    }
    if table.0.iter().all(Vec::is_empty) {
        return Err(file.whole().refuse("it holds no traffic", format!("add `{TABLE_LINE}`")));
    }
    Ok(table)
}

fn check_table_heading(record: &Record) -> Result<(), InputError> {
    let names = ["", "", "pir", "por", "t_on", "t_off", "t_period", ""];
    let fits = |(column, field): (usize, &&str)| match column {
        0 | 1 => trace_column(field) == Some(column + 1),
        7 => trace_column(field) == Some(3),
        _ => names.get(column).is_some_and(|name| field.eq_ignore_ascii_case(name)),
    };
    match record.fields.iter().enumerate().all(fits) {
        true => Ok(()),
        false => {
            Err(record.refuse("these are not a table's columns", format!("use `{TABLE_LINE}`")))
        }
    }
}

fn flow(record: &Record, grid: Grid, rate: f64, usual: usize) -> Result<(usize, Flow), InputError> {
    let fields = &record.fields;
    if !(2..=8).contains(&fields.len()) {
        let cause = format!("a flow has 2 to 8 fields, and this has {}", fields.len());
        return Err(record.refuse(cause, format!("write `{TABLE_LINE}`")));
    }
    let node = |column: usize| record.index(fields[column], "node", grid.nodes());
    let probability = |column: usize, what: &str, usual: f64| {
        let Some(field) = fields.get(column) else { return Ok(usual) };
        real_number(field).filter(|number| (0.0..=1.0).contains(number)).ok_or_else(|| {
            let cause = format!("the rate `{what}` cannot be {}", quoted(field));
            record.refuse(cause, "give the packets in a cycle, from 0 to 1")
        })
    };
    let time = |column: usize, what: &str, least: u64, usual: u64| {
        fields.get(column).map_or(Ok(usual), |field| whole(record, field, what, [least, 1 << 62]))
    };
    let (source, destination) = (node(0)?, node(1)?);
    let flits = flits(record, fields.get(7), usual)?;
    let first = probability(2, "pir", rate / flits as f64)?;
    let on = time(4, "`t_on`", 0, 0)?;
    let off = time(5, "`t_off`", on + 1, u64::MAX)?;
    let period = time(6, "`t_period`", off, u64::MAX)?;
    let probabilities = [first, probability(3, "por", first)?];
    Ok((source, Flow { destination, probabilities, on, off, period, flits }))
}

/// Each node's packets, in order of time. Without a column of sizes, packets have `usual` flits.
pub fn trace(file: &TextFile, grid: Grid, usual: usize) -> Result<Vec<Vec<Packet>>, InputError> {
    let fix = "write `cycle source destination flits` on every line";
    let mut nodes = vec![Vec::<Packet>::new(); grid.nodes()];
    // Where the cycle, the source, the destination and any size stand.
    let (mut places, mut width) = (Vec::new(), 0);
    for record in records(file) {
        let record = record?;
        let count = record.fields.len();
        if places.is_empty() && is_heading(&record) {
            let place = |column| record.fields.iter().position(|f| trace_column(f) == Some(column));
            (places, width) = ((0..4).map_while(place).collect(), count);
            // Other columns are passed over, unless one of them may be the size.
            if places.len() < count.clamp(3, 4) {
                return Err(record.refuse("these are not a trace's columns", fix));
            }
            continue;
        } else if places.is_empty() {
            width = if count == 3 { 3 } else { 4 };
            places = (0..width).collect();
        }
        if count != width {
            return Err(record.refuse(format!("it has {count} fields, not {width}"), fix));
        }
        let fields: Vec<&str> = places.iter().map(|&place| record.fields[place]).collect();
        let created = whole(&record, fields[0], "a cycle", [0, MOST_CYCLES])?;
        let source = record.index(fields[1], "node", grid.nodes())?;
        let destination = record.index(fields[2], "node", grid.nodes())?;
        let flits = flits(&record, fields.get(3), usual)?;
        nodes[source].push(Packet { created, source, destination, flits });
    }
    if nodes.iter().all(Vec::is_empty) {
        return Err(file.whole().refuse("it holds no traffic", fix));
    }
    nodes.iter_mut().for_each(|packets| packets.sort_by_key(|packet| packet.created));
    Ok(nodes)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use meshwright_input::testing::{config, file, mutated};

    const GRID: Grid = Grid { rows: 4, columns: 4 };
    const TABLE: &str = "% flows\n0 15 0.05 0.25 10 50 100 3\n3 4 0.01\n5 6\n";
    const TRACE: &str = "0 1 2 8\n0 3 0 1\n7 1 15 2\n";

    #[test]
    fn a_table_reads_the_same_from_a_spreadsheet() {
        let read = |text: &str| table(&file(text.as_bytes()).unwrap(), GRID, 0.1, 8).unwrap();
        for saved in [
            "0;15;0,05;0,25;10;50;100;3\n3;4;0,01;;;;;\n5;6;;;;;;\n",
            "src,dst,pir,por\n0,15,\"0,05\",.25,10,50,100,3\n3,4,1e-2,,\n5, 6\n",
            "0\t15\t0,05\t0,25\t10\t50\t100\t3 % burst\n3 4 0,01\n5 6\n",
        ] {
            assert_eq!(read(saved), read(TABLE), "{saved}");
        }
    }

    #[test]
    fn a_trace_may_name_its_columns_and_be_out_of_order() {
        let read = |text: &str| trace(&file(text.as_bytes()).unwrap(), GRID, 8).unwrap();
        assert_eq!(read("Src,Dst,Size,Time\n1,15,2,7\n1,2,8,0\n3,0,1,0\n"), read(TRACE));
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn damaged_traffic_is_read_or_refused_with_a_fix(
            bytes in prop_oneof![mutated(TABLE.to_owned()), mutated(TRACE.to_owned())]
        ) {
            let sent = file(&bytes).and_then(|file| Ok(match format_of(&file)? {
                Format::Table => table(&file, GRID, 0.1, 8)?.source(0, 200, 1).collect(),
                Format::Trace => trace(&file, GRID, 8)?.concat(),
            }));
            match sent {
                Ok(sent) => prop_assert!(sent.iter().all(|one| one.destination < 16 && one.flits > 0)),
                Err(error) => prop_assert!(error.to_string().contains("fix: ")),
            }
        }
    }
}
