//! What a release stored must open, and what it answered must still be the answer.
//! `scripts/record_release.py` made the files in `tests/data/COMMIT` with each release.

use crate::common::*;
use serde_json::{Value, json};

const RELEASES: [&str; 2] = ["da7d370", "d9dda47"];

/// Fields that describe a run rather than its result.
const INCIDENTAL: [&str; 2] = ["seconds", "version"];

/// Later releases may add fields, but each old field must keep its value.
#[track_caller]
fn assert_keeps(new: &Value, old: &Value, place: &str) {
    match (new, old) {
        (Value::Object(_), Value::Object(old)) => {
            for (key, old) in old.iter().filter(|(key, _)| !INCIDENTAL.contains(&key.as_str())) {
                assert_keeps(&new[key], old, &format!("{place}: {key}"));
            }
        }
        (Value::Array(new), Value::Array(old)) => {
            assert_eq!(new.len(), old.len(), "{place}");
            new.iter().zip(old).for_each(|(new, old)| assert_keeps(new, old, place));
        }
        _ => assert_eq!(new, old, "{place}"),
    }
}

/// The first release cleared in exact arithmetic some cases that long floats clear now, so only the sum is kept.
fn join_slow_tiers(summary: &mut Value) {
    if let Some(exactly) = summary.get_mut("cleared_exact") {
        let exactly = std::mem::replace(exactly, 0.into()).as_u64().unwrap();
        summary["cleared_interval"] = (summary["cleared_interval"].as_u64().unwrap() + exactly).into();
    }
}

#[test]
fn every_recorded_answer_is_still_given() {
    for dir in RELEASES.map(Scratch::released) {
        for mut answer in json_lines(&dir.read("answers.jsonl")) {
            let command = answer["command"].as_str().unwrap().to_owned();
            let mut output = dir.run(&format!("{command} --json")).ends(0).lines();
            output.iter_mut().chain(answer["output"].as_array_mut().unwrap()).for_each(join_slow_tiers);
            assert_keeps(&output.into(), &answer["output"], &command);
        }
    }
}

#[test]
fn a_configs_folders_resume_to_the_result_of_one_run() {
    for dir in RELEASES.map(Scratch::released) {
        dir.run("search job.toml --units 5 --out jobs").ends(0).says("Resuming");
        dir.run("search job.toml --units 5 --out whole").ends(0);
        for job in ["three", "five"] {
            let [resumed, whole] = ["jobs", "whole"].map(|folder| {
                let (mut summary, ids) = dir.result(&format!("{folder}/{job}"));
                join_slow_tiers(&mut summary);
                summary["revisions"].take();
                (summary, ids)
            });
            // The closest calls that the first release stored have no floats beside their costs.
            assert_keeps(&whole.0, &resumed.0, job);
            assert_eq!(resumed.1, whole.1);
        }
    }
}

#[test]
fn a_slurm_submission_that_was_cut_short_can_be_finished() {
    for dir in RELEASES.map(Scratch::released) {
        let folder = dir.path("").display().to_string();
        for (script, task) in [("slurm/task.sh", "1"), ("slurm/merge.sh", "")] {
            dir.write(script, dir.read(script).replace("@PROGRAM@", BINARY).replace("@FOLDER@", &folder));
            Ran::of(dir.program("sh", script).env("SLURM_ARRAY_TASK_ID", task).spawn().unwrap()).ends(0);
        }
        assert_eq!(dir.result("slurm/merged/five").1, dir.result("jobs/five").1);
        dir.run("slurm job.toml --shards 2 --units 4 --dry-run --out slurm").ends(0);
        dir.run("slurm job.toml --shards 3 --units 4 --dry-run --out slurm").ends(2).says("2 shards");
    }
}

#[test]
fn stored_results_can_be_reported_shrunk_and_checked() {
    for dir in RELEASES.map(Scratch::released) {
        assert_eq!(dir.json("report jobs merged replayed --best 1 --out page.html")["findings"], 5);
        dir.run("shrink replayed/findings.jsonl --rounds 1").ends(0);
        Ran::of(dir.program("python3", "@/scripts/check_certificate.py certificate.json").spawn().unwrap())
            .ends(0);
    }
}

#[test]
fn shards_of_an_earlier_generator_resume_and_merge_and_say_who_did_what() {
    let dir = Scratch::released("da7d370");
    let (before, ids) = dir.result("merged");
    assert_eq!(dir.json("status merged")["revisions"], json!({"1": 2}));
    dir.run("search --mechanism glob -k 2 --weight g1^3+g1 --units 3 --shard 0/2 --out shard-0").ends(0);
    dir.run("merge shard-0 shard-1 --out merged").ends(0).says("2 units by revision 1; 1 unit by revision 4");
    let (after, all_ids) = dir.result("merged");
    assert_eq!(after["revisions"], json!({"1": 2, "4": 1}));
    assert!(after["cases"].as_u64() > before["cases"].as_u64());
    assert!(all_ids.is_superset(&ids));
}

#[test]
fn replaying_a_unit_of_an_earlier_generator_says_so() {
    let dir = Scratch::released("da7d370");
    let replay = "search --mechanism optimal -k 2 --seed 1 --replay 1";
    dir.run(&format!("{replay} --out replayed")).ends(2).says("from revision 1");
    dir.run(&format!("{replay} --revision 1")).ends(2).says("from revision 1");
    dir.run(replay).ends(0).says("replaying with revision 4");

    dir.run("search --mechanism glob -k 4 --seed 1 --replay 2 --revision 1").ends(2).says("from revision 1");

    // Other than in hunts, RAV_k and Glob_k still draw the same cases.
    let stored = json_lines(&dir.read("jobs/five/findings.jsonl")).remove(0);
    dir.run(&format!("search job.toml --job five --replay {} --revision 1 --out again", stored["unit"]))
        .ends(0);
    assert_keeps(&json_lines(&dir.read("again/five/findings.jsonl"))[0], &stored, "the replayed finding");
}
