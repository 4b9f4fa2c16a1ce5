//! A YAML mapping of keys to single values, with the line of each.
//!
//! Values stay text until their key reads them, so YAML's guesses (`010`, `no`, `1e3`) never apply.
//! Nothing nested is ever visited, so an alias cannot multiply.

use std::fmt;

use serde::Deserializer as _;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, Visitor};
use serde_yaml::Deserializer;

use meshwright_input::{InputError, Location, TextFile};

/// The parser's time grows with the square of the depth of brackets, and finding an entry's line
/// takes a parse of its own.
const MOST_BRACKETS: usize = 1000;
const MOST_ENTRIES: usize = 100;

/// YAML forbids tabs as indentation, but in a flat file they can only be blank space.
fn source(file: &TextFile) -> String {
    file.text.replace('\t', " ")
}

pub fn entries(file: &TextFile) -> Result<Vec<(String, String)>, InputError> {
    let fix = "write one `key: value` on each line, with no indentation";
    if file.text.matches(['[', '{']).count() > MOST_BRACKETS {
        return Err(file.whole().refuse(format!("it has more than {MOST_BRACKETS} brackets"), fix));
    }
    let reader = Entries { stop_at: None };
    Deserializer::from_str(&source(file)).deserialize_map(reader).map_err(|error| {
        let message = error.to_string();
        let cause = message
            .split(" at line ")
            .next()
            .unwrap_or_default()
            .replace("a string", "a single value");
        let cause: String = cause.chars().filter(|letter| !letter.is_control()).take(200).collect();
        error.location().map_or(file.whole(), |place| file.at(place.line())).refuse(cause, fix)
    })
}

/// Where the `index`th entry stands. The parser gives positions only in errors, so this causes one.
pub fn locate(file: &TextFile, index: usize) -> Location {
    let stopped =
        Deserializer::from_str(&source(file)).deserialize_map(Entries { stop_at: Some(index) });
    stopped
        .err()
        .and_then(|error| error.location())
        .map_or(file.whole(), |place| file.at(place.line()))
}

struct Entries {
    stop_at: Option<usize>,
}

impl<'de> Visitor<'de> for Entries {
    type Value = Vec<(String, String)>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("lines of `key: value`")
    }

    fn visit_map<Map: MapAccess<'de>>(self, mut map: Map) -> Result<Self::Value, Map::Error> {
        let mut entries = Vec::new();
        while entries.len() <= MOST_ENTRIES {
            if self.stop_at == Some(entries.len()) {
                map.next_key_seed(Stop)?;
            }
            match map.next_entry()? {
                Some(entry) => entries.push(entry),
                None => return Ok(entries),
            }
        }
        Err(de::Error::custom(format!("it has more than {MOST_ENTRIES} keys")))
    }
}

/// Accepts nothing.
struct Stop;

impl<'de> DeserializeSeed<'de> for Stop {
    type Value = IgnoredAny;

    fn deserialize<Source: de::Deserializer<'de>>(
        self,
        source: Source,
    ) -> Result<IgnoredAny, Source::Error> {
        source.deserialize_str(self)
    }
}

impl Visitor<'_> for Stop {
    type Value = IgnoredAny;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("nothing")
    }
}
