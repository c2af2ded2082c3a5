//! What the release da7d370 stored must open, and what it answered must still be the answer.
//! `scripts/record_release.py` made the files in `tests/data/da7d370` with that release.

mod common;
use common::*;
use serde_json::Value;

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

#[test]
fn every_recorded_answer_is_still_given() {
    let dir = Scratch::released();
    for answer in json_lines(&dir.read("answers.jsonl")) {
        let command = answer["command"].as_str().unwrap();
        let output = dir.run(&format!("{command} --json")).ends(0).lines();
        assert_keeps(&output.into(), &answer["output"], command);
    }
}

#[test]
fn a_configs_folders_resume_to_the_result_of_one_run() {
    let dir = Scratch::released();
    dir.run("search job.toml --units 5 --out jobs").ends(0).says("Resuming");
    dir.run("search job.toml --units 5 --out whole").ends(0);
    for job in ["three", "five"] {
        assert_eq!(dir.result(&format!("jobs/{job}")), dir.result(&format!("whole/{job}")));
    }
}

#[test]
fn a_slurm_submission_that_was_cut_short_can_be_finished() {
    let dir = Scratch::released();
    let folder = dir.path("").display().to_string();
    for (script, task) in [("slurm/task.sh", "1"), ("slurm/merge.sh", "")] {
        dir.write(script, dir.read(script).replace("@PROGRAM@", BINARY).replace("@FOLDER@", &folder));
        Ran::of(dir.program("sh", script).env("SLURM_ARRAY_TASK_ID", task).spawn().unwrap()).ends(0);
    }
    assert_eq!(dir.result("slurm/merged/five").1, dir.result("jobs/five").1);
    dir.run("slurm job.toml --shards 2 --units 4 --dry-run --out slurm").ends(0);
    dir.run("slurm job.toml --shards 3 --units 4 --dry-run --out slurm").ends(2).says("2 shards");
}

#[test]
fn stored_results_can_be_reported_shrunk_and_checked() {
    let dir = Scratch::released();
    assert_eq!(dir.json("report jobs merged replayed --best 1 --out page.html")["findings"], 5);
    dir.run("shrink replayed/findings.jsonl --rounds 1").ends(0);
    Ran::of(dir.program("python3", "@/scripts/check_certificate.py certificate.json").spawn().unwrap())
        .ends(0);
}
