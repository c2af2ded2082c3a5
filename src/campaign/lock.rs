//! Keeps two processes from writing one folder.

use super::lease::{Lease, PATIENCE};
use crate::failure::{Failure, Result};
use std::fs::{self, File, TryLockError};
use std::path::Path;
use std::sync::Once;
use std::time::Duration;

const LOCK: &str = "lock";

/// The right to write a folder, until this is dropped or the process ends.
pub enum Lock {
    /// The system's own lock on an open file, which it lifts however the process ends.
    System {
        _file: File,
    },
    Lease(Lease),
}

impl Lock {
    /// Creates the folder if need be, and locks it.
    pub fn take(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).map_err(|cause| Failure::system("create", folder, cause))?;
        let path = folder.join(LOCK);
        // Windows cannot lock a file that is open only for appending.
        let file = File::options().create(true).truncate(false).read(true).write(true).open(&path);
        let file = file.map_err(|cause| Failure::system("create", &path, cause))?;
        let taken =
            || Failure::System(format!("{} is locked: another process is working in it", folder.display()));
        // `status` holds the lock for an instant to see whether anyone else does.
        for _ in 0..10 {
            match file.try_lock() {
                // Nodes can mount one file system with and without support for locks.
                Ok(()) if Lease::is_held(folder) => break,
                Ok(()) => return Ok(Self::System { _file: file }),
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(20)),
                Err(TryLockError::Error(cause)) => {
                    static WARNED: Once = Once::new();
                    WARNED.call_once(|| {
                        tracing::warn!("cannot lock {}: {cause}; using a lock file instead", path.display());
                    });
                    let lease = Lease::take(folder, PATIENCE)
                        .map_err(|cause| Failure::system("lock", folder, cause))?;
                    return lease.map(Self::Lease).ok_or_else(taken);
                }
            }
        }
        Err(taken())
    }

    /// Whether some process holds the lock of `folder`.
    pub fn is_taken(folder: &Path) -> bool {
        let is_locked = |file: File| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
        File::open(folder.join(LOCK)).is_ok_and(is_locked) || Lease::is_held(folder)
    }

    /// Fails if this process stalled for so long that another took its lease.
    pub fn check(&self, folder: &Path) -> Result<()> {
        match self {
            Self::Lease(lease) if !lease.is_still_held() => {
                Err(Failure::System(format!("another process has taken over {}", folder.display())))
            }
            _ => Ok(()),
        }
    }
}
