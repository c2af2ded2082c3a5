//! `report`: campaigns and findings as one page.

use super::output::Output;
use super::progress::watched;
use super::rules::Rules;
use crate::api;
use crate::failure::Result;
use std::path::PathBuf;

/// Write one self-contained HTML page from campaign folders or files of findings
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  misreport report results/records.jsonl --out records.html --figures figures"
)]
pub struct Report {
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[arg(long, value_name = "FILE.html")]
    out: PathBuf,
    /// Also write each figure as SVG, and each finding as a LaTeX table, into this folder
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,
    /// How many findings to show for each mechanism
    #[arg(long, value_name = "N", default_value_t = api::Report::BEST)]
    best: usize,
    #[command(flatten)]
    rules: Rules,
}

impl Report {
    pub fn run(self, out: Output) -> Result<()> {
        let place = self.out.display().to_string();
        let report = api::Report {
            figures: self.figures,
            best: self.best,
            own: self.rules.load()?,
            ..api::Report::new(self.paths, self.out)
        };
        let (campaigns, findings) = watched(|control| report.run(control))?;
        out.show(
            || serde_json::json!({"out": place, "campaigns": campaigns, "findings": findings}),
            || format!("The page is {place}.\n"),
        )
    }
}
