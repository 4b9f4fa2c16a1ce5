//! A YAML mapping of keys to single values, with the line of each.
//!
//! Values stay text until their key reads them, so YAML's guesses (`010`, `no`, `1e3`) never apply.
//! Only a few keys may hold a flat list or map, which becomes a line for each item. Nothing deeper
//! than a list of such lists is ever visited, so an alias cannot multiply.

use std::fmt;

use serde::Deserializer as _;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_yaml::Deserializer;

use meshwright_input::{InputError, Location, TextFile};

use super::canonical;

/// The parser's time grows with the square of the depth of brackets, and finding an entry's line
/// takes a parse of its own.
const MOST_BRACKETS: usize = 1000;
const MOST_ENTRIES: usize = 100;
const LIST_KEYS: [&str; 6] = ["input", "pins", "include", "parameters", "defines", "packet_flits"];
const MAP_KEYS: [&str; 3] = ["parameters", "defines", "reprogram"];
/// Each item of this list may be a flat list itself.
const TABLE_KEY: &str = "dead_links";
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
    let reader = Entries { stop_at: None, collections: collections(file) };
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

#[derive(Clone, Copy)]
enum Collection {
    List,
    Map,
    /// A list whose items are text or lists.
    Table,
}

/// The keys that hold a list or a map. Asking a value for its type would make YAML guess it.
fn collections(file: &TextFile) -> Vec<(&'static str, Collection)> {
    let lists = LIST_KEYS.map(|key| (key, Collection::List, "sequence"));
    let maps = MAP_KEYS.map(|key| (key, Collection::Map, "map"));
    let table = [(TABLE_KEY, Collection::Table, "sequence")];
    let mut found = Vec::new();
    loop {
        let reader = Entries { stop_at: None, collections: found.clone() };
        let Err(error) = Deserializer::from_str(&source(file)).deserialize_map(reader) else {
            return found;
        };
        let message = canonical(&error.to_string(), "_");
        let is_new = |(key, _, noun): &&(&str, _, &str)| {
            message.starts_with(&format!("{key}:_invalid_type:_{noun}"))
                && found.iter().all(|known| known.0 != *key)
        };
        let Some(&(key, collection, _)) = lists.iter().chain(&maps).chain(&table).find(is_new)
        else {
            return found;
        };
        found.push((key, collection));
    }
}

/// Where the `index`th entry stands. The parser gives positions only in errors, so this causes one.
pub fn locate(file: &TextFile, index: usize) -> Location {
    let reader = Entries { stop_at: Some(index), collections: collections(file) };
    let stopped = Deserializer::from_str(&source(file)).deserialize_map(reader);
    stopped
        .err()
        .and_then(|error| error.location())
        .map_or(file.whole(), |place| file.at(place.line()))
}

struct Entries {
    stop_at: Option<usize>,
    collections: Vec<(&'static str, Collection)>,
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
            let value = match self.collections.iter().find(|one| one.0 == canonical(&key, "_")) {
                Some(&(_, collection)) => map.next_value_seed(collection)?,
                None => map.next_value()?,
            };
            entries.push((key, value));
        }
        Err(de::Error::custom(format!("it has more than {MOST_ENTRIES} keys")))
    }
}

/// Joins single values, or for a map each `NAME=VALUE`, with line ends.
impl<'de> DeserializeSeed<'de> for Collection {
    type Value = String;

    fn deserialize<Source: de::Deserializer<'de>>(
        self,
        source: Source,
    ) -> Result<String, Source::Error> {
        match self {
            Self::List | Self::Table => source.deserialize_seq(self),
            Self::Map => source.deserialize_map(self),
        }
    }
}

impl<'de> Visitor<'de> for Collection {
    type Value = String;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list")
    }

    fn visit_seq<Items: SeqAccess<'de>>(self, mut items: Items) -> Result<String, Items::Error> {
        let mut text = String::new();
        let mut next = || match self {
            Self::Table => items.next_element_seed(Row),
            _ => items.next_element::<String>(),
        };
        while let Some(item) = next()? {
            text += &format!("{item}\n");
            if text.len() > MOST_LIST_BYTES {
                return Err(de::Error::custom("the list is too long"));
            }
        }
        match (text.pop(), self) {
            (Some(_), _) => Ok(text),
            (None, Self::Table) => Ok("[]".to_owned()),
            (None, _) => Err(de::Error::custom("the list is empty")),
        }
    }

    fn visit_map<Map: MapAccess<'de>>(self, mut map: Map) -> Result<String, Map::Error> {
        let mut text = String::new();
        while let Some((name, value)) = map.next_entry::<String, String>()? {
            if value.contains('\n') || text.len() > MOST_LIST_BYTES {
                return Err(de::Error::custom(
                    "a value takes several lines, or the map is too long",
                ));
            }
            text += &format!("{name}={value}\n");
        }
        Ok(text)
    }
}

/// An item of a table. One that is a list has spaces between its values.
struct Row;

impl<'de> DeserializeSeed<'de> for Row {
    type Value = String;

    fn deserialize<Source: de::Deserializer<'de>>(
        self,
        source: Source,
    ) -> Result<String, Source::Error> {
        source.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Row {
    type Value = String;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a link such as 5-6 or [5, 6]")
    }

    fn visit_str<Error>(self, text: &str) -> Result<String, Error> {
        Ok(text.to_owned())
    }

    fn visit_u64<Error>(self, number: u64) -> Result<String, Error> {
        Ok(number.to_string())
    }

    fn visit_seq<Items: SeqAccess<'de>>(self, items: Items) -> Result<String, Items::Error> {
        Collection::List.visit_seq(items).map(|lines| lines.replace('\n', " "))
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
