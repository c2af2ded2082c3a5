//! The mechanisms that sample by the product of gaps: RAV_k, Glob_k, and a mix of the two.

pub mod chains;
pub mod enumerated;
pub mod exact_cost;
pub mod lottery;
pub mod max_cost;
pub mod numerator;
mod welfare;

use crate::failure::{Failure, Result};
use crate::mechanism::Lottery;
use crate::mechanism::Outcomes;
use crate::mechanism::Reports;
use crate::mechanism::evaluator::{Crowding, Evaluator, ImplicitLottery, RatioBound, Situation, Traits};
use crate::model::{Grid, Profile, limits::MAX_COST_DIGITS};
use crate::number::exact::{fraction, sign_of_sum, sum_of_fractions};
use crate::number::{Count, Integer, Rational, Scalar};
use crate::symbolic::{Symbolic, regions::Formal};
use dashu_base::SquareRoot;
use exact_cost::{Entries, Entry, entries, whole_entries, with_report};
use lottery::GapProductLottery;
use max_cost::{Factors, MAX_SUMMED_SITES};
use numerator::Numerator;

/// A way to sample sets by their volume, which is the product of their gaps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum GapProduct {
    /// A uniformly random anchor, then k − 1 more reports in proportion to the volume.
    Rav,
    /// k reports in proportion to their volume.
    Glob,
    /// RAV_k with this probability, and otherwise Glob_k.
    Mix(Rational),
}

/// Fractions cost/volume to add up, and a divisor for their sum.
type Terms = (Vec<Entry>, Integer);

/// The methods that take `entries` average over anchors, and so serve Tilted RAV too.
impl GapProduct {
    /// The probability of running RAV_k.
    pub fn share(&self) -> Rational {
        match self {
            Self::Rav => Rational::ONE,
            Self::Glob => Rational::ZERO,
            Self::Mix(share) => share.clone(),
        }
    }

    /// The expected cost of an agent at the origin who says `report`, in grid units, as
    /// Σ cost/volume over the entries returned, divided by the integer beside them. The divisor,
    /// and what each entry stands for, do not depend on the report. Volumes are 0 if and only if
    /// the fallback rule applies.
    pub fn terms(
        &self,
        entries: impl Entries<Integer>,
        others: &Grid,
        anchor: Option<usize>,
        report: &Integer,
    ) -> Terms {
        let mut entries = with_report(entries, &others.at, &others.count, report);
        if let Some(anchor) = anchor {
            return (vec![entries.swap_remove(anchor)], Integer::ONE);
        }
        self.average(entries, &others.count)
    }

    /// The mechanism's average over entries for every anchor, in the form that [`GapProduct::terms`]
    /// gives. An entry past the last count is for one agent.
    fn average(&self, entries: Vec<Entry>, counts: &[Integer]) -> Terms {
        let (one, sites) = (Integer::ONE, entries.len());
        let counts = || counts.iter().chain([&one]).take(sites);
        let (anchored, whole) = self.share().into_parts();
        let global = &whole - &anchored;
        let agents: Integer = if anchored.is_zero() { Integer::ONE } else { counts().sum() };
        let mut terms = Vec::new();
        if !global.is_zero() {
            let cost: Integer = entries.iter().zip(counts()).map(|(entry, count)| &entry.cost * count).sum();
            let volume = entries.iter().zip(counts()).map(|(entry, count)| &entry.volume * count).sum();
            terms.push(Entry { volume, cost: cost * global * &agents });
        }
        if !anchored.is_zero() {
            let weighted =
                |(entry, count): (Entry, _)| Entry { cost: entry.cost * (count * &anchored), ..entry };
            terms.extend(entries.into_iter().zip(counts()).map(weighted));
        }
        (terms, agents * whole)
    }

    /// The expectation of a cost of all agents, from its `entries`, which sum over sets of up to `size` sites.
    pub fn expected(
        &self,
        [k, size]: [usize; 2],
        reports: &Profile,
        entries: impl Fn(&Grid) -> Vec<Entry>,
    ) -> Result<Rational> {
        if reports.sites().len() <= k {
            return Ok(Rational::ZERO);
        }
        let grid = Grid::new(reports, &reports.sites()[0].at, &[]);
        self.check_size(size, &grid, false)?;
        Ok(add_up(self.average(entries(&grid), &grid.count)) * grid.unit)
    }

    /// Her expected cost for a `report`, from `entries` that sum over sets of up to `size` sites.
    pub fn cost_by(
        &self,
        size: usize,
        entries: impl Entries<Integer>,
        situation: Situation,
        report: &Rational,
    ) -> Result<Rational> {
        let grid = &self.grid(size, situation, &[report])?;
        let terms = self.terms(entries, grid, situation.anchor_index(), &grid.coordinate(report));
        if terms.0[0].volume.is_zero() {
            return Ok(Lottery::every_site(&situation.others.with(report)).expected_distance(situation.truth));
        }
        Ok(add_up(terms) * &grid.unit)
    }

    /// Whether a `report` costs her less than the truth. It skips the long fractions of the two costs.
    pub fn pays_by(
        &self,
        size: usize,
        entries: impl Entries<Integer>,
        situation: Situation,
        report: &Rational,
    ) -> Result<bool> {
        let grid = &self.grid(size, situation, &[report])?;
        // Otherwise every outcome of the truth opens a facility where she is.
        if grid.at.iter().filter(|at| !at.is_zero()).count() < situation.k {
            return Ok(false);
        }
        let terms = |report| self.terms(&entries, grid, situation.anchor_index(), &report);
        Ok(is_cheaper([grid.coordinate(report), Integer::ZERO].map(terms)))
    }

    /// Her expected cost for a symbolic `report`.
    pub fn symbolic_cost_by(
        &self,
        entries: impl Entries<Symbolic>,
        situation: Situation,
        report: &Symbolic,
    ) -> Result<Symbolic> {
        let grid = Grid::new(situation.others, situation.truth, &[]);
        let [at, count] = [&grid.at, &grid.count]
            .map(|numbers| Vec::from_iter(numbers.iter().cloned().map(Symbolic::whole)));
        let (origin, unit) = (Symbolic::from(grid.origin), Symbolic::from(grid.unit));
        let report = (report.clone() - origin).divided_by(&unit)?;
        let entries = with_report(entries, &at, &count, &report);
        if let Some(anchor) = situation.anchor_index() {
            return Ok(entries[anchor].cost.divided_by(&entries[anchor].volume)? * unit);
        }
        let counts = [count, vec![Symbolic::whole(1)]].concat();
        let over_agents = |part: &dyn Fn(&Entry<Symbolic>) -> Result<Symbolic>| {
            let terms = entries.iter().zip(&counts).map(|(entry, count)| Ok(part(entry)? * count));
            terms.collect::<Result<Vec<_>>>().map(Symbolic::total)
        };
        let (share, mut cost) = (self.share(), Symbolic::whole(0));
        if !share.is_zero() {
            let by_anchor = over_agents(&|entry| Ok(entry.cost.divided_by(&entry.volume)?))?;
            cost = by_anchor.divided_by(&Symbolic::total(counts.clone()))? * Symbolic::from(share.clone());
        }
        if !share.is_one() {
            let global = over_agents(&|entry| Ok(entry.cost.clone()))?
                .divided_by(&over_agents(&|entry| Ok(entry.volume.clone()))?)?;
            cost = cost + global * Symbolic::from(Rational::ONE - share);
        }
        Ok(cost * unit)
    }

    /// Sites × k × the digits of a location and a count: about the length of all anchors' volumes.
    pub fn digits(k: usize, grid: &Grid) -> usize {
        grid.at.len() * k * grid.bits() * 3 / 10
    }

    /// Refuses a grid whose exact costs would be too long to compute.
    pub fn check_size(&self, k: usize, grid: &Grid, anchored: bool) -> Result<()> {
        // A cost that is one fraction stays short, so only the memory for the chain sums limits it.
        let one_fraction = anchored || *self == Self::Glob;
        let (digits, limit) = (Self::digits(k, grid), MAX_COST_DIGITS * if one_fraction { 10 } else { 1 });
        if digits > limit {
            return Err(Failure::Limit(format!(
                "sites × k × digits is {digits}, past the limit of {limit} for exact costs"
            )));
        }
        Ok(())
    }

    /// The others and the `reports` on whole numbers, with her true location at 0, for sets of up to `size`.
    pub fn grid(&self, size: usize, situation: Situation, reports: &[&Rational]) -> Result<Grid> {
        let grid = Grid::new(situation.others, situation.truth, reports);
        self.check_size(size, &grid, situation.anchor.is_some()).map(|()| grid)
    }
}

impl Evaluator for GapProduct {
    fn name(&self) -> &'static str {
        match self {
            Self::Rav => "rav",
            Self::Glob => "glob",
            Self::Mix(_) => "mix",
        }
    }

    fn traits(&self, k: usize) -> Traits {
        Traits {
            takes_anchor: *self == Self::Rav,
            moves_with_the_line: true,
            absorbs_distant_agent: true,
            proof_seconds: (k <= 3 && !matches!(self, Self::Mix(_))).then_some(0.0),
            ..Traits::default()
        }
    }

    fn effort(&self, k: usize, sites: usize) -> f64 {
        // There are about twenty operations on short integers for each site and facility.
        1000.0 * (k * sites) as f64
    }

    fn lottery(&self, k: usize, reports: &Profile, anchor: Option<&Rational>) -> Result<Lottery> {
        GapProductLottery::new(self, k, reports, anchor)?
            .map_or_else(|| Ok(Lottery::every_site(reports)), |lottery| lottery.list())
    }

    fn implicit_lottery<'a>(
        &self,
        k: usize,
        reports: &'a Profile,
        anchor: Option<&Rational>,
    ) -> Result<Option<Box<dyn ImplicitLottery + 'a>>> {
        Ok(GapProductLottery::new(self, k, reports, anchor)?.map(|lottery| Box::new(lottery) as _))
    }

    fn cost(&self, situation: Situation, report: &Rational) -> Result<Rational> {
        self.cost_by(situation.k, whole_entries(situation.k), situation, report)
    }

    fn formal_lottery(&self, k: usize, reports: &Reports<Formal>) -> Result<Outcomes<Formal>> {
        Ok(enumerated::outcomes(k, &self.share(), &Rational::ZERO, reports)?)
    }

    fn symbolic_cost(&self, situation: Situation, report: &Symbolic) -> Result<Symbolic> {
        self.symbolic_cost_by(entries(situation.k), situation, report)
    }

    fn pays(&self, situation: Situation, report: &Rational) -> Result<bool> {
        self.pays_by(situation.k, whole_entries(situation.k), situation, report)
    }

    /// A set holds a site at most once, so every entry is linear in that site's count.
    fn crowding(
        &self,
        situation: Situation,
        report: &Rational,
        heavy: &Rational,
    ) -> Result<Option<Crowding<'_>>> {
        let (k, grid) = (situation.k, self.grid(situation.k, situation, &[report])?);
        let Some(site) =
            situation.others.index_of(heavy).filter(|_| situation.anchor.is_none() && grid.at.len() > k)
        else {
            return Ok(None);
        };
        let mut one_more = grid.count.clone();
        one_more[site] += 1;
        let lines = [grid.coordinate(report), Integer::ZERO].map(|said| {
            let [now, next] =
                [&grid.count, &one_more].map(|count| with_report(whole_entries(k), &grid.at, count, &said));
            let rise = |(now, next): (&Entry, Entry)| Entry {
                volume: next.volume - &now.volume,
                cost: next.cost - &now.cost,
            };
            (Vec::from_iter(now.iter().zip(next).map(rise)), now)
        });
        Ok(Some(Box::new(move |added| {
            let mut crowded = grid.clone();
            crowded.count[site] += added;
            self.check_size(k, &crowded, false)?;
            let moved = |(rise, now): (&Entry, &Entry)| Entry {
                volume: &rise.volume * added + &now.volume,
                cost: &rise.cost * added + &now.cost,
            };
            let terms = lines
                .each_ref()
                .map(|(rises, now)| self.average(rises.iter().zip(now).map(moved).collect(), &crowded.count));
            Ok(is_cheaper(terms))
        })))
    }

    fn social_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        self.expected([k, k], reports, |grid| welfare::entries(k, grid))
    }

    fn max_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        if reports.sites().len() > MAX_SUMMED_SITES {
            return Ok(self.lottery(k, reports, None)?.max_cost(reports));
        }
        self.expected([k, k], reports, |Grid { at, count, .. }| {
            let factors = at.iter().zip(count).map(|(at, count)| Factors::plain(at, count));
            max_cost::entries(k, at, factors.collect(), Integer::from)
        })
    }

    fn numerator(&self, situation: Situation, report: &Rational) -> Option<Numerator> {
        let Situation { k, others, truth, anchor } = situation;
        (*self == Self::Glob || anchor.is_some())
            .then(|| Numerator::new(k, others, situation.anchor_index(), truth, report))
    }

    /// The exact worst ratio of every mixture (`docs/theory/mixture.md`). Its two ends, 2k for
    /// Glob_k and 4(k − 1) for RAV_k, are the paper's.
    fn ratio_bound(&self, k: usize) -> Option<RatioBound> {
        let (share, twice) = (self.share(), Integer::from(2 * k));
        let fall = if k == 2 { fall_at_two_facilities() } else { Rational::ONE };
        let falling = Rational::from(twice.clone()) - fall * &share;
        let rising = share * (&twice - 3) + (twice - 1);
        let source = if matches!(self, Self::Mix(_)) {
            "in docs/theory/mixture.md (not peer reviewed)"
        } else {
            "in the paper"
        };
        (k >= 2).then(|| RatioBound { bound: falling.max(rising), source })
    }
}

/// Whether the first of two costs, which have the same divisor, is the lower.
fn is_cheaper([lying, truthful]: [Terms; 2]) -> bool {
    let lying = lying.0.into_iter().map(|term| (term.cost, term.volume));
    let both = Vec::from_iter(lying.chain(truthful.0.into_iter().map(|term| (-term.cost, term.volume))));
    // Under a tilt no set has any weight if she joins the only other location, and then that opens.
    // The truth cannot cost her more.
    !both[0].1.is_zero() && sign_of_sum(&both).is_lt()
}

fn add_up((terms, divisor): Terms) -> Rational {
    sum_of_fractions(terms.into_iter().map(|term| (term.cost, term.volume))) / divisor
}

/// How fast the worst ratio of a mix falls with the share at k = 2, which is 4√3 − 6. It is rounded
/// down at the 60th decimal place, so that the bound stays true.
fn fall_at_two_facilities() -> Rational {
    let scale = Count::from(10u8).pow(60);
    fraction((scale.sqr() * 48u8).sqrt(), scale) - Integer::from(6)
}
