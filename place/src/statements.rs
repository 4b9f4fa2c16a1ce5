//! The lines of BLIF and of VPR's files: words, with `#` comments and `\` continuations.

use meshwright_input::TextFile;
use nom::bytes::complete::{take_till1, take_while};
use nom::multi::many0;
use nom::sequence::preceded;
use nom::{IResult, Parser};

pub struct Statement<'a> {
    /// Where it starts.
    pub line: usize,
    /// At least one.
    pub words: Vec<&'a str>,
    /// It goes on past its first line.
    pub is_continued: bool,
}

fn words(line: &str) -> IResult<&str, Vec<&str>> {
    many0(preceded(take_while(char::is_whitespace), take_till1(char::is_whitespace))).parse(line)
}

pub fn statements(file: &TextFile) -> impl Iterator<Item = Statement<'_>> {
    let mut lines = (1..).zip(file.text.lines());
    std::iter::from_fn(move || {
        let mut statement = Statement { line: 0, words: vec![], is_continued: false };
        for (number, line) in lines.by_ref() {
            let content = line.split('#').next().unwrap_or_default().trim_end();
            let continued = content.strip_suffix('\\');
            if statement.words.is_empty() {
                statement.line = number;
            } else {
                statement.is_continued = true;
            }
            statement
                .words
                .extend(words(continued.unwrap_or(content)).into_iter().flat_map(|found| found.1));
            if continued.is_none() && !statement.words.is_empty() {
                break;
            }
        }
        (!statement.words.is_empty()).then_some(statement)
    })
}
