//! What a verdict on a hosted rule must mention besides its result.

use super::seating::{Liar, Seating};
use crate::model::Profile;
use crate::number::exact::parse_written;
use crate::number::{Count, Rational};
use crate::sorting;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// No more leads than this are kept.
const MAX_LEADS: usize = 20;
/// No more readings of floats than this are kept.
const MAX_READINGS: usize = 12;

/// How a rule is handed the reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    /// It gets a sorted list of them all.
    List,
    /// It gets a list of them all, in the agents' order.
    Named,
    /// It gets the distinct locations, and the number of agents at each.
    Counts,
}

/// A number that is stored as text, as all exact numbers are.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Written(pub Rational);

impl Written {
    pub fn count(&self) -> Count {
        Count::try_from(self.0.numerator().clone()).unwrap_or_default()
    }
}

impl TryFrom<String> for Written {
    type Error = crate::Error;

    fn try_from(text: String) -> crate::Result<Self> {
        Ok(parse_written(&text).map(Self)?)
    }
}

impl From<Written> for String {
    fn from(number: Written) -> Self {
        number.0.to_string()
    }
}

impl From<Count> for Written {
    fn from(count: Count) -> Self {
        Self(count.into())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct WrittenSite {
    at: Written,
    count: Written,
}

/// A lie that pays in floats, against a rule that cannot be run exactly.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lead {
    pub agents: Written,
    others: Vec<WrittenSite>,
    pub truth: Written,
    pub report: Written,
    pub truthful_cost_approx: f64,
    pub misreport_cost_approx: f64,
    /// For named agents, their true locations in their order, and her index.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub profile: Option<Vec<Written>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub liar: Option<usize>,
}

impl Lead {
    /// The `costs` are the truthful one and the other.
    pub fn new(others: &Profile, truth: &Rational, report: &Rational, costs: [f64; 2]) -> Self {
        let site = |(at, count): (Rational, Count)| WrittenSite { at: Written(at), count: count.into() };
        Self {
            agents: (others.agents() + Count::ONE).into(),
            others: others.pairs().map(site).collect(),
            truth: Written(truth.clone()),
            report: Written(report.clone()),
            truthful_cost_approx: costs[0],
            misreport_cost_approx: costs[1],
            profile: None,
            liar: None,
        }
    }

    pub fn seated(self, seating: Option<&Seating>) -> Self {
        let Some(seating @ &Seating { liar: Liar::At(liar), .. }) = seating else { return self };
        let profile = seating.in_order(&self.others(), Some(&self.truth.0)).into_iter().map(Written);
        Self { profile: Some(profile.collect()), liar: Some(liar), ..self }
    }

    pub fn others(&self) -> Profile {
        Profile::new(self.others.iter().map(|site| (site.at.0.clone(), site.count.count())))
    }

    /// Small ones that read easily come first.
    fn rank(&self) -> impl Ord + use<> {
        let length = serde_json::json!([self.others, self.truth, self.report]).to_string().len();
        (
            self.agents.clone(),
            length,
            self.others.clone(),
            self.truth.clone(),
            self.report.clone(),
            self.profile.clone(),
            self.liar,
        )
    }
}

/// What came to light while a hosted rule ran. For any other mechanism it is empty.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Remarks {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reports_as: Option<Form>,
    /// The fewest and the most agents of the cases that were searched.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agents_searched: Option<(Written, Written)>,
    /// Why the rule could not be cleared or proved somewhere, with its line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub opaque: Option<String>,
    /// Why some profiles were left undecided, or left out, with the line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub past_limit: Option<String>,
    /// How its floats with many digits were read.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub readings: BTreeSet<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub leads: Vec<Lead>,
    /// Whether a lottery could be had only in floats, so that what was computed from it is not exact.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub rounded: bool,
    /// Whether some cost was irrational, so that a finding may rest on intervals.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub by_intervals: bool,
    /// Reports on which the rule does something else if they are floats.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub differs_on_floats: Option<String>,
}

impl Remarks {
    /// Takes in other remarks. The result does not depend on the order in which they arrive.
    pub fn absorb(&mut self, other: Self) {
        let first = |own: Option<String>, other: Option<String>| own.into_iter().chain(other).min();
        self.reports_as = self.reports_as.or(other.reports_as);
        self.agents_searched = (self.agents_searched.take().into_iter().chain(other.agents_searched))
            .reduce(|own, other| (own.0.min(other.0), own.1.max(other.1)));
        self.opaque = first(self.opaque.take(), other.opaque);
        self.past_limit = first(self.past_limit.take(), other.past_limit);
        self.differs_on_floats = first(self.differs_on_floats.take(), other.differs_on_floats);
        self.rounded |= other.rounded;
        self.by_intervals |= other.by_intervals;
        self.readings.extend(other.readings);
        while self.readings.len() > MAX_READINGS {
            self.readings.pop_last();
        }
        if !other.leads.is_empty() {
            self.leads.extend(other.leads);
            sorting::by_key(&mut self.leads, Lead::rank);
            self.leads.dedup_by_key(|lead| lead.rank());
            self.leads.truncate(MAX_LEADS);
        }
    }

    /// Gives them as fields of a result. Those that do not apply are left out.
    pub fn to_json(&self) -> serde_json::Map<String, serde_json::Value> {
        serde_json::json!(self).as_object().cloned().unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.to_json().is_empty()
    }
}
