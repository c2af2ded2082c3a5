//! Mapping over a list on all the threads of the current pool.
//!
//! Items are handed out singly and in order, so no thread is left alone with a run of slow ones. Rayon's
//! machinery is compiled once, for [`repeat`], where a parallel iterator would compile it for every caller.

use rayon::prelude::*;
use std::convert::Infallible;
use std::sync::{Mutex, PoisonError};

/// Gives the result of `work` for each item, in the items' order.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator + Send>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let Ok(results) = try_map(items, |item| Ok::<_, Infallible>(work(item)));
    results
}

/// Like [`map`], but it stops at a failure. That of the earliest item is given, whatever the threads.
pub fn try_map<T: Send, R: Send, E: Send>(
    items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator + Send>,
    work: impl Fn(T) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    let items = items.into_iter();
    let count = items.len();
    let mut results = Vec::new();
    results.resize_with(count, || None);
    let queue = Mutex::new(items.zip(&mut results));
    repeat(count, &|| {
        let next = queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        next.is_some_and(|(item, result)| result.insert(work(item)).is_ok())
    });
    drop(queue);
    // Only items after a failure can have been left out.
    results.into_iter().flatten().collect()
}

/// Takes this many steps, or stops once one of them gives false.
fn repeat(times: usize, step: &(dyn Fn() -> bool + Sync)) {
    (0..times).into_par_iter().with_max_len(1).all(|_| step());
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering};

    #[test]
    fn results_and_the_first_failure_do_not_depend_on_the_threads() {
        for threads in [1, 2, 7] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let nested = pool.install(|| map(0..50, |row| map(0..row, |column| row * column)));
            let expected = (0..50).map(|row| Vec::from_iter((0..row).map(|column| row * column)));
            assert_eq!(nested, Vec::from_iter(expected));

            let tried = AtomicUsize::new(0);
            let work = |item: usize| {
                tried.fetch_add(1, Ordering::Relaxed);
                if item < 300 { Ok(item) } else { Err(item) }
            };
            assert_eq!(pool.install(|| try_map(0..100_000, work)), Err(300));
            assert!(tried.into_inner() < 100_000, "a failure stops the work");
        }
    }
}
