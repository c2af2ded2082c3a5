//! JSON values that remember their text and their line, so bare numbers stay exact and messages
//! can point.

use crate::failure::{Failure, Result, quote};
use crate::model::text::Source;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

#[derive(Clone, Copy)]
pub struct Node<'a> {
    source: &'a Source,
    raw: &'a str,
}

impl<'a> Node<'a> {
    /// The top-level values of a file, one after another.
    pub fn all(source: &'a Source) -> Result<Vec<Self>> {
        let values = serde_json::Deserializer::from_str(&source.text).into_iter::<&RawValue>();
        let malformed = |cause: serde_json::Error| {
            let text = cause.to_string();
            let reason = text.split(" at line ").next().unwrap_or_default();
            let line = cause.line().min(source.text.trim_end().lines().count());
            Failure::input(format!("malformed JSON: {reason} (column {})", cause.column()))
                .at(source.place(line))
        };
        values.map(|raw| Ok(Self { source, raw: raw.map_err(malformed)?.get() })).collect()
    }

    pub fn offset(self) -> usize {
        self.raw.as_ptr() as usize - self.source.text.as_ptr() as usize
    }

    pub fn place(self) -> String {
        self.source.place(self.source.line_at(self.offset()))
    }

    pub fn refuse(self, cause: impl Into<String>) -> Failure {
        Failure::input(cause).at(self.place())
    }

    pub fn is_array(self) -> bool {
        self.raw.starts_with('[')
    }

    fn child(self, raw: &'a RawValue) -> Self {
        Self { raw: raw.get(), ..self }
    }

    pub fn items(self, what: &str) -> Result<Vec<Self>> {
        let items: Vec<&RawValue> = serde_json::from_str(self.raw)
            .map_err(|_| self.refuse(format!("{what} must be an array, not {}", quote(self.raw))))?;
        Ok(items.into_iter().map(|raw| self.child(raw)).collect())
    }

    /// The fields of an object. `null` counts as absent.
    pub fn object(self, what: &str) -> Result<Object<'a>> {
        let pairs = serde_json::Deserializer::from_str(self.raw)
            .deserialize_map(Pairs)
            .map_err(|_| self.refuse(format!("{what} must be an object, not {}", quote(self.raw))))?;
        let mut fields = std::collections::BTreeMap::new();
        for (name, raw) in pairs.into_iter().filter(|(_, raw)| raw.get() != "null") {
            if fields.insert(name.clone(), self.child(raw)).is_some() {
                return Err(self.child(raw).refuse(format!("the field {} is given twice", quote(&name))));
            }
        }
        Ok(Object { node: self, fields })
    }

    /// Reads a string's content, or any other value's own text, with `parse`.
    pub fn read<T>(self, name: &str, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        let text = serde_json::from_str::<String>(self.raw);
        parse(text.as_deref().unwrap_or(self.raw)).map_err(|error| error.at(name).at(self.place()))
    }
}

pub struct Object<'a> {
    pub node: Node<'a>,
    pub fields: std::collections::BTreeMap<String, Node<'a>>,
}

impl<'a> Object<'a> {
    pub fn get(&self, name: &str) -> Option<Node<'a>> {
        self.fields.get(name).copied()
    }

    pub fn need(&self, name: &str) -> Result<Node<'a>> {
        self.get(name).ok_or_else(|| self.node.refuse(format!("the field {name:?} is missing")))
    }

    pub fn optional<T>(&self, name: &str, parse: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        self.get(name).map(|node| node.read(name, parse)).transpose()
    }

    pub fn required<T>(&self, name: &str, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        self.need(name)?.read(name, parse)
    }
}

/// Keeps repeated keys, which a map would silently drop.
struct Pairs;

impl<'a> Visitor<'a> for Pairs {
    type Value = Vec<(String, &'a RawValue)>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}
