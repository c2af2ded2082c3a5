//! Submission to Slurm. The ignored tests need a cluster: `scripts/with-slurm.sh` starts one.

use crate::common::*;

const CONFIG: &str = "seed = 4\n[[job]]\nname = \"it's five\"\nmechanism = \"glob\"\nk = 5\nstrategy = \"adversarial\"\nmax-findings = 30\n";

/// It would run a command if any of it were read by a shell, or be renamed if Slurm read it.
const OUT: &str = "my \"runs\"/$(touch taken) it's `touch taken` 100%j";

fn submit(dir: &Scratch, flags: &str) -> serde_json::Value {
    dir.write("job.toml", CONFIG);
    let mut command = dir.program(BINARY, &format!("slurm job.toml --json {flags}"));
    Ran::of(command.args(["--out", OUT]).spawn().unwrap()).ends(0).lines().remove(0)
}

fn assert_same_as_local(dir: &Scratch, units: u32) {
    dir.run(&format!("search job.toml --units {units} --out local")).ends(0);
    assert_eq!(dir.result(&format!("{OUT}/merged/it's five")), dir.result("local/it's five"));
    assert!(!dir.path("taken").exists());
}

fn tool(dir: &Scratch, name: &str, arguments: &str) -> String {
    Ran::of(dir.program(name, arguments).spawn().unwrap()).ends(0).out
}

/// The checkpoint of one shard, or null before it has one.
fn shard(dir: &Scratch, index: u8) -> serde_json::Value {
    dir.summary(&format!("{OUT}/shards/{index}/it's five"))
}

#[test]
fn the_scripts_keep_paths_as_text_and_use_the_cores_granted() {
    let dir = Scratch::new();
    let scripts = submit(&dir, "--shards 2 --units 12 --dry-run")["scripts"].clone();
    for (script, task) in [(0, "0"), (0, "1"), (1, "")] {
        let mut shell = dir.program("sh", "");
        shell
            .arg(scripts[script].as_str().unwrap())
            .env("SLURM_ARRAY_TASK_ID", task)
            .env("SLURM_CPUS_PER_TASK", "3");
        Ran::of(shell.spawn().unwrap()).ends(0);
    }
    assert_eq!(shard(&dir, 1)["threads"], 3);
    assert_same_as_local(&dir, 12);
    Ran::of(dir.program(BINARY, "slurm job.toml --shards 3 --dry-run").args(["--out", OUT]).spawn().unwrap())
        .ends(2)
        .says("2 shards");
    Ran::of(dir.program(BINARY, "slurm job.toml --shards 2 --out other").env("PATH", "").spawn().unwrap())
        .ends(3)
        .says("cannot run sbatch");
}

#[test]
#[ignore = "needs Slurm"]
fn an_array_with_a_requeued_task_merges_to_the_local_result() {
    let dir = Scratch::new();
    let jobs = submit(&dir, "--shards 3 --units 1800 --save-every 50ms");
    let task = format!("{}_1", jobs["array_job"].as_str().unwrap());
    wait_until("the task to work", || shard(&dir, 1)["units"].as_u64() > Some(0));
    tool(&dir, "scontrol", &format!("requeue {task}"));
    wait_until("the task to queue again", || {
        tool(&dir, "squeue", &format!("-h -o %T -j {task}")).trim() == "PENDING"
    });
    assert!(shard(&dir, 1)["stopped_by"] == "signal" && shard(&dir, 1)["units"].as_u64() < Some(600));
    // Slurm refuses to launch a task in the same second as it revoked the task's credential.
    std::thread::sleep(std::time::Duration::from_secs(2));
    tool(&dir, "scontrol", &format!("update JobId={task} StartTime=now"));
    wait_for_merge(&dir, &jobs);
    assert!(dir.read(&format!("{OUT}/logs/1.log")).contains("Resuming"));
    assert_same_as_local(&dir, 1800);
}

const TWO_JOBS: &str = "seed = 1\nstrategy = \"random\"\nk = 3\n[[job]]\nname = \"a\"\nmechanism = \"rav\"\n\
                        [[job]]\nname = \"b\"\nmechanism = \"glob\"\n";

fn wait_for_merge(dir: &Scratch, jobs: &serde_json::Value) {
    wait_until("the merge", || !tool(dir, "squeue", "-h -o %A").lines().any(|job| jobs["merge_job"] == job));
}

/// Puts a script in place of one of Slurm's programs, and gives the PATH that finds it.
fn stand_in(dir: &Scratch, name: &str, script: &str) -> String {
    dir.write(
        &format!("{name}.txt"),
        format!("#!/bin/sh\necho \"$@\" >>'{}'\n{script}\n", dir.path("calls").display()),
    );
    // A file that this process has just written cannot be run while another test is forking.
    tool(dir, "install", &format!("-D {name}.txt bin/{name}"));
    format!("{}:{}", dir.path("bin").display(), std::env::var("PATH").unwrap())
}

#[test]
fn jobs_take_turns_and_a_requeued_task_gets_only_the_rest_of_its_time() {
    let dir = Scratch::new();
    dir.write("two.toml", TWO_JOBS);
    dir.run("slurm two.toml --shards 1 --time 1h --save-every 20ms --dry-run --out run").ends(0);
    let path = stand_in(&dir, "scontrol", "");
    let task = |array: &str| {
        let variables =
            [("PATH", path.as_str()), ("SLURM_ARRAY_JOB_ID", array), ("SLURM_ARRAY_TASK_ID", "0")];
        dir.program("sh", "run/task.sh").envs(variables).spawn().unwrap()
    };
    let running = task("7");
    wait_until("both jobs to work", || dir.units("run/shards/0/a") > 0 && dir.units("run/shards/0/b") > 0);
    send("USR1", &running);
    Ran::of(running).ends(138);
    assert_eq!(dir.read("calls"), "requeue 7_0\n");
    Ran::of(dir.program("sh", "run/merge.sh").spawn().unwrap()).ends(1);
    assert!(
        dir.read("run/logs/merge.log").contains("b: incomplete: shard 0 stopped before its budget was spent")
    );

    // As if the hour had passed: the same array has no time left, but a new one has.
    for job in ["a", "b"] {
        let file = format!("run/shards/0/{job}/checkpoint.json");
        let mut checkpoint: serde_json::Value = serde_json::from_str(&dir.read(&file)).unwrap();
        checkpoint["seconds"] = 3600.into();
        dir.write(&file, checkpoint.to_string());
    }
    Ran::of(task("7")).ends(0);
    Ran::of(dir.program("sh", "run/merge.sh").spawn().unwrap()).ends(0);
    let (before, running) = (dir.units("run/shards/0/b"), task("8"));
    wait_until("more work", || dir.units("run/shards/0/b") > before);
    send("TERM", &running);
    Ran::of(running).ends(143);
    assert_eq!(dir.read("calls"), "requeue 7_0\n");
}

#[test]
fn a_merge_names_a_job_that_never_ran() {
    let dir = Scratch::new();
    dir.write("two.toml", TWO_JOBS);
    let running = dir.start("search two.toml --time 1h --save-every 20ms --shard 0/1 --out shard");
    wait_until("the first job to work", || dir.units("shard/a") > 0);
    send("TERM", &running);
    Ran::of(running).ends(143);
    dir.run("merge shard --out merged --expect none").ends(1).says("b: incomplete: it never ran");
    // The job's folder holds no work, so its settings may still change.
    dir.run("search two.toml --job b --sites 9 --units 1 --out shard").ends(0);
}

#[test]
fn a_task_needs_neither_the_login_nodes_processor_nor_its_directory() {
    let (dir, login) = (Scratch::new(), Scratch::new());
    login.write("start.json", include_str!("../data/paper-k4.json"));
    let absent = if cfg!(target_arch = "x86_64") { "neon" } else { "avx2" };
    let job = "--mechanism rav -k 4 --from start.json --units 1 --shards 1 --dry-run";
    login.run(&format!("slurm {job} --simd mmx --out run")).ends(2).says("unknown SIMD level");
    login.run(&format!("slurm {job} --simd {absent} --out {}", dir.path("run").display())).ends(0);
    drop(login);
    Ran::of(dir.program("sh", "run/task.sh").env("SLURM_ARRAY_TASK_ID", "0").spawn().unwrap()).ends(0);
    assert!(dir.read("run/logs/0.log").contains("using the best"));
    assert_eq!(dir.units("run/shards/0"), 1);
}

#[test]
fn the_merge_follows_its_array_to_another_cluster() {
    let dir = Scratch::new();
    let path = stand_in(&dir, "sbatch", "echo '41;east'");
    let mut slurm =
        dir.program(BINARY, "slurm quick --shards 2 --sbatch=--clusters=east,west --out run --json");
    let jobs = Ran::of(slurm.env("PATH", path).spawn().unwrap()).ends(0).lines().remove(0);
    assert_eq!([&jobs["array_job"], &jobs["cluster"]], ["41", "east"]);
    assert!(dir.read("calls").contains("--clusters=east,west --clusters=east --dependency=afterany:41 "));
}

#[test]
#[ignore = "needs Slurm"]
fn a_task_requeues_itself_at_its_time_limit_until_the_budget_is_spent() {
    let dir = Scratch::new();
    dir.write("two.toml", TWO_JOBS);
    // Together the two jobs need longer than the limit of one minute.
    dir.run("slurm two.toml --shards 1 --time 31s --sbatch=--time=1 --sbatch=--wait --out run").ends(0);
    assert!(dir.read("run/logs/0.log").contains("requeues itself"));
    for job in ["a", "b"] {
        assert_eq!(dir.summary(&format!("run/shards/0/{job}"))["stopped_by"], "time");
        assert!(dir.summary(&format!("run/merged/{job}"))["seconds"].as_f64() >= Some(31.0));
    }
}

#[test]
#[ignore = "needs Slurm"]
fn with_no_budget_a_task_searches_until_its_time_limit() {
    let dir = Scratch::new();
    let jobs = submit(&dir, "--shards 1 --sbatch=--time=60 --save-every 50ms");
    wait_until("more than the default budget", || shard(&dir, 0)["seconds"].as_f64() > Some(12.0));
    tool(&dir, "scontrol", &format!("update JobId={} TimeLimit=1", jobs["array_job"].as_str().unwrap()));
    wait_for_merge(&dir, &jobs);
    assert_eq!(shard(&dir, 0)["stopped_by"], "time");
    assert_eq!(dir.result(&format!("{OUT}/merged/it's five")).0["cases"], shard(&dir, 0)["cases"]);
}

#[test]
#[ignore = "needs Slurm"]
fn the_users_options_do_not_displace_ours() {
    let dir = Scratch::new();
    let held = tool(&dir, "sbatch", "--parsable --hold --output=/dev/null --wrap=true");
    let options =
        format!("--sbatch=--dependency=afterany:{} --sbatch=--array=0-3%1 --sbatch=--quiet", held.trim());
    let jobs = submit(&dir, &format!("--shards 4 --units 8 {options} --sbatch=--exclusive"));
    let merge = tool(&dir, "squeue", &format!("-h -r -o %K,%E -j {}", jobs["merge_job"].as_str().unwrap()));
    assert!(merge.starts_with(&format!("N/A,afterany:{}_", jobs["array_job"].as_str().unwrap())), "{merge}");
    tool(&dir, "scontrol", &format!("release {}", held.trim()));
    wait_for_merge(&dir, &jobs);
    assert_eq!(shard(&dir, 3)["threads"], 4);
    assert_same_as_local(&dir, 8);
}

#[test]
#[ignore = "needs Slurm"]
fn a_folder_is_blocked_by_a_live_submission_and_by_no_other() {
    let dir = Scratch::new();
    let slurm = |flags: &str| {
        dir.write("job.toml", CONFIG);
        Ran::of(dir.program(BINARY, &format!("slurm job.toml {flags}")).args(["--out", OUT]).spawn().unwrap())
    };
    slurm("--shards 2000 --units 1").ends(3).says("sbatch failed");
    slurm("--shards 3 --units 1 --sbatch=--test-only").ends(0).says("Nothing was submitted");
    let jobs = submit(&dir, "--shards 1 --time 1h --save-every 50ms");
    slurm("--shards 1 --time 2h").ends(3).says("still queued or running");

    wait_until("the task to work", || shard(&dir, 0)["units"].as_u64() > Some(0));
    tool(&dir, "scancel", jobs["array_job"].as_str().unwrap());
    wait_for_merge(&dir, &jobs);
    // Slurm's own reason for ending the task is in the task's log.
    assert!(dir.read(&format!("{OUT}/logs/0.log")).contains("CANCELLED"));
    slurm("--shards 1 --units 1 --sbatch=--wait").ends(0);
}
