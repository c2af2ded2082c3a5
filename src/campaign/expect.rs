//! What a user expects of a campaign.

use crate::failure::{Failure, Result, quote};
use serde::{Deserialize, Serialize};

/// The result that a search is expected to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Expect {
    /// Some cases were tried, none was violated or undecided, and no work is missing or in doubt.
    None,
    /// There is at least one finding.
    Some,
}

impl Expect {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        match text.to_lowercase().as_str() {
            "none" => Ok(Self::None),
            "some" => Ok(Self::Some),
            _ => Err(Failure::input(format!("{} is not none or some", quote(text)))),
        }
    }
}
