//! Keeps two processes from writing one folder.
//!
//! A writer holds both `flock` and a [`Lease`]. `flock` alone is not enough: some file systems lack it,
//! and others grant it once on each node, as Lustre's `localflock` and NFS's `nolock` do. The lease alone
//! would not exclude earlier releases, which take none where `flock` succeeds.

use super::lease::{self, Lease, PATIENCE};
use crate::failure::{Failure, Result};
use std::fs::{self, File, TryLockError};
use std::path::Path;
use std::sync::Once;
use std::time::Duration;

const LOCK: &str = "lock";

/// The right to write a folder, until this is dropped or the process ends.
pub struct Lock {
    /// Declared first, so that it is released before the next writer can get `flock`.
    lease: Option<Lease>,
    /// The open file that carries `flock`, which the system lifts however the process ends.
    _file: File,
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
        let has_flock = match try_flock(&file) {
            Ok(()) => true,
            Err(TryLockError::WouldBlock) => return Err(taken()),
            Err(TryLockError::Error(cause)) => {
                static WARNED: Once = Once::new();
                WARNED.call_once(|| {
                    tracing::warn!("cannot lock {}: {cause}; using a lock file instead", path.display());
                });
                false
            }
        };
        // Outside Linux, nothing shows that a lease's holder was killed, so each such resume would wait.
        if has_flock && lease::machine().is_none() {
            return if Lease::is_held(folder) { Err(taken()) } else { Ok(Self { lease: None, _file: file }) };
        }
        let patience = if has_flock { Lease::patience_with_flock(folder) } else { PATIENCE };
        let lease = Lease::take(folder, patience)
            .map_err(|cause| Failure::system("write a lease in", folder, cause))?;
        Ok(Self { lease: Some(lease.ok_or_else(taken)?), _file: file })
    }

    /// Whether some process holds the lock of `folder`.
    pub fn is_taken(folder: &Path) -> bool {
        let is_locked = |file: File| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
        File::open(folder.join(LOCK)).is_ok_and(is_locked) || Lease::is_held(folder)
    }

    /// Fails if this process stalled for so long that another took its lease.
    pub fn check(&self, folder: &Path) -> Result<()> {
        match &self.lease {
            Some(lease) if !lease.is_still_held() => Err(Failure::System(format!(
                "another process has taken over {}, or removed its lease",
                folder.display()
            ))),
            _ => Ok(()),
        }
    }
}

/// Tries several times, since `status` holds the lock for an instant to see whether anyone else does.
fn try_flock(file: &File) -> Result<(), TryLockError> {
    for _ in 0..10 {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(20)),
            outcome => return outcome,
        }
    }
    Err(TryLockError::WouldBlock)
}
