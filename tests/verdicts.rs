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
