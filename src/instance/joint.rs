//! Deviations that are more than one report: those of a group, of copies, and of abstaining.

use super::company::{Ally, Company};
use super::{Case, Costs, Instance};
use crate::failure::{Failure, Result};
use crate::mechanism::evaluator::Situation;
use crate::mechanism::hosted::seating::Liar;
use crate::mechanism::setting::{By, Cost, losses_by_cap};
use crate::mechanism::{Mechanism, Setting};
use crate::model::Profile;
use crate::number::{Count, Rational};

/// One of those who deviate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// Where she is.
    pub truth: Rational,
    /// All that she says: nothing if she abstains.
    pub reports: Vec<Rational>,
    /// What she pays if all tell the truth, and if they deviate.
    pub costs: Costs,
}

impl Instance {
    /// Whether it is one agent's one report, among others who tell the truth.
    pub(crate) fn is_single(&self) -> bool {
        self.case.company == Company::default()
    }

    /// Each member's true location and her reports, beginning with hers.
    pub(crate) fn moves(&self) -> Vec<(&Rational, Vec<&Rational>)> {
        let Company { allies, sends } = &self.case.company;
        let allies = allies.iter().map(|ally| (&ally.truth, vec![&ally.report]));
        [(&self.case.truth, vec![&self.report; *sends])].into_iter().chain(allies).collect()
    }

    /// The instance of a group, whose first member is she.
    pub(crate) fn of_group(mechanism: &Mechanism, others: Profile, mut members: Vec<Ally>) -> Self {
        let Ally { truth, report } = members.remove(0);
        let company = Company { allies: members, sends: 1 };
        Case { mechanism: mechanism.clone(), others, truth, anchor: None, company }.reporting(report)
    }

    /// All the members of a group, beginning with her.
    pub(crate) fn group(&self) -> Vec<Ally> {
        let hers = Ally { truth: self.case.truth.clone(), report: self.report.clone() };
        [hers].into_iter().chain(self.case.company.allies.iter().cloned()).collect()
    }

    /// The mechanism and all the reports, if everybody tells the truth, and if the members deviate.
    pub(crate) fn both_profiles(&self) -> [(Mechanism, Profile); 2] {
        let (case, moves) = (&self.case, self.moves());
        let truths = Vec::from_iter(moves.iter().map(|member| member.0));
        [truths, moves.into_iter().flat_map(|member| member.1).collect()].map(|said| {
            match said.first().and_then(|hers| case.in_order(hers)) {
                Some((agents, _)) => case.mechanism.on_agents(&agents, Liar::Nobody),
                None => {
                    let said = said.into_iter().map(|at| (at.clone(), Count::ONE));
                    (case.mechanism.clone(), Profile::new(case.others.pairs().chain(said)))
                }
            }
        })
    }

    /// Refuses a deviation that its setting does not allow.
    pub(crate) fn check_moves(&self) -> Result<()> {
        let (setting, Company { allies, sends }) = (self.case.mechanism.setting(), &self.case.company);
        setting.space.check(
            self.moves().into_iter().flat_map(|(truth, reports)| reports.into_iter().chain([truth])),
        )?;
        let is_allowed = match setting.by {
            By::One => self.is_single(),
            By::Group | By::WeakGroup => *sends == 1,
            By::Copies => allies.is_empty() && *sends >= 1 && self.report == self.case.truth,
            By::Abstaining => allies.is_empty() && *sends <= 1 && self.report == self.case.truth,
        };
        let refusal = || {
            format!("these members and reports do not fit the deviation \"by\": \"{}\"", setting.by.name())
        };
        if is_allowed { Ok(()) } else { Err(Failure::input(refusal())) }
    }

    /// Each member with her costs, and whether those rest on intervals.
    pub(crate) fn members(&self) -> Result<(Vec<Member>, bool)> {
        self.check_moves()?;
        let (case, mut are_bounds) = (&self.case, false);
        let profiles = (!self.is_single()).then(|| self.both_profiles().map(|pair| pair.1));
        let cost = |side: usize, truth: &Rational, said: Option<&Rational>| {
            let (Some(all), true) = (&profiles, said.is_some() || !case.others.sites().is_empty()) else {
                return case.cost_bounds(said.unwrap_or(truth));
            };
            // An abstainer's cost is that of someone in her place who makes one of the others' reports.
            let said = said.unwrap_or_else(|| &all[side].sites()[0].at);
            let count = all[side]
                .index_of(said)
                .map_or(Count::ZERO, |site| &all[side].sites()[site].count - Count::ONE);
            let situation =
                Situation { others: &all[side].with_count(said, count), truth, ..case.situation() };
            case.mechanism.evaluator().cost_bounds(situation, said)
        };
        let member = |(truth, reports): (&Rational, Vec<&Rational>)| {
            let (costs, is_bounded) =
                Costs::within(cost(0, truth, Some(truth))?, cost(1, truth, reports.first().copied())?);
            are_bounds |= is_bounded;
            Ok(Member { truth: truth.clone(), reports: reports.into_iter().cloned().collect(), costs })
        };
        let members = self.moves().into_iter().map(member).collect::<Result<_>>()?;
        Ok((members, are_bounds))
    }

    /// Whether members with these costs all gain, or in a weak group, none loses and one gains.
    pub(crate) fn satisfies(&self, members: &[Member]) -> bool {
        let mut costs = members.iter().map(|member| &member.costs);
        match self.case.mechanism.setting().by {
            By::WeakGroup => {
                costs.clone().all(|costs| costs.misreport <= costs.truthful) && costs.any(Costs::profitable)
            }
            _ => costs.all(Costs::profitable),
        }
    }

    /// Whether the deviation pays. It is exact, or rests on intervals.
    pub(crate) fn pays(&self) -> Result<bool> {
        if self.check_moves().is_err() {
            Ok(false)
        } else if self.is_single() {
            self.case.pays(&self.report)
        } else {
            Ok(crate::failure::if_exact(self.members())?.is_some_and(|(members, _)| self.satisfies(&members)))
        }
    }

    /// The instance with what its setting leaves open filled in: the fewest copies that pay, or one concave cost
    /// under which the lie does. It is `None` if there is no such choice.
    pub(crate) fn spelled_out(self) -> Result<Option<Self>> {
        let setting = self.case.mechanism.setting();
        if setting.is_concave() {
            return self.under_the_best_cap();
        }
        if !(setting.by.keeps_the_truth() && self.is_single()) {
            return Ok(Some(self));
        }
        for sends in if setting.by == By::Copies { 2..=setting.most_members() } else { 0..=0 } {
            let case = Case { company: Company { allies: Vec::new(), sends }, ..self.case.clone() };
            let instance = case.reporting(self.report.clone());
            if instance.pays()? {
                return Ok(Some(instance));
            }
        }
        Ok(None)
    }

    fn under_the_best_cap(self) -> Result<Option<Self>> {
        let (setting, [truthful, lying]) = (self.case.mechanism.setting(), self.both_profiles());
        let distances = |(mechanism, reports): (Mechanism, Profile)| -> Result<_> {
            Ok(setting.distances(&mechanism.lottery_on(&reports)?.as_outcomes(), &self.case.truth)?)
        };
        let losses = losses_by_cap([distances(truthful)?, distances(lying)?]);
        // The distance itself is the plainest of all concave costs.
        let cost = match losses.iter().min_by_key(|pair| &pair.1).filter(|best| best.1 < Rational::ZERO) {
            None => return Ok(None),
            Some(_) if losses.last().is_some_and(|uncapped| uncapped.1 < Rational::ZERO) => Cost::Distance,
            Some((cap, _)) => Cost::parse(&format!("min(d, {cap})"))?,
        };
        let mechanism = self.case.mechanism.asked(&Setting { cost, ..setting.clone() })?;
        Ok(Some(Case { mechanism, ..self.case }.reporting(self.report)))
    }
}
