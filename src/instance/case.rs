//! Cases and instances, and their exact costs.

use crate::error::Result;
use crate::mechanism::weight::{Line, Weight};
use crate::mechanism::{Mechanism, Volume, exact_cost, welfare::Welfare};
use crate::model::{Grid, Profile};
use crate::number::{Count, Integer, Interval, Rational};
use serde_json::{Map, Value, json};

/// One agent facing the others' reports, before she chooses her own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// The mechanism that she faces.
    pub mechanism: Mechanism,
    /// Every agent but her.
    pub others: Profile,
    /// Where she really is.
    pub truth: Rational,
    /// If set, costs are conditional on one of the others at this location being the anchor.
    pub anchor: Option<Rational>,
}

/// A case and the report that she makes.
#[derive(Clone, Debug)]
pub struct Instance {
    /// Her situation.
    pub case: Case,
    /// What she says.
    pub report: Rational,
}

/// An agent's exact expected costs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Costs {
    /// When she tells the truth.
    pub truthful: Rational,
    /// When she makes the instance's report.
    pub misreport: Rational,
}

impl Costs {
    /// Whether the misreport is strictly better for her.
    pub fn profitable(&self) -> bool {
        self.misreport < self.truthful
    }

    /// What she saves, as a share of her truthful cost; 0 if that cost is 0.
    pub(crate) fn relative_gain(&self) -> Rational {
        if self.truthful.is_zero() {
            Rational::ZERO
        } else {
            Rational::ONE - &self.misreport / &self.truthful
        }
    }
}

impl Case {
    /// A case for the mechanism itself, with no anchor fixed.
    pub fn new(mechanism: Mechanism, others: Profile, truth: Rational) -> Result<Self> {
        Self { mechanism, others, truth, anchor: None }.checked()
    }

    pub(crate) fn checked(self) -> Result<Self> {
        self.others.check_limits()?;
        self.mechanism.check_profile(&self.others, &self.agents(), self.anchor.as_ref())?;
        Ok(self)
    }

    /// The number of agents, with her.
    pub fn agents(&self) -> Count {
        self.others.agents() + Count::ONE
    }

    /// Her exact expected cost if she says `report`.
    pub fn cost(&self, report: &Rational) -> Result<Rational> {
        self.mechanism.rule().cost(&self.mechanism, &self.others, self.anchor.as_ref(), &self.truth, report)
    }

    /// Whether `report` is strictly better for her than the truth. Exact, and for the full RAV_k
    /// far quicker than comparing the two costs.
    pub(crate) fn pays(&self, report: &Rational) -> Result<bool> {
        let Some(volume) = self.mechanism.volume() else {
            let (truthful, lying) = (self.cost_bounds(&self.truth), self.cost_bounds(report));
            return Ok(lying.high < truthful.low
                || (lying.low < truthful.high && self.cost(report)? < self.cost(&self.truth)?));
        };
        let grid = Grid::new(&self.others, &self.truth, &[report]);
        volume.check_size(self.mechanism.k(), &grid, self.anchor.is_some())?;
        Ok(volume.pays(self.mechanism.k(), &grid, self.anchor_index(), &grid.coordinate(report)))
    }

    /// The profile with her `report`, ready for a formula, and the anchor's site in it.
    pub(crate) fn line(&self, weight: &Weight, report: &Rational) -> (Line<Rational>, Option<usize>) {
        let reports = self.others.with(report);
        let anchor = self.anchor.as_ref().and_then(|anchor| reports.index_of(anchor));
        (Line::new(weight, self.mechanism.k(), &reports, &self.truth), anchor)
    }

    /// Quick, sound bounds on her cost under a weight formula. For other rules they say nothing.
    pub(crate) fn cost_bounds(&self, report: &Rational) -> Interval {
        let bounds = self.mechanism.weight().and_then(|weight| {
            let (line, anchor) = self.line(weight, report);
            line.map(Interval::of).cost(weight, self.mechanism.rule().takes_anchor(), anchor).ok()
        });
        bounds.unwrap_or(Interval::WHOLE)
    }

    /// The case with `change` applied to every location.
    pub(crate) fn moved(&self, change: impl Fn(&Rational) -> Rational) -> Self {
        Self {
            mechanism: self.mechanism.clone(),
            others: Profile::new(self.others.pairs().map(|(at, count)| (change(&at), count))),
            truth: change(&self.truth),
            anchor: self.anchor.as_ref().map(change),
        }
    }

    pub(crate) fn anchor_index(&self) -> Option<usize> {
        self.others.index_of(self.anchor.as_ref()?)
    }

    /// This case with a report.
    pub fn reporting(self, report: Rational) -> Instance {
        Instance { case: self, report }
    }

    /// The case's fields as they stand in a file.
    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let mut fields = self.mechanism.to_json();
        fields.extend(self.anchor.as_ref().map(|anchor| ("anchor".into(), anchor.to_string().into())));
        fields.insert("others".into(), json!(self.others));
        fields.insert("truth".into(), self.truth.to_string().into());
        fields
    }
}

impl Mechanism {
    /// The fields that name a mechanism in a file.
    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let mut fields =
            Map::from_iter([("mechanism".into(), self.name().into()), ("k".into(), self.k().into())]);
        fields.extend(self.share().map(|share| ("share".into(), share.to_string().into())));
        fields.extend(self.weight_text().map(|weight| ("weight".into(), weight.into())));
        fields
    }
}

/// The parts of the paper's incentive numerator, for Glob_k or for RAV_k given its anchor.
#[derive(Clone, Debug)]
pub struct Numerator {
    /// Z: the volume of the sets without the agent.
    pub volume_without_agent: Rational,
    /// A: the same, with each set weighted by her cost.
    pub cost_without_agent: Rational,
    /// U(t): the volume of the sets with her, when she tells the truth.
    pub volume_with_truth: Rational,
    /// U(r): the volume of the sets with her, when she misreports.
    pub volume_with_report: Rational,
    /// B(r): the same, with each set weighted by her cost.
    pub cost_with_report: Rational,
}

impl Numerator {
    /// B(r)(Z + U(t)) − A(U(r) − U(t)), which is negative just when the misreport pays.
    pub fn value(&self) -> Rational {
        &self.cost_with_report * (&self.volume_without_agent + &self.volume_with_truth)
            - &self.cost_without_agent * (&self.volume_with_report - &self.volume_with_truth)
    }
}

impl Instance {
    /// Both exact expected costs.
    pub fn costs(&self) -> Result<Costs> {
        Ok(Costs { truthful: self.case.cost(&self.case.truth)?, misreport: self.case.cost(&self.report)? })
    }

    /// The numerator, for the mechanisms that have a single one.
    pub(crate) fn numerator(&self) -> Option<Numerator> {
        let Case { mechanism, others, truth, .. } = &self.case;
        let (k, anchor) = (mechanism.k(), self.case.anchor_index());
        if mechanism.volume()? != Volume::Glob && anchor.is_none() {
            return None;
        }
        let grid = Grid::new(others, truth, &[&self.report]);
        let volume_unit = (1..k).fold(Rational::ONE, |power, _| power * &grid.unit);
        let totals = |report: Option<&Integer>| {
            let entries = exact_cost::entries(k, &grid, report);
            let total = |part: fn(&exact_cost::Entry) -> &Integer| match anchor {
                Some(anchor) => &volume_unit * part(&entries[anchor]),
                None => {
                    // Each set is met once through each of its k members.
                    let counts = grid.count.iter().cloned().chain([Integer::ONE]);
                    let met: Integer =
                        entries.iter().zip(counts).map(|(entry, count)| part(entry) * count).sum();
                    &volume_unit * (met / k)
                }
            };
            (total(|entry| &entry.volume), total(|entry| &entry.cost) * &grid.unit)
        };
        let (without, lying) = (totals(None), totals(Some(&grid.coordinate(&self.report))));
        Some(Numerator {
            volume_with_truth: totals(Some(&Integer::ZERO)).0 - &without.0,
            volume_with_report: lying.0 - &without.0,
            cost_with_report: lying.1 - &without.1,
            volume_without_agent: without.0,
            cost_without_agent: without.1,
        })
    }

    /// The instance's fields as they stand in a file.
    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let mut fields = self.case.to_json();
        fields.insert("report".into(), self.report.to_string().into());
        fields
    }
}

impl Costs {
    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let fields = [("truthful_cost", &self.truthful), ("misreport_cost", &self.misreport)];
        fields.into_iter().map(|(name, cost)| (name.to_owned(), cost.to_string().into())).collect()
    }
}

impl Welfare {
    pub fn to_json(&self) -> Map<String, Value> {
        let ratio = self.ratio();
        let fields = [
            ("social_cost", Some(&self.social_cost)),
            ("optimum", Some(&self.optimum)),
            ("ratio", ratio.as_ref()),
        ];
        fields
            .into_iter()
            .filter_map(|(name, value)| Some((name.to_owned(), value?.to_string().into())))
            .collect()
    }
}
