//! Points on the line, by their gaps, so that close points keep their distance.

use crate::number::Real;

/// Ascending points, one of which is her true location.
pub struct Points<T> {
    pub truth: usize,
    count: usize,
    /// For each two points, how far the second lies to the right of the first. Then come the locations.
    offsets: Vec<T>,
}

impl<T: Real> Points<T> {
    /// `origin` is where the true location is.
    pub fn new(gaps: &[T], truth: usize, origin: T) -> Self {
        let (count, zero) = (gaps.len() + 1, origin.constant(0));
        let mut offsets = vec![zero; (count + 1) * count];
        for from in 0..count {
            for to in from + 1..count {
                offsets[from * count + to] = offsets[from * count + to - 1].plus(&gaps[to - 1]);
                offsets[to * count + from] = zero.minus(&offsets[from * count + to]);
            }
        }
        for point in 0..count {
            offsets[count * count + point] = origin.plus(&offsets[truth * count + point]);
        }
        Self { truth, count, offsets }
    }

    #[inline(always)]
    pub fn offset(&self, from: usize, to: usize) -> T {
        self.offsets[from * self.count + to]
    }

    #[inline(always)]
    pub fn location(&self, point: usize) -> T {
        self.offsets[self.count * self.count + point]
    }

    /// The distance from her true location to the nearest member of an ascending set, which is not empty.
    #[inline(always)]
    pub fn nearest(&self, members: &[usize]) -> T {
        match members.iter().filter(|&&member| member < self.truth).count() {
            0 => self.offset(self.truth, members[0]),
            left if left == members.len() => self.offset(members[left - 1], self.truth),
            left => {
                self.offset(members[left - 1], self.truth).smaller(&self.offset(self.truth, members[left]))
            }
        }
    }

    /// Gives `set` each input of the recorded weight of an ascending set, with its index.
    #[inline(always)]
    pub fn inputs(&self, members: &[usize], with_locations: bool, mut set: impl FnMut(usize, T)) {
        for (gap, pair) in members.windows(2).enumerate() {
            set(gap, self.offset(pair[0], pair[1]));
        }
        for (index, &member) in members.iter().enumerate().filter(|_| with_locations) {
            set(members.len() - 1 + index, self.location(member));
        }
    }
}
