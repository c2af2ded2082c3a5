//! `report`: campaigns and findings as one page.

use super::output::Output;
use crate::campaign::{FINDINGS, Folder, jobs_under, replace, whole_lines};
use crate::error::{Error, Result};
use crate::instance::{Finding, Record, read_records};
use crate::model::text::Source;
use crate::report::page::{Exhibit, page};
use rayon::prelude::*;
use std::collections::BTreeMap;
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
    #[arg(long, value_name = "N", default_value_t = 3)]
    best: usize,
}

impl Report {
    pub fn run(self, out: Output) -> Result<()> {
        if self.out.extension().is_some_and(|ending| ending == "json" || ending == "jsonl")
            || self.paths.contains(&self.out)
        {
            return Err(Error::input(format!(
                "--out: a page would overwrite {}; name an .html file",
                self.out.display()
            )));
        }
        let (mut campaigns, mut records) = (Vec::new(), Vec::new());
        for path in &self.paths {
            if !path.is_dir() {
                records.extend(read_records(&Source::read(path)?)?);
                continue;
            }
            for (_, folder) in jobs_under(path)? {
                campaigns.push((Folder::read(&folder)?, Folder::is_in_use(&folder)));
                records.extend(read_records(&whole_lines(&folder.join(FINDINGS))?)?);
            }
        }
        let verify = |record: &Record| {
            record
                .verify()
                .and_then(|verdict| verdict.map_err(Error::Check))
                .map_err(|error| error.at(&record.place))
        };
        let findings = records.par_iter().map(verify).collect::<Result<Vec<Finding>>>()?;

        let mut by_mechanism: BTreeMap<_, BTreeMap<_, Finding>> = BTreeMap::new();
        for finding in findings {
            let case = &finding.instance().case;
            let mechanism = (case.mechanism.k(), case.mechanism.to_string(), case.anchor.is_some());
            by_mechanism
                .entry(mechanism)
                .or_default()
                .insert((finding.agents(), finding.sites(), finding.id()), finding);
        }
        let verified = by_mechanism.values().map(BTreeMap::len).sum();
        let best: Vec<Finding> =
            by_mechanism.into_values().flat_map(|findings| findings.into_values().take(self.best)).collect();
        let exhibits = best.into_par_iter().map(Exhibit::new).collect::<Result<Vec<_>>>()?;
        if let Some(folder) = &self.figures {
            exhibits
                .iter()
                .flat_map(|exhibit| &exhibit.files)
                .try_for_each(|(name, content)| replace(&folder.join(name), content.as_bytes()))?;
        }
        replace(&self.out, page(&campaigns, &exhibits, verified)?.as_bytes())?;
        let place = self.out.display().to_string();
        out.show(
            || serde_json::json!({"out": place, "campaigns": campaigns.len(), "findings": verified}),
            || format!("The page is {place}.\n"),
        )
    }
}
