//! A verdict never overstates. The instances in `tests/data/faults` each broke the first release.

use crate::common::*;
use serde_json::json;

#[test]
fn zero_over_zero_is_not_taken_for_zero() {
    let dir = Scratch::new();
    let costs = dir.json("eval @/tests/data/faults/zero-over-zero.json");
    assert_eq!((&costs["truthful_cost"], &costs["profitable"]), (&"0".into(), &false.into()));
    assert_eq!(dir.json("respond @/tests/data/faults/zero-over-zero.json")["manipulable"], false);
}

#[test]
fn a_gain_that_is_flat_at_the_truth_is_not_refined_for_ever() {
    let answer = Scratch::new().json("respond @/tests/data/faults/flat-at-the-truth.json");
    assert_eq!(answer["manipulable"], false);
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

#[test]
fn verify_checks_each_stated_field() {
    let dir = Scratch::new();
    let mut finding: serde_json::Value =
        serde_json::from_str(include_str!("../data/faults/forged.json")).unwrap();
    for (field, right) in [("agents", json!("17")), ("sites", json!(12)), ("id", json!(null))] {
        dir.pipe("verify -", finding.to_string()).ends(1).says(&format!("{field} is \""));
        finding[field] = right;
    }
    dir.pipe("verify -", finding.to_string()).ends(0);
}

#[test]
fn findings_with_different_costs_have_different_ids() {
    let dir = Scratch::new();
    let verdicts = dir.run("verify @/tests/data/faults/same-id.jsonl --json").ends(0).lines();
    assert_ne!(verdicts[0]["id"], verdicts[1]["id"]);
    // Each id is accepted for its own finding only.
    let mut finding = json_lines(include_str!("../data/faults/same-id.jsonl")).remove(0);
    for (verdict, status) in verdicts.iter().zip([0, 1]) {
        finding["id"] = verdict["id"].clone();
        dir.pipe("verify -", finding.to_string()).ends(status);
    }
}

#[test]
fn a_finding_on_very_long_decimals_reads_back() {
    let dir = Scratch::new();
    let long = |whole: i32| format!("{whole}.{}1", "0".repeat(2100));
    let others = [json!({"at": long(3), "count": 2}), json!({"at": long(5), "count": 2})];
    let case = json!({"mechanism": "optimal", "k": 2, "others": others, "truth": long(0)});
    let response = dir.pipe("respond - --json", case.to_string()).ends(0).out;
    dir.pipe("verify -", response).ends(0).says("1 finding verified");
}

#[test]
fn expecting_none_fails_when_nothing_was_tried() {
    for budget in ["--time 0", "--units 0"] {
        Scratch::new()
            .run(&format!("search --mechanism glob -k 8 --strategy hunt {budget} --expect none"))
            .ends(1)
            .says("expected none, but no case was settled");
    }
}

#[test]
fn expecting_none_fails_on_a_merge_with_work_missing_or_in_doubt() {
    let dir = Scratch::new();
    let job = "search --mechanism glob -k 3 --strategy random --seed 1";
    for (shard, units, out) in [(0, 4, "a"), (1, 4, "b"), (1, 2, "short")] {
        dir.run(&format!("{job} --shard {shard}/2 --units {units} --out {out}")).ends(0);
    }
    let merge = |shards: &str| {
        std::fs::remove_dir_all(dir.path("merged")).ok();
        dir.run(&format!("merge {shards} --out merged --expect none"))
    };
    merge("a b").ends(0);
    merge("a").ends(1).says("shard 1 of 2 is missing");
    merge("a short").ends(1).says("1 unit of the 4 asked for did not run");

    let clean = dir.read("b/checkpoint.json");
    for (stop, cause) in
        [("error", "an error stopped shard 1"), ("disagreement", "disagreement between two tiers")]
    {
        dir.write(
            "b/checkpoint.json",
            clean.replace("\"stopped_by\":\"units\"", &format!("\"stopped_by\":\"{stop}\"")),
        );
        merge("a b").ends(1).says(cause);
        dir.run("merge a b --out merged").ends(0).says(cause);
    }
    // A run that goes well afterwards does not make the earlier one trustworthy.
    dir.run(&format!("{job} --shard 1/2 --units 4 --out b --expect none")).ends(1).says("disagreement");
    assert_eq!(dir.json("status b")["disagreed_shards"], json!([1]));
}

#[test]
fn max_agents_is_held_against_every_violation_of_a_unit() {
    let dir = Scratch::new();
    for unit in 0..6 {
        let job = format!("search --mechanism optimal -k 2 --strategy random --seed 1 --replay {unit}");
        let summary = dir.json(&format!("{job} --max-agents 100"));
        assert!(float(&summary["fewest_agents"]) <= 100.0, "{summary}");
    }
}

#[test]
#[ignore = "slow"]
fn a_limit_inside_a_unit_neither_loses_a_violation_nor_ends_the_campaign() {
    let dir = Scratch::new();
    let job = "--sites 12000 --seed 1 --strategy adversarial --units 1";
    let mixed = dir.json(&format!("search --mechanism mix --share 1/2 -k 8 {job} --out mix"));
    assert_eq!((&mixed["undecided"], &mixed["oversized"]), (&mixed["cases"], &json!([0])));
    dir.run("merge mix --out merged").ends(0).says("met a limit");
    assert_eq!(dir.read("merged/oversized/unit-0.json"), dir.read("mix/oversized/unit-0.json"));

    let global = dir.json(&format!("search --mechanism glob -k 8 {job} --out glob"));
    assert!(global["violations"].as_u64() > Some(0));
    dir.run("verify glob/findings.jsonl").ends(0);
}
