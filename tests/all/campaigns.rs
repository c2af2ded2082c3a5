//! Campaigns give one answer however they are run, and survive whatever stops them.

use crate::common::*;
use rand::{RngExt, SeedableRng};
use std::time::Duration;

/// Its cap on findings is reached early, so the rule for which to keep is exercised too.
const JOB: &str = "search --mechanism rav -k 5 --strategy adversarial --seed 7 --units 150 --max-findings 10";

fn reference(dir: &Scratch) -> (serde_json::Value, std::collections::BTreeSet<String>) {
    dir.run(&format!("{JOB} --threads 1 --out reference")).ends(0);
    let result = dir.result("reference");
    assert!((11..30).contains(&result.1.len()), "{}", result.1.len());
    result
}

#[test]
fn threads_and_shards_do_not_change_the_result() {
    let dir = Scratch::new();
    let expected = reference(&dir);
    for threads in [2, 5] {
        dir.run(&format!("{JOB} --threads {threads} --out {threads}")).ends(0);
        assert_eq!(dir.result(&threads.to_string()), expected);
    }
    for shard in 0..3 {
        dir.run(&format!("{JOB} --shard {shard}/3 --out shard{shard}")).ends(0);
    }
    dir.run("merge shard2 shard0 shard1 shard0 --out merged").ends(0).says("counted once");
    assert_eq!(dir.result("merged"), expected);
}

#[test]
fn every_strategy_gives_the_same_result_at_every_simd_level() {
    let dir = Scratch::new();
    for (index, job) in
        ["glob -k 5 --units 5", "rav -k 3 --units 2", "glob -k 2 --weight g1^3 --units 3"].iter().enumerate()
    {
        let search = |flags: &str, out: &str| {
            dir.run(&format!("search --mechanism {job} --seed 2 {flags} --out {out}{index}"))
        };
        search("--simd scalar --threads 1", "scalar").ends(0);
        for level in ["avx2", "avx512", "neon"] {
            let ran = search(&format!("--simd {level} --threads 3"), level);
            if ran.status == Some(2) {
                ran.says("this processor has no");
            } else {
                assert_eq!(dir.result(&format!("{level}{index}")), dir.result(&format!("scalar{index}")));
            }
        }
    }
}

#[test]
fn twenty_kills_lose_nothing_and_count_nothing_twice() {
    let dir = Scratch::new();
    let (expected, mut rng) = (reference(&dir), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(9));
    let job = format!("{JOB} --save-every 15ms --out killed");
    for round in 0..20 {
        let mut child = dir.start(&job);
        std::thread::sleep(Duration::from_millis(rng.random_range(0..90)));
        child.kill().unwrap();
        child.wait().unwrap();
        if round % 4 == 3 && dir.path("killed/findings.jsonl").exists() {
            dir.write(
                "killed/findings.jsonl",
                dir.read("killed/findings.jsonl") + "{\"format\":1,\"id\":\"to",
            );
        }
    }
    dir.run(&job).ends(0);
    assert_eq!(dir.result("killed"), expected);
}

#[test]
fn a_full_disk_is_reported_and_the_run_resumes() {
    let dir = Scratch::new();
    for blocks in [0, 40] {
        let mut capped = dir.program("sh", "-c");
        capped.arg(format!("ulimit -f {blocks}; exec \"$0\" {JOB} --out capped")).arg(BINARY);
        Ran::of(capped.spawn().unwrap()).ends(3).says("cannot write");
    }
    assert!(!dir.read("capped/findings.jsonl").is_empty());
    dir.run(&format!("{JOB} --out capped")).ends(0).says("Resuming");
    assert_eq!(dir.result("capped"), reference(&dir));
}

#[test]
fn signals_save_and_a_running_folder_is_locked() {
    let dir = Scratch::new();
    let job = "search --mechanism glob -k 3 --strategy random --threads 1 --save-every 20ms --out run";
    let mut units = 0;
    for (signal, status) in [("INT", 130), ("TERM", 143)] {
        let child = dir.start(&format!("{job} --time 1h"));
        let done = || {
            dir.run("status run --json").lines().first().map_or(0, |status| status["units"].as_u64().unwrap())
        };
        wait_until("more units", || done() > units);
        assert_eq!(dir.json("status run")["running"], true);
        dir.run(job).ends(3).says("locked");
        send(signal, &child);
        Ran::of(child).ends(status).says("stopped by a signal");
        units = done();
    }
    // No seed was ever given, so this also shows that the stored one is used.
    let seed = dir.json(&format!("{job} --units {}", units + 5))["seed"].clone();
    dir.run(&format!("{} --units {} --seed {seed}", job.replace("run", "whole"), units + 5)).ends(0);
    assert_eq!(dir.result("run"), dir.result("whole"));
}

#[test]
fn other_settings_and_strange_folders_are_left_alone() {
    let dir = Scratch::new();
    let job = "search --mechanism glob -k 5 --strategy adversarial --units 2 --out run";
    dir.run(&format!("{job} --seed 1")).ends(0);
    let files =
        || ["checkpoint.json", "summary.json", "findings.jsonl"].map(|name| dir.read(&format!("run/{name}")));
    let before = files();
    for other in ["--seed 2", "--sites 9", "--shard 0/2", "--max-agents 50"] {
        dir.run(&format!("{job} {other}")).ends(2).says("other settings");
    }
    dir.run("merge run --out run").ends(2).says("overwrite");
    assert_eq!(files(), before);

    dir.write("run/findings.jsonl", "");
    dir.run(job).ends(2).says("the checkpoint counted 2");
    dir.write("run/checkpoint.json", before[0].replacen("\"format\":1", "\"format\":3", 1));
    dir.run(job).ends(2).says("later release");
    std::fs::remove_file(dir.path("run/checkpoint.json")).unwrap();
    dir.run(job).ends(2).says("will not be overwritten");
}

#[test]
fn merging_names_what_is_missing_and_refuses_what_is_wrong() {
    let dir = Scratch::new();
    let shard =
        |flags: &str| dir.run(&format!("search --mechanism glob -k 5 --strategy adversarial {flags}"));
    shard("--shard 0/3 --units 1").ends(2).says("needs a --seed");
    shard("--seed 1 --shard 0/3 --units 9 --out a").ends(0);
    shard("--seed 1 --shard 1/3 --units 5 --out b").ends(0);
    shard("--seed 2 --shard 2/3 --units 9 --out other").ends(0);
    let merged = dir.json("merge a b --out merged");
    assert_eq!(
        (merged["missing_shards"].to_string(), merged["missing_units"].to_string()),
        ("[2]".into(), "[2,5,7,8]".into())
    );
    dir.run("merge a other --out mixed").ends(2).says("seed is 1 there and 2 here");

    shard("--units 9 --out merged").ends(0);
    shard("--seed 1 --units 9 --out whole").ends(0);
    assert_eq!(dir.result("merged"), dir.result("whole"));

    dir.write(
        "a/findings.jsonl",
        dir.read("a/findings.jsonl").replacen("\"truthful_cost\":\"", "\"truthful_cost\":\"1", 1),
    );
    dir.run("merge a b --out forged").ends(1).says("a/findings.jsonl, line 1");
    assert!(!dir.path("forged").exists());
}

#[test]
fn a_unit_replays_alone() {
    let dir = Scratch::new();
    let job = "search --mechanism glob -k 4 --strategy adversarial --seed 3";
    dir.run(&format!("{job} --units 6 --out all")).ends(0);
    assert_eq!(dir.json(&format!("{job} --replay 4 --out one"))["units"], 1);
    let replayed = dir.read("one/findings.jsonl");
    assert!(replayed.contains("\"unit\":4") && dir.read("all/findings.jsonl").contains(&replayed));
}

/// `tests/data/format-1` was written by the first release, and must open in every later one.
#[test]
fn a_folder_of_format_one_opens_and_resumes() {
    let dir = Scratch::new();
    for name in ["checkpoint.json", "summary.json", "findings.jsonl"] {
        dir.write(
            &format!("old/{name}"),
            std::fs::read(format!("{ROOT}/tests/data/format-1/{name}")).unwrap(),
        );
    }
    let (before, ids) = dir.result("old");
    let verified = dir.run("verify old/findings.jsonl --json").ends(0).lines();
    assert!(verified.len() == 2 && verified.iter().all(|line| ids.contains(line["id"].as_str().unwrap())));
    assert_eq!(dir.json("status old")["cases"], before["cases"]);
    dir.run("search --mechanism glob -k 5 --strategy adversarial --sites 16 --units 4 --out old")
        .ends(0)
        .says("Resuming");
    assert!(dir.result("old").1.is_superset(&ids));
}
