//! Spaces, costs and groups, on the command line and in the library.

use crate::common::*;
use misreport::{Control, Definition, Mechanism, Outcomes, Reports, Scalar, Search, Setting};
use serde_json::Value;

struct Mean;

impl Definition for Mean {
    fn name(&self) -> &'static str {
        "mean"
    }

    fn lottery<N: Scalar>(&self, _: usize, reports: &Reports<N>) -> misreport::Result<Outcomes<N>> {
        let terms =
            reports.sites().iter().zip(reports.counts()).map(|(at, count)| N::whole(count.clone()) * at);
        Ok(vec![(N::whole(1), vec![N::total(terms).divided_by(&N::whole(reports.agents()))?])])
    }
}

#[test]
fn a_definition_is_searched_in_every_setting() {
    for (key, text) in
        [("space", "circle"), ("space", "-1..1"), ("cost", "-d"), ("by", "group"), ("by", "copies")]
    {
        let setting = Setting::default().with(key, text).unwrap();
        let mut search = Search::new(Mechanism::define(Mean, 1).unwrap().in_setting(&setting).unwrap());
        (search.units, search.seed) = (Some(2), Some(1));
        let findings = search.run(Control::default()).unwrap().findings().unwrap();
        assert!(!findings.is_empty(), "{text}");
        assert!(findings.iter().flat_map(|found| found.members()).all(|member| member.costs.profitable()));
    }
}

#[test]
fn each_method_breaks_rav_by_a_group_and_its_folder_serves_every_command() {
    let dir = Scratch::new();
    for (strategy, flags, agents) in [
        ("random", "--units 2", "4"),
        ("adversarial", "--members 3 --units 4", "4"),
        ("hunt", "--members 2 --units 8", "8"),
    ] {
        let job = format!(
            "search --mechanism rav -k 2 --by group --seed 1 --strategy {strategy} {flags} --out {strategy}"
        );
        dir.run(&job).ends(0);
        let summary = dir.summary(strategy);
        assert_eq!(
            (&summary["fewest_agents"], &summary["format"]),
            (&Value::from(agents), &Value::from(2)),
            "{strategy}"
        );
        assert_eq!(summary["cleared_exact"], 0);
        dir.run(&format!("{job} --cost d^2")).ends(2).says("other settings");
    }
    dir.run("verify hunt/findings.jsonl").ends(0);
    dir.run("shrink adversarial/findings.jsonl --rounds 1 --seed 1")
        .ends(0)
        .says("with 4 agents")
        .says("for the member at");
    dir.run("report hunt random --out page.html --figures figures").ends(0);
}

#[test]
fn a_lie_on_the_line_is_brought_into_an_interval() {
    let dir = Scratch::new();
    dir.run("search --mechanism glob -k 4 --space 2..3 --strategy hunt --replay 19 --seed 1 --out run")
        .ends(0)
        .says("on [2, 3] is manipulable");
    dir.run("verify run/findings.jsonl").ends(0);
    dir.run("verify run/findings.jsonl --space 0..1").ends(2).says("is not on [0, 1]");
}

#[test]
fn an_id_knows_the_symmetries_of_its_space_alone() {
    let dir = Scratch::new();
    let id = |space: &str, [other, truth, report]: [&str; 3]| {
        let rest = format!(r#""others": [{{"at": {other}}}], "truth": {truth}, "report": {report}"#);
        dir.write(
            "case.json",
            format!(r#"{{"mechanism": "equal-cost", "k": 1, "cost": "-d^2", "space": "{space}", {rest}}}"#),
        );
        dir.run("verify case.json --json").ends(0).lines()[0]["id"].clone()
    };
    let (lie, mirrored, shifted) = (["1", "2", "3"], ["9", "8", "7"], ["2", "3", "4"]);
    assert_eq!(id("0..10", lie), id("0..10", mirrored));
    assert_ne!(id("0..10", lie), id("0..10", shifted));
    assert_eq!(id("line", lie), id("line", shifted));
}

#[test]
fn a_forged_group_is_not_verified() {
    let dir = Scratch::new();
    let four = include_str!("../data/deviations.jsonl").lines().next().unwrap();
    let weak = four.replace(r#""group""#, r#""weak-group""#);
    for (line, from, to, status, message) in [
        (four, r#""9/8""#, r#""10/8""#, 1, "for member 1"),
        (four, r#"["5"]"#, r#"["4"]"#, 1, "not profitable"),
        (&weak, r#"["5"]"#, r#"["4"]"#, 1, "not profitable"),
        (four, r#""by":"group","#, "", 2, "do not fit"),
        (four, r#"["5"]"#, r#"["5","5"]"#, 2, "one report"),
    ] {
        dir.write("forged.json", line.replacen(from, to, 1));
        dir.run("verify forged.json").ends(status).says(message);
    }
}

#[test]
fn a_setting_that_cannot_be_served_is_refused() {
    let dir = Scratch::new();
    for (flags, message) in [
        ("search --mechanism rav -k 2 --space circle", "not on the circle"),
        ("search --mechanism rav -k 2 --space 1..0", "ascending"),
        ("search --mechanism rav -k 2 --cost x^2", "a cost has d"),
        ("search --mechanism rav -k 2 --by groups", "did you mean \"group\""),
        ("search --mechanism rav -k 2 --members 3", "only with a group"),
        ("search --mechanism rav -k 2 --by group --goal gain", "only for one liar"),
        ("search --mechanism rav -k 2 --by group --cost concave", "only for one liar"),
        ("search --mechanism pick-the-loser -k 2 --by copies", "one number of agents"),
        ("search --mechanism winner-imposing -k 2 --cost d^2", "a cost of its own"),
        ("prove --mechanism rav -k 2 --by group --agents 3", "never proved"),
        ("prove --mechanism rav -k 2 --cost d^2", "Give a number of agents"),
        ("audit --mechanism rav -k 2 --cost 1/d --at 0,1,2", "the cost divides by zero"),
    ] {
        dir.run(flags).ends(2).says(message);
    }
}

#[test]
fn concave_costs_are_certified_and_a_square_is_refuted() {
    let dir = Scratch::new();
    for (name, k) in [("rav", 2), ("glob", 2), ("rav", 3), ("glob", 3)] {
        let file = format!("{name}{k}-concave.json");
        dir.run(&format!("prove --mechanism {name} -k {k} --cost concave --out {file}")).ends(0);
        let stored =
            std::fs::read_to_string(format!("{}/results/certificates/{file}", env!("CARGO_MANIFEST_DIR")));
        assert_eq!(dir.read(&file), stored.unwrap());
    }
    dir.run("prove --mechanism glob -k 4 --cost concave").ends(1).says("not proved");
    dir.run("prove --mechanism rav -k 2 --cost concave --agents 3").ends(0);
    dir.run("prove --mechanism rav -k 2 --cost d^2 --agents 3").ends(1).says("Refuted");
    dir.run("verify @/results/deviations.jsonl").ends(0);
}
