//! Signals, for the commands that have work to save.

use signal_hook::consts::signal::*;
use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

/// Batch systems warn of a limit with SIGUSR1, SIGUSR2 or SIGXCPU, and a closed terminal sends SIGHUP.
#[cfg(unix)]
const STOPPING: [c_int; 6] = [SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU];
#[cfg(not(unix))]
const STOPPING: [c_int; 2] = [SIGINT, SIGTERM];

static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Runs `prepare`, during which a signal ends the program at once: there is nothing to save yet,
/// and it may be blocked on standard input. Afterwards a signal only sets [`received`].
pub fn catch_after<T>(prepare: impl FnOnce() -> T) -> T {
    let preparing = Arc::new(AtomicBool::new(true));
    for signal in STOPPING.into_iter().filter(|&signal| !is_shielded(signal)) {
        let caught =
            signal_hook::flag::register_conditional_shutdown(signal, 128 + signal, preparing.clone())
                .and_then(|_| signal_hook::flag::register_usize(signal, RECEIVED.clone(), signal as usize));
        if let Err(cause) = caught {
            tracing::warn!("signal {signal} will end this run without saving: {cause}");
        }
    }
    let prepared = prepare();
    preparing.store(false, Ordering::SeqCst);
    prepared
}

/// Whether this is SIGHUP under `nohup`, which must go on being ignored.
#[cfg(unix)]
fn is_shielded(signal: c_int) -> bool {
    use std::io::IsTerminal;
    let ignored = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        Some(u128::from_str_radix(mask.trim(), 16).ok()? >> (SIGHUP - 1) & 1 == 1)
    };
    // Where the system does not tell, `nohup` shows in that it has redirected the output.
    signal == SIGHUP && ignored().unwrap_or_else(|| !std::io::stdout().is_terminal())
}

#[cfg(not(unix))]
fn is_shielded(_: c_int) -> bool {
    false
}

pub fn received() -> bool {
    exit_status() != 0
}

/// Whether the signal that came is SIGUSR1, by which Slurm gives notice of the time limit.
pub fn received_notice() -> bool {
    #[cfg(unix)]
    return RECEIVED.load(Ordering::Relaxed) == SIGUSR1 as usize;
    #[cfg(not(unix))]
    false
}

/// Lets the program end with status 0, because the signal was the end that it was waiting for.
pub fn forget() {
    RECEIVED.store(0, Ordering::Relaxed);
}

/// 0, or the shell's status for the signal that came.
pub fn exit_status() -> u8 {
    match RECEIVED.load(Ordering::Relaxed) {
        0 => 0,
        signal => 128 + signal as u8,
    }
}

/// Makes a write past `ulimit -f` fail like one to a full disk, instead of killing the process.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    signal_hook::flag::register(SIGXFSZ, Arc::default()).ok();
}
