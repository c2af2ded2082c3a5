//! `eval`, `verify`, `respond`, `lift` and `shrink`, and the records.

use crate::common::*;
use serde_json::{Value, json};

const PAPER: &str = "@/tests/data/paper-k4.json";

fn cubed() -> Value {
    json!({"mechanism": "glob", "k": 2, "weight": "g1^3", "others": [{"at": -1}, {"at": 1, "count": 2}], "truth": 0, "report": "-0.2"})
}

#[test]
fn eval_reproduces_the_reference_values_and_the_paper() {
    let dir = Scratch::new();
    let stated = json_lines(include_str!("../data/costs.jsonl"));
    let computed = dir.run("eval @/tests/data/costs.jsonl --json").ends(0).lines();
    assert_eq!(stated.len(), computed.len());
    for (stated, computed) in stated.iter().zip(&computed) {
        assert_eq!(
            [&stated["truthful_cost"], &stated["misreport_cost"]],
            [&computed["truthful_cost"], &computed["misreport_cost"]]
        );
        assert_eq!(
            computed.get("Z").is_some(),
            stated["mechanism"] == "glob" || stated.get("anchor").is_some()
        );
    }
    let paper = dir.json(&format!("eval {PAPER}"));
    assert!(paper["profitable"] == true && (float(&paper["numerator"]) * 1000.0 + 0.44062).abs() < 1e-5);
}

#[test]
fn bare_numbers_mean_what_they_say() {
    let instance = r#"{"mechanism": "glob", "k": 1, "others": [{"at": 0.1, "count": 1e30}], "truth": 0.30000000000000000000001, "report": 0.1}"#;
    let costs = Scratch::new().pipe("eval - --json", instance).ends(0).lines();
    assert_eq!(costs[0]["misreport_cost"], "20000000000000000000001/100000000000000000000000");
}

#[test]
fn verify_refuses_a_wrong_cost_and_an_unprofitable_report() {
    let dir = Scratch::new();
    let with = |key: &str, value: &str| {
        let mut instance = cubed();
        instance[key] = value.into();
        instance
    };
    let file = json!([
        with("truthful_cost", "32/38"),
        with("truthful_cost", "0.8421052631578947"),
        with("report", "5")
    ]);
    let verdicts = dir
        .pipe("verify - --json", format!("{file:#}"))
        .ends(1)
        .says("stated truthful_cost is wrong")
        .says("not profitable")
        .lines();
    assert_eq!(
        verdicts.iter().map(|verdict| verdict["valid"] == true).collect::<Vec<_>>(),
        [true, false, false]
    );
}

#[test]
fn an_id_depends_only_on_the_instance_up_to_moving_the_line() {
    let mut moved = cubed();
    (moved["others"], moved["truth"], moved["report"]) =
        (json!([{"at": 2}, {"at": 12}, {"at": 2}]), 7.into(), 8.into());
    let mut other = cubed();
    other["report"] = "-1/4".into();
    let ids =
        Scratch::new().pipe("verify - --json", json!([cubed(), moved, other]).to_string()).ends(0).lines();
    assert!(ids[0]["id"] == ids[1]["id"] && ids[0]["id"] != ids[2]["id"]);
}

#[test]
fn respond_lift_and_shrink_take_the_papers_example_to_a_small_finding() {
    let dir = Scratch::new();
    let response = dir.json(&format!("respond {PAPER}"));
    assert_eq!((&response["manipulable"], &response["finding"]["anchor"]), (&true.into(), &"0".into()));
    dir.pipe("verify -", response.to_string()).ends(0);

    let lifted = dir.json(&format!("lift {PAPER}"));
    assert!(lifted.get("anchor").is_none());
    dir.write("lifted.json", lifted.to_string());
    assert_eq!(dir.json("respond lifted.json")["manipulable"], true);
    for (file, flags) in [("lifted.json", ""), (PAPER, "--anchored")] {
        let larger = dir.json(&format!("lift {file} --to-k 7 {flags}"));
        assert_eq!((&larger["k"], larger.get("anchor").is_some()), (&7.into(), file == PAPER));
        dir.pipe("verify -", larger.to_string()).ends(0);
    }

    let small = dir.json("shrink lifted.json --rounds 1 --threads 2 --seed 1 --max-sites 50");
    assert!(float(&small["agents"]) <= 1e20 && small["sites"].as_u64() <= Some(50), "{small:.200}");
    dir.pipe("verify -", small.to_string()).ends(0);
}

#[test]
fn respond_clears_a_case_or_lists_all_the_reports_that_pay() {
    let dir = Scratch::new();
    let case = |mechanism: &str| {
        json!({"mechanism": mechanism, "k": 3, "others": [{"at": 0}, {"at": 4}, {"at": 7}], "truth": 1})
            .to_string()
    };
    assert_eq!(
        dir.pipe("respond - --json", case("rav")).ends(0).lines(),
        [json!({"manipulable": false, "tier": "f64"})]
    );
    assert_eq!(
        dir.pipe("respond - --json", case("equal-cost")).ends(0).lines(),
        [json!({"manipulable": false, "tier": "exact"})]
    );
    let lying =
        json!({"mechanism": "optimal", "k": 2, "others": [{"at": 0}, {"at": 5}], "truth": 8}).to_string();
    assert_eq!(
        dir.pipe("respond - --json", &lying).ends(0).lines()[0]["paying"],
        json!([{"low": "10", "high": "11", "low_included": false, "high_included": false, "exact": true}])
    );
    dir.pipe("respond -", lying).ends(0).says("All the reports that pay: (10, 11).");
}

#[test]
fn shrink_serves_any_mechanism_and_explains_itself() {
    let dir = Scratch::new();
    let bloated = json!({"mechanism": "optimal", "k": 2, "truth": "100.5", "report": "80.25",
        "others": [{"at": "130.501", "count": 2}, {"at": "150.5", "count": 2}, {"at": "130.5"}]});
    let found = dir.pipe("respond - --json", bloated.to_string()).ends(0).out;
    let small = dir.pipe("shrink - --json", &found).ends(0).lines().remove(0);
    assert!(
        float(&small["agents"]) <= 5.0 && small["sites"] == 2 && small["others"].to_string().len() < 50,
        "{small}"
    );
    dir.pipe("shrink -", cubed().to_string()).ends(0).says("An agent at").says("All the reports that pay");
    let mut honest = cubed();
    honest["report"] = 0.into();
    dir.pipe("shrink -", honest.to_string()).ends(2).says("no profitable deviation");
}

#[test]
fn every_record_is_valid_and_no_larger_than_the_prototypes() {
    Scratch::new().run("verify @/results/records.jsonl @/results/weights-k4/witnesses.jsonl").ends(0);
    let records = json_lines(include_str!("../../results/records.jsonl"));
    assert!(records.iter().all(|record| record.get("anchor").is_none()
        && record["command"].is_string()
        && record["seed"].is_u64()));
    for (mechanism, table, sites) in
        [("rav", [1_334_043_159, 48, 25, 21, 19], 21), ("glob", [8_279_551, 29, 19, 17, 17], 15)]
    {
        let of = |k: usize| {
            records.iter().filter(move |record| record["mechanism"] == mechanism && record["k"] == k)
        };
        for k in 4..=12 {
            let fewest = of(k).map(|record| float(&record["agents"])).reduce(f64::min).unwrap();
            assert!(table.get(k - 4).is_none_or(|&known| fewest <= f64::from(known)), "{mechanism} {k}");
        }
        assert!(of(4).any(|record| record["sites"].as_u64() <= Some(sites)));
    }
}
