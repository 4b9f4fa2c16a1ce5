//! Lines of fields, between spaces, tabs, commas or semicolons.

use super::{InputError, Location, TextFile, quoted, whole_number};

/// These would pass for comments and hide the rest of their line.
const SPREADSHEET_ERRORS: [&str; 7] =
    ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

/// One line that holds something.
pub struct Record<'a> {
    file: &'a TextFile,
    content: &'a str,
    remark: &'a str,
    pub line: usize,
    pub fields: Vec<&'a str>,
}

impl TextFile {
    /// Each line that has fields before any of `comment_marks`.
    pub fn records<'a>(
        &'a self,
        comment_marks: &'a [&str],
    ) -> impl Iterator<Item = Result<Record<'a>, InputError>> {
        let read = |(line, whole): (usize, &'a str)| {
            let comment = comment_marks.iter().filter_map(|mark| whole.find(mark)).min();
            let (content, remark) = whole.split_at(comment.unwrap_or(whole.len()));
            let is_separator = |letter: char| letter.is_whitespace() || ",;|\"[]".contains(letter);
            let fields = content.split(is_separator).filter(|field| !field.is_empty()).collect();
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

/// Whether `text` is digits in threes, with `mark` between the groups.
pub fn is_grouped(text: &str, mark: char) -> bool {
    let mut groups = text
        .split(mark)
        .map(|group| group.bytes().all(|byte| byte.is_ascii_digit()).then_some(group.len()));
    text.contains(mark)
        && matches!(groups.next(), Some(Some(1..=3)))
        && groups.all(|digits| digits == Some(3))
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
            || content.split(is_other).any(|cell| cell.starts_with(',') || cell.ends_with(','));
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

    /// Whether two delimiters have nothing between them, with a field still to come.
    pub fn has_empty_cell(&self) -> bool {
        let filled = self.content.trim_end_matches([',', ';', ' ', '\t']);
        filled.contains([',', ';']) && filled.split([',', ';']).any(|cell| cell.trim().is_empty())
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
