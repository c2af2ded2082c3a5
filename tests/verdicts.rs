//! A verdict never overstates. The instances in `tests/data/faults` each broke the first release.

mod common;
use common::*;
use serde_json::json;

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

#[test]
fn limits_count_the_real_sets_and_come_before_the_work() {
    let dir = Scratch::new();
    let lottery = "lottery --mechanism glob -k 11 --weight z10-z0 --at 1,2,3,4,5,6,7,8,9,10,11,12 --json";
    let outcomes = dir.run(lottery).ends(0).lines();
    // Ten of the twelve sets span 11, and the two that leave out an end span 10.
    assert_eq!((outcomes.len(), &outcomes[1]["probability"]), (12, &"11/130".into()));

    let others: Vec<_> = (1..=20_000).map(|at| json!({"at": at})).collect();
    let case = json!({"mechanism": "glob", "k": 3, "weight": "g1*g2", "others": others, "truth": 0});
    dir.pipe("respond -", case.to_string())
        .ends(2)
        .says("20000 distinct locations are past the limit of 1000");
    for job in ["glob -k 3 --weight g1*g2", "glob -k 3 --weight g1+g2", "sequential -k 3"] {
        dir.run(&format!("search --mechanism {job} --sites 20000 --out run")).ends(2).says("--sites: ");
    }
    assert!(!dir.path("run").exists());
}
