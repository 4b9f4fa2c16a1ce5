//! A table's first line, which says where each column stands.

use super::records::fields_of;
use super::{InputError, Location, Record, is_number, quoted};

/// A column that a reader knows: its own name, then others that people give it. All are in lower
/// case, with their words run together.
pub type Column = &'static [&'static str];

/// Words that do not change which column is meant, as in `src_id` or `Number of flits`.
const FILLERS: [&str; 13] = [
    "count",
    "id",
    "in",
    "inject",
    "injection",
    "node",
    "num",
    "number",
    "of",
    "packet",
    "pkt",
    "port",
    "router",
];

pub struct Heading {
    location: Location,
    /// One for each cell, even a blank one.
    names: Vec<String>,
    delimiter: Option<char>,
    /// For each of the reader's columns, its cell.
    places: Vec<Option<usize>>,
}

impl Heading {
    /// `record` as a heading, if it holds no number and names any of `columns`.
    pub fn of(record: &Record, columns: &[Column]) -> Result<Option<Self>, InputError> {
        Self::parse(record.content, record.location(), columns)
    }

    /// A heading in the comment above `first`, if it has a name for each of that line's fields.
    pub fn in_comment(first: &Record, columns: &[Column]) -> Option<Self> {
        let above = (1..first.line).zip(first.file.text.lines());
        let (line, comment) = above.filter(|(_, text)| !text.trim().is_empty()).last()?;
        let text = comment.trim_start_matches(['#', '%', '/', ' ', '\t']);
        let heading = Self::parse(text, first.file.at(line), columns).ok()??;
        (heading.known() >= 2 && heading.width() == first.fields.len()).then_some(heading)
    }

    /// Refuses a table whose columns would be taken in order, though a comment gives another order.
    pub fn check_comment(first: &Record, columns: &[Column]) -> Result<(), InputError> {
        match Self::in_comment(first, columns).filter(|heading| !heading.is_in_order()) {
            Some(heading) => Err(heading.location.refuse(
                "this comment names the columns in another order than the usual one",
                "remove its comment mark to make it the heading, or remove the line",
            )),
            None => Ok(()),
        }
    }

    fn parse(
        text: &str,
        location: Location,
        columns: &[Column],
    ) -> Result<Option<Self>, InputError> {
        let delimiter = ['\t', ';', ',', '|'].into_iter().find(|mark| text.trim().contains(*mark));
        let cells = delimiter.map_or_else(|| fields_of(text), |mark| split(text, mark));
        if cells.iter().any(|cell| cell.starts_with(|first: char| first.is_ascii_digit())) {
            return Ok(None);
        }
        let read = |names: Vec<String>, delimiter| {
            let find = |column: &Column| place_of(column, &names, &location);
            let places = columns.iter().map(find).collect::<Result<_, _>>()?;
            Ok::<_, InputError>(Self { location: location.clone(), names, delimiter, places })
        };
        let mut heading = read(cells.into_iter().map(str::to_owned).collect(), delimiter)?;
        // Spaces may separate some of the names, or all of them.
        if let Ok(spaced) = read(spaced_names(text), None)
            && (delimiter.is_none() || (heading.known() < 2 && spaced.known() >= 2))
        {
            heading = spaced;
        }
        Ok((heading.known() > 0).then_some(heading))
    }

    pub fn location(&self) -> &Location {
        &self.location
    }

    pub fn has(&self, column: usize) -> bool {
        self.places[column].is_some()
    }

    /// How many cells have a name.
    pub fn width(&self) -> usize {
        self.names.iter().filter(|name| !name.is_empty()).count()
    }

    /// How many of the reader's columns it names.
    pub fn known(&self) -> usize {
        self.places.iter().flatten().count()
    }

    /// Whether each known column is where it would be with no heading.
    pub fn is_in_order(&self) -> bool {
        let rank =
            |place: usize| self.names[..place].iter().filter(|name| !name.is_empty()).count();
        let mut places = self.places.iter().enumerate();
        places.all(|(column, place)| place.is_none_or(|place| rank(place) == column))
    }

    /// Whether the first cell is blank, as above the row numbers that pandas and R write.
    pub fn has_row_numbers(&self) -> bool {
        self.names[0].is_empty()
    }

    /// The cell of `record` in each of the reader's columns, unless it is absent or empty.
    pub fn pick<'a>(&self, record: &Record<'a>) -> Result<Vec<Option<&'a str>>, InputError> {
        let cells = self.cells(record)?;
        let cell = |place: &Option<usize>| Some(cells[(*place)?]).filter(|cell| !cell.is_empty());
        Ok(self.places.iter().map(cell).collect())
    }

    /// The cell of `record` in `column`, from those that [`Self::pick`] gave.
    pub fn require<'a>(
        &self,
        record: &Record,
        picked: &[Option<&'a str>],
        column: usize,
    ) -> Result<&'a str, InputError> {
        picked[column].ok_or_else(|| {
            let name = self.places[column].map_or("", |place| &self.names[place]);
            record.refuse(
                format!("the cell under {} is empty", quoted(name)),
                "fill it, or remove the line",
            )
        })
    }

    /// The name of an unknown column in which `record` has a number. Row numbers do not count.
    pub fn unknown_number(&self, record: &Record) -> Option<&str> {
        let cells = self.cells(record).ok()?;
        let is_label = |name: &str| {
            words(name).iter().all(|word| {
                ["id", "index", "row", "packet", "flow", "unnamed", "0"].contains(&&**word)
            })
        };
        let is_unknown = |place: &usize| !self.is_known(*place) && !is_label(&self.names[*place]);
        let place = (0..cells.len()).filter(is_unknown).find(|&place| is_number(cells[place]))?;
        Some(&self.names[place])
    }

    fn is_known(&self, place: usize) -> bool {
        self.places.contains(&Some(place))
    }

    /// One for each cell of the heading.
    fn cells<'a>(&self, record: &Record<'a>) -> Result<Vec<&'a str>, InputError> {
        let width = self.names.len();
        let delimiter = self.delimiter.filter(|mark| record.content.contains(*mark));
        let mut cells = match delimiter {
            Some(mark) => split(record.content, mark),
            None if record.has_empty_cell() => return Err(record.empty_cell()),
            None => self.under_the_names(&record.fields),
        };
        let is_filled = |place: &usize| cells.get(*place).is_some_and(|cell| !cell.is_empty());
        // Several tabs may only line the columns up.
        if delimiter == Some('\t')
            && !self.has_row_numbers()
            && record.fields.len() == self.width()
            && !self.places.iter().flatten().all(is_filled)
        {
            cells = self.under_the_names(&record.fields);
        }
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let named = self.names.iter().rposition(|name| !name.is_empty()).unwrap_or(0);
        // A note in the last column may hold the delimiter.
        if filled > named + 1 && (self.is_known(named) || is_number(cells[named])) {
            let cause = format!("it has {filled} cells, and the heading has {}", named + 1);
            return Err(
                record.refuse(cause, "name every column, and write numbers with no separators")
            );
        }
        cells.resize(width, "");
        Ok(cells)
    }

    fn under_the_names<'a>(&self, fields: &[&'a str]) -> Vec<&'a str> {
        let mut fields = fields.iter().copied();
        let next = |name: &String| if name.is_empty() { "" } else { fields.next().unwrap_or("") };
        let mut cells: Vec<&str> = self.names.iter().map(next).collect();
        cells.extend(fields);
        cells
    }
}

/// The cells between each `delimiter` that is not in quotes.
fn split(text: &str, delimiter: char) -> Vec<&str> {
    let mut is_quoted = false;
    let cells = text.split(|letter| {
        is_quoted ^= letter == '"';
        letter == delimiter && !is_quoted
    });
    cells
        .map(|cell| cell.trim_matches(|end: char| end.is_whitespace() || "\"[]".contains(end)))
        .collect()
}

/// Each word is a name, but `Source node` is one.
fn spaced_names(text: &str) -> Vec<String> {
    let mut names = Vec::<String>::new();
    for word in fields_of(text).into_iter().filter(|word| !["->", "→"].contains(word)) {
        match names.last_mut() {
            Some(name) if word.eq_ignore_ascii_case("node") => *name += " node",
            _ => names.push(word.to_owned()),
        }
    }
    names
}

/// The words of `srcId`, `src_id` or `Src ID`, in lower case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// How well a name fits a column, from the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Own,
    Synonym,
    Wordy,
}

fn fit(column: Column, name: &str) -> Option<Fit> {
    let mut words = words(name);
    if let Some(index) = column.iter().position(|known| *known == words.concat()) {
        return Some(if index == 0 { Fit::Own } else { Fit::Synonym });
    }
    words.retain(|word| !FILLERS.contains(&&**word));
    let fits = !words.is_empty() && words.iter().all(|word| column.contains(&&**word));
    fits.then_some(Fit::Wordy)
}

fn place_of(
    column: Column,
    names: &[String],
    location: &Location,
) -> Result<Option<usize>, InputError> {
    let mut fits: Vec<(Fit, usize)> = names
        .iter()
        .enumerate()
        .filter_map(|(place, name)| Some((fit(column, name)?, place)))
        .collect();
    fits.sort_unstable();
    match fits[..] {
        [(best, first), (next, second), ..] if best == next => Err(location.refuse(
            format!(
                "both {} and {} may be the column `{}`",
                quoted(&names[first]),
                quoted(&names[second]),
                column[0]
            ),
            format!("call the right one `{}`, and no other", column[0]),
        )),
        _ => Ok(fits.first().map(|fit| fit.1)),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{config, file, mutated};

    const COLUMNS: [Column; 2] = [&["source", "src"], &["size", "flits"]];

    fn first_row(bytes: &[u8]) -> Result<Vec<String>, InputError> {
        let file = file(bytes)?;
        let records: Vec<Record> = file.records(&["#"]).collect::<Result<_, _>>()?;
        let [first, row, ..] = &records[..] else { return Ok(vec![]) };
        let Some(heading) = Heading::of(first, &COLUMNS)? else { return Ok(vec![]) };
        let picked = heading.pick(row)?;
        (0..2).map(|column| heading.require(row, &picked, column).map(str::to_owned)).collect()
    }

    #[test]
    fn cells_are_found_under_their_names() {
        for text in [
            "flits,src\n8,3",
            ",srcId,Number of flits\n0,3,8",
            "\tsrc\tsize\n0\t3\t8",
            "src\t\tsize\n3\t8",
            "src\tsize\n3\t\t\t8",
            "note,src,size (flits)\n\"a, b\",3,8",
            "note;src;size\n;3;8",
            "src,size,note\n3,8,a, b",
            "Source node size note\n3 8 two words",
            "src,size\n3 8",
            "| src | size |\n| 3 | 8 |",
            "src,source,size\n1,3,8",
        ] {
            assert_eq!(first_row(text.as_bytes()).unwrap(), ["3", "8"], "{text}");
        }
    }

    #[test]
    fn no_cell_slides_into_another_column() {
        for (text, cause) in [
            ("src,size,note\n,8,1 2", "under `src` is empty"),
            ("\tsrc\tsize\n0\t\t8", "under `src` is empty"),
            ("src\tsize\tclass\n3\t\t1", "under `size` is empty"),
            ("src,size\n1,024,8", "3 cells"),
            ("src_id,src_node,size\n1,2,3", "both `src_id` and `src_node`"),
        ] {
            let said = first_row(text.as_bytes()).unwrap_err().to_string();
            assert!(said.contains(cause), "{text}: {said}");
        }
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_damaged_table_is_read_or_refused_with_a_fix(bytes in mutated(",src,\"size\",note\n0,3,8,a b\n".into())) {
            match first_row(&bytes) {
                Ok(cells) => prop_assert!(cells.iter().all(|cell| !cell.is_empty())),
                Err(error) => prop_assert!(error.to_string().contains("fix: ")),
            }
        }
    }
}
