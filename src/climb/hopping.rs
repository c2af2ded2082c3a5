//! Basin hopping: a summit is changed at random and climbed again, and the result may take its place.

use super::shape::Shape;
use rand::{Rng, RngExt};

/// A shape with the height that its objective has there.
#[derive(Clone)]
pub struct Scored<S = Shape> {
    pub height: f64,
    pub shape: S,
}

/// How one hop ends.
pub enum Hop<S> {
    /// The search is over, and stays where it was.
    Stop,
    Rejected,
    /// The search goes on from here, although that is not enough better to count as progress.
    Taken(S),
    Progress(S),
}

impl<S> Hop<S> {
    /// A hop that has reached `next`. It can be progress only if it is taken.
    pub fn to(next: S, is_taken: bool, is_progress: bool) -> Self {
        match (is_taken, is_progress) {
            (false, _) => Self::Rejected,
            (true, false) => Self::Taken(next),
            (true, true) => Self::Progress(next),
        }
    }
}

/// Hops until told to stop, and gives the last summit that was taken. `hop` is given that summit, and
/// the number of hops in a row that have failed to make progress.
pub fn hop_between_basins<S>(mut current: S, mut hop: impl FnMut(&S, usize) -> Hop<S>) -> S {
    let mut failures = 0;
    loop {
        (current, failures) = match hop(&current, failures) {
            Hop::Stop => return current,
            Hop::Rejected => (current, failures + 1),
            Hop::Taken(next) => (next, failures + 1),
            Hop::Progress(next) => (next, 0),
        };
    }
}

/// Draws how much a hop may lose and still be taken, which gets a search out of shallow basins.
pub fn tolerated_loss(temperature: f64, rng: &mut impl Rng) -> f64 {
    -temperature * libm::log(rng.random_range(1e-9..1.0))
}
