//! A finding, explained: who lies, how, and what it brings her.

use super::words::{amount, apart_from, counted, digits_apart, in_order, table, with_decimal};
use crate::decide::Paying;
use crate::instance::{Finding, Instance, Member};
use crate::model::{Profile, Site};
use crate::number::Rational;
use crate::number::exact::approximate;
use crate::symbolic::PayingReports;

/// A longer profile is shown by its two ends.
const MAX_ROWS: usize = 60;

/// `RAV_4`, or `RAV_4 given the anchor at 0`.
pub fn subject(instance: &Instance) -> String {
    let case = &instance.case;
    case.anchor.as_ref().map_or(case.mechanism.to_string(), |anchor| {
        format!("{} given the anchor at {}", case.mechanism, with_decimal(anchor))
    })
}

pub fn headline(finding: &Finding) -> String {
    let (agents, sites) = (counted(finding.agents(), "agent"), counted(finding.sites(), "site"));
    let others = if finding.sites() > 0 { format!("; the others stand at {sites}") } else { String::new() };
    format!("{} is manipulable with {agents}{others}", subject(finding.instance()))
}

/// `3 findings verified exactly`, and how many of those by intervals instead.
pub fn verified(findings: usize, by_intervals: usize) -> String {
    let how = match by_intervals {
        0 => "exactly".to_owned(),
        _ if by_intervals == findings => "by intervals".to_owned(),
        _ => format!("exactly, or {by_intervals} of them by intervals"),
    };
    format!("{} verified {how}", counted(findings, "finding"))
}

/// Who lies and how, and both costs.
pub fn story(finding: &Finding) -> Vec<String> {
    let mut lines = if finding.instance().is_single() {
        one_liar(finding)
    } else {
        finding.members().iter().map(|member| one_member(finding, member)).collect()
    };
    lines.extend(
        finding
            .is_by_intervals()
            .then(|| "The rule is irrational, so this is confirmed by intervals.".into()),
    );
    lines
}

fn one_member(finding: &Finding, Member { truth, reports, costs }: &Member) -> String {
    let deed = match &reports[..] {
        [] => "abstains".to_owned(),
        [report] if report == truth => "tells the truth".to_owned(),
        [report] => format!("reports {}", apart_from(report, truth)),
        copies => format!("sends that report {} times", copies.len()),
    };
    let [at_least, at_most] = bound_words(finding);
    let (before, after) =
        (apart_from(&costs.truthful, &costs.misreport), apart_from(&costs.misreport, &costs.truthful));
    let change = if costs.profitable() {
        format!("falls from {at_least}{before} to {at_most}{after}")
    } else {
        format!("stays {before}")
    };
    format!("An agent at {} {deed}, and her expected cost {change}.", with_decimal(truth))
}

fn bound_words(finding: &Finding) -> [&'static str; 2] {
    if finding.is_by_intervals() { ["at least ", "at most "] } else { [""; 2] }
}

fn one_liar(finding: &Finding) -> Vec<String> {
    let (Instance { case, report }, costs) = (finding.instance(), finding.costs());
    let share = match costs.truthful > Rational::ZERO {
        true => format!(", or {} of her cost", approximate(&costs.relative_gain(), 4)),
        false => String::new(),
    };
    let who = case.in_order(&case.truth).map_or("An agent".to_owned(), |(agents, liar)| {
        format!("On the profile {}, agent {liar}", in_order(agents.iter()))
    });
    let [at_least, at_most] = bound_words(finding);
    vec![
        format!(
            "{who} at {} reports {} instead.",
            apart_from(&case.truth, report),
            apart_from(report, &case.truth)
        ),
        format!(
            "Her expected cost is {at_least}{} if she tells the truth,",
            apart_from(&costs.truthful, &costs.misreport)
        ),
        format!("and {at_most}{} if she lies:", apart_from(&costs.misreport, &costs.truthful)),
        format!("a gain of {}{share}.", approximate(&(&costs.truthful - &costs.misreport), 4)),
    ]
}

/// The reports that pay, as a sentence that says if they were only sampled.
pub fn range_sentence(Paying { ranges, is_sampled }: &Paying) -> String {
    let ([PayingReports { low, high, .. }], true) = (&ranges[..], is_sampled) else {
        return paying_sentence(ranges);
    };
    let about = |end: &Option<Rational>, other: &Option<Rational>, endless: &str| match end {
        // An end is known to about four digits of its distance from the lie.
        Some(end) => format!(
            "about {}",
            approximate(end, other.as_ref().map_or(4, |other| digits_apart(end, other) + 1).max(4))
        ),
        None => format!("far {endless} every site"),
    };
    format!(
        "Not all reports could be settled, so these were only sampled: around this lie, those from {} to {} pay.",
        about(low, high, "below"),
        about(high, low, "above")
    )
}

/// All the reports that pay, as a sentence.
pub fn paying_sentence(paying: &[PayingReports]) -> String {
    let range = |range: &PayingReports| {
        let end = |end: &Rational, other: &Option<Rational>| {
            let other = other.as_ref().unwrap_or(end);
            match range.exact {
                true => apart_from(end, other),
                false => approximate(end, digits_apart(end, other).max(10)),
            }
        };
        match (&range.low, &range.high) {
            (Some(low), Some(high)) if low == high => with_decimal(low),
            (low, high) => format!(
                "{}{}{}, {}{}",
                if range.exact { "" } else { "about " },
                if range.low_included { '[' } else { '(' },
                low.as_ref().map_or("−∞".to_owned(), |low| end(low, high)),
                high.as_ref().map_or("∞".to_owned(), |high| end(high, low)),
                if range.high_included { ']' } else { ')' },
            ),
        }
    };
    format!("All the reports that pay: {}.", paying.iter().map(range).collect::<Vec<_>>().join(" and "))
}

/// A site's location for people, with enough digits to tell it from its neighbours.
fn location(sites: &[Site], index: usize) -> String {
    let at = &sites[index].at;
    let neighbours = [index.checked_sub(1), Some(index + 1)].into_iter().filter_map(|next| sites.get(next?));
    let nearest = neighbours.map(|site| &site.at).max_by_key(|other| digits_apart(at, other));
    apart_from(at, nearest.unwrap_or(at))
}

pub fn profile_table(profile: &Profile) -> String {
    let sites = profile.sites();
    let mut rows: Vec<_> =
        (0..sites.len()).map(|index| vec![location(sites, index), amount(&sites[index].count)]).collect();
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
    let others = &finding.instance().case.others;
    let others = if others.sites().is_empty() {
        String::new()
    } else {
        format!("  The others:\n{}", profile_table(others))
    };
    format!("{} (id {}).\n{story}{others}", headline(finding), finding.id())
}

/// It explains the finding in a few lines, and lists the other agents.
impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&text(self, None))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{number, paper_example};

    #[test]
    fn a_story_keeps_decimals_and_tells_close_numbers_apart() {
        let shifted = |by: &str| {
            let Instance { case, report } = paper_example();
            let moved = case.moved(|at| at + number(by)).reporting(report + number(by));
            story(&Finding::expect(moved).unwrap()).remove(0)
        };
        assert_eq!(shifted("-0.597"), "An agent at 0.403 reports 0.404 instead.");
        assert_eq!(
            shifted("3000001/3"),
            "An agent at 3000004/3 ≈ 1000001.3333 reports 3000004003/3000 ≈ 1000001.3343 instead."
        );
    }
}
