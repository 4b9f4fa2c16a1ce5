//! A stimulus as CSV: a line of inputs' names, and then a row for each cycle.

use meshwright_input::{InputError, Record, TextFile, Warning, closest, quoted};
use num_bigint::BigUint;

use super::{Ports, Recording};

const MOST_CYCLES: u64 = 1 << 40;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Input(usize),
    /// With this, a row lasts until the next one's cycle.
    Cycle,
    Ignored,
}

pub(super) fn read(
    file: &TextFile,
    ports: &Ports,
    warn: &mut dyn FnMut(Warning),
) -> Result<Recording, InputError> {
    let mut recording = Recording::new(ports);
    let mut records = file.records(&["#", "//"]);
    let Some(heading) = records.next().transpose()? else { return Ok(recording) };
    let columns = columns(&heading, ports, warn)?;
    for record in records {
        let record = record?;
        if record.has_empty_cell() {
            return Err(record.empty_cell());
        } else if record.fields.len() != columns.len() {
            let cause =
                format!("it has {} values for {} columns", record.fields.len(), columns.len());
            return Err(record.refuse(cause, "give one whole number in each column"));
        }
        let mut cycle = recording.cycles;
        if let Some(place) = columns.iter().position(|column| *column == Column::Cycle) {
            let given =
                number(record.fields[place], 64).and_then(|number| u64::try_from(number).ok());
            cycle = given.filter(|given| (cycle..MOST_CYCLES).contains(given)).ok_or_else(|| {
                let cause = format!("the cycle is {}", quoted(record.fields[place]));
                record.refuse(cause, format!("give a whole number from {cycle} to {MOST_CYCLES}, rising from row to row"))
            })?;
        }
        for (column, field) in columns.iter().zip(&record.fields) {
            let Column::Input(input) = *column else { continue };
            let port = &ports.inputs[input];
            let value = number(field, port.width).ok_or_else(|| {
                let cause = format!(
                    "{} is no number that fits the {} bits of `{}`",
                    quoted(field),
                    port.width,
                    port.name
                );
                record.refuse(cause, "write it as 200, -56, 0xc8, 0b11001000 or 8'hc8")
            })?;
            recording.set(ports, input, cycle, &value);
        }
        recording.cycles = cycle + 1;
    }
    Ok(recording)
}

fn columns(
    heading: &Record,
    ports: &Ports,
    warn: &mut dyn FnMut(Warning),
) -> Result<Vec<Column>, InputError> {
    let names = Vec::from_iter(ports.inputs.iter().map(|port| &*port.name));
    let mut columns = Vec::new();
    for &field in &heading.fields {
        // Verilog tells letter cases apart, so another case serves only if it leaves no doubt.
        let alike = Vec::from_iter(
            (0..names.len()).filter(|&input| names[input].eq_ignore_ascii_case(field)),
        );
        let input = names
            .iter()
            .position(|name| *name == field)
            .or(alike.first().copied().filter(|_| alike.len() == 1));
        let column = match input {
            Some(input) => Column::Input(input),
            None if ports.outputs.iter().any(|port| port.name.eq_ignore_ascii_case(field)) => {
                warn(heading.location().warn(
                    format!("{} is an output, and is not compared", quoted(field)),
                    "remove the column",
                ));
                Column::Ignored
            }
            None if field.eq_ignore_ascii_case("cycle") => Column::Cycle,
            None if field.eq_ignore_ascii_case(&ports.clock) => Column::Ignored,
            None => {
                let known = Vec::from_iter(
                    names.iter().copied().filter(|name| !name.is_empty()).chain(["cycle"]),
                );
                let cause = format!(
                    "the first line names the columns, and there is no input {}",
                    quoted(field)
                );
                return Err(heading.refuse(cause, closest(field, &known)));
            }
        };
        if column != Column::Ignored && columns.contains(&column) {
            return Err(heading.refuse(
                format!("there are two columns {}", quoted(field)),
                "keep only one of them",
            ));
        }
        columns.push(column);
    }
    if heading.has_empty_cell() { Err(heading.empty_cell()) } else { Ok(columns) }
}

/// A whole number in two's complement, if it fits `width` bits.
fn number(text: &str, width: u32) -> Option<BigUint> {
    let text = text.to_lowercase().replace('_', "");
    let size = text.strip_prefix(['-', '+']).unwrap_or(&text);
    let (base, digits) = match size.split_once('\'') {
        Some((bits, rest)) if bits.bytes().all(|digit| digit.is_ascii_digit()) => {
            rest.trim_start_matches('s').split_at_checked(1)?
        }
        _ if ["0x", "0b", "0o"].iter().any(|prefix| size.starts_with(prefix)) => {
            size[1..].split_at(1)
        }
        _ if size == "true" => ("d", "1"),
        _ if size == "false" => ("d", "0"),
        // Spreadsheets add this.
        _ => ("d", size.strip_suffix(".0").unwrap_or(size)),
    };
    let radix =
        [("b", 2), ("o", 8), ("d", 10), ("h", 16), ("x", 16)].iter().find(|one| one.0 == base)?.1;
    let is_plain =
        digits.trim_start_matches('0').len() <= width as usize && !digits.starts_with('+');
    let size = BigUint::parse_bytes(digits.as_bytes(), radix).filter(|_| is_plain)?;
    let limit = BigUint::from(1_u8) << width;
    match text.starts_with('-') {
        true => (&size << 1 <= limit).then(|| (&limit - size) % &limit),
        false => (size < limit).then_some(size),
    }
}
