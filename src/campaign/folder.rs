//! A campaign's folder: its lock, and the files that are replaced atomically.

use super::atomic::{remove_drafts, replace};
use super::checkpoint::{Checkpoint, FORMAT};
use crate::error::{Error, Result};
use serde_json::Value;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub const FINDINGS: &str = "findings.jsonl";
const CHECKPOINT: &str = "checkpoint.json";
const SUMMARY: &str = "summary.json";
const LOCK: &str = "lock";

/// A folder that this process alone may write. The system lifts the lock when the process ends,
/// however it ends.
pub struct Folder {
    pub path: PathBuf,
    _lock: File,
}

impl Folder {
    /// The checkpoint in `path`, or `None` if a campaign may start there. It writes nothing.
    pub fn peek(path: &Path) -> Result<Option<Checkpoint>> {
        let file = path.join(CHECKPOINT);
        let text = match fs::read(&file) {
            Ok(text) => text,
            Err(cause) if cause.kind() == ErrorKind::NotADirectory => {
                return Err(Error::input(format!("{} is not a folder", path.display())));
            }
            Err(cause) if cause.kind() != ErrorKind::NotFound => {
                return Err(Error::system("read", &file, cause));
            }
            Err(_) if [FINDINGS, SUMMARY].iter().any(|name| path.join(name).exists()) && !file.exists() => {
                let place = path.display();
                return Err(Error::input(format!(
                    "{place} holds results but no {CHECKPOINT}; they will not be overwritten"
                )));
            }
            Err(_) => return Ok(None),
        };
        let damaged =
            |cause: serde_json::Error| Error::input(format!("{} is damaged: {cause}", file.display()));
        if serde_json::from_slice::<Value>(&text).map_err(damaged)?["format"].as_u64() > Some(FORMAT) {
            let place = file.display();
            return Err(Error::input(format!(
                "{place} is from a later release; formats up to {FORMAT} can be read"
            )));
        }
        serde_json::from_slice(&text).map(Some).map_err(damaged)
    }

    /// The checkpoint of a campaign that must exist.
    pub fn read(path: &Path) -> Result<Checkpoint> {
        let missing =
            || Error::input(format!("{} is not a campaign folder: it has no {CHECKPOINT}", path.display()));
        Self::peek(path)?.ok_or_else(missing)
    }

    pub fn is_in_use(path: &Path) -> bool {
        File::open(path.join(LOCK))
            .is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    pub fn lock(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).map_err(|cause| Error::system("create", path, cause))?;
        let name = path.join(LOCK);
        let lock = File::options().create(true).truncate(false).read(true).write(true).open(&name);
        let lock = lock.map_err(|cause| Error::system("create", &name, cause))?;
        // `status` holds the lock for an instant to see whether anyone else does.
        for _ in 0..10 {
            match lock.try_lock() {
                Ok(()) => {
                    remove_drafts(path);
                    return Ok(Self { path: path.to_owned(), _lock: lock });
                }
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(20)),
                Err(TryLockError::Error(cause)) => return Err(Error::system("lock", &name, cause)),
            }
        }
        Err(Error::System(format!("{} is locked: another process is running this campaign", path.display())))
    }

    pub fn save(&self, checkpoint: &Checkpoint) -> Result<()> {
        replace(&self.path.join(CHECKPOINT), format!("{}\n", serde_json::json!(checkpoint)).as_bytes())?;
        replace(&self.path.join(SUMMARY), format!("{:#}\n", Value::from(checkpoint.summary())).as_bytes())
    }
}

/// The campaigns at `path`: itself, or the folders of a config's jobs, each with its name.
pub fn jobs_under(path: &Path) -> Result<Vec<(Option<PathBuf>, PathBuf)>> {
    let unreadable = |cause| Error::input(format!("cannot read {}: {cause}", path.display()));
    let mut jobs: Vec<_> = (fs::read_dir(path).map_err(unreadable)?.flatten())
        .filter(|entry| entry.path().join(CHECKPOINT).exists())
        .map(|entry| (Some(entry.file_name().into()), entry.path()))
        .collect();
    if jobs.is_empty() || path.join(CHECKPOINT).exists() {
        return Folder::read(path).map(|_| vec![(None, path.to_owned())]);
    }
    jobs.sort();
    Ok(jobs)
}
