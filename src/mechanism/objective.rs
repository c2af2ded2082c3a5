//! The ways to make one number of all the agents' costs.

use crate::failure::{Failure, Result, quote};
use serde::{Deserialize, Serialize};

/// What a mechanism is judged by. Each is compared with the best k facilities, placed anywhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Objective {
    /// It is the expected sum of the agents' costs.
    #[default]
    Social,
    /// It is the expected cost of the agent who is worst off in each outcome.
    Max,
}

impl Objective {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        match text.to_lowercase().as_str() {
            "social" => Ok(Self::Social),
            "max" => Ok(Self::Max),
            _ => Err(Failure::input(format!("{} is not social or max", quote(text)))),
        }
    }

    /// Names the cost, as in "expected social cost".
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Social => "social cost",
            Self::Max => "maximum cost",
        }
    }

    pub(crate) fn is_default(&self) -> bool {
        *self == Self::Social
    }

    /// Gives the field that names it in a file. The default has none, as in the first release.
    pub(crate) fn field(self) -> Option<(String, serde_json::Value)> {
        (!self.is_default()).then(|| ("objective".into(), serde_json::json!(self)))
    }
}
