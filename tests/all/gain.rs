//! `--goal gain`, end to end.

use crate::common::*;
use serde_json::Value;

/// Her truthful cost over her cost when she lies, from a finding's exact costs.
fn gain(finding: &Value) -> f64 {
    float(&finding["truthful_cost"]) / float(&finding["misreport_cost"])
}

/// The finding that a campaign's summary calls its best, which must verify and be the best indeed.
#[track_caller]
fn best(dir: &Scratch, folder: &str) -> Value {
    dir.run(&format!("verify {folder}/findings.jsonl")).ends(0);
    let (summary, findings) =
        (dir.result(folder).0, json_lines(&dir.read(&format!("{folder}/findings.jsonl"))));
    let best = findings.iter().find(|finding| finding["id"] == summary["largest_gain_id"]).unwrap();
    assert!(findings.iter().all(|finding| gain(finding) <= gain(best)));
    assert!((summary["largest_gain_approx"].as_f64().unwrap() / gain(best) - 1.0).abs() < 1e-12);
    best.clone()
}

#[test]
#[ignore = "slow"]
fn one_hunt_comes_near_the_limit_of_the_ladder() {
    let dir = Scratch::new();
    for (seed, (job, least, limit)) in [
        ("rav -k 4", 1.0004, 1.002),
        ("glob -k 5", 1.29, 4.0 / 3.0),
        ("mix -k 7 --share 1/2", 1.54, 1.6),
        ("rav -k 10 --anchored", 1.69, 1.75),
    ]
    .into_iter()
    .enumerate()
    {
        dir.run(&format!("search --mechanism {job} --goal gain --units 1 --seed {seed} --out {seed}"))
            .ends(0)
            .says("The largest gain found is a factor of 1.");
        let found = best(&dir, &seed.to_string());
        assert!((least..limit).contains(&gain(&found)), "{job}: {}", gain(&found));
        assert_eq!(found.get("anchor").is_some(), job.contains("anchored"));
    }
}

#[test]
fn a_hunt_keeps_to_the_agents_and_sites_that_are_asked_for() {
    let dir = Scratch::new();
    for (index, (flags, agents, sites, least)) in [
        ("--max-agents 40", 2.0..=40.0, 1..=39, 1.3),
        ("--agents 1000 --sites 20", 1000.0..=1000.0, 20..=20, 1.35),
        ("--sites 10..14", 2.0..=f64::MAX, 10..=14, 1.4),
    ]
    .into_iter()
    .enumerate()
    {
        dir.run(&format!(
            "search --mechanism glob -k 8 --goal gain {flags} --units 1 --seed 1 --out {index}"
        ))
        .ends(0);
        let found = best(&dir, &index.to_string());
        assert!(agents.contains(&float(&found["agents"])), "{found}");
        assert!(sites.contains(&found["sites"].as_u64().unwrap()), "{found}");
        assert!(gain(&found) > least, "{found}");
    }
}

#[test]
fn any_mechanism_has_its_gain_raised() {
    let dir = Scratch::new();
    for (index, (job, least)) in
        [("extremes -k 3 --max-agents 500", 2.0), ("tilted -k 6", 1.1)].into_iter().enumerate()
    {
        dir.run(&format!("search --mechanism {job} --goal gain --units 4 --seed 1 --out {index}")).ends(0);
        assert!(gain(&best(&dir, &index.to_string())) > least, "{job}");
    }
    assert!(float(&best(&dir, "0")["agents"]) <= 500.0);
    dir.run("search --mechanism optimal -k 2 --goal gain --units 2 --seed 2 --out free")
        .ends(0)
        .says("cuts her cost to 0");
    assert_eq!(dir.summary("free")["largest_gain_unbounded"], true);
    dir.run("search --mechanism glob -k 3 --goal gain --strategy random --units 1 --seed 1 --expect none")
        .ends(0);
    dir.run("search --mechanism glob -k 3 --goal most").ends(2).says("--goal");
}

#[test]
fn shrink_raises_a_gain_within_its_limits() {
    let dir = Scratch::new();
    let smallest = json_lines(include_str!("../../results/records.jsonl"))
        .into_iter()
        .find(|line| line["k"] == 8)
        .unwrap();
    dir.write("small.json", smallest.to_string());
    let shrink = "shrink --goal gain --rounds 1 --threads 1 --seed 1";
    let raised = dir.json(&format!("{shrink} small.json --max-agents 1000 --max-sites 30"));
    assert!(gain(&raised) > 1.4, "{raised}");
    assert!(float(&raised["agents"]) <= 1000.0);
    assert!(raised["sites"].as_u64() <= Some(30));
    dir.write("large.json", raised.to_string());
    let lowered = dir.json(&format!("{shrink} large.json --max-agents 40"));
    assert!(gain(&lowered) > 1.15, "{lowered}");
    assert!(float(&lowered["agents"]) <= 40.0);
}

#[test]
fn a_hunt_can_start_from_the_users_finding() {
    let (dir, job) = (Scratch::new(), "--mechanism rav -k 4 --anchored --from @/tests/data/paper-k4.json");
    dir.run(&format!("search {job} --goal gain --units 1 --seed 1 --out run")).ends(0);
    let found = best(&dir, "run");
    assert_eq!(found["family"], "given");
    // The paper's own lie gains a factor of 1.0000026.
    assert!(gain(&found) > 1.0001, "{}", gain(&found));
}

#[test]
fn shards_merge_to_the_records_of_one_run() {
    let (dir, job) =
        (Scratch::new(), "search --mechanism extremes -k 3 --goal gain --max-findings 1 --units 6 --seed 2");
    dir.run(&format!("{job} --out whole")).ends(0);
    for shard in 0..2 {
        dir.run(&format!("{job} --shard {shard}/2 --out {shard}")).ends(0);
    }
    dir.run("merge 0 1 --out merged").ends(0);
    assert_eq!(dir.result("merged"), dir.result("whole"));
    let gains = Vec::from_iter(json_lines(&dir.read("whole/findings.jsonl")).iter().map(gain));
    assert!(gains.len() > 1);
    assert!(gains.is_sorted_by(|a, b| a < b), "{gains:?}");
    dir.run(&format!("{} --out whole", job.replace("--goal gain", ""))).ends(2).says("goal");
}

#[test]
fn a_planted_gain_above_two_is_an_alarm() {
    let (dir, job) =
        (Scratch::new(), "search --mechanism glob -k 8 --strategy adversarial --units 1 --seed 1 --out run");
    dir.run(job).ends(0);
    let mut finding = json_lines(&dir.read("run/findings.jsonl")).remove(0);
    for (truthful, status) in [("2", 0), ("2000001/1000000", 1)] {
        (finding["truthful_cost"], finding["misreport_cost"]) = (truthful.into(), "1".into());
        dir.write("run/findings.jsonl", format!("{finding}\n"));
        assert_eq!(dir.run(job).ends(status).out.contains("ALARM"), status == 1);
    }
}

#[test]
fn the_stored_records_verify_and_stay_below_the_limit_of_the_ladder() {
    let dir = Scratch::new();
    dir.run("verify @/results/gain/records.jsonl @/results/gain/by-agents.jsonl @/results/gain/third.json")
        .ends(0);
    for record in json_lines(&std::fs::read_to_string(format!("{ROOT}/results/gain/records.jsonl")).unwrap())
    {
        let k = record["k"].as_f64().unwrap();
        assert!(gain(&record) < (2.0 * (k - 3.0) / (k - 2.0)).max(1.002), "{}", record["command"]);
    }
}
