//! The exponent check. The floats' error bound holds only if nothing underflows or overflows.
//!
//! A term of any sum in the kernel is a product of at most k lengths and k counts, and perhaps the
//! truthful cost. Counts are 0 or at least 1.

use crate::model::Folded;
use crate::number::{Real, binade, power_of_two};

/// No term may fall below 2 to this power, which leaves room for a double-double's low half.
const FLOOR: i32 = -900;
/// No sum may pass 2 to this power.
const CEILING: i32 = 1000;
/// The part of [`FLOOR`] that lengths may use. The rest is for the truthful cost.
const LENGTHS_FLOOR: i32 = -750;

/// The same floor and ceiling in single precision.
const SINGLES_FLOOR: i32 = -120;
const SINGLES_CEILING: i32 = 126;
/// The sums' constant factors stay below 2 to this power.
const CONSTANTS: i32 = 16;

/// How cases fit in single precision.
#[derive(Clone, Copy)]
pub struct InSingles {
    /// Every gap is to be multiplied by this power of two.
    pub scale: f64,
    /// The least truthful cost that can be trusted after that.
    pub least_cost: f32,
}

/// Bounds on a case's numbers, as powers of two.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    /// No gap but 0 is shorter.
    pub shortest: i32,
    /// The gaps add up to no more.
    pub reach: i32,
    /// The counts, and the agent herself, add up to no more.
    pub agents: i32,
}

impl Range {
    pub fn of(case: &Folded<f64>) -> Self {
        let (mut shortest, mut reach, mut agents) = (f64::INFINITY, 0.0, case.crowd + 1.0);
        for rung in &case.rungs {
            shortest = shortest.smaller(if rung.gap > 0.0 { &rung.gap } else { &f64::INFINITY });
            reach += rung.gap;
            agents += rung.left + rung.right;
        }
        if reach == 0.0 {
            (shortest, reach) = (1.0, 1.0);
        }
        Self { shortest: binade(shortest), reach: binade(reach) + 1, agents: binade(agents) + 1 }
    }

    /// The least truthful cost, other than 0, at which floats can be trusted, or `None` if they
    /// cannot be at any.
    pub fn least_cost(self, k: usize) -> Option<f64> {
        let k = k as i32;
        let smallest = k * self.shortest.min(0);
        let longest = (self.reach + 1).max(0);
        let largest = k * (longest + self.agents) + longest + CONSTANTS;
        (smallest >= LENGTHS_FLOOR && largest <= CEILING).then(|| power_of_two(FLOOR - smallest))
    }

    /// There is little room in single precision, so this counts the truthful cost among the k lengths.
    pub fn in_singles(self, k: usize) -> Option<InSingles> {
        let k = k as i32;
        let longest = (SINGLES_CEILING - CONSTANTS) / k - self.agents;
        let shift = longest - 1 - self.reach;
        let shortest = (self.shortest + shift).min(0);
        (longest >= 0 && k * shortest >= SINGLES_FLOOR).then(|| InSingles {
            scale: power_of_two(shift),
            least_cost: power_of_two(SINGLES_FLOOR - (k - 1) * shortest) as f32,
        })
    }

    /// Scales `case` by the power of two that suits floats best, which is exact and changes no
    /// verdict, and gives its [`Range::least_cost`]. A case that no scale suits is left alone.
    pub fn fit(case: &mut Folded<f64>, k: usize) -> Option<f64> {
        let range = Self::of(case);
        let shift = (-1 - range.reach).max(LENGTHS_FLOOR / k as i32 - range.shortest);
        let scaled = Self { shortest: range.shortest + shift, reach: range.reach + shift, ..range };
        let least_cost = scaled.least_cost(k).filter(|_| range.shortest > -1023 && range.reach < 1020)?;
        case.rungs.iter_mut().for_each(|rung| rung.gap *= power_of_two(shift));
        Some(least_cost)
    }
}
