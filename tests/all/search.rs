//! The main job, end to end.

use crate::common::*;

#[test]
fn the_quick_config_clears_three_and_breaks_four() {
    let dir = Scratch::new();
    dir.run("search quick --units 4 --time 1h --seed 1 --out run")
        .ends(0)
        .says("misreport prove --mechanism glob -k 3")
        .says("RAV_4 is manipulable");
    for job in ["rav3", "glob3"] {
        let summary = dir.result(&format!("run/{job}")).0;
        assert_eq!([&summary["violations"], &summary["undecided"]], [0, 0]);
        assert!(
            summary["double_checked"].as_u64() >= Some(4) && summary["cleared_interval"].as_u64() > Some(0)
        );
        assert!((0.5..0.9).contains(&summary["peak_rho"].as_f64().unwrap()));
        let closest = summary["closest"].as_array().unwrap();
        let evaluated = dir.pipe("eval - --json", summary["closest"].to_string()).ends(0).lines();
        assert!(!closest.is_empty() && evaluated.len() == closest.len());
        for (stated, actual) in closest.iter().zip(evaluated) {
            assert_eq!(
                (&stated["misreport_cost"], &actual["profitable"]),
                (&actual["misreport_cost"], &false.into())
            );
        }
    }
    for job in ["rav4", "glob4"] {
        dir.run(&format!("verify run/{job}/findings.jsonl")).ends(0);
        assert!(
            json_lines(&dir.read(&format!("run/{job}/findings.jsonl")))
                .iter()
                .all(|finding| finding.get("anchor").is_none())
        );
    }
}

#[test]
fn the_families_break_four_facilities_with_any_seed() {
    let dir = Scratch::new();
    for (seed, job) in (0..12).zip(["rav", "glob", "rav --anchored"].iter().cycle()) {
        let summary = dir.json(&format!("search --mechanism {job} -k 4 --strategy adversarial --first --units 4 --seed {seed} --out {seed}"));
        assert_eq!(summary["stopped_by"], "first");
        let finding = json_lines(&dir.read(&format!("{seed}/findings.jsonl"))).remove(0);
        assert_eq!(
            (finding.get("anchor").is_some(), &finding["seed"]),
            (job.contains("anchored"), &seed.into())
        );
    }
}

#[test]
fn every_k_can_be_searched() {
    let dir = Scratch::new();
    for (k, mechanism) in [1, 2, 12, 20].into_iter().flat_map(|k| [(k, "rav"), (k, "glob")]) {
        let summary =
            dir.json(&format!("search --mechanism {mechanism} -k {k} --units 2 --sites 1..30 --seed 1"));
        assert!(summary["cases"].as_u64() > Some(0) && (k > 2 || summary["violations"] == 0), "{summary}");
    }
    assert_eq!(std::fs::read_dir(dir.path("results/runs")).unwrap().count(), 8);
}

#[test]
fn expectations_decide_the_exit_status() {
    let dir = Scratch::new();
    dir.run("search --mechanism glob -k 4 --strategy adversarial --units 2 --seed 1 --expect none")
        .ends(1)
        .says("expected none");
    dir.run("search --mechanism glob -k 3 --strategy random --units 1 --expect some")
        .ends(1)
        .says("expected some");
    let capped =
        dir.json("search --mechanism glob -k 4 --strategy adversarial --units 2 --seed 1 --max-agents 1000");
    assert!(capped["violations"].as_u64() > Some(0) && capped["findings"] == 0);
}

#[test]
fn hunts_find_small_manipulations() {
    let dir = Scratch::new();
    for (k, agents) in [(4, "1e13"), (5, "100"), (6, "40")] {
        for mechanism in ["rav", "glob"] {
            let job = format!("--mechanism {mechanism} -k {k} --max-agents {agents} --out {mechanism}{k}");
            dir.run(&format!(
                "search {job} --strategy hunt --first --units 6 --threads 1 --seed 1 --expect some"
            ))
            .ends(0);
            let findings = json_lines(&dir.read(&format!("{mechanism}{k}/findings.jsonl")));
            assert!(findings.iter().all(|finding| float(&finding["agents"]) <= agents.parse().unwrap()));
        }
    }
}

#[test]
fn a_hunt_can_start_from_the_users_finding() {
    let dir = Scratch::new();
    let job =
        "search --mechanism rav -k 4 --strategy hunt --units 1 --seed 1 --from @/tests/data/paper-k4.json";
    assert!(float(&dir.json(&format!("{job} --out run"))["fewest_agents"]) < 1e20);
    assert!(dir.read("run/findings.jsonl").contains("\"family\":\"given\""));
    dir.write("empty.jsonl", "[]");
    dir.run("search --mechanism rav -k 4 --from empty.jsonl").ends(2).says("empty.jsonl holds no finding");
}

#[test]
fn known_manipulable_mechanisms_are_broken() {
    let dir = Scratch::new();
    let jobs = [
        "optimal -k 2",
        "sequential -k 3",
        "extremes -k 3",
        "glob -k 2 --weight g1^3",
        "glob -k 4 --weight g1*g2*g3",
        "mix -k 4 --share 1/2",
    ];
    for (index, job) in jobs.iter().enumerate() {
        dir.run(&format!(
            "search --mechanism {job} --first --units 200 --seed 1 --expect some --out {index}"
        ))
        .ends(0);
        dir.run(&format!("verify {index}/findings.jsonl")).ends(0);
    }
}

#[test]
fn a_search_settles_a_share_of_its_cases_and_calls_the_rest_sampled() {
    let dir = Scratch::new();
    for job in [
        "median -k 1",
        "equal-cost -k 3",
        "pick-the-loser -k 3",
        "inverse-proportional -k 3",
        "winner-imposing -k 3",
        "glob -k 2 --weight g1+0*z0",
    ] {
        let search = format!("search --mechanism {job} --units 2 --seed 1 --expect none --out {}", &job[..4]);
        dir.run(&search).ends(0).says("sampled, not cleared");
        let summary = dir.result(&job[..4]).0;
        assert!(summary["sampled"].as_u64() > Some(0), "{job}");
        assert!(summary["cleared_exact"].as_u64() > Some(0), "{job}");
    }
}

#[test]
fn weights_that_need_few_sites_are_broken() {
    break_weights(0..=4);
}

#[test]
#[ignore = "slow"]
fn all_other_weights_near_the_gap_product_are_broken() {
    break_weights(5..=u64::MAX);
}

#[test]
#[ignore = "slow"]
fn a_weight_whose_costs_have_a_million_digits_is_broken() {
    let (dir, job) = (Scratch::new(), "--mechanism rav -k 4 --weight g1*g2*g3*(5+g2/(g1+2*g2+g3))");
    dir.run(&format!("search {job} --replay 1 --seed 1 --expect some --out near")).ends(0);
    assert!(!dir.read("near/findings.jsonl").contains("\"anchor\""));
}

#[test]
fn the_findings_of_another_mechanism_are_tried_first() {
    let dir = Scratch::new();
    // The paper's example is for RAV_4 given its anchor, and Glob_4 opens a site that is heavy enough.
    let job = "--mechanism glob -k 4 --weight 2*g1*g2*g3 --from @/tests/data/paper-k4.json";
    dir.run(&format!("search {job} --units 1 --seed 1 --expect some --out given")).ends(0);
    assert!(dir.read("given/findings.jsonl").contains("\"family\":\"given\""));
    dir.run("verify given/findings.jsonl").ends(0);
}

fn break_weights(sites: std::ops::RangeInclusive<u64>) {
    let (dir, weights) = (Scratch::new(), json_lines(include_str!("../data/weights.jsonl")));
    let chosen =
        weights.iter().enumerate().filter(|(_, weight)| sites.contains(&weight["sites"].as_u64().unwrap()));
    for (index, weight) in chosen {
        let (name, formula) = (["rav", "glob"][index % 2], weight["weight"].as_str().unwrap());
        let job = format!("--mechanism {name} -k {} --weight {formula} --strategy adversarial", weight["k"]);
        dir.run(&format!("search {job} --first --units 20 --seed {index} --expect some --out {index}"))
            .ends(0);
        dir.run(&format!("verify {index}/findings.jsonl")).ends(0);
        assert!(!dir.read(&format!("{index}/findings.jsonl")).contains("\"anchor\""));
    }
}

#[test]
#[ignore = "slow"]
fn a_hunt_with_gradients_breaks_the_gap_product_as_a_formula() {
    let dir = Scratch::new();
    let job =
        "--mechanism glob -k 4 --weight min(g1*g2*g3,2*g1*g2*g3) --strategy hunt --first --units 8 --seed 1";
    assert!(dir.json(&format!("search {job} --expect some --out run"))["peak_rho"].as_f64() > Some(1.0));
    dir.run("verify run/findings.jsonl").ends(0);
}

#[test]
fn every_built_in_config_can_be_printed_and_run() {
    let dir = Scratch::new();
    for config in dir.run("config --json").ends(0).lines() {
        let name = config["name"].as_str().unwrap();
        let text = dir.run(&format!("config {name}")).ends(0).out;
        dir.write("copy.toml", text.replace("expect =", "# expect ="));
        assert_eq!(
            dir.run("search copy.toml --units 0 --json").ends(0).lines().len(),
            text.matches("[[job]]").count()
        );
    }
}

#[test]
fn every_back_end_draws_as_many_agents_as_are_asked_for() {
    let dir = Scratch::new();
    let jobs = [
        ("glob -k 8 --strategy hunt --units 1", 40, 40),
        ("glob -k 8 --strategy adversarial --units 20", 300, 400),
        ("rav -k 8 --anchored --strategy random --units 1", 500, 500),
        ("tilted -k 2 --anchored --units 2", 50, 60),
        ("optimal -k 2 --strategy hunt --units 1", 7, 7),
        ("glob -k 2 --weight g1^3 --units 2", 5, 6),
    ];
    for (index, (job, fewest, most)) in jobs.into_iter().enumerate() {
        let search = format!("search --mechanism {job} --agents {fewest}..{most} --seed 1 --out {index}");
        let summary = dir.json(&format!("{search} --expect some"));
        dir.run(&format!("verify {index}/findings.jsonl")).ends(0);
        let findings = json_lines(&dir.read(&format!("{index}/findings.jsonl")));
        for instance in findings.iter().chain(summary["closest"].as_array().unwrap()) {
            let others: f64 =
                instance["others"].as_array().unwrap().iter().map(|site| float(&site["count"])).sum();
            assert!((fewest..=most).contains(&(others as i32 + 1)), "{job}: {instance}");
        }
    }
}

#[test]
fn too_few_agents_for_a_lie_leave_no_violation() {
    let dir = Scratch::new();
    for (job, agents) in [("glob -k 5", 8), ("glob -k 4 --weight g1*g2*g3", 6), ("rav -k 3", 2)] {
        dir.run(&format!("search --mechanism {job} --agents {agents} --units 3 --seed 1 --expect none"))
            .ends(0)
            .says(&format!("on {agents} agents"));
    }
    for (flags, cause) in [
        ("--agents 1", "--agents"),
        ("--agents 5 --sites 5", "--sites"),
        ("--agents 9 --max-agents 8", "--max-agents"),
    ] {
        dir.run(&format!("search --mechanism glob -k 3 {flags}")).ends(2).says(cause);
    }
    dir.run("search --mechanism pick-the-loser -k 3 --agents 5").ends(2).says("only for n = k + 1");
}
