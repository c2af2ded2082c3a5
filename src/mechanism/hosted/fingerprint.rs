//! What tells a hosted rule from an edited one whose source reads the same.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Two answers are the same if they differ by at most this share, since a rule may round.
const TOLERANCE: f64 = 1e-9;

/// What a rule holds and does.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fingerprint {
    /// Hashes of its values and its code. Only those of one name can be compared.
    pub hashes: BTreeMap<String, String>,
    /// A number that sums up its lottery, for each of a fixed row of profiles. It ends at one that fails.
    pub answers: Vec<f64>,
}

impl Fingerprint {
    /// Says how another rule differs from this one, if it does.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let is_apart = |(own, other): (&f64, &f64)| (own - other).abs() > TOLERANCE * own.abs().max(1.0);
        let has_changed =
            |(name, own): (&String, &String)| other.hashes.get(name).is_some_and(|hash| hash != own);
        if self.answers.iter().zip(&other.answers).any(is_apart) {
            Some("the rule gives other lotteries")
        } else {
            self.hashes.iter().any(has_changed).then_some("the rule has other values or other code")
        }
    }
}
