//! What a campaign meets on a cluster's nodes: file systems with no locks or only local ones, and more kinds of signal.

use crate::common::*;

const JOB: &str = "search --mechanism glob -k 3 --strategy random --threads 1 --save-every 20ms --out run";

/// Checks that a folder has one writer at a time, and can be resumed after a kill, if `flock` is the C
/// function with this `body`. Gives what the killed writer said.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn one_writer_at_a_time(body: &str) -> Ran {
    let dir = Scratch::new();
    dir.write("shim.c", format!("#include <errno.h>\nint flock(int file, int how) {{ {body} }}\n"));
    Ran::of(dir.program("cc", "-shared -fPIC -o shim.so shim.c").spawn().unwrap()).ends(0);
    let start = |arguments: &str| {
        dir.program(BINARY, arguments).env("LD_PRELOAD", dir.path("shim.so")).spawn().unwrap()
    };
    let is_running = || Ran::of(start("status run --json")).lines()[0]["running"].clone();

    let mut holder = start(&format!("{JOB} --time 1h"));
    wait_until("a unit", || dir.units("run") > 0);
    let (second, was_running) = (Ran::of(start(&format!("{JOB} --units 1"))), is_running());
    holder.kill().unwrap();
    let holder = Ran::of(holder);
    second.ends(3).says("locked");
    assert_eq!((was_running, is_running()), (true.into(), false.into()));
    let resumed = Ran::of(start(&format!("{JOB} --units {}", dir.units("run") + 1))).ends(0).says("Resuming");
    assert!(!resumed.err.contains("is silent"), "{}", resumed.err);
    holder
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn without_flock_a_lock_file_excludes_others_and_survives_a_kill() {
    one_writer_at_a_time("errno = ENOSYS; return -1;").says("using a lock file");
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn where_flock_succeeds_on_every_node_a_second_writer_is_still_kept_out() {
    let holder = one_writer_at_a_time("return 0;");
    assert!(!holder.err.contains("WARN"), "{}", holder.err);
}

/// Where `flock` works, the earlier releases hold it and nothing else.
#[test]
fn a_writer_that_holds_only_flock_excludes_and_is_excluded() {
    let dir = Scratch::new();
    let mut holder = dir.start(&format!("{JOB} --time 1h"));
    wait_until("a unit", || dir.units("run") > 0);
    let file = std::fs::File::open(dir.path("run/lock")).unwrap();
    let attempt = file.try_lock();
    holder.kill().unwrap();
    holder.wait().unwrap();
    assert!(matches!(attempt, Err(std::fs::TryLockError::WouldBlock)));

    file.lock().unwrap();
    dir.run(&format!("{JOB} --units 1")).ends(3).says("locked");
    assert_eq!(dir.json("status run")["running"], true);
}

#[test]
#[cfg(target_os = "linux")]
fn the_signals_of_batch_systems_and_closed_terminals_save_the_work() {
    let dir = Scratch::new();
    // The tests themselves may run under nohup.
    let job = format!("--default-signal=HUP {BINARY} {JOB} --time 1h");
    for (signal, status) in [("HUP", 129), ("USR1", 138), ("USR2", 140), ("XCPU", 152)] {
        let (before, child) = (dir.units("run"), dir.program("env", &job).spawn().unwrap());
        wait_until("more units", || dir.units("run") > before);
        send(signal, &child);
        Ran::of(child).ends(status);
        assert_eq!(dir.summary("run")["stopped_by"], "signal");
    }
}

#[test]
fn under_nohup_a_hangup_is_ignored() {
    let dir = Scratch::new();
    let child = dir.program("nohup", &format!("{BINARY} {JOB} --time 1h")).spawn().unwrap();
    wait_until("a unit", || dir.units("run") > 0);
    send("HUP", &child);
    let before = dir.units("run");
    wait_until("more units", || dir.units("run") > before + 10);
    send("TERM", &child);
    Ran::of(child).ends(143);
}

#[test]
fn a_signal_stops_a_program_that_waits_for_standard_input() {
    use std::io::Write;
    let dir = Scratch::new();
    for command in ["search -", "ratio -", "shrink -", "search --mechanism rav -k 4 --from -"] {
        for (signal, status) in [("INT", 130), ("TERM", 143)] {
            let mut child = dir.start(command);
            // This is more than a pipe holds, so the program is reading by the time it is written.
            let mut input = child.stdin.take().unwrap();
            input.write_all(&vec![b'\n'; 1 << 21]).unwrap();
            send(signal, &child);
            wait_until("the program to stop", || child.try_wait().unwrap().is_some());
            Ran::of(child).ends(status);
        }
    }
}

#[test]
fn a_time_in_months_gets_a_warning() {
    let dir = Scratch::new();
    dir.run(&format!("{JOB} --units 1 --time 5M")).ends(0).says("M means months");
    assert!(!dir.run(&format!("{JOB} --units 1 --time 5m")).ends(0).err.contains("months"));
}
