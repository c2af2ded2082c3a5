//! A finding, explained: who lies, how, and what it brings her.

use super::words::{amount, counted, table, with_decimal};
use crate::instance::{Finding, Instance};
use crate::model::Profile;
use crate::number::Rational;
use crate::number::exact::{approximate, brief};
use crate::symbolic::PayingReports;
use crate::witness::paying_range::PayingRange;

/// A longer profile is shown by its two ends.
const MAX_ROWS: usize = 60;

/// `RAV_4`, or `RAV_4 given the anchor at 0`.
pub fn subject(instance: &Instance) -> String {
    let case = &instance.case;
    case.anchor.as_ref().map_or(case.mechanism.to_string(), |anchor| {
        format!("{} given the anchor at {}", case.mechanism, brief(anchor))
    })
}

pub fn headline(finding: &Finding) -> String {
    let (agents, sites) = (counted(finding.agents(), "agent"), counted(finding.sites(), "site"));
    format!("{} is manipulable with {agents}; the others stand at {sites}", subject(finding.instance()))
}

/// Who lies and how, and both costs.
pub fn story(finding: &Finding) -> Vec<String> {
    let (Instance { case, report }, costs) = (finding.instance(), finding.costs());
    vec![
        format!("An agent at {} reports {} instead.", brief(&case.truth), brief(report)),
        format!("Her expected cost is {} if she tells the truth,", with_decimal(&costs.truthful)),
        format!("and {} if she lies:", with_decimal(&costs.misreport)),
        format!(
            "a gain of {}, or {} of her cost.",
            approximate(&(&costs.truthful - &costs.misreport), 4),
            approximate(&costs.relative_gain(), 4)
        ),
    ]
}

pub fn range_sentence(instance: &Instance, range: &PayingRange) -> String {
    let truth = &instance.case.truth;
    // Enough digits to tell the two ends apart.
    let apart = |digits: &usize| {
        range.far.as_ref().is_none_or(|far| {
            approximate(&(far - truth), digits - 2) != approximate(&(&range.near - truth), digits - 2)
        })
    };
    let digits = (4..60).find(apart).unwrap_or(4);
    let shown = |report: &Rational| match report - truth {
        _ if truth.is_zero() => approximate(report, digits),
        offset if offset < Rational::ZERO => format!("{} − {}", brief(truth), approximate(&-offset, digits)),
        offset => format!("{} + {}", brief(truth), approximate(&offset, digits)),
    };
    let near = if range.near == *truth {
        "just past the truth".to_owned()
    } else {
        format!("about {}", shown(&range.near))
    };
    let far =
        range.far.as_ref().map_or("far beyond every site".to_owned(), |far| format!("about {}", shown(far)));
    let across = range.near != *truth && (range.near < *truth) != (instance.report < *truth);
    let exception = if across { ", leaving out the truth" } else { "" };
    format!("Around this lie, the range of reports that pay runs from {near} to {far}{exception}.")
}

/// All the reports that pay, as a sentence.
pub fn paying_sentence(paying: &[PayingReports]) -> String {
    let range = |range: &PayingReports| {
        let end = |end: &Rational| if range.exact { brief(end) } else { approximate(end, 10) };
        match (&range.low, &range.high) {
            (Some(low), Some(high)) if low == high => brief(low),
            (low, high) => format!(
                "{}{}{}, {}{}",
                if range.exact { "" } else { "about " },
                if range.low_included { '[' } else { '(' },
                low.as_ref().map_or("−∞".to_owned(), end),
                high.as_ref().map_or("∞".to_owned(), end),
                if range.high_included { ']' } else { ')' },
            ),
        }
    };
    format!("All the reports that pay: {}.", paying.iter().map(range).collect::<Vec<_>>().join(" and "))
}

pub fn profile_table(profile: &Profile) -> String {
    let sites = profile.sites();
    let mut rows: Vec<_> = sites.iter().map(|site| vec![brief(&site.at), amount(&site.count)]).collect();
    if sites.len() > MAX_ROWS {
        let hidden = format!("… {} more; --json has them all", sites.len() - MAX_ROWS / 2);
        rows.splice(MAX_ROWS / 4..sites.len() - MAX_ROWS / 4, [vec![hidden]]);
    }
    rows.insert(0, vec!["location".into(), "agents".into()]);
    table(&rows)
}

/// The whole finding, with a sentence on the `range` of reports that pay if that is known.
pub fn text(finding: &Finding, range: Option<String>) -> String {
    let story: String = story(finding).into_iter().chain(range).map(|line| format!("  {line}\n")).collect();
    format!(
        "{} (id {}).\n{story}  The others:\n{}",
        headline(finding),
        finding.id(),
        profile_table(&finding.instance().case.others)
    )
}

/// It explains the finding in a few lines, and lists the other agents.
impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&text(self, None))
    }
}
