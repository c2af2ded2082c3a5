//! Campaigns and findings as one page.

use super::Campaign;
use crate::campaign::{Checkpoint, replace};
use crate::control::Control;
use crate::failure::{Failure, Result};
use crate::instance::{Finding, Record, read_records};
use crate::mechanism::Mechanism;
use crate::model::text::Source;
use crate::parallel;
use crate::report::page::{Contents, Exhibit, page};
use crate::report::{subject::subject, verdicts::Verdict};
use crate::sorting;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// One self-contained HTML page, from campaign folders or files of findings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The folders and files to show.
    pub paths: Vec<PathBuf>,
    /// The page is written here.
    pub out: PathBuf,
    /// Each figure is also written into this folder as SVG, and each finding as a LaTeX table.
    pub figures: Option<PathBuf>,
    /// How many findings to show for each mechanism. The default is 3.
    pub best: usize,
    /// The rules of your own that the findings may be for.
    pub own: Vec<Mechanism>,
    pub(crate) in_memory: InMemory,
}

/// Results that are in no file.
#[derive(Clone, Debug, Default)]
pub(crate) struct InMemory {
    /// Findings, one a line.
    pub lines: String,
    pub campaigns: Vec<Checkpoint>,
    /// Those of calls that have neither a finding nor a campaign to show.
    pub verdicts: Vec<Verdict>,
}

impl Report {
    pub(crate) const BEST: usize = 3;

    /// Makes a report with every setting at its default.
    pub fn new(paths: Vec<PathBuf>, out: PathBuf) -> Self {
        Self { paths, out, figures: None, best: Self::BEST, own: Vec::new(), in_memory: InMemory::default() }
    }

    /// Verifies every finding and writes the page. Gives the numbers of campaigns and of findings.
    pub fn run(&self, control: Control) -> crate::Result<(usize, usize)> {
        if self.out.extension().is_some_and(|ending| ending == "json" || ending == "jsonl")
            || self.paths.contains(&self.out)
        {
            return Err(Failure::input(format!(
                "--out: a page would overwrite {}; name an .html file",
                self.out.display()
            ))
            .into());
        }
        let mut campaigns =
            Vec::from_iter(self.in_memory.campaigns.iter().map(|state| (state.clone(), false)));
        let mut records = read_records(
            &Source { name: "the results".into(), text: self.in_memory.lines.clone() },
            &self.own,
        )?;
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
        let groups = by_mechanism(verify(&records, control)?);
        let findings = groups.iter().map(Vec::len).sum();
        let by_intervals = groups.iter().flatten().filter(|finding| finding.is_by_intervals()).count();
        let mut verdicts = self.in_memory.verdicts.clone();
        verdicts.extend(campaigns.iter().map(|(state, running)| Verdict::of_search(state, *running)));
        let mut best = Vec::new();
        for mut group in groups {
            let case = &group[0].instance().case;
            let name =
                format!("{}{}", case.mechanism, if case.anchor.is_some() { " given an anchor" } else { "" });
            let searches: Vec<_> =
                campaigns.iter().map(|(state, _)| state).filter(|state| subject(state) == name).collect();
            // Findings from files need a verdict of their own, unless a search has given it.
            if searches.iter().all(|state| state.findings == 0) {
                verdicts.extend(Verdict::of_findings(&group));
            }
            if searches.iter().any(|state| state.best_at_gain().is_some()) {
                sorting::by_key(&mut group, |finding| Reverse(finding.costs().relative_gain()));
            }
            group.truncate(self.best);
            best.push(group);
        }
        let exhibits = draw(best, control)?;
        if let Some(folder) = &self.figures {
            let mut files = exhibits.iter().flatten().flat_map(|exhibit| &exhibit.files);
            files.try_for_each(|(name, content)| replace(&folder.join(name), content.as_bytes()))?;
        }
        let rules = self.own.iter().filter_map(Mechanism::hosted).cloned().collect();
        let contents = Contents { verdicts, exhibits, findings, by_intervals, rules, campaigns };
        replace(&self.out, page(&contents)?.as_bytes())?;
        Ok((contents.campaigns.len(), findings))
    }
}

fn verify(records: &[Record], control: Control) -> Result<Vec<Finding>> {
    let steps = control.begin_steps(records.len(), "findings verified");
    parallel::try_map(records, |record| steps.take(|| record.finding()))
}

/// The different findings of each mechanism, with the smallest first.
fn by_mechanism(findings: Vec<Finding>) -> Vec<Vec<Finding>> {
    let mut groups: BTreeMap<_, BTreeMap<_, Finding>> = BTreeMap::new();
    for finding in findings {
        let case = &finding.instance().case;
        let hash = case.mechanism.hosted().map(|rule| rule.source_hash.clone());
        let mechanism = (case.mechanism.k(), case.mechanism.to_string(), hash, case.anchor.is_some());
        groups
            .entry(mechanism)
            .or_default()
            .insert((finding.agents(), finding.sites(), finding.fresh_id()), finding);
    }
    groups.into_values().map(|group| group.into_values().collect()).collect()
}

fn draw(groups: Vec<Vec<Finding>>, control: Control) -> Result<Vec<Vec<Exhibit>>> {
    let steps = control.begin_steps(groups.iter().map(Vec::len).sum(), "findings drawn");
    let draw = |finding| steps.take(|| Exhibit::new(finding));
    parallel::try_map(groups, |group| parallel::try_map(group, draw))
}
