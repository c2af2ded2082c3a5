//! Campaigns and findings as one page.

use super::Campaign;
use crate::campaign::replace;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::instance::{Finding, read_records};
use crate::mechanism::Mechanism;
use crate::model::text::Source;
use crate::report::page::{Exhibit, page};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

/// One self-contained HTML page, from campaign folders or files of findings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// These are the folders and files to show.
    pub paths: Vec<PathBuf>,
    /// The page is written here.
    pub out: PathBuf,
    /// Each figure is also written into this folder as SVG, and each finding as a LaTeX table.
    pub figures: Option<PathBuf>,
    /// So many findings are shown for each mechanism.
    pub best: usize,
    /// These are the rules of your own that the findings may be for.
    pub own: Vec<Mechanism>,
}

impl Report {
    /// Makes a report with every setting at its default.
    pub fn new(paths: Vec<PathBuf>, out: PathBuf) -> Self {
        Self { paths, out, figures: None, best: 3, own: Vec::new() }
    }

    /// Verifies every finding and writes the page. Gives the numbers of campaigns and of findings.
    pub fn run(&self, control: Control) -> Result<(usize, usize)> {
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
                records.extend(read_records(&Source::read(path)?, &self.own)?);
                continue;
            }
            for campaign in Campaign::open(path, &self.own)? {
                records.extend(campaign.records()?);
                campaigns.push((campaign.state.clone(), campaign.is_running()));
            }
        }
        let (reporter, done, count) = (control.begin(None), AtomicUsize::new(0), records.len());
        let verified = records.par_iter().map(|record| {
            let done = done.fetch_add(1, Ordering::Relaxed);
            reporter.update(|_| {
                (Some(done as f64 / count as f64), format!("{done} of {count} findings verified"))
            });
            control.go_on().and_then(|()| record.finding())
        });
        let mut by_mechanism: BTreeMap<_, BTreeMap<_, Finding>> = BTreeMap::new();
        for finding in verified.collect::<Result<Vec<_>>>()? {
            let case = &finding.instance().case;
            let mechanism = (case.mechanism.k(), case.mechanism.to_string(), case.anchor.is_some());
            by_mechanism
                .entry(mechanism)
                .or_default()
                .insert((finding.agents(), finding.sites(), finding.fresh_id()), finding);
        }
        let verified = by_mechanism.values().map(BTreeMap::len).sum();
        let best: Vec<Finding> =
            by_mechanism.into_values().flat_map(|findings| findings.into_values().take(self.best)).collect();
        let exhibits =
            best.into_par_iter().map(|finding| control.go_on().and_then(|()| Exhibit::new(finding)));
        let exhibits = exhibits.collect::<Result<Vec<_>>>()?;
        if let Some(folder) = &self.figures {
            let mut files = exhibits.iter().flat_map(|exhibit| &exhibit.files);
            files.try_for_each(|(name, content)| replace(&folder.join(name), content.as_bytes()))?;
        }
        replace(&self.out, page(&campaigns, &exhibits, verified)?.as_bytes())?;
        Ok((campaigns.len(), verified))
    }
}
