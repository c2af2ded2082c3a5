//! Cases through the tiers, eight at a time, with a count of how each one ended.

use super::range::InSingles;
use super::{Batch, Filter, Kernel, Pair, Preview, Range, Reading, Tally, Tier};
use crate::model::Folded;
use crate::number::exact::bits;
use crate::number::lanes::{LANES, Pack, SimdLevel};
use crate::number::{Integer, Real};
use dashu_base::Approximation;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Intervals double-check one case in this many batches, on average.
const BATCHES_PER_CHECK: u32 = 4096;
/// The test build repeats the exponent check on one in this many batches. All would slow its searches.
const BATCHES_PER_ASSERTION: u32 = 64;

/// Floats and double-doubles agree on a coefficient if they differ by less than this share of it.
const AGREEMENT: f64 = 1e-3;

/// A preview gains one credit for a batch that it clears, and loses this many for one that it does not.
const PREVIEW_PENALTY: i32 = 2;
/// The credit that a preview starts with.
const PREVIEW_CREDIT: i32 = 32;
/// With more rungs, the error bound of single precision would leave too little to clear.
const MAX_PREVIEW_RUNGS: usize = 4096;

/// Two tiers contradict each other on a case: a fault in this program or in the machine.
#[derive(Debug)]
pub struct Disagreement {
    pub case: Folded<f64>,
    pub reason: &'static str,
}

/// A case on its way through the tiers.
struct Waiting {
    /// How many cases came before it.
    number: u64,
    case: Folded<f64>,
    /// The least truthful cost at which floats can be trusted on it.
    least_cost: f64,
    /// The least coefficient, as floats have it.
    margin: f64,
}

/// The counts are complete after [`Sieve::drain`].
pub struct Sieve<'k> {
    pub tally: Tally,
    /// Cases in which some report pays, for the caller to take.
    pub violations: Vec<Folded<f64>>,
    /// Of the cases that floats cleared, the one nearest to a violation, and how near.
    pub closest: Option<(f64, Folded<f64>)>,
    kernel: &'k dyn Kernel,
    factors: usize,
    filter: Box<dyn Filter>,
    preview: Option<Box<dyn Preview>>,
    /// Previews go on while this is positive. It starts anew when the sieve is drained.
    preview_credit: i32,
    reading: Reading<Pack>,
    /// Whether the floats that it is fed are only the nearest to the true numbers.
    rounded: bool,
    /// If set, the numbers of the cases that need the exact tier, which is then the caller's to run.
    left_open: Option<Vec<u64>>,
    /// Cases that wait for a full batch.
    for_floats: Vec<(Folded<f64>, f64)>,
    for_doubles: Vec<Waiting>,
    spare: Batch,
    until_check: u32,
    rng: Xoshiro256PlusPlus,
}

impl<'k> Sieve<'k> {
    /// `seed` picks the cases to double-check.
    pub fn new(kernel: &'k dyn Kernel, simd: SimdLevel, seed: u64) -> Self {
        Self {
            tally: Tally::default(),
            violations: Vec::new(),
            closest: None,
            kernel,
            factors: kernel.factors(),
            filter: kernel.filter(simd),
            preview: kernel.preview(simd),
            preview_credit: PREVIEW_CREDIT,
            reading: Reading::default(),
            rounded: false,
            left_open: None,
            for_floats: Vec::new(),
            for_doubles: Vec::new(),
            spare: Batch::default(),
            until_check: 0,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    /// Swaps the tiers that run in lanes, so that a test can plant a fault in them.
    #[cfg(test)]
    pub fn with_filter(self, filter: Box<dyn Filter>) -> Self {
        Self { filter, ..self }
    }

    /// Takes one exact profile down the approximate tiers, once for each of `anchors`. Gives the
    /// slowest tier that is needed, and the anchors that are left for exact arithmetic.
    pub(super) fn screen(
        kernel: &'k dyn Kernel,
        simd: SimdLevel,
        profile: &Folded<Integer>,
        anchors: &[Option<usize>],
    ) -> (Tier, Vec<Option<usize>>) {
        let Some((mut case, rounded)) = nearest_floats(profile) else {
            return (Tier::Exact, anchors.to_vec());
        };
        let mut sieve = Self { rounded, left_open: Some(Vec::new()), ..Self::new(kernel, simd, 0) };
        let (least_cost, mut batch) = (Range::fit(&mut case, sieve.factors), Batch::default());
        for anchors in anchors.chunks(LANES) {
            if let Some(least_cost) = least_cost {
                batch.pack(anchors.iter().map(|&anchor| (&case, anchor)));
                let cleared = sieve.run_floats_on(&batch, anchors.len(), least_cost);
                sieve.pass_on(&batch, anchors.len(), cleared, least_cost);
            } else {
                anchors.iter().for_each(|&anchor| sieve.take_out_of_range(Folded { anchor, ..case.clone() }));
            }
        }
        sieve.run_doubles();
        let open: Vec<_> =
            sieve.left_open.into_iter().flatten().map(|number| anchors[number as usize]).collect();
        debug_assert_eq!(sieve.tally.ended() as usize + open.len(), anchors.len(), "an anchor was lost");
        let tier = if sieve.tally.cleared_interval > 0 { Tier::Interval } else { Tier::F64 };
        (if open.is_empty() { tier } else { Tier::Exact }, open)
    }

    /// Takes one case. It must be [well formed](Folded::is_well_formed).
    pub fn feed(&mut self, mut case: Folded<f64>) -> Result<(), Disagreement> {
        debug_assert!(case.is_well_formed(), "{case:?}");
        match Range::fit(&mut case, self.factors) {
            Some(least_cost) => self.for_floats.push((case, least_cost)),
            None => self.take_out_of_range(case),
        }
        if self.for_floats.len() == LANES { self.run_floats() } else { Ok(()) }
    }

    /// Takes eight cases whose numbers all lie within `range`.
    #[inline]
    pub fn feed_batch(&mut self, batch: &Batch, range: Range) -> Result<(), Disagreement> {
        match range.least_cost(self.factors) {
            Some(least_cost) => self.sift(batch, LANES, least_cost),
            None => (0..LANES).try_for_each(|lane| self.feed(batch.lane(lane))),
        }
    }

    /// How to put cases of this many rungs in a [`Pair`], if a preview of them is likely to save time.
    #[inline]
    pub fn previews(&self, range: Range, rungs: usize) -> Option<InSingles> {
        let is_useful = self.preview.is_some() && self.preview_credit > 0 && rungs <= MAX_PREVIEW_RUNGS;
        range.in_singles(self.factors).filter(|_| is_useful)
    }

    /// Says of each batch whether the preview clears it. Hand that to [`Sieve::feed_previewed`] for each.
    pub fn preview(&mut self, pair: &Pair, fit: InSingles) -> [bool; 2] {
        let record = self.record();
        self.preview.as_mut().map_or([false; 2], |preview| preview.clears(pair, fit.least_cost, record))
    }

    /// Does just what [`Sieve::feed_batch`] does, but asks for the `batch` only if it is needed.
    #[inline(always)]
    pub fn feed_previewed<'b>(
        &mut self,
        is_cleared: bool,
        batch: impl FnOnce() -> &'b Batch,
        range: Range,
    ) -> Result<(), Disagreement> {
        self.preview_credit += if is_cleared { 1 } else { -PREVIEW_PENALTY };
        let all_cleared = self.tally.cleared_f64 + LANES as u64;
        if is_cleared && self.until_check > 0 {
            self.until_check -= 1;
            self.tally.cases += LANES as u64;
            self.tally.cleared_f64 = all_cleared;
            return Ok(());
        }
        let batch = batch();
        self.feed_batch(batch, range)?;
        if is_cleared && self.tally.cleared_f64 < all_cleared {
            let lane = (0..LANES).find(|&lane| self.reading.margin.0[lane] < 0.0).unwrap_or(0);
            let reason = "single precision cleared a case that double precision does not";
            return Err(Disagreement { case: batch.lane(lane), reason });
        }
        Ok(())
    }

    /// The closeness of the closest call so far.
    fn record(&self) -> f64 {
        self.closest.as_ref().map_or(0.0, |closest| closest.0)
    }

    /// Settles the cases that still wait for a full batch.
    pub fn drain(&mut self) -> Result<(), Disagreement> {
        self.preview_credit = PREVIEW_CREDIT;
        self.run_floats()?;
        self.run_doubles();
        debug_assert_eq!(self.tally.ended(), self.tally.cases, "a case was lost or counted twice");
        Ok(())
    }

    fn take_out_of_range(&mut self, case: Folded<f64>) {
        self.tally.cases += 1;
        self.run_intervals(self.tally.cases - 1, case);
    }

    fn run_floats(&mut self) -> Result<(), Disagreement> {
        let (mut cases, mut batch) = (std::mem::take(&mut self.for_floats), std::mem::take(&mut self.spare));
        if !cases.is_empty() {
            batch.pack(cases.iter().map(|(case, _)| (case, case.anchor)));
            self.sift(&batch, cases.len(), cases.iter().map(|case| case.1).fold(0.0, f64::max))?;
        }
        cases.clear();
        (self.for_floats, self.spare) = (cases, batch);
        Ok(())
    }

    #[inline]
    fn sift(&mut self, batch: &Batch, lanes: usize, least_cost: f64) -> Result<(), Disagreement> {
        let cleared = self.run_floats_on(batch, lanes, least_cost);
        let record = self.record();
        if self.reading.closeness.0.iter().fold(false, |any, &closeness| any | (closeness > record)) {
            self.note_closest(batch, cleared, record);
        }
        if self.until_check > 0 {
            self.until_check -= 1;
        } else {
            self.double_check(batch, cleared)?;
        }
        self.pass_on(batch, lanes, cleared, least_cost);
        Ok(())
    }

    /// Gives a bit for each of the first `lanes` that floats clear.
    #[inline]
    fn run_floats_on(&mut self, batch: &Batch, lanes: usize, least_cost: f64) -> u8 {
        self.filter.floats(batch, &mut self.reading);
        let cleared = self.reading.cleared(least_cost) & (u8::MAX >> (LANES - lanes));
        debug_assert!(
            !self.until_check.is_multiple_of(BATCHES_PER_ASSERTION)
                || set_bits(cleared).all(|lane| self.has_error_bound(batch, lane, least_cost)),
            "floats cleared a case on which their error bound does not hold"
        );
        self.tally.cases += lanes as u64;
        self.tally.cleared_f64 += u64::from(cleared.count_ones());
        cleared
    }

    /// Whether a lane really passes the exponent check, and floats have read finite numbers from it.
    fn has_error_bound(&self, batch: &Batch, lane: usize, least_cost: f64) -> bool {
        let (case, Reading { margin, cost_sum, truthful_cost, .. }) = (batch.lane(lane), &self.reading);
        case.is_well_formed()
            && Range::of(&case).least_cost(self.factors).is_some_and(|needed| needed <= least_cost)
            && [margin, cost_sum, truthful_cost].iter().all(|numbers| numbers.0[lane].is_finite())
    }

    /// Sends the lanes that floats did not clear to the next tier.
    #[inline]
    fn pass_on(&mut self, batch: &Batch, lanes: usize, cleared: u8, least_cost: f64) {
        for lane in set_bits((u8::MAX >> (LANES - lanes)) & !cleared) {
            let (number, case) = (self.tally.cases - (lanes - lane) as u64, batch.lane(lane));
            if self.rounded {
                self.run_intervals(number, case);
            } else {
                self.for_doubles.push(Waiting {
                    number,
                    case,
                    least_cost,
                    margin: self.reading.margin.0[lane],
                });
            }
            if self.for_doubles.len() == LANES {
                self.run_doubles();
            }
        }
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
        self.filter.floats_with_margin(batch, &mut self.reading);
        for lane in set_bits(cleared.rotate_right(turn as u32)).map(|lane| (lane + turn) % LANES) {
            let (case, margin) = (batch.lane(lane), self.reading.margin.0[lane]);
            let disagreement = |reason| Err(Disagreement { case: case.clone(), reason });
            if margin < 0.0 {
                return disagreement("floats stopped short of a negative coefficient");
            }
            let enclosure = self.kernel.enclose(&case, false);
            if margin > enclosure.high * (1.0 + self.kernel.relative_error(case.rungs.len())) {
                return disagreement("floats found a larger margin than intervals allow");
            }
            if enclosure.is_never_negative() {
                self.tally.double_checked += 1;
                self.until_check = self.rng.random_range(0..2 * BATCHES_PER_CHECK);
                break;
            }
            if self.kernel.is_violated(&case.exact()) {
                return disagreement("floats cleared a case that exact arithmetic finds violated");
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
        self.spare.pack(cases.iter().map(|waiting| (&waiting.case, waiting.case.anchor)));
        self.filter.double_doubles(&self.spare, &mut reading);
        for (lane, Waiting { number, case, least_cost, margin }) in cases.into_iter().enumerate() {
            // Where both precisions find the same negative coefficient, more precision would only find it again.
            let is_close = (reading.margin.0[lane] - margin).abs() >= -margin * AGREEMENT;
            let is_cleared = reading.cleared(least_cost) >> lane & 1 == 1
                || is_close && self.kernel.clears_close_call(&case);
            self.conclude(is_cleared, number, case);
        }
    }

    fn run_intervals(&mut self, number: u64, case: Folded<f64>) {
        let is_cleared = match self.rounded {
            true => self.kernel.enclose(&case, true).is_never_negative(),
            false => self.kernel.clears_out_of_range(&case),
        };
        self.conclude(is_cleared, number, case);
    }

    /// Counts a case that the middle tier has cleared, and sends any other to the exact tier.
    fn conclude(&mut self, is_cleared: bool, number: u64, case: Folded<f64>) {
        if is_cleared {
            self.tally.cleared_interval += 1;
        } else if let Some(open) = &mut self.left_open {
            open.push(number);
        } else if self.kernel.is_violated(&case.exact()) {
            self.tally.violations += 1;
            self.violations.push(case);
        } else {
            self.tally.cleared_exact += 1;
        }
    }
}

/// The profile in floats and whether that rounded any number, or `None` if one is too large.
fn nearest_floats(folded: &Folded<Integer>) -> Option<(Folded<f64>, bool)> {
    let (rounded, too_large) = (std::cell::Cell::new(false), std::cell::Cell::new(false));
    let convert = |value: &Integer| {
        too_large.set(too_large.get() || bits(value) > 1000);
        let float = value.to_f64();
        rounded.set(rounded.get() || matches!(float, Approximation::Inexact(..)));
        float.value()
    };
    let floats = folded.map(convert, convert);
    (!too_large.get()).then_some((floats, rounded.get()))
}

fn set_bits(mask: u8) -> impl Iterator<Item = usize> {
    let masks = std::iter::successors(Some(mask), |mask| Some(mask & mask.wrapping_sub(1)));
    masks.take_while(|&mask| mask != 0).map(|mask| mask.trailing_zeros() as usize)
}
