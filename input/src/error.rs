//! Messages that give the file, the line, the cause and a fix.

use std::fmt;
use std::path::PathBuf;

const LONGEST_QUOTE: usize = 60;

/// Where a piece of input came from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Location {
    /// A whole file.
    File(PathBuf),
    /// A line of a file, counted from 1.
    Line(PathBuf, usize),
    /// As typed on the command line.
    Argument(String),
}

/// Input that is refused. It prints as where that is, the cause and a fix.
#[derive(Debug, thiserror::Error)]
#[error("{location}: {cause}\n  fix: {fix}")]
pub struct InputError {
    location: Location,
    cause: String,
    fix: String,
}

/// Input that is accepted, but may not do what its author meant. Only a command prints one.
#[derive(Clone, Debug)]
pub struct Warning {
    location: Location,
    cause: String,
    fix: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}\n  fix: {}", self.location, self.cause, self.fix)
    }
}

impl Location {
    /// A warning about the input here.
    pub fn warn(&self, cause: impl Into<String>, fix: impl Into<String>) -> Warning {
        Warning { location: self.clone(), cause: cause.into(), fix: fix.into() }
    }

    /// The refusal of the input here.
    pub fn refuse(&self, cause: impl Into<String>, fix: impl Into<String>) -> InputError {
        InputError { location: self.clone(), cause: cause.into(), fix: fix.into() }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => write!(formatter, "{}", path.display()),
            Self::Line(path, line) => write!(formatter, "{}, line {line}", path.display()),
            Self::Argument(text) => write!(formatter, "in {}", quoted(text)),
        }
    }
}

/// Users' text for a message: short, and with nothing that a terminal would act on.
pub fn quoted(text: &str) -> String {
    let show = |letter: char| match letter.is_control() {
        true => letter.escape_default().to_string(),
        false => letter.to_string(),
    };
    let start: String = text.chars().take(LONGEST_QUOTE).map(show).collect();
    format!("`{start}{}`", if text.chars().nth(LONGEST_QUOTE).is_some() { "..." } else { "" })
}

/// The likeliest intended word, if any is near, followed by all of them.
pub fn closest(typed: &str, known: &[&str]) -> String {
    let start: String = typed.chars().take(LONGEST_QUOTE).collect();
    let likeness = |word: &str| strsim::jaro_winkler(&start.to_lowercase(), word);
    let best = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match best.filter(|word| likeness(word) > 0.75) {
        Some(word) => format!("did you mean `{word}`? The choices are {}", known.join(", ")),
        None => format!("use one of {}", known.join(", ")),
    }
}
