//! How a hosted rule is called, beside its reports and its number of facilities.

use crate::failure::{Failure, Result, quote};
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use std::fmt;

/// The further arguments of a rule by their names, each as it would be typed after `--param NAME=`.
pub type Params = BTreeMap<String, String>;

/// A rule's parameters, and whether it knows who is who.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Arguments {
    /// Its further arguments.
    pub params: Params,
    /// Whether it gets the reports in the agents' order, and not sorted.
    pub named: bool,
}

/// Splits the value of `--param`.
pub fn split_param(text: &str) -> Result<(String, String)> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, _)| !name.trim().is_empty())
        .ok_or_else(|| Failure::input(format!("{} is not NAME=VALUE, such as share=0.2", quote(text))))?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

impl Arguments {
    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// These, with the `other` ones where these say nothing.
    pub(crate) fn or(&self, other: &Self) -> Self {
        let params = other.params.clone().into_iter().chain(self.params.clone()).collect();
        Self { params, named: self.named || other.named }
    }

    /// The fields that hold them in a file.
    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let params = (!self.params.is_empty()).then(|| ("params".to_owned(), json!(self.params)));
        params.into_iter().chain(self.named.then(|| ("named".to_owned(), true.into()))).collect()
    }

    pub(crate) fn from_json(fields: &Map<String, Value>) -> Self {
        let params = fields.get("params").and_then(|params| serde_json::from_value(params.clone()).ok());
        Self { params: params.unwrap_or_default(), named: fields.get("named") == Some(&true.into()) }
    }
}

/// It is what follows k in a rule's title: `, p = 0.2, named`.
impl fmt::Display for Arguments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.params.iter().try_for_each(|(name, value)| write!(f, ", {name} = {value}"))?;
        f.write_str(if self.named { ", named" } else { "" })
    }
}
