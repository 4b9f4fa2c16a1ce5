//! Reads the format of Reinelt, "TSPLIB 95", with its rules for distances.

use std::collections::HashMap;

use meshwright_reference::aco::{Matrix, Problem};
use nom::bytes::complete::take_while1;
use nom::character::complete::{one_of, space0};
use nom::combinator::opt;
use nom::{IResult, Parser};

use super::number_files::{check_size, entry};
use meshwright_input::{
    InputError, Location, Record, TextFile, closest, is_grouped, quoted, real_number,
};

const METRICS: [&str; 7] = ["explicit", "euc_2d", "ceil_2d", "man_2d", "max_2d", "att", "geo"];
const FORMATS: [&str; 9] = [
    "full_matrix",
    "upper_row",
    "lower_row",
    "upper_diag_row",
    "lower_diag_row",
    "upper_col",
    "lower_col",
    "upper_diag_col",
    "lower_diag_col",
];
const KEYWORDS: [&str; 13] = [
    "name",
    "type",
    "comment",
    "dimension",
    "edge_weight_type",
    "edge_weight_format",
    "node_coord_type",
    "display_data_type",
    "node_coord_section",
    "edge_weight_section",
    "display_data_section",
    "tour_section",
    "eof",
];

/// A keyword's line, the first word after it, and the lines of data under it.
struct Entry<'a> {
    location: Location,
    value: String,
    data: Vec<Record<'a>>,
}

struct Entries<'a>(&'a TextFile, HashMap<String, Entry<'a>>);

/// A keyword, and the first word of its value.
fn keyword_line(line: &str) -> IResult<&str, (&str, Option<&str>)> {
    let word = |ends: &'static str| {
        take_while1(move |one: char| !one.is_whitespace() && !ends.contains(one))
    };
    let parts = (space0, word(":=,;"), space0, opt(one_of(":=")), space0, opt(word(",;")));
    parts.map(|(_, keyword, _, _, _, value)| (keyword, value)).parse(line)
}

impl<'a> Entries<'a> {
    fn read(file: &'a TextFile) -> Result<Self, InputError> {
        let lines: Vec<&str> = file.text.lines().collect();
        let mut entries = HashMap::<String, Entry>::new();
        let mut section = String::new();
        for record in file.records(&["#"]) {
            let record = record?.with_decimal_commas();
            let starts_with_letter =
                record.fields.first().is_some_and(|first| first.starts_with(char::is_alphabetic));
            let Some((_, (keyword, value))) =
                keyword_line(lines[record.line - 1]).ok().filter(|_| starts_with_letter)
            else {
                match entries.get_mut(&section).filter(|_| section.ends_with("_section")) {
                    Some(entry) => entry.data.push(record),
                    None => {
                        return Err(record.refuse(
                            "this is in no section",
                            "put a line such as NODE_COORD_SECTION above it",
                        ));
                    }
                }
                continue;
            };
            section = keyword.to_lowercase();
            let value = value.unwrap_or_default().to_lowercase();
            if section == "eof" {
                break;
            } else if section == "type" && value != "tsp" && value != "atsp" {
                let cause = format!(
                    "problems of the type {} are not supported",
                    quoted(&value.to_uppercase())
                );
                return Err(record.refuse(cause, "use a file of type TSP or ATSP"));
            } else if !KEYWORDS.contains(&&*section) {
                let cause = format!("the keyword {} is not supported", quoted(keyword));
                return Err(record.refuse(cause, closest(keyword, &KEYWORDS)));
            }
            let entry = Entry { location: record.location(), value, data: vec![] };
            if entries.insert(section.clone(), entry).is_some() && section != "comment" {
                return Err(record.refuse(format!("{keyword} stands twice"), "keep one of them"));
            }
        }
        Ok(Self(file, entries))
    }

    fn get(&self, keyword: &str) -> Result<&Entry<'a>, InputError> {
        self.1.get(keyword).ok_or_else(|| {
            let cause = format!("it has no {}", keyword.to_uppercase());
            self.0.whole().refuse(cause, "check that this is a whole TSPLIB file")
        })
    }

    fn choice(&self, keyword: &str, choices: &[&str]) -> Result<&str, InputError> {
        let Entry { location, value, .. } = self.get(keyword)?;
        let cause = format!(
            "the {} {} is not supported",
            keyword.to_uppercase(),
            quoted(&value.to_uppercase())
        );
        match choices.contains(&&**value) {
            true => Ok(value),
            false => Err(location.refuse(cause, closest(value, choices))),
        }
    }
}

pub fn read(file: &TextFile) -> Result<Problem, InputError> {
    let entries = Entries::read(file)?;
    let Entry { location, value, .. } = entries.get("dimension")?;
    let size = check_size(entry(value, || location.clone())? as usize, location)?;
    Ok(Problem::Tsp(match entries.choice("edge_weight_type", &METRICS)? {
        "explicit" => {
            let format = entries.choice("edge_weight_format", &FORMATS)?;
            explicit(entries.get("edge_weight_section")?, format, size)?
        }
        metric => measured(entries.get("node_coord_section")?, metric, size)?,
    }))
}

fn check_count(section: &Entry, what: &str, found: usize, needed: usize) -> Result<(), InputError> {
    if found == needed {
        return Ok(());
    }
    let end = section.data.last().map_or(section.location.clone(), Record::location);
    let cause = format!("the DIMENSION calls for {needed} {what}, and there are {found}");
    Err(end.refuse(cause, "check the DIMENSION, and that the file is whole"))
}

fn explicit(section: &Entry, format: &str, size: usize) -> Result<Matrix, InputError> {
    // A triangle by columns has its numbers in the order of the other one by rows.
    let is_upper = format.starts_with("upper") == format.ends_with("row");
    let is_listed = |&(row, column): &(usize, usize)| match format {
        "full_matrix" => true,
        _ if row == column => format.contains("diag"),
        _ => (column > row) == is_upper,
    };
    let places: Vec<_> =
        (0..size * size).map(|at| (at / size, at % size)).filter(is_listed).collect();
    let fields = || {
        section
            .data
            .iter()
            .flat_map(|record| record.fields.iter().map(move |field| (record, field)))
    };
    check_count(section, "weights", fields().count(), places.len())?;
    let mut matrix = vec![vec![0; size]; size];
    // No tour uses the diagonal, where files put anything.
    for ((row, column), (record, field)) in
        places.into_iter().zip(fields()).filter(|one| one.0.0 != one.0.1)
    {
        let whole =
            real_number(field).filter(|number| number.fract() == 0.0 && !field.contains(','));
        let text = whole.map_or(field.to_string(), |number| number.to_string());
        matrix[row][column] = entry(&text, || record.location())?;
        if format != "full_matrix" {
            matrix[column][row] = matrix[row][column];
        }
    }
    Ok(matrix)
}

/// `1,024` is about one or about a thousand, unless another number has what must be a decimal comma.
fn refuse_thousands(section: &Entry) -> Result<(), InputError> {
    let fields = section
        .data
        .iter()
        .flat_map(|record| record.fields.iter().map(move |field| (record, field)));
    let with_commas: Vec<_> = fields.filter(|(_, field)| field.contains(',')).collect();
    let all_group =
        with_commas.iter().all(|(_, field)| is_grouped(field.trim_start_matches(['-', '+']), ','));
    match with_commas.first().filter(|_| all_group) {
        Some((record, field)) => Err(record.refuse(
            format!("the comma in {} may mark thousands or a fraction", quoted(field)),
            "remove thousands separators, and write fractions with a point",
        )),
        None => Ok(()),
    }
}

fn measured(section: &Entry, metric: &str, size: usize) -> Result<Matrix, InputError> {
    check_count(section, "cities", section.data.len(), size)?;
    refuse_thousands(section)?;
    let mut cities = vec![None; size];
    let from_zero = section.data.iter().any(|record| record.fields.first() == Some(&"0"));
    for record in &section.data {
        let numbers: Option<Vec<f64>> = record.fields.iter().copied().map(real_number).collect();
        let Some(&[_, x, y]) = numbers.as_deref() else {
            return Err(record.refuse("this is not a city", "write its number and two coordinates"));
        };
        let number = (entry(record.fields[0], || record.location())? as usize)
            .wrapping_sub(usize::from(!from_zero));
        match cities.get_mut(number) {
            Some(city @ None) => *city = Some([x, y]),
            _ => {
                let cause = format!("the city number {} is repeated or too high", record.fields[0]);
                return Err(record.refuse(cause, format!("number the cities from 1 to {size}")));
            }
        }
    }
    let cities: Vec<[f64; 2]> = cities.into_iter().flatten().collect();
    let between = |from: usize, to: usize| match distance(metric, cities[from], cities[to]) {
        _ if from == to => Ok(0),
        length if length <= f64::from(u32::MAX) => Ok(length as u32),
        _ => Err(section
            .location
            .refuse("two cities are over 32 bits apart", "scale the coordinates down")),
    };
    (0..size).map(|from| (0..size).map(|to| between(from, to)).collect()).collect()
}

fn distance(metric: &str, a: [f64; 2], b: [f64; 2]) -> f64 {
    let across = (a[0] - b[0]).abs();
    let along = (a[1] - b[1]).abs();
    let square = across * across + along * along;
    let nearest = |length: f64| (length + 0.5).floor();
    match metric {
        "euc_2d" => nearest(square.sqrt()),
        "ceil_2d" => square.sqrt().ceil(),
        "man_2d" => nearest(across + along),
        "max_2d" => nearest(across.max(along)),
        "att" => (square / 10.0).sqrt().ceil(),
        _ => {
            #[allow(clippy::approx_constant, reason = "the published optima use just these digits")]
            let radians =
                |angle: f64| 3.141592 * (angle.trunc() + 5.0 * angle.fract() / 3.0) / 180.0;
            let a = a.map(radians);
            let b = b.map(radians);
            let first = (a[1] - b[1]).cos();
            let second = (a[0] - b[0]).cos();
            let third = (a[0] + b[0]).cos();
            let cosine = 0.5 * ((1.0 + first) * second - (1.0 - first) * third);
            (6378.388 * cosine.clamp(-1.0, 1.0).acos() + 1.0).floor()
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use meshwright_input::testing::{config, file, mutated};

    fn pair(metric: &str) -> String {
        format!(
            "DIMENSION : 2\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n2 -1.3 0\n1 9 2.04e1\n EOF\n"
        )
    }

    fn listed(format: &str, weights: &str) -> String {
        let heading = "TYPE: TSP (by hand)\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT";
        format!(
            "{heading}\nEDGE_WEIGHT_FORMAT: {format}\nEDGE_WEIGHT_SECTION\n{weights}\nDISPLAY_DATA_SECTION\n1 0 0"
        )
    }

    fn parse(text: &str) -> Problem {
        read(&file(text.as_bytes()).unwrap()).unwrap()
    }

    #[test]
    fn each_metric_rounds_by_its_own_rule() {
        for (metric, length) in [
            ("EUC_2D", 23),
            ("CEIL_2D", 23),
            ("MAN_2D", 31),
            ("MAX_2D", 20),
            ("ATT", 8),
            ("GEO", 2574),
        ] {
            assert_eq!(parse(&pair(metric)).cost(&[0, 1]), 2 * length, "{metric}");
        }
        assert_eq!(
            distance("euc_2d", [0.0; 2], [1.0; 2]) + 1.0,
            distance("ceil_2d", [0.0; 2], [1.0; 2])
        );
    }

    #[test]
    fn every_format_gives_the_same_matrix() {
        let full = parse(&listed("FULL_MATRIX", "-1 1 2 3 1 99999999999 4 5\n2 4 0 6 3 5 6.0 0"));
        for (formats, weights) in [
            (["UPPER_ROW", "LOWER_COL"], "1 2 3 4 5 6"),
            (["LOWER_ROW", "UPPER_COL"], "1 2 4 3 5 6"),
            (["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], "0 1 2 3 0 4 5 0 6 0"),
            (["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], "0 1 0 2 4 0 3 5 6 0"),
        ] {
            formats
                .iter()
                .for_each(|format| assert_eq!(parse(&listed(format, weights)), full, "{format}"));
        }
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_damaged_file_is_read_or_refused_with_a_fix(
            bytes in prop_oneof![mutated(pair("GEO")), mutated(listed("UPPER_ROW", "1 2 3 4 5 6"))]
        ) {
            match file(&bytes).and_then(|file| read(&file)) {
                Ok(problem) => prop_assert!(problem.size() > 0),
                Err(error) => prop_assert!(error.to_string().contains("fix: ")),
            }
        }
    }
}
