//! What a campaign meets on a cluster's nodes: file systems without locks, and more kinds of signal.

mod common;
use common::*;

const JOB: &str = "search --mechanism glob -k 3 --strategy random --threads 1 --save-every 20ms --out run";

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn without_flock_a_lock_file_excludes_others_and_survives_a_kill() {
    let dir = Scratch::new();
    dir.write("shim.c", "#include <errno.h>\nint flock(int file, int how) { errno = ENOSYS; return -1; }\n");
    Ran::of(dir.program("cc", "-shared -fPIC -o shim.so shim.c").spawn().unwrap()).ends(0);
    let start = |arguments: &str| {
        dir.program(BINARY, arguments).env("LD_PRELOAD", dir.path("shim.so")).spawn().unwrap()
    };

    let mut holder = start(&format!("{JOB} --time 1h"));
    wait_until("a unit", || dir.units("run") > 0);
    Ran::of(start(JOB)).ends(3).says("locked");
    holder.kill().unwrap();
    Ran::of(holder).says("using a lock file");
    assert_eq!(Ran::of(start("status run --json")).lines()[0]["running"], false);
    Ran::of(start(&format!("{JOB} --units {}", dir.units("run") + 1))).ends(0).says("Resuming");
}
