//! Finds, in a list of whole numbers, a separator that may be a part of one number.

use super::{InputError, Record, TextFile, quoted};

/// A number up to this many bits too wide is likelier a mistake than several numbers.
const SLACK_BITS: u32 = 8;

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` is digits in threes, with `mark` between the groups.
pub fn is_grouped(text: &str, mark: char) -> bool {
    text.split_once(mark).is_some_and(|(first, rest)| {
        is_digits(first)
            && first.len() <= 3
            && !first.starts_with('0')
            && rest.split(mark).all(|group| is_digits(group) && group.len() == 3)
    })
}

/// What stands between any separators but commas, without the commas at its ends.
fn runs<'a>(record: &Record<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    let parts =
        record.content.split(|letter: char| letter.is_whitespace() || ";|\"[]".contains(letter));
    parts.map(|run| run.trim_matches(',')).filter(|run| !run.is_empty())
}

/// Two neighbours such as `1,024` or `1 024`, the second with a zero that a number would not have.
fn padded_group<'a>(record: &Record<'a>) -> Option<&'a str> {
    let start_of = |field: &str| field.as_ptr().addr() - record.content.as_ptr().addr();
    record.fields.windows(2).find_map(|pair| {
        let both = &record.content[start_of(pair[0])..start_of(pair[1]) + pair[1].len()];
        (pair[1].starts_with('0') && (is_grouped(both, ',') || is_grouped(both, ' ')))
            .then_some(both)
    })
}

/// A cell such as `1,5`, in quotes or among numbers that semicolons or tabs separate.
fn decimal_comma<'a>(record: &Record<'a>) -> Option<&'a str> {
    let has_fraction = |cell: &&str| {
        cell.split_once(',').is_some_and(|parts| is_digits(parts.0) && is_digits(parts.1))
    };
    let content = record.content.trim();
    let cells = || content.split([';', '\t']).map(str::trim).filter(|cell| !cell.is_empty());
    let is_table =
        content.contains([';', '\t']) && cells().all(|cell| is_digits(cell) || has_fraction(&cell));
    let mut in_quotes = content.split('"').skip(1).step_by(2);
    in_quotes.find(has_fraction).or_else(|| cells().find(has_fraction).filter(|_| is_table))
}

#[doc(hidden)]
impl TextFile {
    /// Refuses a list of numbers, each of at most `bits`, if it may hold thousands separators or
    /// decimal commas.
    ///
    /// `1,234` is two numbers if the file has another comma between digits that cannot group them,
    /// or if each such run would be far too wide as one number and no number stands alone.
    pub fn refuse_grouping(&self, comment_marks: &[&str], bits: u32) -> Result<(), InputError> {
        let doubt = |record: &Record, text: &str| {
            record.refuse(
                format!("{} may be one number or several", quoted(text)),
                "write whole numbers with no thousands separators or leading zeros, and a space after each comma between them",
            )
        };
        let could_fit = |run: &str| {
            let joined = run.replace(',', "").parse::<u128>();
            joined.is_ok_and(|number| number >> (bits + SLACK_BITS) == 0)
        };
        let mut padded = None;
        let mut grouped = None;
        let mut all_are_padded = true;
        let mut commas_separate = false;
        let mut may_be_one = false;
        for record in self.records(comment_marks) {
            let record = record?;
            if let Some(cell) = decimal_comma(&record) {
                return Err(doubt(&record, cell));
            }
            all_are_padded &= record.fields.iter().all(|field| field.len() >= 3);
            padded = padded.or_else(|| Some(doubt(&record, padded_group(&record)?)));
            for run in runs(&record) {
                if is_grouped(run, ',') {
                    may_be_one |= could_fit(run);
                    grouped.get_or_insert_with(|| doubt(&record, run));
                } else if run.contains(',') {
                    commas_separate = true;
                } else {
                    may_be_one = true;
                }
            }
        }
        let grouped = grouped.filter(|_| may_be_one && !commas_separate);
        grouped.or(padded.filter(|_| !all_are_padded)).map_or(Ok(()), Err)
    }
}
