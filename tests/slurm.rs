//! Submission to Slurm. The ignored tests need a cluster: `scripts/with-slurm.sh` starts one.

mod common;
use common::*;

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
    let text = std::fs::read(dir.path(&format!("{OUT}/shards/{index}/it's five/summary.json")));
    serde_json::from_slice(&text.unwrap_or_default()).unwrap_or_default()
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
    wait_until("the merge", || !tool(&dir, "squeue", "-h -o %A").lines().any(|job| jobs["merge_job"] == job));
    assert!(dir.read(&format!("{OUT}/logs/1.log")).contains("Resuming"));
    assert_same_as_local(&dir, 1800);
}

#[test]
#[ignore = "needs Slurm"]
fn a_task_saves_when_its_time_limit_nears() {
    let dir = Scratch::new();
    let jobs = submit(&dir, "--shards 1 --cpus 1 --time 1h --sbatch=--time=1");
    wait_until("the merge", || !tool(&dir, "squeue", "-h -o %A").lines().any(|job| jobs["merge_job"] == job));
    assert!(shard(&dir, 0)["stopped_by"] == "signal" && shard(&dir, 0)["threads"] == 1);
    assert_eq!(dir.result(&format!("{OUT}/merged/it's five")).0["cases"], shard(&dir, 0)["cases"]);
}
