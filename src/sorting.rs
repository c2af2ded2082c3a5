//! Stable sorts that share one compiled routine.
//!
//! The standard library compiles its whole sort again for each type and each comparison, and the crate
//! has dozens of those. These sort the positions instead. A loop where the sort's speed matters should
//! call the slice's own method.

use std::cmp::Ordering;

/// Sorts the items into ascending order.
pub fn ascending<T: Ord>(items: &mut [T]) {
    by(items, T::cmp);
}

/// Sorts the items by a comparison.
pub fn by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    if items.len() > 1 {
        apply(&swaps(items.len(), &|a, b| compare(&items[a], &items[b])), items);
    }
}

/// Sorts the items by a key, which is computed at most once for each.
pub fn by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    if items.len() > 1 {
        let keys: Vec<K> = items.iter().map(key).collect();
        apply(&swaps(keys.len(), &|a, b| keys[a].cmp(&keys[b])), items);
    }
}

fn apply<T>(swaps: &[usize], items: &mut [T]) {
    for (position, &other) in swaps.iter().enumerate() {
        items.swap(position, other);
    }
}

/// For each position in turn, gives the one to swap it with so that the list ends up sorted.
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources: Vec<usize> = (0..count).collect();
    sources.sort_by(|&a, &b| compare(a, b));
    for position in 0..count {
        // An item that began at an earlier position has been swapped away since, and is followed.
        while sources[position] < position {
            sources[position] = sources[sources[position]];
        }
    }
    sources
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    #[test]
    fn they_agree_with_the_standard_stable_sort() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for length in 0..200 {
            let items: Vec<(u8, usize)> = (0..length).map(|tag| (rng.random_range(0..20), tag)).collect();
            let mut expected = items.clone();
            expected.sort();
            let mut sorted = [items.clone(), items.clone(), items];
            super::ascending(&mut sorted[0]);
            super::by(&mut sorted[1], |a, b| a.0.cmp(&b.0));
            super::by_key(&mut sorted[2], |item| item.0);
            assert!(sorted.iter().all(|each| *each == expected), "{sorted:?}");
        }
    }
}
