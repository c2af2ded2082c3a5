//! What one lie gains and loses under Glob_k or given one anchor, and the derivatives of that.

use crate::climb::NOISE;

/// The sums A, Z, U(t), B and U(r), or a weight for each. For a report next to the truth, the last
/// two are the slopes of B and U there.
pub type Five = [f64; 5];

pub struct Lie {
    is_far: bool,
    /// The inverses of the whole volume when she tells the truth, and when she lies.
    per_volume: f64,
    per_lying_volume: f64,
    truthful_cost: f64,
    /// The share of the volume that the lie adds, less the noise.
    added_share: f64,
    /// The chance that she gets a facility by telling the truth.
    served: f64,
    /// What she pays on the sets that hold her report.
    loss: f64,
}

impl Lie {
    #[inline(always)]
    pub fn new([cost, volume, with_truth, lying_cost, with_report]: Five, is_far: bool) -> Self {
        let added = if is_far { with_report - with_truth - NOISE * with_truth } else { with_report };
        let per_volume = 1.0 / (volume + with_truth);
        let per_lying_volume = if is_far { 1.0 / (volume + with_truth + added) } else { per_volume };
        Self {
            is_far,
            per_volume,
            per_lying_volume,
            truthful_cost: cost * per_volume,
            added_share: added * per_lying_volume * (1.0 - NOISE),
            served: with_truth * per_volume,
            loss: lying_cost * per_lying_volume,
        }
    }

    /// Her truthful cost less her cost for the lie.
    #[inline(always)]
    pub fn net(&self) -> f64 {
        self.truthful_cost * self.added_share - self.loss
    }

    /// What the net gain is measured against.
    #[inline(always)]
    pub fn scale(&self) -> f64 {
        self.loss * self.served
    }

    /// The derivatives of `on_net` · net + `on_scale` · scale by the five sums.
    #[inline(always)]
    pub fn derivatives(&self, on_net: f64, on_scale: f64) -> Five {
        let gain = on_net * self.truthful_cost * self.added_share;
        let by_loss = on_scale * self.served - on_net;
        let by_lying_volume = -(gain + by_loss * self.loss) * self.per_lying_volume;
        let by_volume = by_lying_volume - (gain + on_scale * self.scale()) * self.per_volume;
        let mut by_added = on_net * self.truthful_cost * (1.0 - NOISE) * self.per_lying_volume;
        let mut by_truth = by_volume + on_scale * self.loss * self.per_volume;
        if self.is_far {
            by_added += by_lying_volume;
            by_truth -= (1.0 + NOISE) * by_added;
        }
        let by_cost = on_net * self.added_share * self.per_volume;
        [by_cost, by_volume, by_truth, by_loss * self.per_lying_volume, by_added]
    }
}
