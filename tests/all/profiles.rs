//! `lottery`, `audit` and `ratio`.

use crate::common::*;
use serde_json::{Value, json};

#[test]
fn the_papers_lottery_is_printed_and_samples_follow_it() {
    let (dir, job) = (Scratch::new(), "lottery --mechanism rav -k 3 --at 0,1,4,7 --json");
    let outcomes = dir.run(job).ends(0).lines();
    assert_eq!(outcomes[0], json!({"facilities": ["0", "1", "4"], "probability": "73/672"}));
    assert_eq!(
        outcomes.iter().map(|outcome| outcome["probability"].clone()).collect::<Vec<_>>(),
        ["73/672", "53/252", "191/504", "29/96"]
    );
    let given = dir.run(&format!("{job} --anchor 0")).ends(0).lines();
    assert_eq!(
        given.iter().map(|outcome| outcome["probability"].clone()).collect::<Vec<_>>(),
        ["1/7", "2/7", "4/7"]
    );

    for job in [job.to_owned(), job.replace("rav", "sequential")] {
        let draws = dir.run(&format!("{job} --sample 20000 --seed 1")).ends(0).lines();
        for outcome in dir.run(&job).ends(0).lines() {
            let share = draws.iter().filter(|draw| draw["facilities"] == outcome["facilities"]).count()
                as f64
                / 20_000.0;
            assert!((share - float(&outcome["probability"])).abs() < 0.012);
        }
    }
}

#[test]
fn too_many_sets_give_each_sites_probability() {
    let table: String = (0..200).map(|at| format!("{}\n", at * at)).collect();
    let sites = Scratch::new()
        .pipe("lottery - --mechanism glob -k 5 --json", table)
        .ends(0)
        .says("too many sets")
        .lines();
    assert!(
        sites.len() == 200
            && (sites.iter().map(|site| float(&site["probability"])).sum::<f64>() - 5.0).abs() < 1e-9
    );
}

#[test]
fn awkward_profiles_come_out_right() {
    let dir = Scratch::new();
    for mechanism in ["rav", "glob"] {
        let audit = |k: u8, at: &str| dir.json(&format!("audit --mechanism {mechanism} -k {k} --at {at}"));
        let tenths = audit(3, "0.1,0.2,0.3,0.4");
        assert_eq!((&tenths["manipulable"], &tenths["optimum"]), (&false.into(), &"1/10".into()));
        assert_eq!(tenths, audit(3, "0.3,0.1,0.4,0.2"));
        let roomy = audit(5, "-1,2,2");
        assert_eq!(
            [&roomy["social_cost"], &roomy["optimum"], &roomy["ratio"], &roomy["agents"]],
            ["0", "0", "1", "3"]
        );
        let close = audit(3, "0,1e-310,2e-310,1");
        assert!(
            close["sites"] == 4
                && close["manipulable"] == false
                && close["optimum"] == format!("1/1{}", "0".repeat(310))
        );
    }
    let table: String = (0..6000).map(|at| format!("{at}\n")).collect();
    dir.pipe("audit - --mechanism rav -k 3", table).ends(2).says("limit of 5000");
    let table: String = (0..80).map(|at| format!("{at}\n")).collect();
    dir.pipe("audit - --mechanism sequential -k 3", table).ends(2).says("past the limit");
    dir.pipe("audit - --mechanism median -k 1", "x\n1\nNA\n2\n")
        .ends(0)
        .says("skipped 1 row")
        .says("No agent gains");
}

#[test]
fn an_audit_answers_in_the_users_own_numbers() {
    let dir = Scratch::new();
    let job = "audit --mechanism optimal -k 2 --at 0.403,1.25,2";
    dir.run(job)
        .ends(0)
        .says("3 agents at 3 locations, from 0.403 to 2")
        .says("An agent at 2 reports")
        .says("is 0.75 if");
    let audit = dir.json(job);
    let finding = &audit["findings"][0];
    for (fields, name) in [
        (&audit, "social_cost"),
        (&audit, "optimum"),
        (&audit, "ratio"),
        (finding, "truthful_cost"),
        (finding, "misreport_cost"),
    ] {
        assert_eq!(fields[format!("{name}_approx")], float(&fields[name]), "{name}");
    }
    dir.run("lottery --mechanism rav -k 2 --at 0.403,1.25,2").ends(0).says("{0.403, 1.25}");
}

#[test]
fn an_audit_finds_each_record_untold() {
    let dir = Scratch::new();
    for record in
        json_lines(include_str!("../../results/records.jsonl")).iter().filter(|record| record["k"] != 4)
    {
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let rows = record["others"]
            .as_array()
            .unwrap()
            .iter()
            .map(|site| format!("{},{}\n", text(&site["at"]), text(&site["count"])));
        let table = format!("at,count\n{}{},1\n", rows.collect::<String>(), text(&record["truth"]));
        let audit = dir
            .pipe(
                &format!("audit - --mechanism {} -k {} --json", text(&record["mechanism"]), record["k"]),
                table,
            )
            .ends(0);
        let findings = audit.lines()[0]["findings"].clone();
        assert!(findings.as_array().unwrap().iter().any(|finding| finding["truth"] == record["truth"]));
        dir.pipe("verify -", audit.out).ends(0);
    }
}

#[test]
fn ratio_hunts_reach_the_known_bounds_with_exact_profiles() {
    let dir = Scratch::new();
    for (job, least, most) in [
        ("rav -k 2", 3.99, 4.0),
        ("rav -k 3", 7.9, 8.0),
        ("glob -k 3", 5.9, 6.0),
        ("mix -k 2 --share 1/2", 3.53, 4.0),
        ("mix -k 3 --share 1/4", 5.7, 6.5),
    ] {
        let found = dir.json(&format!("ratio --mechanism {job} --units 30 --seed 1"));
        assert!((least..=most).contains(&float(&found["ratio"])) && found["grows"] == false, "{found}");
        let rows = found["profile"]
            .as_array()
            .unwrap()
            .iter()
            .map(|site| format!("{},{}\n", site["at"], site["count"]));
        let audit = dir.pipe(
            &format!("audit - --mechanism {job} --json"),
            format!("at,count\n{}", rows.collect::<String>()),
        );
        assert_eq!(audit.ends(0).lines()[0]["ratio"], found["ratio"]);
    }
    assert_eq!(dir.json("ratio --mechanism equal-cost -k 2 --units 5 --seed 1")["grows"], true);
    dir.run("ratio --mechanism pick-the-loser -k 3 --units 5 --seed 1").ends(0).says("lower bound");
}

#[test]
fn a_sweep_traces_the_mix_and_plots_it() {
    let dir = Scratch::new();
    let points =
        dir.run("ratio -k 2 --sweep-share --units 3 --seed 1 --out sweep.svg --json").ends(0).lines();
    assert!(
        points.len() == 21
            && points[10]["share"] == "1/2"
            && float(&points[10]["ratio"]) < float(&points[0]["ratio"])
    );
    assert_eq!(dir.read("sweep.svg").matches("<circle").count(), 21);
}

#[test]
fn a_ratio_hunt_resumes_and_merges_to_the_result_of_one_run() {
    let (dir, job) = (Scratch::new(), "ratio --mechanism rav -k 2 --seed 5");
    let result = |summary: Value| {
        ["ratio", "profile", "by_scale", "profiles", "units"].map(|key| summary[key].clone())
    };
    let whole = result(dir.json(&format!("{job} --units 8")));
    dir.run(&format!("{job} --time 0 --folder resumed")).ends(0).says("at least");
    dir.run(&format!("{job} --units 3 --folder resumed")).ends(0);
    assert_eq!(result(dir.json(&format!("{job} --units 8 --folder resumed"))), whole);
    for shard in 0..2 {
        dir.run(&format!("{job} --units 8 --shard {shard}/2 --folder {shard}")).ends(0);
    }
    assert_eq!(result(dir.json("merge 0 1 --out merged")), whole);
    dir.run("status merged").ends(0).says("The worst ratio of RAV_2 is at least");
    dir.run("search --mechanism rav -k 2 --units 1 --out merged").ends(2).says("other settings");

    dir.write(
        "0/checkpoint.json",
        dir.read("0/checkpoint.json").replacen("\"social_cost\":\"", "\"social_cost\":\"1", 1),
    );
    dir.run("merge 0 1 --out forged").ends(1).says("stated ratio");
}
