//! A stream of generated cases through the three tiers, with a count of how each one ended.

use super::exact::is_violated;
use super::filter::{self, Filter, ROUNDING, Reading, error_inflation};
use super::{Batch, Range, intervals};
use crate::kernel::Folded;
use crate::number::lanes::{LANES, Pack, SimdLevel};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

/// Intervals double-check one case from every so many batches, on average.
const BATCHES_PER_CHECK: u32 = 4096;

/// How cases ended. All but `double_checked` add up to `cases`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    pub cases: u64,
    pub cleared_f64: u64,
    pub cleared_interval: u64,
    pub cleared_exact: u64,
    pub violations: u64,
    pub undecided: u64,
    /// Some misreports were tried, none paid, and the rest were not settled.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub sampled: u64,
    pub double_checked: u64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.cases += other.cases;
        self.cleared_f64 += other.cleared_f64;
        self.cleared_interval += other.cleared_interval;
        self.cleared_exact += other.cleared_exact;
        self.violations += other.violations;
        self.undecided += other.undecided;
        self.sampled += other.sampled;
        self.double_checked += other.double_checked;
    }
}

/// Two tiers contradict each other on a case: a fault in this program or in the machine.
#[derive(Debug)]
pub struct Disagreement {
    pub case: Folded<f64>,
    pub reason: &'static str,
}

/// The counts are complete after [`Sieve::drain`].
pub struct Sieve {
    pub tally: Tally,
    /// Cases with a negative numerator, for the caller to take.
    pub violations: Vec<Folded<f64>>,
    /// Of the cases that floats cleared, the one nearest to a violation, and how near.
    pub closest: Option<(f64, Folded<f64>)>,
    k: usize,
    filter: Box<dyn Filter>,
    reading: Reading<Pack>,
    /// Cases that wait for a full batch, each with its least trusted cost.
    for_floats: Vec<(Folded<f64>, f64)>,
    for_doubles: Vec<(Folded<f64>, f64)>,
    spare: Batch,
    until_check: u32,
    rng: Xoshiro256PlusPlus,
}

impl Sieve {
    /// `seed` picks the cases to double-check.
    pub fn new(k: usize, simd: SimdLevel, seed: u64) -> Self {
        Self::with_filter(k, filter::new(k, simd), seed)
    }

    pub(super) fn with_filter(k: usize, filter: Box<dyn Filter>, seed: u64) -> Self {
        Self {
            tally: Tally::default(),
            violations: Vec::new(),
            closest: None,
            k,
            filter,
            reading: Reading::default(),
            for_floats: Vec::new(),
            for_doubles: Vec::new(),
            spare: Batch::default(),
            until_check: 0,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    /// Takes one case. Its gaps must be finite and not negative, and its counts whole.
    pub fn feed(&mut self, mut case: Folded<f64>) -> Result<(), Disagreement> {
        match Range::fit(&mut case, self.k) {
            Some(least_cost) => self.for_floats.push((case, least_cost)),
            None if intervals::margin(self.k, &case, false).low >= 0.0 => {
                self.tally.cases += 1;
                self.tally.cleared_interval += 1;
            }
            None => {
                self.tally.cases += 1;
                self.decide_exactly(case);
            }
        }
        if self.for_floats.len() == LANES { self.run_floats() } else { Ok(()) }
    }

    /// Takes eight cases whose numbers all lie within `range`.
    #[inline]
    pub fn feed_batch(&mut self, batch: &Batch, range: Range) -> Result<(), Disagreement> {
        match range.least_cost(self.k) {
            Some(least_cost) => self.sift(batch, LANES, least_cost),
            None => (0..LANES).try_for_each(|lane| self.feed(batch.lane(lane))),
        }
    }

    /// Settles the cases that still wait for a full batch.
    pub fn drain(&mut self) -> Result<(), Disagreement> {
        self.run_floats()?;
        self.run_doubles();
        Ok(())
    }

    fn run_floats(&mut self) -> Result<(), Disagreement> {
        let (cases, mut batch) = (std::mem::take(&mut self.for_floats), std::mem::take(&mut self.spare));
        if !cases.is_empty() {
            batch.pack(cases.iter().map(|(case, _)| (case, case.anchor)));
            self.sift(&batch, cases.len(), cases.iter().map(|case| case.1).fold(0.0, f64::max))?;
        }
        self.spare = batch;
        Ok(())
    }

    #[inline]
    fn sift(&mut self, batch: &Batch, lanes: usize, least_cost: f64) -> Result<(), Disagreement> {
        self.filter.floats(batch, &mut self.reading);
        let live = u8::MAX >> (LANES - lanes);
        let cleared = self.reading.cleared(least_cost) & live;
        self.tally.cases += lanes as u64;
        self.tally.cleared_f64 += u64::from(cleared.count_ones());

        let record = self.closest.as_ref().map_or(0.0, |closest| closest.0);
        if self.reading.closeness.0.iter().fold(false, |any, &closeness| any | (closeness > record)) {
            self.note_closest(batch, cleared, record);
        }
        if self.until_check > 0 {
            self.until_check -= 1;
        } else {
            self.double_check(batch, cleared)?;
        }
        for lane in set_bits(live & !cleared) {
            self.for_doubles.push((batch.lane(lane), least_cost));
            if self.for_doubles.len() == LANES {
                self.run_doubles();
            }
        }
        Ok(())
    }

    #[cold]
    fn note_closest(&mut self, batch: &Batch, cleared: u8, record: f64) {
        // A cleared case is at 1 or below; any excess is rounding.
        let scores = set_bits(cleared).map(|lane| (self.reading.closeness.0[lane], lane));
        let better = scores.filter(|&(score, _)| score > record && score <= 1.0);
        if let Some((score, lane)) = better.max_by(|a, b| a.0.total_cmp(&b.0)) {
            self.closest = Some((score, batch.lane(lane)));
        }
    }

    /// Goes through the cleared lanes from a random one until intervals confirm one.
    #[cold]
    fn double_check(&mut self, batch: &Batch, cleared: u8) -> Result<(), Disagreement> {
        let turn = self.rng.random_range(0..LANES);
        for lane in set_bits(cleared.rotate_right(turn as u32)).map(|lane| (lane + turn) % LANES) {
            let case = batch.lane(lane);
            let enclosure = intervals::margin(self.k, &case, false);
            let allowed = enclosure.high * (1.0 + error_inflation(self.k, case.rungs.len(), ROUNDING));
            if self.reading.margin.0[lane] > allowed {
                return Err(Disagreement {
                    case,
                    reason: "floats found a larger margin than intervals allow",
                });
            }
            if enclosure.low >= 0.0 {
                self.tally.double_checked += 1;
                self.until_check = self.rng.random_range(0..2 * BATCHES_PER_CHECK);
                break;
            }
            if is_violated(self.k, &case.exact()) {
                return Err(Disagreement {
                    case,
                    reason: "floats cleared a case that exact arithmetic finds violated",
                });
            }
        }
        Ok(())
    }

    fn run_doubles(&mut self) {
        let cases = std::mem::take(&mut self.for_doubles);
        if cases.is_empty() {
            return;
        }
        let mut reading = Reading::default();
        self.spare.pack(cases.iter().map(|(case, _)| (case, case.anchor)));
        self.filter.double_doubles(&self.spare, &mut reading);
        for (lane, (case, least_cost)) in cases.into_iter().enumerate() {
            if reading.cleared(least_cost) >> lane & 1 == 1 {
                self.tally.cleared_interval += 1;
            } else {
                self.decide_exactly(case);
            }
        }
    }

    fn decide_exactly(&mut self, case: Folded<f64>) {
        if is_violated(self.k, &case.exact()) {
            self.tally.violations += 1;
            self.violations.push(case);
        } else {
            self.tally.cleared_exact += 1;
        }
    }
}

fn set_bits(mask: u8) -> impl Iterator<Item = usize> {
    let masks = std::iter::successors(Some(mask), |mask| Some(mask & mask.wrapping_sub(1)));
    masks.take_while(|&mask| mask != 0).map(|mask| mask.trailing_zeros() as usize)
}
