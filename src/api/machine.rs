//! The defaults that all long calls share.

use crate::failure::{Failure, Result};
use crate::mechanism::Mechanism;
use crate::mechanism::hosted::fingerprint::Fingerprint;
use std::ops::RangeInclusive;
use std::time::Duration;

pub const MAX_THREADS: usize = 4096;

/// The budget of a call that states none.
pub const DEFAULT_TIME: Duration = Duration::from_secs(10);

/// A setting that is wrong, by the name of its flag, and why. The name is empty if the folder is to blame.
pub type Refusal = (&'static str, Failure);

/// The same as an error of its own.
pub fn refused((setting, error): Refusal) -> Failure {
    if setting.is_empty() { error } else { error.at(setting) }
}

/// The threads asked for, or every core that this process may use.
pub fn threads(asked: Option<usize>) -> Result<usize> {
    match asked {
        None => Ok(std::thread::available_parallelism().map_or(1, usize::from)),
        Some(threads @ 1..=MAX_THREADS) => Ok(threads),
        Some(threads) => {
            Err(Failure::input(format!("{threads} threads are outside the limits of 1 to {MAX_THREADS}")))
        }
    }
}

pub fn pool(asked: Option<usize>) -> Result<rayon::ThreadPool> {
    crate::campaign::pool(threads(asked)?)
}

/// Short enough to type, and to pass through any JSON reader unharmed.
pub fn fresh_seed() -> u64 {
    rand::random::<u64>() >> 24
}

/// The seed that was given, or else the one that is stored in `folder`, or else a fresh one. Units
/// that are only a part of the whole need one of the first two.
pub fn seed(
    given: Option<u64>,
    folder: Option<&std::path::Path>,
    part: Option<&'static str>,
) -> Result<u64, Refusal> {
    let stored = folder.map(crate::campaign::Folder::peek).transpose().map_err(|error| ("", error))?;
    match (given.or(stored.flatten().and_then(|stored| stored.seed())), part) {
        (None, Some(setting)) => {
            Err((setting, Failure::input("this needs a --seed, or its units would belong to no other run")))
        }
        (seed, _) => Ok(seed.unwrap_or_else(fresh_seed)),
    }
}

/// The fingerprint that a folder needs, if there is one and the rule is hosted.
pub fn fingerprint(
    mechanism: &Mechanism,
    agents: Option<RangeInclusive<usize>>,
    folder: Option<&std::path::Path>,
) -> Result<Option<Fingerprint>, Refusal> {
    let rule = mechanism.hosted().filter(|_| folder.is_some());
    rule.map(|rule| rule.fingerprint(mechanism.k(), agents)).transpose().map_err(|error| ("", error))
}
