//! Lines of fields, between spaces, tabs, commas or semicolons.

use super::{InputError, Location, TextFile, is_grouped, quoted, whole_number};

/// These would pass for comments and hide the rest of their line.
const SPREADSHEET_ERRORS: [&str; 7] =
    ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

/// One line that holds something.
pub struct Record<'a> {
    pub(crate) file: &'a TextFile,
    pub(crate) content: &'a str,
    remark: &'a str,
    pub line: usize,
    pub fields: Vec<&'a str>,
}

#[doc(hidden)]
impl TextFile {
    /// Each line that has fields before any of `comment_marks`.
    pub fn records<'a>(
        &'a self,
        comment_marks: &'a [&str],
    ) -> impl Iterator<Item = Result<Record<'a>, InputError>> {
        let read = |(line, whole): (usize, &'a str)| {
            let comment = comment_marks.iter().filter_map(|mark| whole.find(mark)).min();
            let (content, remark) = whole.split_at(comment.unwrap_or(whole.len()));
            // Excel puts `sep=;` on a first line of its own.
            let names_separator = line == 1 && content.len() == 5 && content.starts_with("sep=");
            let fields = if names_separator { vec![] } else { fields_of(content) };
            let record = Record { file: self, content, remark, line, fields };
            if let Some(error) = SPREADSHEET_ERRORS.iter().find(|error| remark.starts_with(**error))
            {
                return Err(record
                    .refuse(format!("`{error}` is a spreadsheet's error"), "correct that cell"));
            }
            match grouped_number(content) {
                Some(cell) => Err(record.refuse(
                    format!("{} may be one number or several", quoted(cell)),
                    "remove the thousands separators",
                )),
                None => Ok(record),
            }
        };
        let lines = (1..).zip(self.text.lines()).map(read);
        lines.filter(|record| record.as_ref().map_or(true, |record| !record.fields.is_empty()))
    }
}

pub(crate) fn fields_of(content: &str) -> Vec<&str> {
    let is_separator = |letter: char| letter.is_whitespace() || ",;|\"[]".contains(letter);
    content.split(is_separator).filter(|field| !field.is_empty()).collect()
}

/// A quoted or delimited cell that looks like one number with thousands separators.
fn grouped_number(content: &str) -> Option<&str> {
    let mut in_quotes = content.split('"').skip(1).step_by(2);
    let found = in_quotes.find(|cell| is_grouped(cell, ',') || is_grouped(cell, ' '));
    let delimiter = [';', '\t', ','].into_iter().find(|mark| content.trim().contains(*mark));
    found.or_else(|| content.split(delimiter?).map(str::trim).find(|cell| is_grouped(cell, ' ')))
}

impl<'a> Record<'a> {
    /// Keeps together a number with a decimal comma: one in quotes, or on a line whose fields have
    /// something other than commas between them.
    pub fn with_decimal_commas(mut self) -> Self {
        let content = self.content.trim().trim_end_matches(',');
        let is_other = |letter: char| letter.is_whitespace() || ";|".contains(letter);
        let commas_separate = !content.contains(is_other)
            || content.split(is_other).any(|cell| {
                let is_letter = |letter: char| letter.is_alphabetic() && !"eE".contains(letter);
                let runs_into_a_note = cell.matches(',').count() > 1 && cell.contains(is_letter);
                cell.starts_with(',') || cell.ends_with(',') || runs_into_a_note
            });
        let split = |(index, part): (usize, &'a str)| {
            let at_commas = commas_separate && index.is_multiple_of(2);
            part.split(move |letter| is_other(letter) || (at_commas && letter == ','))
        };
        let fields = content.split('"').enumerate().flat_map(split);
        self.fields = fields.filter(|field| !field.is_empty()).collect();
        self
    }

    /// Whether a comment starts with `mark` straight after a digit.
    pub fn ends_at(&self, mark: char) -> bool {
        self.remark.starts_with(mark) && self.content.ends_with(|last: char| last.is_ascii_digit())
    }

    /// Whether two commas or semicolons have nothing between them, with a field still to come.
    pub fn has_empty_cell(&self) -> bool {
        !self.empty_cells().is_empty()
    }

    /// Where those cells are.
    pub fn empty_cells(&self) -> Vec<usize> {
        let cells = self.content.trim_end_matches([',', ';', ' ', '\t']).split([',', ';']);
        cells
            .enumerate()
            .filter(|(_, cell)| cell.trim().is_empty())
            .map(|(place, _)| place)
            .collect()
    }

    pub fn empty_cell(&self) -> InputError {
        self.refuse("a cell is empty", "fill it, so that the later ones keep their place")
    }

    /// Whether two tabs stand together after at least `fields` fields, with another still to come.
    /// If every field is followed by several, they only line the columns up.
    pub fn has_tab_gap_after(&self, fields: usize) -> bool {
        let is_blank: Vec<bool> =
            self.content.trim().split('\t').map(|cell| cell.trim().is_empty()).collect();
        let has_single_tab = is_blank.windows(2).any(|pair| pair == [false, false]);
        let mut seen = 0;
        let mut cells = self.content.trim().split('\t').map(|cell| fields_of(cell).len());
        has_single_tab
            && cells.any(|count| {
                seen += count;
                count == 0 && seen >= fields
            })
    }

    pub fn tab_gap(&self) -> InputError {
        self.refuse(
            "two tabs together may hold an empty cell, or only line the columns up",
            "fill the cell, or remove a tab",
        )
    }

    /// Refuses a line of words where data should be.
    pub fn check_has_a_number(&self) -> Result<(), InputError> {
        let starts_with_digit = |field: &&str| {
            field.trim_start_matches(['+', '-']).starts_with(|first: char| first.is_ascii_digit())
        };
        match self.fields.iter().any(starts_with_digit) {
            true => Ok(()),
            false => Err(self.refuse(
                format!(
                    "{} is neither data nor a first line that names known columns",
                    quoted(self.content.trim())
                ),
                "start a title or a note with `#`",
            )),
        }
    }

    pub fn location(&self) -> Location {
        self.file.at(self.line)
    }

    pub fn refuse(&self, cause: impl Into<String>, fix: impl Into<String>) -> InputError {
        self.location().refuse(cause, fix)
    }

    /// `field` as one of `count` things, numbered from 0, that are each called `what`.
    pub fn index(&self, field: &str, what: &str, count: usize) -> Result<usize, InputError> {
        let fix = format!("give a number from 0 to {}", count.saturating_sub(1));
        match whole_number(field) {
            Some(number) if number < count as u128 => Ok(number as usize),
            Some(_) => Err(self.refuse(format!("there is no {what} {}", quoted(field)), fix)),
            None => {
                Err(self.refuse(format!("the {what} {} is not a whole number", quoted(field)), fix))
            }
        }
    }
}
