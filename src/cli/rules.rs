//! `--rule`, for the commands that read findings or folders.

use crate::api::settings::Options;
use crate::api::settings::mechanism::{ArgumentFlags, load_rule};
use crate::failure::Result;
use crate::mechanism::Mechanism;

#[derive(clap::Args)]
pub struct Rules {
    /// The Python function that the findings are about; may be repeated. No file ever makes code run
    #[arg(long, value_name = "FILE.py:NAME")]
    rule: Vec<String>,
    #[command(flatten)]
    arguments: ArgumentFlags,
}

impl Rules {
    /// Each rule as a mechanism. A record gives it its own k, and the parameters that it states.
    pub fn load(&self) -> Result<Vec<Mechanism>> {
        let arguments = Options::of(&self.arguments).arguments(!self.rule.is_empty())?;
        let one = |name: &String| load_rule(name)?.for_records(arguments.clone());
        self.rule.iter().map(one).collect::<Result<_>>().map_err(|error| error.at("--rule"))
    }
}
