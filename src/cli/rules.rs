//! `--rule`, for the commands that read findings or folders.

use crate::api::settings::mechanism::load_rule;
use crate::failure::Result;
use crate::mechanism::Mechanism;

#[derive(clap::Args)]
pub struct Rules {
    /// The Python function that the findings are about; may be repeated. No file ever makes code run
    #[arg(long, value_name = "FILE.py:NAME")]
    rule: Vec<String>,
}

impl Rules {
    /// Each rule as a mechanism. A record gives it its own k.
    pub fn load(&self) -> Result<Vec<Mechanism>> {
        let one = |name: &String| load_rule(name).and_then(|rule| Ok(rule.mechanism(1)?));
        self.rule.iter().map(one).collect::<Result<_>>().map_err(|error| error.at("--rule"))
    }
}
