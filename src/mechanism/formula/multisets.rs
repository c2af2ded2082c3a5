//! The ways to choose agents from sites, where agents at one site are alike.

/// How many lists of `size` sites there are, if each site may repeat as often as its capacity.
pub fn count(capacities: impl IntoIterator<Item = usize>, size: usize) -> f64 {
    let mut lists = vec![0.0; size + 1];
    lists[0] = 1.0;
    for capacity in capacities {
        for length in (1..=size).rev() {
            lists[length] += lists[length.saturating_sub(capacity)..length].iter().sum::<f64>();
        }
    }
    lists[size]
}

/// Those lists one after another, each ascending, in lexicographic order.
pub struct Multisets {
    /// Each site as often as its capacity.
    pool: Vec<usize>,
    /// For each place in the pool, the first place that holds a later site.
    next_site: Vec<usize>,
    places: Vec<usize>,
    sites: Vec<usize>,
    started: bool,
}

impl Multisets {
    pub fn new(capacities: impl IntoIterator<Item = usize>, size: usize) -> Self {
        let (mut pool, mut next_site) = (Vec::new(), Vec::new());
        for (site, capacity) in capacities.into_iter().enumerate() {
            pool.resize(pool.len() + capacity, site);
            next_site.resize(pool.len(), pool.len());
        }
        Self { pool, next_site, places: (0..size).collect(), sites: vec![0; size], started: false }
    }

    /// The next list, or `None` after the last.
    pub fn advance(&mut self) -> Option<&[usize]> {
        let size = self.places.len();
        if size > self.pool.len() {
            return None;
        }
        if std::mem::replace(&mut self.started, true) {
            let has_room =
                |member: &usize| self.next_site[self.places[*member]] + size - member <= self.pool.len();
            let moves = (0..size).rfind(has_room)?;
            let first = self.next_site[self.places[moves]];
            self.places[moves..].iter_mut().zip(first..).for_each(|(place, next)| *place = next);
        }
        self.sites.iter_mut().zip(&self.places).for_each(|(site, &place)| *site = self.pool[place]);
        Some(&self.sites)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mechanism::lottery::subsets;
    use proptest::prelude::*;
    use std::collections::BTreeSet;

    proptest! {
        #![proptest_config(crate::testing::seeded(100))]

        #[test]
        fn they_are_the_sets_of_agents_without_their_names(
            capacities in prop::collection::vec(0..4usize, 0..5), size in 0..5usize,
        ) {
            let agents: Vec<usize> = capacities.iter().enumerate().flat_map(|(site, &n)| vec![site; n]).collect();
            let sites = |set: Vec<usize>| set.iter().map(|&agent| agents[agent]).collect::<Vec<_>>();
            let expected: BTreeSet<_> = subsets(agents.len(), size).unwrap().map(sites).collect();
            let mut lists = Multisets::new(capacities.clone(), size);
            let listed: Vec<_> = std::iter::from_fn(|| lists.advance().map(<[_]>::to_vec)).collect();
            prop_assert_eq!(count(capacities, size), expected.len() as f64);
            prop_assert_eq!(listed, Vec::from_iter(expected));
        }
    }
}
