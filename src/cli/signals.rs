//! SIGINT and SIGTERM, for the commands that have work to save.

use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on the two signals only set [`received`].
pub fn catch() {
    for signal in [SIGINT, SIGTERM] {
        if let Err(cause) = signal_hook::flag::register_usize(signal, RECEIVED.clone(), signal as usize) {
            tracing::warn!("signal {signal} will end this run without saving: {cause}");
        }
    }
}

pub fn received() -> bool {
    exit_status() != 0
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
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).ok();
}
