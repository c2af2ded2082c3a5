//! One HTML page that needs no network and no scripts.

use super::verdicts::{Tone, Verdict};
use super::why::Panel;
use super::words::{amount, counted, grouped};
use super::{finding, latex, plots, search, summary, why};
use crate::campaign::{Checkpoint, Record, SearchRecord};
use crate::decide::why::Why;
use crate::decide::{Paying, paying};
use crate::failure::Result;
use crate::instance::{Finding, read_records};
use crate::mechanism::hosted::Hosted;
use crate::model::{Profile, Site, text::Source};
use crate::number::exact::{approximate, spelled};

/// A finding with all that is shown of it.
pub struct Exhibit {
    finding: Finding,
    range: Option<Paying>,
    why: Vec<Panel>,
    /// (file name, content): the profile, the LaTeX table, and for one liar the gain.
    pub files: Vec<(String, String)>,
}

impl Exhibit {
    pub fn new(finding: Finding) -> Result<Self> {
        let (range, id) = (paying(finding.instance())?, finding.id());
        let mut files = vec![
            (format!("{id}-profile.svg"), plots::profile(finding.instance())?),
            (format!("{id}.tex"), latex::table(&finding)),
        ];
        if let Some(range) = &range {
            files.push((format!("{id}-gain.svg"), plots::gain(&finding, range)?));
        }
        Ok(Self { why: why::panels(&finding, &Why::of(&finding)?), finding, range, files })
    }
}

/// Every text that is not the page's own markup goes through this.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

fn download((name, content): &(String, String), kind: &str, label: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._=/,".contains(&byte);
    let encoded: String = content
        .bytes()
        .map(|byte| if plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
        .collect();
    format!("<a download=\"{name}\" href=\"data:{kind};charset=utf-8,{encoded}\">{label}</a>")
}

fn table(head: &[impl std::fmt::Display], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let head: String = head.iter().map(|name| format!("<th>{name}</th>")).collect();
    let row = |cells: Vec<String>| {
        format!(
            "<tr>{}</tr>\n",
            cells.iter().map(|cell| format!("<td>{}</td>", escape(cell))).collect::<String>()
        )
    };
    format!("<table><tr>{head}</tr>\n{}</table>\n", rows.into_iter().map(row).collect::<String>())
}

/// The tables that explain a lie.
pub fn explanation(panels: &[Panel]) -> String {
    let panel = |Panel { caption, rows }: &Panel| {
        let body = rows.split_first().map_or(String::new(), |(head, rows)| table(head, rows.to_vec()));
        format!("<p>{}</p>\n<div class=\"why\">{body}</div>\n", escape(caption))
    };
    panels.iter().map(panel).collect()
}

fn rule(Hosted { name, source, source_hash, .. }: &Hosted) -> String {
    format!(
        "<h3>{}</h3>\n<pre class=\"source\">{}</pre>\n<p class=\"aside\">The hash of its source is {}.</p>\n",
        escape(name),
        escape(source),
        escape(source_hash)
    )
}

fn verdict(Verdict { subject, tone, word, grounds }: &Verdict) -> String {
    let class = match tone {
        Tone::Manipulable => "manipulable",
        Tone::Cleared => "cleared",
        Tone::Open => "open",
        Tone::Ratio => "ratio",
    };
    format!(
        "<li><b class=\"{class}\">{word}</b> <span><strong>{}</strong>: {}</span></li>\n",
        escape(subject),
        escape(grounds)
    )
}

/// The tables of how a search's cases ended, and of its closest calls.
fn cases(SearchRecord { tally, closest, .. }: &SearchRecord) -> Result<String> {
    let share = |count: u64| format!("{:.4}%", 100.0 * count as f64 / tally.cases.max(1) as f64);
    let endings = search::endings(tally)
        .into_iter()
        .chain([("all", tally.cases), ("double-checked", tally.double_checked)]);
    let tiers = table(
        &["Ending", "Cases", "Share"],
        endings.map(|(label, count)| vec![label.to_owned(), grouped(count), share(count)]),
    );
    let mut calls = Vec::new();
    for call in closest {
        for record in read_records(
            &Source { name: "a closest call".into(), text: serde_json::json!(call.instance).to_string() },
            &[],
        )? {
            let (sites, short) = (record.case.others.sites().len(), 1.0 - call.closeness.into_inner());
            let short = if short < 1e-15 { "< 1e-15".to_owned() } else { format!("{short:.1e}") };
            calls.push(vec![
                call.unit.to_string(),
                sites.to_string(),
                approximate(&record.case.agents().into(), 4),
                short,
            ]);
        }
    }
    let closest = match calls.len() {
        0 => String::new(),
        _ => format!(
            "<div><h4>Closest calls</h4>{}<p class=\"aside\">The cleared cases in which a very small lie came nearest to paying: \
             the margin is 1 − gain/loss. The instances are in summary.json.</p></div>",
            table(&["Unit", "Sites", "Agents", "Margin"], calls)
        ),
    };
    Ok(format!("<div class=\"pair\"><div><h4>Cases by tier</h4>{tiers}</div>{closest}</div>"))
}

/// The accounting of one campaign, folded away.
fn campaign(state: &Checkpoint, running: bool) -> Result<String> {
    let sentences: Vec<_> = summary::verdict(state).iter().map(|line| escape(line)).collect();
    let tables = match &state.record {
        Record::Search(record) => cases(record)?,
        Record::Ratio(_, records) => records
            .overall()
            .map_or(String::new(), |worst| format!("<h4>The worst profile</h4>{}", sites(&worst.profile))),
    };
    Ok(format!(
        "<details class=\"fold\"><summary>{}</summary>\n<p>{}</p>\n<p class=\"aside\">{}.</p>\n{tables}</details>\n",
        escape(&summary::title(state)),
        sentences.join("<br>"),
        escape(&summary::effort(state, running))
    ))
}

/// Every site with its exact location, and a decimal beside one that is a fraction.
fn sites(profile: &Profile) -> String {
    let row = |site: &Site| {
        let at = spelled(&site.at);
        let decimal =
            if at.contains('/') { format!(" ≈ {}", approximate(&site.at, 8)) } else { String::new() };
        vec![at + &decimal, amount(&site.count)]
    };
    table(&["Location", "Agents"], profile.sites().iter().map(row))
}

fn exhibit(Exhibit { finding: found, range, why, files }: &Exhibit) -> String {
    let (profile, latex, gain) = (&files[0], &files[1], files.get(2));
    let figure = |file: &(String, String), caption: &str| {
        let svg = file
            .1
            .replacen("<svg ", &format!("<svg role=\"img\" aria-label=\"{caption}\" "), 1)
            .replace(" xmlns=\"http://www.w3.org/2000/svg\"", "");
        format!(
            "<figure>{svg}<figcaption>{caption} {}</figcaption></figure>\n",
            download(file, "image/svg+xml", "SVG")
        )
    };
    let points = if found.is_by_intervals() { "a lower bound" } else { "exact" };
    format!(
        "<section><h3>{}</h3>\n<p>{} {}</p>\n<div class=\"pair\">{}{}</div>\n{}\
         <details><summary>The other agents</summary>{}</details>\n\
         <details><summary>As a LaTeX table</summary><pre>{}</pre>{}</details>\n\
         <details><summary>As JSON, id {}</summary><pre>{}</pre></details></section>\n",
        escape(&finding::headline(found)),
        escape(&finding::story(found).join(" ")),
        escape(&range.as_ref().map(finding::range_sentence).unwrap_or_default()),
        figure(profile, "The profile, on a broken axis."),
        gain.map(|gain| figure(
            gain,
            &format!("Her gain against her report. Each point is {points}; the dot is this lie.")
        ))
        .unwrap_or_default(),
        explanation(why),
        sites(&found.instance().case.others),
        escape(&latex.1),
        download(latex, "application/x-tex", "Download the table"),
        found.id(),
        escape(&serde_json::Value::from(found.instance().to_json()).to_string()),
    )
}

/// What a page shows.
pub struct Contents {
    pub verdicts: Vec<Verdict>,
    /// The findings to show for each mechanism, with the best first.
    pub exhibits: Vec<Vec<Exhibit>>,
    /// How many findings were verified, shown or not.
    pub findings: usize,
    /// How many of them rest on intervals.
    pub by_intervals: usize,
    /// The Python rules that it is about.
    pub rules: Vec<Hosted>,
    /// Each campaign comes with whether it is still running.
    pub campaigns: Vec<(Checkpoint, bool)>,
}

/// The verdicts come first, then each mechanism's best finding, and last the accounting.
pub fn page(
    Contents { verdicts, exhibits, findings, by_intervals, rules, campaigns }: &Contents,
) -> Result<String> {
    let mut body =
        format!("<ul class=\"verdicts\">\n{}</ul>\n", verdicts.iter().map(verdict).collect::<String>());
    body += "<p class=\"aside\">A finding is exact, or for an irrational rule, confirmed by intervals. In a cleared case no \
             real misreport pays. Anything else is called undecided, sampled or a lead.</p>\n<h2>Findings</h2>\n";
    for (best, others) in exhibits.iter().filter_map(|exhibits| exhibits.split_first()) {
        body += &exhibit(best);
        if !others.is_empty() {
            body += &format!(
                "<details class=\"fold\"><summary>{} for {}</summary>\n{}</details>\n",
                counted(others.len(), "more finding"),
                escape(&best.finding.instance().case.mechanism.to_string()),
                others.iter().map(exhibit).collect::<String>()
            );
        }
    }
    body += &match findings {
        0 => "<p>There is none. That does not prove any mechanism strategyproof.</p>\n".to_owned(),
        _ => {
            format!("<p class=\"aside\">{} for this page.</p>\n", finding::verified(*findings, *by_intervals))
        }
    };
    if !rules.is_empty() {
        body += &format!("<h2>The rules</h2>\n{}", rules.iter().map(rule).collect::<String>());
    }
    if !campaigns.is_empty() {
        body += "<h2>The searches in detail</h2>\n";
        for (state, running) in campaigns {
            body += &campaign(state, *running)?;
        }
    }
    Ok(format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>Can the mechanism be manipulated?</title>\n<style>\n{}</style></head>\n<body><h1>Can the mechanism be manipulated?</h1>\n\
         {body}<p class=\"aside\">Written by misreport {}.</p></body></html>\n",
        include_str!("page.css"),
        env!("CARGO_PKG_VERSION")
    ))
}
