//! Points on the line in floats, by their gaps, so that close points keep their distance.

use super::columns::Columns;
use crate::number::wide::Float;

/// Ascending points, one of which is her true location.
pub struct Points {
    pub truth: usize,
    /// Where the true location is.
    origin: f64,
    count: usize,
    /// For each two points, how far the second lies to the right of the first.
    offsets: Vec<f64>,
}

impl Points {
    pub fn new(gaps: &[f64], truth: usize, origin: f64) -> Self {
        let count = gaps.len() + 1;
        let mut offsets = vec![0.0; count * count];
        for from in 0..count {
            for to in from + 1..count {
                offsets[from * count + to] = offsets[from * count + to - 1] + gaps[to - 1];
                offsets[to * count + from] = -offsets[from * count + to];
            }
        }
        Self { truth, origin, count, offsets }
    }

    #[inline(always)]
    pub fn offset(&self, from: usize, to: usize) -> f64 {
        self.offsets[from * self.count + to]
    }

    #[inline(always)]
    pub fn location(&self, point: usize) -> f64 {
        self.origin + self.offset(self.truth, point)
    }

    /// The member that is nearest to her true location, and its distance.
    #[inline(always)]
    pub fn nearest(&self, members: &[usize]) -> (usize, f64) {
        let closer = |best: (usize, f64), &member: &usize| {
            let distance = self.offset(self.truth, member).abs();
            if distance < best.1 { (member, distance) } else { best }
        };
        members.iter().fold((0, f64::MAX), closer)
    }

    /// Writes the gaps and locations of an ascending set into a row of the columns.
    #[inline(always)]
    pub fn fill<T: Float>(&self, columns: &mut Columns<T>, row: usize, members: &[usize]) {
        for (gap, pair) in members.windows(2).enumerate() {
            columns.gap(gap)[row] = self.offset(pair[0], pair[1]).into();
        }
        if columns.reads_locations {
            for (index, &member) in members.iter().enumerate() {
                columns.location(index)[row] = self.location(member).into();
            }
        }
    }
}
