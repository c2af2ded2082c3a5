//! The stretches of rungs along which a sweep counts the same kinds of chain.

use crate::model::Side;
use crate::model::limits::MAX_K;
use crate::number::Number;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Zone {
    /// The case has no anchor.
    Free,
    /// On the anchor's side, with its own rung.
    UpToAnchor,
    /// The same rungs on the other side.
    OppositeAnchor,
    /// Farther than the anchor, on either side.
    PastAnchor,
}

impl Zone {
    /// Divides the `rungs` of one side into the nearer part and the farther. Either may be empty.
    #[inline(always)]
    pub fn split(rungs: Range<usize>, anchor: Option<usize>, side: Side) -> [(Self, Range<usize>); 2] {
        let border = anchor.map_or(rungs.end, |anchor| (anchor + 1).clamp(rungs.start, rungs.end));
        let nearer = match (anchor, side) {
            (None, _) => Self::Free,
            (_, Side::Left) => Self::UpToAnchor,
            (_, Side::Right) => Self::OppositeAnchor,
        };
        [(nearer, rungs.start..border), (Self::PastAnchor, border..rungs.end)]
    }

    /// Whether a report here can be her nearest facility.
    #[inline(always)]
    pub fn is_within_reach(self) -> bool {
        self != Self::PastAnchor
    }

    /// Whether a set may have no member on the truth's side of the report.
    #[inline(always)]
    pub fn may_begin_at_report(self) -> bool {
        matches!(self, Self::Free | Self::UpToAnchor)
    }

    /// Whether a set may have no member beyond the report.
    #[inline(always)]
    pub fn may_end_at_report(self) -> bool {
        self != Self::UpToAnchor
    }

    /// The most members that a set can have on the truth's side of the report.
    #[inline(always)]
    pub fn chains_in_use(self, k: usize) -> usize {
        if self.may_end_at_report() { k - 1 } else { k.saturating_sub(2) }
    }

    /// Runs `work` on this zone. Where k is fixed and the numbers lie in registers, each zone gets its own copy of the code, with no
    /// tests in it. Elsewhere the copies would cost more time to compile than they save.
    #[inline(always)]
    pub fn specialise<T: Number, const CAP: usize, R>(self, mut work: impl FnMut(Self) -> R) -> R {
        if const { CAP == MAX_K || T::IS_CALLED } {
            return work(self);
        }
        match self {
            Self::Free => work(Self::Free),
            Self::UpToAnchor => work(Self::UpToAnchor),
            Self::OppositeAnchor => work(Self::OppositeAnchor),
            Self::PastAnchor => work(Self::PastAnchor),
        }
    }
}
