//! Why a lie pays, as tables for the terminal and the page.

use super::words::{braced, counted, digits_apart, table};
use crate::decide::why::{Event, Why};
use crate::failure::Result;
use crate::instance::{Finding, Member};
use crate::mechanism::listing::Place;
use crate::number::Rational;
use crate::number::exact::{approximate, brief};
use crate::sorting;
use dashu_base::Abs;
use serde_json::{Value, json};
use std::cmp::Reverse;

/// A long table shows this many of the largest gains, and as many of the largest losses.
const EACH_WAY: usize = 5;
/// A number is written exactly if that takes no more characters than this.
const SHORT: usize = 9;
/// Any other has this many digits, or up to `MOST_DIGITS` to tell it from a neighbour.
const DIGITS: usize = 4;
const MOST_DIGITS: usize = 12;

/// A table with the sentence that leads to it. Its first row holds the headings. It may have no rows.
pub struct Panel {
    pub caption: String,
    pub rows: Vec<Vec<String>>,
}

/// Writes the numbers of one finding.
struct Writer<'a> {
    finding: &'a Finding,
    member: &'a Member,
    why: &'a Why,
    /// All the locations that may be shown, ascending.
    points: Vec<&'a Rational>,
}

/// The events that change most by `measure`, each way, from the most negative to the most positive; and the rest.
fn foremost(events: &[Event], measure: fn(&Event) -> Rational) -> [Vec<&Event>; 2] {
    let mut measured = Vec::from_iter(events.iter().map(|event| (measure(event), event)));
    sorting::by_key(&mut measured, |(size, event)| {
        (Reverse(size.clone().abs()), Reverse(event.shift().abs()))
    });
    let (mut shown, mut rest, mut taken) = (Vec::new(), Vec::new(), [0; 3]);
    for (size, event) in measured {
        let way = (size.cmp(&Rational::ZERO) as isize + 1) as usize;
        taken[way] += 1;
        let has_room = taken[way] <= if size.is_zero() { 1 } else { EACH_WAY };
        if has_room || events.len() <= 2 * EACH_WAY + 2 {
            shown.push((size, event))
        } else {
            rest.push(event)
        }
    }
    sorting::by(&mut shown, |a, b| a.0.cmp(&b.0));
    [shown.into_iter().map(|pair| pair.1).collect(), rest]
}

impl Writer<'_> {
    fn number(&self, value: &Rational, digits: usize) -> String {
        let is_short = |text: &String| text.len() <= SHORT && !self.why.is_rounded;
        Some(brief(value))
            .filter(is_short)
            .unwrap_or_else(|| approximate(value, digits.clamp(DIGITS, MOST_DIGITS)))
    }

    fn deviation(&self) -> &'static str {
        match self.member.reports.len() {
            _ if self.finding.members().len() > 1 => "if they lie",
            0 => "if she abstains",
            1 => "if she lies",
            _ => "with copies",
        }
    }

    fn signed(&self, value: &Rational) -> String {
        format!("{}{}", if *value > Rational::ZERO { "+" } else { "" }, self.number(value, DIGITS))
    }

    fn place(&self, place: &Place) -> String {
        place.text(|at| {
            let index = self.points.partition_point(|point| *point < at);
            let neighbours = self.points.iter().skip(index.saturating_sub(1)).take(3);
            self.number(at, neighbours.map(|other| digits_apart(at, other)).max().unwrap_or(0))
        })
    }

    fn facility(&self, event: &Event) -> String {
        let [place] = &event.places[..] else { return self.set(event) };
        self.place(place)
            + match place.as_point() {
                Some(at) if *at == self.member.truth => " (her own place)",
                Some(at) if self.member.reports.contains(at) => " (her report)",
                _ => "",
            }
    }

    fn set(&self, event: &Event) -> String {
        braced(event.places.iter().map(|place| self.place(place)))
    }

    fn chances(&self, label: String, Event { chances: [truthful, lying], .. }: &Event) -> Vec<String> {
        let chance = |value, other| self.number(value, digits_apart(value, other));
        vec![label, chance(truthful, lying), chance(lying, truthful)]
    }

    fn costs(&self, outcomes: usize) -> Panel {
        let is_grouped = !self.why.openings.is_empty();
        let [shown, rest] = foremost(&self.why.events, Event::change);
        let row = |label: String, event: &Event| {
            let distance =
                if event.places.is_empty() { String::new() } else { self.number(&event.distance(), DIGITS) };
            let mut row = self.chances(label, event);
            row.extend(
                [distance, self.signed(&event.change())].into_iter().filter(|_| self.why.is_by_distance),
            );
            row
        };
        let first = if is_grouped { "her nearest facility" } else { "facilities" };
        let paid = self
            .finding
            .instance()
            .case
            .mechanism
            .setting()
            .cost
            .text()
            .map_or("her distance", |_| "her cost");
        let headings = [first, "if truthful", self.deviation(), paid, "change in cost"];
        let mut rows = vec![Vec::from_iter(headings.map(String::from))];
        rows[0].truncate(if self.why.is_by_distance { 5 } else { 3 });
        rows.extend(
            shown
                .iter()
                .map(|event| row(if is_grouped { self.facility(event) } else { self.set(event) }, event)),
        );
        rows.extend((!rest.is_empty()).then(|| row(counted(rest.len(), "other"), &Event::any_of(&rest))));
        rows.push(row("in all".to_owned(), &Event::any_of(&Vec::from_iter(&self.why.events))));
        let subject = match is_grouped {
            true => format!(
                "the chances of {}, by the facility that is nearest to her",
                counted(outcomes, "outcome")
            ),
            false => "the chance of each outcome".to_owned(),
        };
        let floats = if self.why.is_rounded { ", in floats" } else { "" };
        let own_cost = if self.why.is_by_distance { "" } else { " Her cost is not simply her distance." };
        let whom = if self.finding.members().len() > 1 {
            format!(" for the member at {}", brief(&self.member.truth))
        } else {
            String::new()
        };
        Panel { caption: format!("Why it pays{whom}: {subject}{floats}.{own_cost}"), rows }
    }

    fn openings(&self) -> Panel {
        let [shown, rest] = foremost(&self.why.openings, Event::shift);
        let mut rows =
            vec![Vec::from_iter(["location", "if truthful", self.deviation(), "change"].map(String::from))];
        let row = |event: &&Event| {
            [self.chances(self.facility(event), event), vec![self.signed(&event.shift())]].concat()
        };
        rows.extend(shown.iter().map(row));
        let others = match rest.len() {
            0 => String::new(),
            more => format!(" It changes less at {}.", counted(more, "other location")),
        };
        Panel {
            caption: format!("Where the facilities go: the chance that one opens at a location.{others}"),
            rows,
        }
    }
}

/// The tables for all the members. Where the facilities go is the same for each, and comes last.
pub fn panels(finding: &Finding, whys: &[Why]) -> Vec<Panel> {
    let mut each = Vec::from_iter(
        finding.members().iter().zip(whys).map(|(member, why)| panels_of(finding, member, why)),
    );
    let openings = each[0].split_off(1);
    let members = if whys[0].outcomes.is_some() { each.len() } else { 1 };
    each.into_iter().take(members).filter_map(|panels| panels.into_iter().next()).chain(openings).collect()
}

fn panels_of(finding: &Finding, member: &Member, why: &Why) -> Vec<Panel> {
    let places = why.events.iter().chain(&why.openings).flat_map(|event| &event.places);
    let mut points = Vec::from_iter(places.flat_map(|place| [&place.low, &place.high]));
    sorting::ascending(&mut points);
    points.dedup();
    let writer = Writer { finding, member, why, points };
    let unlisted = || Panel { caption: "The outcomes are too many to list.".to_owned(), rows: Vec::new() };
    let first = why.outcomes.map_or_else(unlisted, |outcomes| writer.costs(outcomes));
    [first].into_iter().chain((!why.openings.is_empty()).then(|| writer.openings())).collect()
}

pub fn text_of(panels: &[Panel]) -> String {
    panels.iter().map(|Panel { caption, rows }| format!("{caption}\n{}", table(rows))).collect()
}

/// The explanation of a finding, if there is one, as lines that follow it. A finding holds whatever becomes of its
/// explanation, so a failure is only mentioned.
pub fn text(finding: Option<&Finding>) -> String {
    let explained = |finding| Ok(text_of(&panels(finding, &Why::of(finding)?)));
    let text: Result<Option<String>> = finding.map(explained).transpose();
    text.unwrap_or_else(|error| Some(format!("The lotteries cannot be shown: {error}\n"))).unwrap_or_default()
}

/// All the events, with exact numbers: hers, and as `members` those of all if they are several.
pub fn to_json(whys: &[Why]) -> Value {
    let mut fields = member_json(&whys[0]);
    if whys.len() > 1 {
        fields["members"] = whys.iter().map(member_json).collect();
    }
    fields
}

fn member_json(why: &Why) -> Value {
    let event = |event: &Event| {
        json!({
            "facilities": Vec::from_iter(event.places.iter().map(Place::to_json)),
            "truthful_probability": event.chances[0].to_string(),
            "misreport_probability": event.chances[1].to_string(),
        })
    };
    let with_change = |each: &Event| {
        let mut fields = event(each);
        if why.is_by_distance {
            fields["change_in_cost"] = each.change().to_string().into();
        }
        fields
    };
    let name = if why.openings.is_empty() { "by_outcome" } else { "by_nearest" };
    json!({
        "outcomes": why.outcomes,
        "rounded": why.is_rounded,
        name: Vec::from_iter(why.events.iter().map(with_change)),
        "openings": Vec::from_iter(why.openings.iter().map(event)),
    })
}
