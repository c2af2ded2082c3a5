//! Cases and instances, and their exact costs.

use super::company::{Ally, Company};
use crate::failure::{Failure, Result};
use crate::mechanism::evaluator::{CostBounds, Situation};
use crate::mechanism::hosted::seating::{Liar, Seating};
use crate::mechanism::setting::{By, Cost};
use crate::mechanism::{Mechanism, Numerator};
use crate::model::limits::MAX_LISTED_AGENTS;
use crate::model::{Folded, Margins, Profile};
use crate::number::{
    Count, Rational,
    exact::{json_fields, log10, power_of_ten},
};
use dashu_base::Abs;
use serde_json::{Map, Value, json};

/// A bound on a cost is written with this many digits of the gain.
const DIGITS_OF_A_GAIN: isize = 10;

/// One agent facing the others' reports, before she chooses her own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// The mechanism that she faces.
    pub mechanism: Mechanism,
    /// Every agent who does not deviate.
    pub others: Profile,
    /// Where she really is.
    pub truth: Rational,
    /// If set, costs are conditional on one of the others at this location being the anchor.
    pub anchor: Option<Rational>,
    /// Who deviates with her, and how often she reports.
    pub(crate) company: Company,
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
    /// The costs, and whether they are only bounds. Those are short decimals: a lower one on her truthful cost, and
    /// an upper one on the other.
    pub(super) fn within(truthful: CostBounds, lying: CostBounds) -> (Self, bool) {
        let are_bounds = !(truthful.width.is_zero() && lying.width.is_zero());
        let mut costs = Self { truthful: truthful.low, misreport: lying.high() };
        if are_bounds && costs.truthful != costs.misreport {
            let gain = (&costs.truthful - &costs.misreport).abs();
            let step = power_of_ten(log10(&gain).floor() as isize + 1 - DIGITS_OF_A_GAIN);
            costs.truthful = (costs.truthful / &step).floor() * &step;
            costs.misreport = (costs.misreport / &step).ceil() * &step;
        }
        (costs, are_bounds)
    }

    /// Whether the misreport is strictly better for her.
    pub fn profitable(&self) -> bool {
        self.misreport < self.truthful
    }

    /// What she saves, as a share of the size of her truthful cost, or as it is if that cost is 0.
    pub(crate) fn relative_gain(&self) -> Rational {
        let saved = &self.truthful - &self.misreport;
        if self.truthful.is_zero() { saved } else { saved / self.truthful.clone().abs() }
    }
}

impl Case {
    /// A case for the mechanism itself, with no anchor fixed.
    pub fn new(mechanism: Mechanism, others: Profile, truth: Rational) -> crate::Result<Self> {
        Ok(Self { mechanism, others, truth, anchor: None, company: Default::default() }.checked()?)
    }

    /// The exact case that a generated profile stands for, with the true location at 0.
    pub(crate) fn unfolded(mechanism: &Mechanism, folded: &Folded<f64>) -> Self {
        let (others, anchor) = folded.exact().unfold();
        Self {
            mechanism: mechanism.clone(),
            others,
            truth: Rational::ZERO,
            anchor,
            company: Default::default(),
        }
    }

    /// Gives the same case with costs conditional on an agent at `anchor` being picked first.
    pub fn given_anchor(self, anchor: Rational) -> crate::Result<Self> {
        Ok(Self { anchor: Some(anchor), ..self }.checked()?)
    }

    pub(crate) fn checked(self) -> Result<Self> {
        self.others.check_limits()?;
        self.mechanism.setting().space.check([&self.truth])?;
        if self.mechanism.setting().by == By::Abstaining && self.others.sites().is_empty() {
            return Err(Failure::input("an agent who is alone cannot abstain"));
        }
        self.mechanism.check_profile(&self.others, &self.agents(), self.anchor.as_ref())?;
        Ok(self)
    }

    /// The number of agents, with her.
    pub fn agents(&self) -> Count {
        self.others.agents() + 1u8 + self.company.allies.len()
    }

    /// Her exact expected cost if she says `report`.
    pub fn cost(&self, report: &Rational) -> crate::Result<Rational> {
        Ok(self.cost_of(report)?)
    }

    pub(crate) fn cost_of(&self, report: &Rational) -> Result<Rational> {
        self.mechanism.evaluator().cost(self.situation(), report)
    }

    /// Her cost, or for a rule that leaves the fractions, bounds on it.
    pub(crate) fn cost_bounds(&self, report: &Rational) -> Result<CostBounds> {
        self.mechanism.evaluator().cost_bounds(self.situation(), report)
    }

    /// Whether `report` is strictly better for her than the truth. It is exact, and can be far
    /// quicker than comparing the two costs.
    pub(crate) fn pays(&self, report: &Rational) -> Result<bool> {
        self.mechanism.evaluator().pays(self.situation(), report)
    }

    /// Whether no report can cost her less than this.
    pub(crate) fn is_least_cost(&self, cost: &Rational) -> bool {
        let is_distance = matches!(self.mechanism.setting().cost, Cost::Distance);
        cost.is_zero() && is_distance && !self.mechanism.traits().may_have_own_cost
    }

    pub(crate) fn situation(&self) -> Situation<'_> {
        Situation {
            k: self.mechanism.k(),
            others: &self.others,
            anchor: self.anchor.as_ref(),
            truth: &self.truth,
        }
    }

    /// The case with `change` applied to every location.
    pub(crate) fn moved(&self, change: impl Fn(&Rational) -> Rational) -> Self {
        if let Some((agents, index)) = self.in_order(&self.truth) {
            return Self::of_agent(&self.mechanism, agents.iter().map(change).collect(), index);
        }
        let ally = |ally: &Ally| Ally { truth: change(&ally.truth), report: change(&ally.report) };
        Self {
            mechanism: self.mechanism.clone(),
            others: Profile::new(self.others.pairs().map(|(at, count)| (change(&at), count))),
            truth: change(&self.truth),
            anchor: self.anchor.as_ref().map(&change),
            company: Company { allies: self.company.allies.iter().map(ally).collect(), ..self.company },
        }
    }

    /// If the agents are named, their locations in their order with her at `hers`, and her index.
    pub(crate) fn in_order(&self, hers: &Rational) -> Option<(Vec<Rational>, usize)> {
        let seating @ &Seating { liar: Liar::At(index), .. } = self.mechanism.seating()? else { return None };
        // An edit may have changed the number of agents. Such a case is refused before it is run.
        (self.agents() == seating.agents().into())
            .then(|| (seating.in_order(&self.others, Some(hers)), index))
    }

    /// The case of the agent with this index, among agents at these locations.
    pub(crate) fn of_agent(mechanism: &Mechanism, mut agents: Vec<Rational>, index: usize) -> Self {
        let truth = agents.remove(index);
        let (mechanism, others) = mechanism.on_agents(&agents, Liar::At(index));
        Self { mechanism, others, truth, anchor: None, company: Default::default() }
    }

    /// The case itself, or if her index among named agents is open, the case for each index.
    pub(crate) fn in_each_seat(&self) -> impl Iterator<Item = Self> {
        let open = self.mechanism.seating().filter(|seating| seating.liar == Liar::Anywhere);
        (0..open.map_or(1, Seating::agents)).map(move |index| {
            let seated =
                |open: &Seating| self.mechanism.seated(Seating { liar: Liar::At(index), ..open.clone() });
            Self { mechanism: open.map_or_else(|| self.mechanism.clone(), seated), ..self.clone() }
        })
    }

    /// The same case, with named agents in a random order. For any other, nothing is drawn.
    pub(crate) fn shuffled(self, rng: &mut impl rand::Rng) -> Self {
        let others = usize::try_from(self.others.agents()).ok().filter(|_| self.mechanism.arguments().named);
        match others.filter(|&others| others < MAX_LISTED_AGENTS) {
            Some(others) => Self { mechanism: self.mechanism.seated(Seating::random(others, rng)), ..self },
            None => self,
        }
    }

    pub(crate) fn anchor_index(&self) -> Option<usize> {
        self.situation().anchor_index()
    }

    /// The case itself if it lies in its space, and otherwise a copy that is squeezed in with these margins.
    pub(crate) fn fitted(self, margins: Margins) -> Self {
        let all = self.others.with(&self.truth);
        let (space, ends) =
            (&self.mechanism.setting().space, [0, all.sites().len() - 1].map(|site| &all.sites()[site].at));
        if space.spans(ends[0], ends[1]) { self } else { self.moved(space.squeezing(ends, margins)) }
    }

    /// This case with a report.
    pub fn reporting(self, report: Rational) -> Instance {
        Instance { case: self, report }
    }

    /// The case's fields as they stand in a file.
    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let mut fields = self.mechanism.to_json();
        if Mechanism::needs_second_format(&fields) {
            fields.shift_insert(0, "format".into(), super::finding::FORMAT.into());
        }
        fields.extend(self.anchor.as_ref().map(|anchor| ("anchor".into(), anchor.to_string().into())));
        fields.insert("others".into(), json!(self.others));
        fields.insert("truth".into(), self.truth.to_string().into());
        if let Some((agents, index)) = self.in_order(&self.truth) {
            fields.insert("profile".into(), agents.iter().map(ToString::to_string).collect());
            fields.insert("liar".into(), index.into());
        }
        fields
    }
}

impl Instance {
    /// Both exact expected costs.
    pub fn costs(&self) -> crate::Result<Costs> {
        Ok(self.both_costs()?)
    }

    pub(crate) fn both_costs(&self) -> Result<Costs> {
        Ok(self.costs_or_bounds()?.0)
    }

    /// Her costs, and whether they rest on intervals.
    pub(crate) fn costs_or_bounds(&self) -> Result<(Costs, bool)> {
        self.members().map(|(mut members, are_bounds)| (members.swap_remove(0).costs, are_bounds))
    }

    /// Whether the report pays, by the test that a new finding must pass.
    pub(crate) fn is_confirmed(&self) -> Result<bool> {
        if !self.is_single() {
            return self.pays();
        }
        self.case.mechanism.evaluator().confirms(self.case.situation(), &self.report)
    }

    /// The numerator, for the mechanisms that have a single one.
    pub(crate) fn numerator(&self) -> Option<Numerator> {
        self.case.mechanism.evaluator().numerator(self.case.situation(), &self.report)
    }

    /// The instance's fields as they stand in a file.
    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let mut fields = self.case.to_json();
        fields.insert("report".into(), self.report.to_string().into());
        if self.case.mechanism.setting().by != By::One {
            let member = |(truth, reports): (&Rational, Vec<&Rational>)| json!({"truth": truth.to_string(), "reports": Vec::from_iter(reports.iter().map(ToString::to_string))});
            fields.insert("members".into(), self.moves().into_iter().map(member).collect());
        }
        fields
    }
}

impl Costs {
    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let fields = [("truthful_cost", &self.truthful), ("misreport_cost", &self.misreport)];
        fields.into_iter().flat_map(|(name, cost)| json_fields(name, cost)).collect()
    }
}
