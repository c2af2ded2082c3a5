//! `config`: the configs that are built in.

use super::output::Output;
use crate::api::settings::config::{BUILT_IN, built_in};
use crate::failure::Result;

/// List the built-in configs, or print one to edit
#[derive(clap::Args)]
#[command(after_help = "Example:\n  misreport config quick > mine.toml")]
pub struct Show {
    name: Option<String>,
}

impl Show {
    pub fn run(self, out: Output) -> Result<()> {
        if let Some(name) = self.name {
            return out.text(built_in(&name)?);
        }
        BUILT_IN.iter().try_for_each(|(name, text)| {
            let about = text.lines().next().unwrap_or_default().trim_start_matches("# ");
            out.show(|| serde_json::json!({"name": name, "about": about}), || format!("{name:<12}{about}\n"))
        })
    }
}
