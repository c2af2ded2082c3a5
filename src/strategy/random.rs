//! Random profiles, generated straight into lanes from one draw a rung.
//!
//! A unit is a number of blocks. A block fixes a shape, a size and the anchor's rung; the four
//! shapes take turns, and so does having a crowd at the true location. `docs/search.md` has the mix.

use super::streams::Streams;
use super::{Halt, Sifter, Unit, agents};
use crate::ladder::{Batch, Range};
use crate::model::Rung;
use crate::number::lanes::{LANES, LaneWork, Lanes, Pack};
use fearless_simd::{f64x8, prelude::*, u64x8};
use rand::RngExt;
use std::ops::RangeInclusive;

/// A unit's work, in rungs times facilities.
const WORK: usize = 3 << 22;
/// A block's work on violations, in sites times k².
const EXACT_WORK: usize = 1 << 16;
const BLOCKS: usize = 16;

/// How gaps and counts are drawn. Log-uniform means a uniform binade and a uniform mantissa.
#[derive(Clone, Copy)]
struct Distribution {
    name: &'static str,
    gaps: Gaps,
    /// Counts are log-uniform from 1 to 2 to this power, and so is the crowd to the second.
    count_bits: (i32, i32),
}

#[derive(Clone, Copy)]
enum Gaps {
    /// Uniform on (0, 1].
    Uniform,
    /// Log-uniform between these powers of two.
    LogUniform(i32, i32),
    /// Log-uniform between the first two powers; one in eight is then longer by the third.
    Clustered(i32, i32, i32),
}

const DISTRIBUTIONS: [Distribution; 4] = [
    Distribution { name: "wide", gaps: Gaps::LogUniform(-20, 20), count_bits: (10, 10) },
    Distribution { name: "uniform", gaps: Gaps::Uniform, count_bits: (1, 10) },
    Distribution { name: "clustered", gaps: Gaps::Clustered(-14, -8, 12), count_bits: (4, 20) },
    Distribution { name: "log-scale", gaps: Gaps::LogUniform(-4, 4), count_bits: (10, 20) },
];

/// The bits of a draw that go to the gap; as many go to the count, and the rest to the side.
const FIELD: u32 = 24;

struct Block {
    shape: Distribution,
    crowd: bool,
    rungs: usize,
    /// The rungs that hold a site on each side.
    ties: Vec<usize>,
    anchor: Option<usize>,
    /// Of every 16 single sites, so many lie on the left.
    left_share: u64,
}

impl Block {
    fn draw(unit: &mut Unit, turn: usize) -> Self {
        let (k, anchored) = (unit.job.mechanism.k(), unit.has_anchor());
        let rng = &mut unit.rng;
        let sites = rng.random_range(unit.job.sites_or(k + 1..=64));
        let crowd = turn / DISTRIBUTIONS.len() % 2 == 1 && sites > 1;
        let away = sites - usize::from(crowd);
        let ties = if rng.random_ratio(1, 4) { rng.random_range(0..=away / 8) } else { 0 };
        let rungs = away - ties;
        Self {
            shape: DISTRIBUTIONS[turn % DISTRIBUTIONS.len()],
            crowd,
            rungs,
            ties: rand::seq::index::sample(rng, rungs, ties).into_vec(),
            anchor: anchored.then(|| rng.random_range(0..rungs)),
            left_share: [8, 8, 2, 14][rng.random_range(0..4)],
        }
    }

    fn empty_batch(&self) -> Batch {
        Batch { anchor: self.anchor, rungs: vec![Rung::default(); self.rungs], crowd: Pack::default() }
    }

    fn range(&self) -> Range {
        let (shortest, longest) = match self.shape.gaps {
            Gaps::Uniform => (-(FIELD as i32), 0),
            Gaps::LogUniform(low, high) => (low, high),
            Gaps::Clustered(low, high, jump) => (low, high + jump),
        };
        let rungs = self.rungs.ilog2() as i32 + 1;
        let (count, crowd) = self.shape.count_bits;
        Range { shortest, reach: longest + rungs, agents: (count + rungs + 1).max(crowd) + 1 }
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, streams: &mut Streams<S>, batch: &mut Batch) {
        let zero = f64x8::splat(simd, 0.0);
        let (count_bits, crowd_bits) = self.shape.count_bits;
        let (mut local, threshold) = (*streams, u64x8::splat(simd, self.left_share << 60));
        macro_rules! each_rung {
            (|$draw:ident| $gap:expr) => {
                for rung in &mut batch.rungs {
                    let $draw = local.draw();
                    let count = log_uniform($draw << FIELD, 0, count_bits).floor();
                    let left = $draw.simd_lt(threshold).select(count, zero);
                    *rung = Rung { gap: pack($gap), left: pack(left), right: pack(count - left) };
                }
            };
        }
        match self.shape.gaps {
            Gaps::Uniform => each_rung!(|draw| f64x8::splat(simd, 2.0) - one_to_two(draw)),
            Gaps::LogUniform(low, high) => each_rung!(|draw| log_uniform(draw, low, high)),
            Gaps::Clustered(low, high, jump) => each_rung!(|draw| {
                let gap = log_uniform(draw, low, high);
                let between = (draw & (7 << 52)).simd_eq(u64x8::splat(simd, 0));
                between.select(gap * crate::number::power_of_two(jump), gap)
            }),
        }
        batch.crowd = pack(if self.crowd { log_uniform(local.draw(), 0, crowd_bits).floor() } else { zero });
        *streams = local;
        let both =
            |rung: &Rung<Pack>| f64x8::load_array(simd, rung.left.0) + f64x8::load_array(simd, rung.right.0);
        if let Some(anchor) = self.anchor {
            let rung = &mut batch.rungs[anchor];
            (rung.left, rung.right) = (pack(both(rung)), Pack::default());
        }
        for &tie in &self.ties {
            let rung = &mut batch.rungs[tie];
            (rung.left, rung.right) =
                (pack(both(rung)), pack(log_uniform(streams.draw(), 0, count_bits).floor()));
        }
    }
}

/// Brings the profile in each lane to so many agents.
fn fit_agents(batch: &mut Batch, asked: &RangeInclusive<usize>, rng: &mut impl rand::Rng) {
    for lane in 0..LANES {
        let away = batch.rungs.iter_mut().flat_map(|rung| [&mut rung.left, &mut rung.right]);
        let counts = away.chain([&mut batch.crowd]).map(|pack| &mut pack.0[lane]);
        agents::fit_counts(&mut Vec::from_iter(counts.filter(|count| **count > 0.0)), asked, rng);
    }
}

#[inline(always)]
fn pack<S: Simd>(values: f64x8<S>) -> Pack {
    Pack(values.to_array())
}

/// Uniform on [1, 2), from bits 28 to 51 of a draw. Short mantissas keep the exact tier quick.
#[inline(always)]
fn one_to_two<S: Simd>(draw: u64x8<S>) -> f64x8<S> {
    f64x8::from_bits((draw & (((1 << FIELD) - 1) << (52 - FIELD))) | 1f64.to_bits())
}

/// Log-uniform on [2^low, 2^high). A float between 2¹¹ and 2¹² holds a biased exponent in its top
/// eleven mantissa bits, so a shift turns it into that power of two. Nothing here rounds, so it
/// does not matter whether the multiplication is fused.
#[inline(always)]
fn log_uniform<S: Simd>(draw: u64x8<S>, low: i32, high: i32) -> f64x8<S> {
    let width = f64::from(high - low);
    let exponent = one_to_two(draw).mul_add(width, f64::from(2048 + 1023 + low) - width);
    f64x8::from_bits(exponent.to_bits() << 11)
}

struct Blocks<'b, 's, 'a>(&'b mut Sifter<'s, 'a>);

impl LaneWork for Blocks<'_, '_, '_> {
    type Output = Result<(), Halt>;

    fn run<S: Simd, L: Lanes>(self, simd: S, _: L) -> Self::Output {
        let (job, sifter) = (self.0.unit.job, self.0);
        let mut streams = Streams::seeded(simd, &mut sifter.unit.rng);
        for turn in 0..BLOCKS {
            let block = Block::draw(sifter.unit, turn);
            let (mut range, mut batch) = (block.range(), block.empty_batch());
            range.agents = job.agents.as_ref().map_or(range.agents, |asked| asked.end().ilog2() as i32 + 1);
            // Every block of a job has as many cases, so that the shapes' shares are exact.
            let sites = *job.sites_or(1..=64).end();
            let batches = |work: usize| work / (BLOCKS * LANES * job.mechanism.k() * sites.max(16));
            // Long profiles get longer units, or the one double-check in each would slow them.
            let batches = batches(WORK).max(batches(6 * WORK).clamp(1, 128));
            // A flood of violations, each of which needs exact arithmetic, ends the block early.
            let flood = EXACT_WORK / (sites * job.mechanism.k().pow(2));
            simd.vectorize(
                #[inline(always)]
                || {
                    for _ in 0..batches {
                        block.fill(simd, &mut streams, &mut batch);
                        if let Some(asked) = &job.agents {
                            fit_agents(&mut batch, asked, &mut sifter.unit.rng);
                        }
                        sifter
                            .sieve
                            .feed_batch(&batch, range)
                            .map_err(|disagreement| sifter.halt(disagreement))?;
                        sifter.unit.go_on()?;
                        if sifter.sieve.violations.len() > flood {
                            break;
                        }
                    }
                    Ok::<_, Halt>(())
                },
            )?;
            sifter.drain(block.shape.name)?;
        }
        Ok(())
    }
}

/// One batch from each of the first blocks of a job. Every fourth, from the first, is wide.
#[cfg(feature = "probe")]
pub fn sample(job: &super::Job, blocks: usize) -> Vec<Batch> {
    let (simd, stop) = (fearless_simd::Fallback::new(), false.into());
    let mut unit = Unit::new(job, 0, crate::number::lanes::SimdLevel::Scalar, &stop);
    let mut streams = Streams::seeded(simd, &mut unit.rng);
    let batch = |turn| {
        let block = Block::draw(&mut unit, turn);
        let mut batch = block.empty_batch();
        block.fill(simd, &mut streams, &mut batch);
        batch
    };
    (0..blocks).map(batch).collect()
}

pub fn run(sifter: &mut Sifter) -> Result<(), Halt> {
    sifter.unit.simd.run(Blocks(sifter))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mechanism::Mechanism;
    use crate::number::lanes::SimdLevel;
    use crate::strategy::{Job, Strategy};

    #[test]
    fn profiles_have_the_sites_asked_for_and_stay_in_their_stated_range() {
        let (simd, stop) = (fearless_simd::Fallback::new(), false.into());
        for sites in [1, 2, 17, 64] {
            let job = Job {
                sites: Some(sites..=sites),
                ..Job::new(Mechanism::named("rav", 3).unwrap(), Strategy::Random, 5)
            };
            let mut unit = Unit::new(&job, 0, SimdLevel::Scalar, &stop);
            let mut streams = Streams::seeded(simd, &mut unit.rng);
            let (mut shortest, mut longest, mut most) = (f64::MAX, 0f64, 0f64);
            for turn in 0..64 {
                let block = Block::draw(&mut unit, turn);
                let mut batch = block.empty_batch();
                block.fill(simd, &mut streams, &mut batch);
                for case in (0..LANES).map(|lane| batch.lane(lane)) {
                    assert_eq!(
                        crate::instance::Case::unfolded(&job.mechanism, &case)
                            .checked()
                            .unwrap()
                            .others
                            .sites()
                            .len(),
                        sites
                    );
                    let (actual, stated) = (Range::of(&case), block.range());
                    assert!(
                        actual.shortest >= stated.shortest
                            && actual.reach <= stated.reach
                            && actual.agents <= stated.agents
                    );
                    for rung in case.rungs.iter().filter(|_| turn % 4 == 0) {
                        (shortest, longest, most) =
                            (shortest.min(rung.gap), longest.max(rung.gap), most.max(rung.left));
                    }
                }
            }
            assert!(sites < 64 || (shortest < 2f64.powi(-19) && longest > 2f64.powi(19) && most > 900.0));
        }
    }
}
