//! A YAML mapping of keys to single values, with the line of each.
//!
//! Values stay text until their key reads them, so YAML's guesses (`010`, `no`, `1e3`) never apply.
//! Only a few keys may hold a flat list, which becomes its items with a line for each. Nothing deeper
//! is ever visited, so an alias cannot multiply.

use std::fmt;

use serde::Deserializer as _;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_yaml::Deserializer;

use meshwright_input::{InputError, Location, TextFile};

/// The parser's time grows with the square of the depth of brackets, and finding an entry's line
/// takes a parse of its own.
const MOST_BRACKETS: usize = 1000;
const MOST_ENTRIES: usize = 100;
const LIST_KEYS: [&str; 2] = ["input", "pins"];
const MOST_LIST_BYTES: usize = 64 * 1024;

/// YAML forbids tabs as indentation, but in a flat file they can only be blank space.
fn source(file: &TextFile) -> String {
    file.text.replace('\t', " ")
}

pub fn entries(file: &TextFile) -> Result<Vec<(String, String)>, InputError> {
    let fix = "write one `key: value` on each line, with no indentation";
    if file.text.matches(['[', '{']).count() > MOST_BRACKETS {
        return Err(file.whole().refuse(format!("it has more than {MOST_BRACKETS} brackets"), fix));
    }
    let reader = Entries { stop_at: None, has_list: has_list(file) };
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

/// Whether a key that may hold a list does. Asking a value for its type would make YAML guess it.
fn has_list(file: &TextFile) -> bool {
    let reader = Entries { stop_at: None, has_list: false };
    Deserializer::from_str(&source(file)).deserialize_map(reader).is_err_and(|error| {
        let message = error.to_string().to_lowercase();
        LIST_KEYS.iter().any(|key| message.starts_with(&format!("{key}: invalid type: sequence")))
    })
}

/// Where the `index`th entry stands. The parser gives positions only in errors, so this causes one.
pub fn locate(file: &TextFile, index: usize) -> Location {
    let reader = Entries { stop_at: Some(index), has_list: has_list(file) };
    let stopped = Deserializer::from_str(&source(file)).deserialize_map(reader);
    stopped
        .err()
        .and_then(|error| error.location())
        .map_or(file.whole(), |place| file.at(place.line()))
}

struct Entries {
    stop_at: Option<usize>,
    has_list: bool,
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
            let Some(key) = map.next_key::<String>()? else { return Ok(entries) };
            let is_list = self.has_list && LIST_KEYS.contains(&&*key.to_lowercase());
            let value = if is_list { map.next_value_seed(List)? } else { map.next_value()? };
            entries.push((key, value));
        }
        Err(de::Error::custom(format!("it has more than {MOST_ENTRIES} keys")))
    }
}

/// Joins single values with line ends.
struct List;

impl<'de> DeserializeSeed<'de> for List {
    type Value = String;

    fn deserialize<Source: de::Deserializer<'de>>(
        self,
        source: Source,
    ) -> Result<String, Source::Error> {
        source.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for List {
    type Value = String;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list")
    }

    fn visit_seq<Items: SeqAccess<'de>>(self, mut items: Items) -> Result<String, Items::Error> {
        let mut text = String::new();
        while let Some(item) = items.next_element::<String>()? {
            text += &format!("{item}\n");
            if text.len() > MOST_LIST_BYTES {
                return Err(de::Error::custom("the list is too long"));
            }
        }
        text.pop().map(|_| text).ok_or_else(|| de::Error::custom("the list is empty"))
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
