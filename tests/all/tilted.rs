//! Tilted RAV through the command line: its searches, its proof and the independent checker.

use crate::common::*;
use serde_json::{Value, json};

/// A change to a valid certificate, and the status and words that the checker must answer with.
type Fault = (fn(&mut Value), i32, &'static str);

/// Runs the checker in the environment that `scripts/python-env.sh` makes, which has python-flint.
fn check(dir: &Scratch, arguments: &str) -> Ran {
    let mut checker = dir.program(&format!("{ROOT}/.venv/bin/python"), "-B @/scripts/check_certificate.py");
    Ran::of(checker.args(arguments.replace('@', ROOT).split(' ')).spawn().unwrap())
}

#[test]
fn the_neighbours_are_broken_and_their_findings_read_back() {
    let dir = Scratch::new();
    for (index, job) in ["-k 4 --tilt 1/20", "-k 4 --tilt 7/20", "-k 2", "-k 5"].iter().enumerate() {
        dir.run(&format!(
            "search --mechanism tilted {job} --first --units 60 --seed 1 --expect some --out run{index}"
        ))
        .ends(0);
        dir.run(&format!("verify run{index}/findings.jsonl")).ends(0);
    }
}

#[test]
fn every_kept_witness_pays() {
    Scratch::new().run("verify @/results/tilted/witnesses.jsonl").ends(0);
}

#[test]
fn a_search_at_a_quarter_clears_every_case() {
    let summary =
        Scratch::new().json("search --mechanism tilted -k 4 --units 6 --seed 1 --expect none --out run");
    assert_eq!(summary["tilt"], "1/4");
    assert_eq!([&summary["violations"], &summary["undecided"]], [0, 0]);
    assert_eq!(summary["sampled"].as_u64().unwrap_or(0), 0);
}

#[test]
fn the_profiles_of_the_records_of_rav_are_cleared() {
    let dir = Scratch::new();
    let records = json_lines(include_str!("../../results/records.jsonl"));
    let of_rav =
        Vec::from_iter(records.iter().filter(|record| record["mechanism"] == "rav" && record["k"] == 4));
    assert!(!of_rav.is_empty());
    for record in of_rav {
        let case =
            json!({"mechanism": "tilted", "k": 4, "others": record["others"], "truth": record["truth"]});
        let answer = dir.pipe("respond - --json", case.to_string()).ends(0).lines().remove(0);
        assert_eq!(answer["manipulable"], false, "{answer}");
    }
}

#[test]
fn a_lie_given_its_anchor_is_lifted_to_the_mechanism() {
    let dir = Scratch::new();
    dir.run("search --mechanism tilted -k 4 --tilt 2/5 --anchored --strategy adversarial --units 1 --seed 1 --out run").ends(0);
    let lifted = dir.run("lift run/findings.jsonl --json").ends(0);
    assert!(lifted.lines()[0].get("anchor").is_none());
    dir.pipe("verify -", lifted.out).ends(0);
}

#[test]
fn a_bad_tilt_is_refused_by_its_flag() {
    let dir = Scratch::new();
    dir.run("lottery --mechanism tilted -k 2 --tilt 1 --at 0,1")
        .ends(2)
        .says("--tilt")
        .says("from 0 to below 1");
    dir.run("lottery --mechanism rav -k 2 --tilt 1/4 --at 0,1").ends(2).says("only the mechanism tilted");
    dir.run("prove --mechanism tilted -k 4 --up-to-tilt 2").ends(2).says("from 0 to below 1");
    dir.run("prove --mechanism tilted -k 4 --tilt 1e-30").ends(2).says("past the limit");
    dir.run("prove --mechanism tilted -k 5").ends(2).says("112640 cells");
    dir.run("prove --mechanism rav -k 3 --up-to-tilt 1/3").ends(2).says("has no tilt");
}

#[test]
fn the_proof_fails_at_two_facilities() {
    assert_unproved(&["-k 2"]);
}

#[test]
#[ignore = "slow"]
fn the_proof_fails_at_the_tilts_that_are_manipulable() {
    assert_unproved(&["-k 4 --tilt 0", "-k 4 --tilt 1/20", "-k 4 --tilt 2/5", "-k 4 --up-to-tilt 2/5"]);
}

fn assert_unproved(jobs: &[&str]) {
    let dir = Scratch::new();
    for job in jobs {
        dir.run(&format!("prove --mechanism tilted {job} --out proof.json")).ends(1).says("not proved");
        assert!(!dir.path("proof.json").exists());
    }
}

#[test]
#[ignore = "needs python-flint"]
fn the_checker_accepts_a_sample_of_the_kept_certificates() {
    let kept = "@/results/certificates/tilted4.json @/results/certificates/tilted4-range.json";
    let ran = check(&Scratch::new(), &format!("{kept} --sample 60 --seed 7")).ends(0);
    assert_eq!(ran.out.matches("sampled: 60 of the 18432 cells").count(), 2);
    check(&Scratch::new(), "@/results/certificates/tilted4-concave.json --sample 4")
        .ends(0)
        .says("every concave cost");
}

#[test]
#[ignore = "needs python-flint"]
fn the_checker_accepts_a_whole_proof_and_refuses_each_planted_fault() {
    let dir = Scratch::new();
    dir.run("prove --mechanism tilted -k 1 --up-to-tilt 9/10 --out one.json").ends(0);
    check(&dir, "one.json").ends(0).says("valid: all 24 cells");
    let faults: [Fault; 7] = [
        (|file| drop(file["cells"].as_array_mut().unwrap().pop()), 1, "is missing"),
        (|file| file["cells"][1] = file["cells"][0].clone(), 1, "is repeated"),
        (|file| file["cells"][3]["digest"] = "0".into(), 1, "not those of its block"),
        (|file| file["tilt"] = "1/20".into(), 1, "not those of its block"),
        (|file| file["up_to_tilt"] = "2/5".into(), 1, "not those of its block"),
        (|file| file["tilt"] = "1".into(), 1, "below 1"),
        (|file| file["tilt"] = "1/0".into(), 2, "not a certificate"),
    ];
    let kept = std::fs::read_to_string(format!("{ROOT}/results/certificates/tilted4.json")).unwrap();
    for (plant, status, message) in faults {
        let mut file: Value = serde_json::from_str(&kept).unwrap();
        plant(&mut file);
        dir.write("bad.json", file.to_string());
        check(&dir, "bad.json").ends(status).says(message);
    }
}

#[test]
#[ignore = "needs python-flint"]
fn the_checker_refuses_an_honest_certificate_with_a_negative_coefficient() {
    let dir = Scratch::new();
    let failing =
        dir.run("prove --mechanism tilted -k 4 --tilt 2/5 --json").ends(1).lines()[0]["failing_cell"]
            .to_string();
    let script = format!(
        "import fractions, json, sys; sys.path.insert(0, {ROOT:?} + '/scripts')\n\
         from check_tilted import cells, summary\n\
         terms, digest, _ = summary({failing}, [fractions.Fraction(2, 5)])\n\
         rest = [dict(order=order) for order in cells(4) - {{{failing}}}]\n\
         first = dict(order={failing}, term_count=terms, digest=digest)\n\
         json.dump(dict(format=1, mechanism='tilted', k=4, tilt='2/5', cells=[first] + rest), sys.stdout)"
    );
    let mut python = dir.program(&format!("{ROOT}/.venv/bin/python"), "-B -c");
    dir.write("honest.json", Ran::of(python.arg(script).spawn().unwrap()).ends(0).out);
    check(&dir, "honest.json").ends(1).says("has a negative coefficient");
}

#[test]
fn a_clean_search_offers_the_proof_if_and_only_if_it_succeeds() {
    let dir = Scratch::new();
    for (k, tilt, is_proved) in
        [(1, "9/10", true), (2, "0", true), (2, "1/100", false), (3, "1/4", true), (3, "51/100", false)]
    {
        let mechanism = format!("--mechanism tilted -k {k} --tilt {tilt}");
        let search =
            dir.run(&format!("search {mechanism} --strategy random --sites {k} --units 1 --seed 1")).ends(0);
        assert_eq!(search.out.contains(&format!("misreport prove {mechanism}")), is_proved, "{}", search.out);
        dir.run(&format!("prove {mechanism}")).ends(i32::from(!is_proved));
    }
    dir.run("prove --mechanism tilted -k 3 --tilt 0 --up-to-tilt 1/2").ends(0).says("Proved");
}
