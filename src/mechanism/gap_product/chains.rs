//! Chain sums: the volume of all k-sets through each site, in O(k·sites) and with no subtraction.
//!
//! A set's volume is the product of its sites' counts and of its consecutive gaps.

use crate::number::Number;

/// For each site and each a < k, the total volume of the chains of a other sites on one side of
/// it, counting the gap up to the site but not the site's own agents. The empty chain counts 1.
pub struct Chains<T> {
    k: usize,
    left: Vec<T>,
    right: Vec<T>,
}

impl<T: Number> Chains<T> {
    /// `gaps[i]` lies between sites i and i + 1, and may be 0.
    pub fn new(k: usize, gaps: &[T], counts: &[T]) -> Self {
        Self {
            k,
            left: sweep(k, gaps.iter(), counts.iter()),
            right: sweep(k, gaps.iter().rev(), counts.iter().rev()),
        }
    }

    /// From ascending locations.
    pub fn at(k: usize, at: &[T], counts: &[T]) -> Self {
        let gaps: Vec<T> = at.windows(2).map(|pair| pair[1].minus(&pair[0])).collect();
        Self::new(k, &gaps, counts)
    }

    /// The sums to the left of `site`, by length of chain.
    pub fn left(&self, site: usize) -> &[T] {
        &self.left[site * self.k..][..self.k]
    }

    /// The sums to the right of `site`, by length of chain.
    pub fn right(&self, site: usize) -> &[T] {
        &self.right[self.right.len() - (site + 1) * self.k..][..self.k]
    }

    /// The volume of the k-sets through one given agent at `site`: the paper's D_a.
    pub fn through(&self, site: usize) -> T {
        join(self.left(site), self.right(site))
    }
}

/// Σ a[i] · b[last − i]: chains on two sides of a site whose lengths add up to k − 1.
pub fn join<T: Number>(a: &[T], b: &[T]) -> T {
    let mut sum = a[0].constant(0);
    for (a, b) in a.iter().zip(b.iter().rev()) {
        sum.add_product(a, b);
    }
    sum
}

fn sweep<'a, T: Number + 'a>(
    k: usize,
    mut gaps: impl Iterator<Item = &'a T>,
    counts: impl ExactSizeIterator<Item = &'a T>,
) -> Vec<T> {
    let mut table = Vec::with_capacity(k * counts.len());
    let mut counts = counts.peekable();
    let Some(zero) = counts.peek().map(|count| count.constant(0)) else { return table };
    let (mut value, mut slope) = (vec![zero.clone(); k], vec![zero.clone(); k]);
    value[0] = zero.constant(1);
    for count in counts {
        table.extend_from_slice(&value);
        let Some(gap) = gaps.next() else { break };
        for a in (1..k).rev() {
            slope[a].add_product(count, &value[a - 1]);
            value[a].add_product(gap, &slope[a]);
        }
    }
    table
}
