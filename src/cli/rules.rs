//! `--rule`: mechanisms that are written in Python. Only the command that the Python package installs
//! can load them, and it loads none but those that the user names.

use crate::failure::{Failure, Result};
use crate::mechanism::Mechanism;
use crate::mechanism::hosted::Hosted;
use std::sync::OnceLock;

/// Loads the rule that `FILE.py:NAME` names.
pub type Loader = fn(&str) -> crate::Result<Hosted>;

pub static LOADER: OnceLock<Loader> = OnceLock::new();

pub fn load(name: &str) -> Result<Hosted> {
    let missing = || {
        Failure::input(
            "this program has no Python; `pip install .` in the checkout gives a misreport command that has",
        )
    };
    Ok(LOADER.get().ok_or_else(missing)?(name)?)
}

/// The flag of the commands that read findings or folders.
#[derive(clap::Args)]
pub struct Rules {
    /// The Python function that the findings are about; may be repeated. No file ever makes code run
    #[arg(long, value_name = "FILE.py:NAME")]
    rule: Vec<String>,
}

impl Rules {
    /// Each rule as a mechanism. A record gives it its own k.
    pub fn load(&self) -> Result<Vec<Mechanism>> {
        let one = |name: &String| load(name).and_then(|rule| Ok(rule.mechanism(1)?));
        self.rule.iter().map(one).collect::<Result<_>>().map_err(|error| error.at("--rule"))
    }
}
