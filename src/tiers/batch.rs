//! Eight cases side by side, one in each lane.

use crate::model::{Folded, Rung};
use crate::number::SinglesPack;
use crate::number::lanes::{LANES, Pack};

pub type Batch = Folded<Pack>;

/// Two batches in single precision. The lanes of the second follow those of the first.
pub type Pair = Folded<SinglesPack>;

impl Batch {
    /// Lays out up to eight profiles, each with the anchor's rung given beside it.
    ///
    /// Lanes must share their length and their anchor's rung. An empty rung with no gap changes
    /// nothing, so each profile is shifted to line the anchors up, and padded.
    pub fn pack<'a>(&mut self, cases: impl Iterator<Item = (&'a Folded<f64>, Option<usize>)> + Clone) {
        self.anchor = cases.clone().filter_map(|(_, anchor)| anchor).max();
        debug_assert!(cases.clone().all(|(_, anchor)| anchor.is_some() == self.anchor.is_some()));
        let shared = self.anchor.unwrap_or(0);
        let shift = |anchor: Option<usize>| shared - anchor.unwrap_or(0);
        let length = cases.clone().map(|(case, anchor)| shift(anchor) + case.rungs.len()).max();
        self.crowd = Pack::default();
        self.rungs.clear();
        self.rungs.resize(length.unwrap_or(0), Rung::default());
        for (lane, (case, anchor)) in (0..LANES).zip(cases) {
            self.crowd.0[lane] = case.crowd;
            for (packed, rung) in self.rungs[shift(anchor)..].iter_mut().zip(&case.rungs) {
                packed.gap.0[lane] = rung.gap;
                packed.left.0[lane] = rung.left;
                packed.right.0[lane] = rung.right;
            }
        }
    }

    pub fn lane(&self, lane: usize) -> Folded<f64> {
        self.map(|gap| gap.0[lane], |count| count.0[lane])
    }
}
