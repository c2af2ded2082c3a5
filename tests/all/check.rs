//! `check`, on mechanisms whose verdicts are known.

use crate::common::*;
use misreport::{Check, Control, Expect, Mechanism, Progress};
use serde_json::json;
use std::sync::atomic::{AtomicBool, Ordering};

/// No verdict here depends on the machine's speed: each stage ends when it has its answer.
const UNHURRIED: &str = "--time 1h --ratio-time 0 --seed 1";

#[test]
fn a_truthful_mechanism_is_proved_for_all_the_agents_in_question() {
    let dir = Scratch::new();
    for (mechanism, proved_for) in [
        ("tilted -k 1", json!([])),
        ("median -k 1 --agents 2..3", json!([2, 3])),
        ("pick-the-loser -k 2", json!([3])),
    ] {
        let checked = dir.json(&format!("check --mechanism {mechanism} {UNHURRIED} --expect none"));
        assert_eq!((&checked["manipulable"], &checked["proved_for"]), (&json!(false), &proved_for));
    }
    dir.run(&format!("check --mechanism rav -k 3 {UNHURRIED} --expect some"))
        .ends(1)
        .says("RAV_3 is truthful");
}

#[test]
fn a_lie_is_found_and_verifies() {
    let (dir, check) = (Scratch::new(), format!("check --mechanism optimal -k 2 {UNHURRIED}"));
    let checked = dir.json(&format!("{check} --expect some"));
    assert_eq!((&checked["manipulable"], &checked["proved_for_all"]), (&json!(true), &json!(false)));
    dir.pipe("verify -", checked["finding"].to_string()).ends(0);
    dir.run(&format!("{check} --expect none")).ends(1).says("is manipulable").says("met a finding");
}

#[test]
fn a_check_that_did_no_work_meets_no_expectation() {
    let mut check = Check::new(Mechanism::named("median", 1).unwrap());
    check.time = std::time::Duration::from_secs(3600);
    let checked = check.run(Control::default().cancelled_by(&|| true)).unwrap();
    assert!(checked.to_string().contains("nothing was checked"), "{checked}");
    assert!(checked.unmet(Expect::None).unwrap().contains("nothing was checked"));
    Scratch::new().run("check --mechanism median -k 1 --time 0").ends(2).says("--time");
}

#[test]
fn a_cancelled_check_keeps_its_proofs_and_claims_no_more() {
    let mut check = Check::new(Mechanism::named("median", 1).unwrap());
    (check.time, check.agents) = (std::time::Duration::from_secs(3600), Some(2..=3));
    let has_ended = AtomicBool::new(false);
    let (watch, cancelled) = (
        |progress| _ = has_ended.fetch_or(progress == Progress::Ended, Ordering::SeqCst),
        || has_ended.load(Ordering::SeqCst),
    );
    let checked = check.run(Control::default().watched_by(&watch).cancelled_by(&cancelled)).unwrap();
    assert_eq!((checked.manipulable(), checked.proved_for), (None, vec![2]));
}
