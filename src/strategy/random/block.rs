//! A block of random profiles: what they share, and how each is drawn.

use super::column::Column;
use super::streams::{Part, Streams};
use crate::model::{Folded, Rung};
use crate::number::lanes::LANES;
use crate::number::{binade, power_of_two};
use crate::strategy::Unit;
use crate::tiers::{Batch, Disagreement, InSingles, Pair, Range, Sieve};
use fearless_simd::prelude::*;
use rand::RngExt;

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

pub struct Block {
    shape: Distribution,
    crowd: bool,
    pub rungs: usize,
    /// The rungs that hold a site on each side.
    ties: Vec<usize>,
    anchor: Option<usize>,
    /// Of every 16 single sites, this many lie on the left.
    left_share: u64,
}

impl Block {
    pub fn draw(unit: &mut Unit, turn: usize) -> Self {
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

    /// The name of its shape.
    pub fn name(&self) -> &'static str {
        self.shape.name
    }

    pub fn empty<C: Column>(&self) -> Folded<C> {
        Folded { anchor: self.anchor, rungs: vec![Rung::default(); self.rungs], crowd: C::default() }
    }

    pub fn range(&self) -> Range {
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
    pub fn fill<S: Simd>(&self, simd: S, streams: &mut Streams, batch: &mut Batch) {
        self.fill_eight(simd, streams, (batch, 0), 1.0);
    }

    /// Fills eight lanes from lane `offset` on, and multiplies the gaps by `scale`.
    #[inline(always)]
    fn fill_eight<S: Simd>(
        &self,
        simd: S,
        streams: &mut Streams,
        (cases, offset): (&mut Folded<impl Column>, usize),
        scale: f64,
    ) {
        for first in (0..LANES / S::f64s::LEN).map(|part| part * S::f64s::LEN) {
            let mut part = streams.take(simd, first);
            self.fill_lanes(simd, &mut part, (cases, offset + first), scale);
            streams.put_back(part, first);
        }
    }

    /// Fills as many lanes as one register holds, from lane `first` on.
    #[inline(always)]
    fn fill_lanes<S: Simd>(
        &self,
        simd: S,
        streams: &mut Part<S>,
        (cases, first): (&mut Folded<impl Column>, usize),
        scale: f64,
    ) {
        let (zero, (count_bits, crowd_bits)) = (S::f64s::splat(simd, 0.0), self.shape.count_bits);
        let (threshold, doublings) = (S::u64s::splat(simd, self.left_share << 60), binade(scale));
        macro_rules! each_rung {
            (|$draw:ident| $gap:expr) => {
                for rung in &mut cases.rungs {
                    let $draw = streams.draw();
                    let count = log_uniform::<S>($draw << FIELD, 0, count_bits).floor();
                    let left = $draw.simd_lt(threshold).select(count, zero);
                    rung.gap.set::<S>(first, $gap);
                    rung.left.set::<S>(first, left);
                    rung.right.set::<S>(first, count - left);
                }
            };
        }
        match self.shape.gaps {
            Gaps::Uniform => each_rung!(|draw| one_to_two::<S>(draw).mul_add(-scale, 2.0 * scale)),
            Gaps::LogUniform(low, high) => {
                each_rung!(|draw| log_uniform::<S>(draw, low + doublings, high + doublings))
            }
            Gaps::Clustered(low, high, jump) => each_rung!(|draw| {
                let gap = log_uniform::<S>(draw, low + doublings, high + doublings);
                let between = (draw & (7 << 52)).simd_eq(S::u64s::splat(simd, 0));
                between.select(gap * power_of_two(jump), gap)
            }),
        }
        let crowd = if self.crowd { log_uniform::<S>(streams.draw(), 0, crowd_bits).floor() } else { zero };
        cases.crowd.set::<S>(first, crowd);
        // The rung's one site moves to the left, and this many agents stand on its right.
        let mut pair_with = std::convert::identity(
            #[inline(always)]
            |rung: usize, agents: S::f64s| {
                let Rung { left, right, .. } = &mut cases.rungs[rung];
                left.add::<S>(first, right);
                right.set::<S>(first, agents);
            },
        );
        if let Some(anchor) = self.anchor {
            pair_with(anchor, zero);
        }
        for &tie in &self.ties {
            pair_with(tie, log_uniform::<S>(streams.draw(), 0, count_bits).floor());
        }
    }

    /// Draws two batches in single precision. One that the preview does not clear is drawn again in double.
    #[inline(always)]
    pub fn feed_pair<S: Simd>(
        &self,
        (simd, streams): (S, &mut Streams),
        (pair, batch): (&mut Pair, &mut Batch),
        (range, fit): (Range, InSingles),
        sieve: &mut Sieve,
    ) -> Result<(), Disagreement> {
        let mut starts = [streams.clone(), streams.clone()];
        for (half, start) in starts.iter_mut().enumerate() {
            start.clone_from(streams);
            self.fill_eight(simd, streams, (pair, half * LANES), fit.scale);
        }
        for (is_cleared, start) in sieve.preview(pair, fit).into_iter().zip(&mut starts) {
            let batch = &mut *batch;
            sieve.feed_previewed(
                is_cleared,
                #[inline(always)]
                move || {
                    self.fill(simd, start, batch);
                    batch
                },
                range,
            )?;
        }
        Ok(())
    }
}

/// Uniform on [1, 2), from bits 28 to 51 of a draw. Short mantissas keep the exact tier quick.
#[inline(always)]
fn one_to_two<S: Simd>(draw: S::u64s) -> S::f64s {
    S::f64s::from_bits((draw & (((1 << FIELD) - 1) << (52 - FIELD))) | 1f64.to_bits())
}

/// Log-uniform on [2^low, 2^high). A float between 2¹¹ and 2¹² holds a biased exponent in its top
/// eleven mantissa bits, so a shift turns it into that power of two. Nothing here rounds, so it
/// does not matter whether the multiplication is fused.
#[inline(always)]
fn log_uniform<S: Simd>(draw: S::u64s, low: i32, high: i32) -> S::f64s {
    let width = f64::from(high - low);
    let exponent = one_to_two::<S>(draw).mul_add(width, f64::from(2048 + 1023 + low) - width);
    S::f64s::from_bits(exponent.to_bits() << 11)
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
            let mut streams = Streams::seeded(&mut unit.rng);
            let (mut shortest, mut longest, mut most) = (f64::MAX, 0f64, 0f64);
            for turn in 0..64 {
                let block = Block::draw(&mut unit, turn);
                let mut batch = block.empty();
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
