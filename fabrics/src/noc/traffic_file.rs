//! What Noxim's traffic tables and traces have in common, and which of the two a file is.

use meshwright_input::{Column, Heading, InputError, Record, TextFile};
use meshwright_input::{is_number, quoted, real_number, whole_number};

use super::keys::MOST_PACKET_FLITS;
use super::{table_file, trace_file};

pub const SOURCE: Column = &["source", "src", "from", "sender"];
pub const DESTINATION: Column = &["destination", "dst", "dest", "to", "target", "receiver"];
pub const FLITS: Column = &["flits", "size", "length", "len", "nflits", "numflits", "flitcount"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Table,
    Trace,
}

fn records(file: &TextFile) -> impl Iterator<Item = Result<Record<'_>, InputError>> {
    file.records(&["%", "#", "//"]).map(|record| record.map(Record::with_decimal_commas))
}

/// The heading, if there is one, and the lines of data.
pub fn rows<'a>(
    file: &'a TextFile,
    columns: &[Column],
) -> Result<
    (Option<Heading>, impl Iterator<Item = Result<Record<'a>, InputError>> + use<'a>),
    InputError,
> {
    let mut rows = records(file).peekable();
    let mut heading = None;
    let mut names = None;
    if let Some(Ok(first)) = rows.peek() {
        heading = Heading::of(first, columns)?;
        match heading {
            Some(_) => names = Some(first.fields.clone()),
            None => Heading::check_comment(first, columns)?,
        }
    }
    // Files that were joined repeat their heading.
    let is_data = move |row: &Result<Record, InputError>| {
        !row.as_ref().is_ok_and(|row| names.as_ref() == Some(&row.fields))
    };
    Ok((heading, rows.filter(is_data).map(|row| row.and_then(check_row))))
}

fn check_row(record: Record) -> Result<Record, InputError> {
    // As a comment mark it would turn `5%` into 5 and hide the rest of the line.
    if record.ends_at('%') && record.fields.iter().all(|field| is_number(field)) {
        return Err(
            record.refuse("`%` follows a number", "write 5% as 0.05, or put a space before %")
        );
    }
    record.check_has_a_number()?;
    Ok(record)
}

/// The one format that could hold `record`, unless both could.
fn format_of_row(record: &Record) -> Option<Format> {
    let numbers: Vec<u128> = record.fields.iter().map_while(|field| whole_number(field)).collect();
    let after = record.fields.get(numbers.len());
    match numbers[..] {
        [_, _, pir, ..] if pir > 1 => Some(Format::Trace),
        [] | [_] | [_, _] => Some(Format::Table),
        _ if after.is_some_and(|field| is_number(field)) => Some(Format::Table),
        [_, _, _, por, ..] if por > 1 => Some(Format::Trace),
        _ if after.is_some() => Some(Format::Trace),
        // No packet has 0 flits, and no node is written as 1.0.
        [_, _, _, flits, _, ..] if flits == 0 || record.fields[2].contains('.') => {
            Some(Format::Table)
        }
        _ => None,
    }
}

/// Whether a line that either format could hold is a flow that is on for a time, at full rate.
fn is_burst(record: &Record) -> bool {
    let number = |column: usize| real_number(record.fields.get(column)?);
    number(2) == Some(1.0) && number(4).zip(number(5)).is_some_and(|(on, off)| on + 1.0 < off)
}

/// Goes by the heading, or by the first line that only one format could hold.
pub fn format_of(file: &TextFile) -> Result<Format, InputError> {
    let Some(first) = records(file).next().transpose()? else { return Ok(Format::Table) };
    let is_trace = |heading: &Heading| heading.has(trace_file::CYCLE);
    let is_table = |heading: &Heading| heading.has(table_file::PIR);
    if let Some(heading) = Heading::of(&first, trace_file::COLUMNS)? {
        let as_table = Heading::of(&first, table_file::COLUMNS)?;
        return match as_table.is_some_and(|one| is_table(&one) || one.known() == one.width()) {
            false => Ok(Format::Trace),
            true if is_trace(&heading) => Err(either(file)),
            true => Ok(Format::Table),
        };
    }
    let mut all_are_bursts = true;
    for record in records(file) {
        let record = check_row(record?)?;
        if let Some(format) = format_of_row(&record) {
            return Ok(format);
        } else if record.fields.len() != first.fields.len()
            && record.fields.len().max(first.fields.len()) > 4
        {
            return Ok(Format::Table);
        }
        all_are_bursts &= is_burst(&record);
    }
    if Heading::in_comment(&first, trace_file::COLUMNS).is_some_and(|one| is_trace(&one)) {
        Ok(Format::Trace)
    } else if all_are_bursts
        || Heading::in_comment(&first, table_file::COLUMNS).is_some_and(|one| is_table(&one))
    {
        Ok(Format::Table)
    } else {
        Err(either(file))
    }
}

fn either(file: &TextFile) -> InputError {
    file.whole().refuse(
        "every line could belong to a traffic table or to a trace",
        "say which, with `traffic: table` or `traffic: trace`",
    )
}

pub fn whole(record: &Record, field: &str, what: &str, range: [u64; 2]) -> Result<u64, InputError> {
    let number = whole_number(field).and_then(|number| u64::try_from(number).ok());
    number.filter(|number| (range[0]..=range[1]).contains(number)).ok_or_else(|| {
        let fix = format!("give a whole number from {} to {}", range[0], range[1]);
        record.refuse(format!("{what} cannot be {}", quoted(field)), fix)
    })
}

pub fn flits(record: &Record, field: Option<&str>, usual: usize) -> Result<usize, InputError> {
    let read = |field| whole(record, field, "a size", [1, MOST_PACKET_FLITS as u64]);
    Ok(field.map(read).transpose()?.map_or(usual, |flits| flits as usize))
}

#[cfg(test)]
mod tests {
    use meshwright_reference::noc::Grid;
    use proptest::prelude::*;

    use super::*;
    use meshwright_input::testing::{config, file, mutated};

    const GRID: Grid = Grid::mesh(4, 4);
    const TABLE: &str = "% flows\n0 15 0.05 0.25 10 50 100 3\n3 4 0.01\n5 6\n";
    const TRACE: &str = "0 1 2 8\n0 3 0 1\n7 1 15 2\n";
    const NAMED: &str = ",time,src,dst,size,note\n0,0,1,2,8,a b\n1,0,3,0,1,\n";

    #[test]
    fn a_table_reads_the_same_from_a_spreadsheet() {
        let read = |text: &str| {
            let table = table_file::read(&file(text.as_bytes()).unwrap(), GRID, 0.1, 8).unwrap();
            Vec::from_iter(table.flows.iter().map(|listed| (listed.source, listed.flow)))
        };
        for saved in [
            "0;15;0,05;0,25;10;50;100;3\n3;4;0,01;;;;;\n5;6;;;;;;\n",
            "src,dst,pir,por\n0,15,\"0,050\",.25,10,50,100,3\n3,4,1e-2,,\n5, 6\n",
            "0\t15\t0,05\t0,25\t10\t50\t100\t3 % burst\n3 4 0,01\n5 6\n",
            "0\t15\t0.05\t\t0.25\t10\t50\t100\t3\n3\t\t4\t\t0.01\n5\t\t6\n",
            "0 15 0.05 0.25 10 50 100 3\n3 4 0.01 -1 -1 -1 0\n5 6 -1.0\n",
            ",dst,src,flits,pir,por,t_on,t_off,t_period,note\n0,15,0,3,.05,.25,10,50,100,a b\n1,4,3,,.01\n2,6,5\n",
        ] {
            assert_eq!(read(saved), read(TABLE), "{saved}");
        }
    }

    #[test]
    fn a_trace_may_name_its_columns_and_be_out_of_order() {
        let read =
            |text: &str| trace_file::read(&file(text.as_bytes()).unwrap(), GRID, 8).unwrap().nodes;
        assert_eq!(read("Src,Dst,Size,Time\n1,15,2,7\n1,2,8,0\n3,0,1,0\n"), read(TRACE));
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn damaged_traffic_is_read_or_refused_with_a_fix(
            bytes in prop_oneof![mutated(TABLE.to_owned()), mutated(TRACE.to_owned()), mutated(NAMED.to_owned())]
        ) {
            let sent = file(&bytes).and_then(|file| Ok(match format_of(&file)? {
                Format::Table => table_file::read(&file, GRID, 0.1, 8)?.by_node(GRID).source(0, 200, 1).collect(),
                Format::Trace => trace_file::read(&file, GRID, 8)?.nodes.concat(),
            }));
            match sent {
                Ok(sent) => prop_assert!(sent.iter().all(|one| one.destination < 16 && one.flits > 0)),
                Err(error) => prop_assert!(error.to_string().contains("fix: ")),
            }
        }
    }
}
