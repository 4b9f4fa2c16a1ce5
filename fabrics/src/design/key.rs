//! What a design key may hold. One table of these checks a design and writes its starter.

use meshwright_gen::is_reserved;
use meshwright_hdl::is_identifier;

use super::canonical;
use crate::ConfigError;
use meshwright_input::{InputError, Location, closest, quoted, real_number, whole_number};

pub(super) const LONGEST_NAME: usize = 64;

/// One key of a design file. The check of its value, its place in the starter design and its
/// schema all come from this.
#[derive(Clone, Debug)]
pub struct Key {
    /// In lower case, with `_` between words.
    pub name: &'static str,
    pub(super) kind: Kind,
    /// Its default, or for an optional key an example.
    pub(super) value: &'static str,
    pub(super) is_optional: bool,
    pub(super) doc: &'static str,
}

/// What a key may hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Kind {
    /// A whole number, from the first of these to the second.
    Whole(u64, u64),
    /// A pipeline's depth, from 1 to this. `false` is 1 and `true` is 2.
    Depth(u64),
    /// From 0 to 1, or one of these words.
    Fraction(&'static [&'static str]),
    /// `true` or `false`.
    Flag,
    /// One of these words, such as a [`Choice`](super::Choice)'s `NAMES`.
    Choice(&'static [&'static str]),
    /// One of these, or else a file.
    ChoiceOrFile(&'static [&'static str]),
    /// A name that Verilog allows.
    Identifier,
    /// A path, relative to the design file.
    File,
    /// One file, or a list of them.
    Files,
    /// A number that may have a fraction, from the first of these to the second.
    Real(u64, u64),
    /// Names with values. The command line can set one of them as `KEY.NAME`.
    Map,
    /// Any one line.
    Text,
    /// One whole number from the first of these to the second, or a list of them.
    #[doc(hidden)]
    Wholes(u64, u64),
    /// Values that the fabric itself reads. A list becomes a line for each item.
    #[doc(hidden)]
    List,
}

/// The items of a list, from a design file or from the command line.
pub(super) fn items(text: &str) -> Vec<&str> {
    match text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(inner) => inner.split(',').map(str::trim).collect(),
        None => text.split('\n').collect(),
    }
}

pub(super) fn truth(text: &str) -> Option<bool> {
    match &*text.to_lowercase() {
        "true" | "yes" | "on" | "1" => Some(true),
        "false" | "no" | "off" | "0" => Some(false),
        _ => None,
    }
}

/// A number in any spelling of a whole or a real one.
pub(super) fn any_number(text: &str) -> Option<f64> {
    real_number(text).or_else(|| whole_number(text).map(|number| number as f64))
}

/// As in `1,024`.
fn may_mark_thousands(text: &str) -> bool {
    let is_ambiguous = |(before, after): (&str, &str)| before != "0" && after.len() == 3;
    real_number(text).is_some() && text.split_once(',').is_some_and(is_ambiguous)
}

/// A number is read first, so `1` is not `true`.
pub(super) fn depth(text: &str) -> Option<u128> {
    whole_number(text).or_else(|| truth(text).map(|is_on| 1 + u128::from(is_on)))
}

impl Key {
    #[doc(hidden)]
    pub fn is_map(&self) -> bool {
        matches!(self.kind, Kind::Map)
    }

    /// A key with a default, which is written as in a design file.
    pub const fn new(
        name: &'static str,
        kind: Kind,
        default: &'static str,
        doc: &'static str,
    ) -> Self {
        Self { name, kind, value: default, is_optional: false, doc }
    }

    /// A key whose absence means something, which `doc` tells.
    pub const fn optional(
        name: &'static str,
        kind: Kind,
        example: &'static str,
        doc: &'static str,
    ) -> Self {
        Self { name, kind, value: example, is_optional: true, doc }
    }

    pub(crate) fn names_file(&self, text: &str) -> bool {
        match self.kind {
            Kind::ChoiceOrFile(choices) => !choices.contains(&&*canonical(text, "-")),
            _ => matches!(self.kind, Kind::File | Kind::Files),
        }
    }

    pub(super) fn is_unset_by(&self, text: &str) -> bool {
        self.is_optional && matches!(text, "" | "~" | "null" | "Null" | "NULL")
    }

    /// Refuses a key that no design could set, or whose default it would itself refuse.
    pub(crate) fn check_definition(&self, location: &Location) -> Result<(), InputError> {
        let name = self.name;
        if !is_identifier(name) || canonical(name, "_") != name {
            let cause = format!("no design could set `{name}`");
            return Err(location.refuse(cause, "name it in lower case, with `_` between words"));
        }
        if let Kind::Choice(words) | Kind::ChoiceOrFile(words) | Kind::Fraction(words) = self.kind
            && let Some(word) = words.iter().find(|word| canonical(word, "-") != **word)
        {
            let cause = format!("no design could choose `{word}` for `{name}`");
            return Err(location.refuse(cause, "write it in lower case, with `-` between words"));
        }
        self.check(self.value, location)
    }

    pub(crate) fn default_whole(&self) -> u64 {
        whole_number(self.value).unwrap_or_default() as u64
    }

    /// Holds the field of a configuration to the same range as this key.
    pub(crate) fn check_count(&self, count: impl Into<Option<usize>>) -> Result<(), ConfigError> {
        let range = match self.kind {
            Kind::Whole(least, most) => Some((least, most)),
            Kind::Depth(most) => Some((1, most)),
            _ => None,
        };
        match (range, count.into()) {
            (Some((least, most)), Some(count)) if !(least..=most).contains(&(count as u64)) => {
                let cause = format!("`{}` is {count}, which is out of range", self.name);
                let fix = format!("give a whole number from {least} to {most}");
                Err(ConfigError::new(&[self.name], cause, fix))
            }
            _ => Ok(()),
        }
    }

    /// The same for a key of kind [`Kind::Real`].
    pub(crate) fn check_real(&self, number: impl Into<Option<f64>>) -> Result<(), ConfigError> {
        match (&self.kind, number.into()) {
            (&Kind::Real(least, most), Some(number))
                if !(least as f64..=most as f64).contains(&number) =>
            {
                let cause = format!("`{}` is {number}, which is out of range", self.name);
                let fix = format!("give a number from {least} to {most}");
                Err(ConfigError::new(&[self.name], cause, fix))
            }
            _ => Ok(()),
        }
    }

    #[doc(hidden)]
    pub fn check(&self, text: &str, location: &Location) -> Result<(), InputError> {
        let name = self.name;
        let value = if text.is_empty() { "empty".to_owned() } else { quoted(text) };
        let refuse = |problem: &str, fix: String| {
            Err(location.refuse(format!("`{name}` is {value}, {problem}"), fix))
        };
        match self.kind {
            Kind::Whole(least, most) => {
                let fix = format!("give a whole number from {least} to {most}");
                match whole_number(text) {
                    Some(number) if (least.into()..=most.into()).contains(&number) => Ok(()),
                    Some(_) => refuse("which is out of range", fix),
                    None if text.strip_prefix('-').and_then(whole_number).is_some() => {
                        refuse("which is out of range", fix)
                    }
                    None => refuse("which is not a whole number", fix),
                }
            }
            Kind::Wholes(least, most) => {
                let single = Self { kind: Kind::Whole(least, most), ..self.clone() };
                items(text).into_iter().try_for_each(|item| single.check(item, location))
            }
            Kind::Depth(most)
                if !depth(text).is_some_and(|depth| (1..=most.into()).contains(&depth)) =>
            {
                refuse(
                    "which is no depth that it can have",
                    format!("give a whole number from 1 to {most}, `false` for 1 or `true` for 2"),
                )
            }
            Kind::Fraction(words) if !words.contains(&&*canonical(text, "-")) => {
                let others: String = words.iter().map(|word| format!(", or `{word}`")).collect();
                let fix = format!("give a number from 0 to 1{others}");
                match real_number(text) {
                    Some(number) if (0.0..=1.0).contains(&number) => Ok(()),
                    Some(_) => refuse("which is out of range", fix),
                    None => refuse("which is not a number", fix),
                }
            }
            Kind::Real(..) if may_mark_thousands(text) => refuse(
                "where the comma could mark thousands or a fraction",
                "write it with a point, or with no comma".to_owned(),
            ),
            Kind::Real(least, most) => {
                let fix = format!("give a number from {least} to {most}");
                match any_number(text) {
                    Some(number) if (least as f64..=most as f64).contains(&number) => Ok(()),
                    Some(_) => refuse("which is out of range", fix),
                    None => refuse("which is not a number", fix),
                }
            }
            Kind::Flag if truth(text).is_none() => {
                refuse("which is neither true nor false", "write `true` or `false`".to_owned())
            }
            Kind::Choice(choices) if !choices.contains(&&*canonical(text, "-")) => {
                refuse("which is not one of its choices", closest(text, choices))
            }
            Kind::ChoiceOrFile(choices)
                if !choices.contains(&&*canonical(text, "-"))
                    && !text.contains(['.', '/', '\\']) =>
            {
                refuse(
                    "which is not one of its choices",
                    format!("{}, or a file such as ./{name}.txt", closest(text, choices)),
                )
            }
            Kind::Identifier if !is_identifier(text) || text.len() > LONGEST_NAME => refuse(
                "which cannot name a Verilog module",
                format!(
                    "use up to {LONGEST_NAME} ASCII letters, digits and underscores, with no digit first"
                ),
            ),
            Kind::Identifier if text.contains("__") && name == super::NAME.name => refuse(
                "and two underscores are kept to join it to the names of its parts",
                "use one".to_owned(),
            ),
            Kind::Identifier if is_reserved(text) || text == "tb" => {
                refuse("which Verilog tools or the testbench reserve", format!("try `{text}_top`"))
            }
            Kind::Text if text.contains('\n') => refuse("which is a list", "give one value".into()),
            Kind::File if text.contains('\n') => refuse("which is a list", "name one file".into()),
            _ => Ok(()),
        }
    }

    pub(crate) fn starter_entry(&self) -> String {
        let allowed = match self.kind {
            Kind::Whole(_, u64::MAX) | Kind::Flag | Kind::Identifier | Kind::File => String::new(),
            Kind::Map | Kind::Text | Kind::List => String::new(),
            Kind::Depth(most) => format!("  # 1 to {most}"),
            Kind::Files => "  # or a list, as in [top.v, adder.v]".to_owned(),
            Kind::Fraction(words) => format!("  # {}", [&["0 to 1"], words].concat().join(", or ")),
            Kind::Whole(least, most) | Kind::Wholes(least, most) | Kind::Real(least, most) => {
                format!("  # {least} to {most}")
            }
            Kind::ChoiceOrFile(choices) => format!("  # {}, or a file", choices.join(", ")),
            Kind::Choice(choices) => format!("  # {}", choices.join(", ")),
        };
        let doc: String = self.doc.lines().map(|line| format!("# {line}\n")).collect();
        format!(
            "{doc}{}{}: {}{allowed}\n",
            if self.is_optional { "# " } else { "" },
            self.name,
            self.value
        )
    }
}
