//! Random profiles, generated straight into lanes from one draw a rung.
//!
//! A unit is a number of blocks. A block fixes a shape, a size and the anchor's rung; the four
//! shapes take turns, and so does having a crowd at the true location. `docs/internals/strategies.md` has the mix.

mod block;
mod column;
mod streams;

use super::{Halt, Sifter, agents};
use crate::number::lanes::{LANES, LaneWork, Lanes};
use crate::tiers::Batch;
use block::Block;
use fearless_simd::Simd;
use std::ops::RangeInclusive;
use streams::Streams;

/// A unit's work, in rungs times facilities.
const WORK: usize = 3 << 22;
/// A block's work on violations, in sites times k².
const EXACT_WORK: usize = 1 << 16;
const BLOCKS: usize = 16;

/// Brings the profile in each lane to this many agents.
fn fit_agents(batch: &mut Batch, asked: &RangeInclusive<usize>, rng: &mut impl rand::Rng) {
    for lane in 0..LANES {
        let away = batch.rungs.iter_mut().flat_map(|rung| [&mut rung.left, &mut rung.right]);
        let counts = away.chain([&mut batch.crowd]).map(|pack| &mut pack.0[lane]);
        agents::fit_counts(&mut Vec::from_iter(counts.filter(|count| **count > 0.0)), asked, rng);
    }
}

struct Blocks<'b, 's, 'a>(&'b mut Sifter<'s, 'a>);

impl LaneWork for Blocks<'_, '_, '_> {
    type Output = Result<(), Halt>;

    fn run<S: Simd, L: Lanes>(self, simd: S, zero: L) -> Self::Output {
        let (job, sifter) = (self.0.unit.job, self.0);
        let mut streams = Streams::seeded(&mut sifter.unit.rng);
        for turn in 0..BLOCKS {
            let block = Block::draw(sifter.unit, turn);
            let (mut range, mut batch, mut pair) = (block.range(), block.empty(), block.empty());
            range.agents = job.agents.as_ref().map_or(range.agents, |asked| asked.end().ilog2() as i32 + 1);
            // Every block of a job has as many cases, so that the shapes' shares are exact.
            let sites = *job.sites_or(1..=64).end();
            let batches = |work: usize| work / (BLOCKS * LANES * job.mechanism.k() * sites.max(16));
            // Long profiles get longer units, or the one double-check in each would slow them.
            let batches = batches(WORK).max(batches(6 * WORK).clamp(1, 128));
            // A flood of violations, each of which needs exact arithmetic, ends the block early.
            let flood = EXACT_WORK / (sites * job.mechanism.k().pow(2));
            zero.enter(
                #[inline(always)]
                || {
                    let mut left = batches;
                    while left > 0 && sifter.sieve.violations.len() <= flood {
                        // Only strategyproof mechanisms have previews, so no flood can end a block within a pair.
                        let fit = sifter
                            .sieve
                            .previews(range, block.rungs)
                            .filter(|_| left > 1 && job.agents.is_none());
                        let fed = if let Some(fit) = fit {
                            left -= 2;
                            block.feed_pair(
                                (simd, &mut streams),
                                (&mut pair, &mut batch),
                                (range, fit),
                                &mut sifter.sieve,
                            )
                        } else {
                            left -= 1;
                            block.fill(simd, &mut streams, &mut batch);
                            if let Some(asked) = &job.agents {
                                fit_agents(&mut batch, asked, &mut sifter.unit.rng);
                            }
                            sifter.sieve.feed_batch(&batch, range)
                        };
                        fed.map_err(|disagreement| sifter.halt(disagreement))?;
                        sifter.unit.go_on()?;
                    }
                    Ok::<_, Halt>(())
                },
            )?;
            sifter.drain(block.name())?;
        }
        Ok(())
    }
}

/// One batch from each of the first blocks of a job. Every fourth, from the first, is wide.
#[cfg(feature = "probe")]
pub fn sample(job: &super::Job, blocks: usize) -> Vec<Batch> {
    let (simd, stop) = (fearless_simd::Fallback::new(), false.into());
    let mut unit = super::Unit::new(job, 0, crate::number::lanes::SimdLevel::Scalar, &stop);
    let mut streams = Streams::seeded(&mut unit.rng);
    let batch = |turn| {
        let block = Block::draw(&mut unit, turn);
        let mut batch = block.empty();
        block.fill(simd, &mut streams, &mut batch);
        batch
    };
    (0..blocks).map(batch).collect()
}

pub fn run(sifter: &mut Sifter) -> Result<(), Halt> {
    sifter.unit.simd.run(Blocks(sifter))
}
