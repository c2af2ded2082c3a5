//! The mechanisms that can be named in a file or a flag. A new one is a line in [`CATALOG`].

use super::defined::Defined;
use super::definition::Definition;
use super::evaluator::Evaluator;
use super::formula::{Formula, Weight};
use super::gap_product::enumerated;
use super::hosted::arguments::Arguments;
use super::published::*;
use super::{GapProduct, Mechanism, Outcomes, Parameters, Reports, Tilted};
use crate::failure::{Failure, Result, quote, suggest};
use crate::number::{Rational, Scalar, exact::fraction};
use crate::sorting;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Makes a mechanism for k facilities. It may fill in a parameter that has a default.
type Build = fn(usize, &mut Parameters) -> Result<Arc<dyn Evaluator>>;

/// Each mechanism's name, the parameters that it takes, and how it is made.
const CATALOG: &[(&str, &[&str], Build)] = &[
    ("rav", &["weight"], |k, given| with_formula(GapProduct::Rav, k, given)),
    ("glob", &["weight"], |k, given| with_formula(GapProduct::Glob, k, given)),
    ("mix", &["share"], mix),
    ("tilted", &["tilt"], tilted),
    ("median", &[], defined::<median::Median>),
    ("optimal", &[], defined::<optimal::Optimal>),
    ("sequential", &[], defined::<sequential::Sequential>),
    ("extremes", &[], defined::<extremes::Extremes>),
    ("equal-cost", &[], defined::<equal_cost::EqualCost>),
    ("pick-the-loser", &[], defined::<pick_the_loser::PickTheLoser>),
    ("inverse-proportional", &[], defined::<inverse_proportional::InverseProportional>),
    ("winner-imposing", &[], defined::<winner_imposing::WinnerImposing>),
];

fn defined<D: Definition + Default>(_: usize, _: &mut Parameters) -> Result<Arc<dyn Evaluator>> {
    Ok(Arc::new(Defined::by_distance(D::default())))
}

fn with_formula(rule: GapProduct, k: usize, given: &Parameters) -> Result<Arc<dyn Evaluator>> {
    Ok(match &given.weight {
        Some(formula) => {
            Arc::new(Formula { weight: Weight::parse(formula, k)?, rav: rule == GapProduct::Rav })
        }
        None => Arc::new(rule),
    })
}

fn mix(_: usize, given: &mut Parameters) -> Result<Arc<dyn Evaluator>> {
    match given.share.clone() {
        None => Err(Failure::input("mix needs a share: the probability of running RAV_k")),
        Some(share) if (Rational::ZERO..=Rational::ONE).contains(&share) => {
            Ok(Arc::new(GapProduct::Mix(share)))
        }
        Some(share) => Err(Failure::input(format!("the share {share} is not between 0 and 1"))),
    }
}

/// The tilt is that of the theorem unless it is given.
fn tilted(_: usize, given: &mut Parameters) -> Result<Arc<dyn Evaluator>> {
    Ok(Arc::new(Tilted::new(given.tilt.get_or_insert_with(|| fraction(1, 4)).clone())?))
}

fn entry(name: &str) -> Option<&'static (&'static str, &'static [&'static str], Build)> {
    CATALOG.iter().find(|entry| entry.0.eq_ignore_ascii_case(name.trim()))
}

impl Mechanism {
    /// Makes a built-in mechanism, by the name that files and flags use.
    pub fn named(name: &str, k: usize) -> crate::Result<Self> {
        Self::with_parameters(name, k, Parameters::default())
    }

    /// Makes a built-in mechanism that takes parameters, such as `mix` with a share.
    pub fn with_parameters(name: &str, k: usize, parameters: Parameters) -> crate::Result<Self> {
        Ok(Self::built_in(name, k, parameters)?)
    }

    pub(crate) fn built_in(name: &str, k: usize, mut parameters: Parameters) -> Result<Self> {
        let (_, accepted, build) = entry(name).ok_or_else(|| {
            let names: Vec<_> = CATALOG.iter().map(|entry| entry.0).collect();
            Failure::input(format!("unknown mechanism {}; {}", quote(name), suggest(name, &names)))
        })?;
        if let Some((given, _)) = parameters.given().find(|(given, _)| !accepted.contains(given)) {
            let takers: Vec<_> =
                CATALOG.iter().filter(|entry| entry.1.contains(&given)).map(|entry| entry.0).collect();
            let (noun, verb) =
                if takers.len() == 1 { ("mechanism", "takes") } else { ("mechanisms", "take") };
            return Err(Failure::input(format!("only the {noun} {} {verb} a {given}", takers.join(" and "))));
        }
        Self::check_k(k)?;
        let evaluator = build(k, &mut parameters)?;
        Self { parameters, is_built_in: true, ..Self::unchecked(evaluator, k) }.checked()
    }

    /// A built-in mechanism's outcomes on any kind of number, so that it can be a part of a Python rule. They
    /// are in ascending order, and none is repeated or has no chance.
    pub(crate) fn outcomes_on<N: Scalar>(&self, reports: &Reports<N>) -> Result<Outcomes<N>> {
        self.evaluator.check(self.k, Some(&reports.agents()))?;
        let mut sets: BTreeMap<Vec<N>, Vec<N>> = BTreeMap::new();
        for (chance, mut open) in self.unmerged_outcomes(reports)? {
            sorting::ascending(&mut open);
            open.dedup();
            sets.entry(open).or_default().push(chance);
        }
        let outcomes = sets.into_iter().map(|(open, chances)| (N::total(chances), open));
        Ok(outcomes.filter(|outcome| outcome.0 != N::whole(0)).collect())
    }

    pub(super) fn unmerged_outcomes<N: Scalar>(&self, reports: &Reports<N>) -> Result<Outcomes<N>> {
        fn of<D: Definition + Default, N: Scalar>(k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
            Ok(D::default().lottery(k, reports)?)
        }
        if let Some(formula) = self.evaluator_as::<Formula>() {
            return formula.outcomes(self.k, reports);
        } else if let Some(rule) = self.evaluator_as::<GapProduct>() {
            return Ok(enumerated::outcomes(self.k, &rule.share(), &Rational::ZERO, reports)?);
        } else if let Some(Tilted { tilt }) = self.evaluator_as() {
            return Ok(enumerated::outcomes(self.k, &Rational::ONE, tilt, reports)?);
        }
        // A generic function has no address, so it cannot stand in the catalog.
        let outcomes = match self.name() {
            "median" => of::<median::Median, N>,
            "optimal" => of::<optimal::Optimal, N>,
            "sequential" => of::<sequential::Sequential, N>,
            "extremes" => of::<extremes::Extremes, N>,
            "equal-cost" => of::<equal_cost::EqualCost, N>,
            "pick-the-loser" => of::<pick_the_loser::PickTheLoser, N>,
            "inverse-proportional" => of::<inverse_proportional::InverseProportional, N>,
            "winner-imposing" => of::<winner_imposing::WinnerImposing, N>,
            _ => return Err(Failure::input(format!("{self} cannot be a part of another rule"))),
        };
        outcomes(self.k, reports)
    }

    /// The same rule with another number of facilities.
    pub(crate) fn with_k(&self, k: usize) -> Result<Self> {
        let standard = if self.is_built_in {
            Self::built_in(self.name(), k, self.parameters.clone())
        } else {
            Self { k, shelf: Arc::default(), ..self.standard().clone() }.checked()
        };
        standard?.asked(self.setting())
    }

    /// The mechanism that a file names. One that is marked as `custom` is never taken for a
    /// built-in one of the same name, and must be among the user's `own`.
    pub(crate) fn find(
        name: &str,
        k: usize,
        parameters: Parameters,
        arguments: &Arguments,
        custom: bool,
        own: &[Self],
    ) -> Result<Self> {
        let users = own.iter().find(|mechanism| !mechanism.is_built_in && mechanism.name() == name);
        let users = users.filter(|_| custom || entry(name).is_none());
        if let Some(rule) = users.and_then(Self::hosted) {
            return rule.as_recorded(k, arguments);
        }
        match users {
            None if custom => Err(Failure::input(format!(
                "{} is a rule of somebody's own, and only a program that has the rule can read this; \
                 name one in Python with --rule FILE.py:NAME, or with rule= in a call",
                quote(name)
            ))),
            _ if !arguments.is_empty() => Err(Failure::input(format!(
                "only a Python rule takes params or named agents, and not {}",
                quote(name)
            ))),
            Some(mechanism) => mechanism.standard().with_k(k),
            None => Self::built_in(name, k, parameters),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::profile;

    #[test]
    fn every_built_in_mechanism_gives_the_same_outcomes_as_a_part() {
        let profiles = ["0 1 4", "2@0 3", "3@-1 2 2@3 7 20"].map(profile);
        let ways =
            [Parameters::default(), Parameters::share(fraction(1, 3)), Parameters::weight("g1 + z0^2 + 1")];
        for (name, ..) in CATALOG {
            let made = (1..=3).flat_map(|k| ways.clone().map(|given| Mechanism::built_in(name, k, given)));
            let mut compared = 0;
            for (mechanism, reports) in
                made.flatten().flat_map(|one| profiles.iter().map(move |at| (one.clone(), at)))
            {
                let anchor = mechanism.traits().takes_anchor.then(|| &reports.sites()[1].at);
                for anchor in
                    [None, anchor].into_iter().filter(|_| mechanism.check_reports(reports, None).is_ok())
                {
                    let lottery = mechanism.evaluator().lottery(mechanism.k(), reports, anchor).unwrap();
                    let expected = lottery.outcomes().map(|(open, chance)| (chance.clone(), open.to_vec()));
                    assert_eq!(
                        mechanism.outcomes_on(&Reports::new(reports, anchor)).unwrap(),
                        Vec::from_iter(expected)
                    );
                    compared += 1;
                }
            }
            assert!(compared > 0, "{name}");
        }
    }
}
