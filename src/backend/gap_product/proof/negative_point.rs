//! Looks for a point at which a block is really negative, and not merely hard to prove positive.

use super::polynomial::Polynomial;
use crate::number::{Integer, power_of_two};
use crate::prove::{Cell, NegativePoint, Role};
use rand::{RngExt, SeedableRng};

/// Increments are powers of two below 2 to this power.
const REACH: i32 = 24;

/// A random walk towards a larger share of negative terms. Only an exact value is returned.
pub fn find(cell: &Cell, block: &Polynomial) -> Option<NegativePoint> {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
    let negative_share = |exponents: &[i32]| {
        let point: Vec<f64> = exponents.iter().map(|&exponent| power_of_two(exponent)).collect();
        let [positive, negative] = block.parts_at(&point, |size| size as f64);
        negative / positive
    };
    let mut exponents = vec![0; cell.points.len()];
    let mut share = negative_share(&exponents);
    for _ in 0..400 {
        if share > 1.0 {
            break;
        }
        let mut next = exponents.clone();
        for _ in 0..2 {
            let exponent = &mut next[rng.random_range(0..exponents.len())];
            *exponent = (*exponent + rng.random_range(-3..=3)).clamp(0, REACH);
        }
        let reached = negative_share(&next);
        if reached > share {
            (exponents, share) = (next, reached);
        }
    }
    let least = exponents.iter().min()?;
    let increments: Vec<Integer> =
        exponents.iter().map(|exponent| Integer::ONE << (exponent - least) as usize).collect();
    let [positive, negative] = block.parts_at(&increments, Integer::from);
    let at = |rank: usize| increments[..=rank].iter().sum::<Integer>() * cell.points[rank].sign;
    (negative > positive).then(|| NegativePoint {
        report: at(cell.ranks(Role::Report)[0]),
        anchor: cell.ranks(Role::Anchor).pop().map(at),
        tuple: cell.ranks(Role::Other).into_iter().map(at).collect(),
        value: positive - negative,
    })
}
