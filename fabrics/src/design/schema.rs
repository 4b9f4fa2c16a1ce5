//! The keys of every fabric as a JSON schema. It describes the plainest spelling of each value.

use serde_json::{Map, Value, json};

use super::key::{Key, Kind, LONGEST_NAME, truth};
use crate::fabric::all_keys;
use crate::{Catalogue, Fabric};

pub fn schema(catalogue: &Catalogue) -> Value {
    let case = |fabric: &dyn Fabric| {
        let own = ("fabric".to_owned(), json!({ "description": fabric.summary() }));
        let keys = all_keys(fabric).map(|key| (key.name.to_owned(), of_key(key)));
        json!({
            "if": { "properties": { "fabric": { "const": fabric.name() } }, "required": ["fabric"] },
            "then": { "properties": Map::from_iter([own].into_iter().chain(keys)), "additionalProperties": false },
        })
    };
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Meshwright design",
        "type": "object",
        "required": ["fabric"],
        "properties": { "fabric": { "enum": catalogue.names() } },
        "allOf": Vec::from_iter(catalogue.fabrics().map(case)),
    })
}

fn of_key(key: &Key) -> Value {
    let fraction = json!({ "type": "number", "minimum": 0, "maximum": 1 });
    let typed = |text: &str| serde_json::from_str(text).unwrap_or_else(|_| json!(text));
    let mut schema = match key.kind {
        Kind::Whole(least, most) => json!({ "type": "integer", "minimum": least, "maximum": most }),
        Kind::Wholes(least, most) => {
            let one = json!({ "type": "integer", "minimum": least, "maximum": most });
            json!({ "anyOf": [one, { "type": "array", "items": one, "minItems": 1 }] })
        }
        Kind::List => json!({ "type": ["string", "array"] }),
        Kind::Real(least, most) => json!({ "type": "number", "minimum": least, "maximum": most }),
        Kind::Fraction([]) => fraction,
        Kind::Fraction(words) => json!({ "anyOf": [fraction, { "enum": words }] }),
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::Depth(most) => {
            json!({ "type": ["integer", "boolean"], "minimum": 1, "maximum": most })
        }
        Kind::Choice(choices) => {
            json!({ "enum": Vec::from_iter(choices.iter().map(|one| typed(one))) })
        }
        Kind::ChoiceOrFile(choices) => {
            json!({ "anyOf": [{ "enum": choices }, { "type": "string", "pattern": r"[./\\]" }] })
        }
        Kind::Identifier => {
            json!({ "type": "string", "pattern": "^[A-Za-z_][A-Za-z0-9_]*$", "maxLength": LONGEST_NAME })
        }
        Kind::File | Kind::Text => json!({ "type": "string" }),
        Kind::Map => json!({ "type": ["object", "array"] }),
        Kind::Files => json!({ "type": ["string", "array"], "items": { "type": "string" } }),
    };
    schema["description"] = key.doc.replace('\n', " ").into();
    if !key.is_optional {
        schema["default"] =
            if let Kind::Flag = key.kind { json!(truth(key.value)) } else { typed(key.value) };
    }
    schema
}
