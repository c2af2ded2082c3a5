//! The fields of the JSON objects that this program writes.

use serde_json::{Map, Value};

/// The fields of a JSON object that are not null.
pub fn present(object: Value) -> Map<String, Value> {
    let Value::Object(mut fields) = object else { return Map::new() };
    fields.retain(|_, value| !value.is_null());
    fields
}
