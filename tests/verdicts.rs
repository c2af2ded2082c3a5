//! A verdict never overstates. The instances in `tests/data/faults` each broke the first release.

mod common;
use common::*;

#[test]
fn zero_over_zero_is_not_taken_for_zero() {
    let dir = Scratch::new();
    let costs = dir.json("eval @/tests/data/faults/zero-over-zero.json");
    assert_eq!((&costs["truthful_cost"], &costs["profitable"]), (&"0".into(), &false.into()));
    assert_ne!(dir.json("respond @/tests/data/faults/zero-over-zero.json")["manipulable"], true);
}

#[test]
fn a_gain_that_is_flat_at_the_truth_is_not_refined_for_ever() {
    assert_ne!(
        Scratch::new().json("respond @/tests/data/faults/flat-at-the-truth.json")["manipulable"],
        true
    );
}
