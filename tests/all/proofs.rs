//! `prove`, and the independent checker.

use crate::common::*;
use serde_json::{Value, json};

/// A change to a valid certificate, and the status and words that the checker must answer with.
type Fault = (fn(&mut Value), i32, &'static str);

fn check(dir: &Scratch, files: &str) -> Ran {
    Ran::of(dir.program("python3", &format!("@/scripts/check_certificate.py {files}")).spawn().unwrap())
}

#[test]
fn the_kept_certificates_and_a_trivial_one_are_valid() {
    let dir = Scratch::new();
    assert_eq!(
        dir.json("prove --mechanism rav -k 1 --out rav1.json"),
        json!({"mechanism": "rav", "k": 1, "proved": true, "cells": 0})
    );
    let kept = ["rav2", "rav3", "glob2", "glob3"]
        .map(|name| format!("@/results/certificates/{name}.json"))
        .join(" ");
    assert_eq!(check(&dir, &format!("rav1.json {kept}")).ends(0).out.matches(": valid").count(), 5);
}

#[test]
fn the_checker_refuses_each_planted_fault() {
    let dir = Scratch::new();
    dir.run("prove --mechanism glob -k 2 --out good.json").ends(0);
    let faults: [Fault; 9] = [
        (|file| drop(file["cells"].as_array_mut().unwrap().pop()), 1, "is missing"),
        (|file| file["cells"][1] = file["cells"][0].clone(), 1, "is repeated"),
        (|file| file["cells"][9]["terms"][0]["coefficient"] = "1000".into(), 1, "not those of its block"),
        (|file| file["cells"][9]["terms"] = json!([]), 1, "not those of its block"),
        (|file| file["k"] = 3.into(), 1, "not a cell"),
        (|file| file["k"] = 1.into(), 1, "not a cell"),
        (|file| file["mechanism"] = "rav".into(), 1, "not a cell"),
        (|file| file["cells"][0] = json!([]), 2, "not a certificate"),
        (|file| *file = json!({}), 2, "is missing"),
    ];
    for (plant, status, message) in faults {
        let mut file: Value = serde_json::from_str(&dir.read("good.json")).unwrap();
        plant(&mut file);
        dir.write("bad.json", file.to_string());
        assert!(!check(&dir, "bad.json").ends(status).says(message).err.contains("Traceback"));
    }
}

#[test]
fn the_checker_refuses_an_honest_certificate_with_a_negative_coefficient() {
    let dir = Scratch::new();
    let failing = dir.run("prove --mechanism rav -k 4 --json").ends(1).lines()[0]["failing_cell"].to_string();
    let script = format!(
        "import sys; sys.dont_write_bytecode = True; sys.path.insert(0, {ROOT:?} + '/scripts')\n\
         from check_certificate import *\n\
         terms = [dict(exponents=[dict(exponents(m)).get(i, 0) for i in range(7)], coefficient=c) for m, c in block({failing}).items()]\n\
         rest = [dict(order=order) for order in cells('rav', 4) - {{{failing}}}]\n\
         json.dump(dict(format=1, mechanism='rav', k=4, cells=[dict(order={failing}, terms=terms)] + rest), sys.stdout)"
    );
    dir.write("rav4.json", Ran::of(dir.program("python3", "-c").arg(script).spawn().unwrap()).ends(0).out);
    check(&dir, "rav4.json").ends(1).says("has a negative coefficient");
}

#[test]
fn four_facilities_are_not_proved_and_more_are_refused() {
    let dir = Scratch::new();
    for mechanism in ["rav", "glob"] {
        let ran = dir
            .run(&format!("prove --mechanism {mechanism} -k 4 --out four.json"))
            .ends(1)
            .says("not proved")
            .says("The block is -");
        assert!(!ran.out.contains("manipul") && !dir.path("four.json").exists());
    }
    dir.run("prove --mechanism rav -k 6").ends(2).says("112640 cells");
}

#[test]
fn built_in_rules_are_proved_for_a_few_agents() {
    let dir = Scratch::new();
    for job in [
        "median -k 1 --agents 6",
        "equal-cost -k 2 --agents 4",
        "pick-the-loser -k 3 --agents 4",
        "inverse-proportional -k 2 --agents 3",
        "winner-imposing -k 2 --agents 3",
        "rav -k 3 --agents 4",
        "mix -k 2 --share 1/3 --agents 3",
        "tilted -k 1 --agents 3",
        "glob -k 2 --weight g1^3 --agents 3",
    ] {
        let agents = job.rsplit(' ').next().unwrap();
        dir.run(&format!("prove --mechanism {job}"))
            .ends(0)
            .says(&format!("all real profiles of {agents} agents"));
    }
}

#[test]
fn a_proof_for_a_few_agents_ends_in_a_lie_where_there_is_one() {
    let dir = Scratch::new();
    let refuted = |threads: u8| {
        dir.run(&format!("prove --mechanism optimal -k 2 --agents 4 --json --threads {threads}")).ends(1).out
    };
    assert_eq!(refuted(1), refuted(2));
    dir.write("lie.json", refuted(1));
    dir.run("verify lie.json").ends(0).says("4 agents");
}

#[test]
fn a_proof_for_a_few_agents_is_undecided_without_time_and_refuses_what_it_cannot_serve() {
    let dir = Scratch::new();
    let late = dir.run("prove --mechanism median -k 1 --agents 3 --time 0 --json").ends(1).lines();
    assert_eq!((&late[0]["proved"], &late[0]["reason"]), (&Value::Null, &json!("the time ran out")));
    dir.run("prove --mechanism median -k 1 --agents 13").ends(2).says("--agents");
    dir.run("prove --mechanism pick-the-loser -k 2 --agents 5").ends(2);
    dir.run("prove --rule mine.py:rule -k 2 --agents 3").ends(2).says("pip install");
}

#[test]
fn a_proof_for_a_few_agents_has_a_certificate_that_the_given_checker_accepts() {
    let dir = Scratch::new();
    dir.run("checker --out check.py").ends(0);
    for job in ["equal-cost -k 2 --agents 4", "glob -k 2 --agents 4 --ratio 2"] {
        dir.run(&format!("prove --mechanism {job} --out few.json")).ends(0).says("few.json");
        Ran::of(dir.program("python3", "check.py few.json").spawn().unwrap()).ends(0).says("valid");
    }
    let passed =
        dir.run("prove --mechanism glob -k 2 --agents 4 --ratio 1.999 --out no.json --json").ends(1).lines();
    assert!(passed[0]["proved"] == false && passed[0]["ratio_approx"].as_f64().unwrap() > 1.999);
    assert!(!dir.path("no.json").exists());
}
