//! A campaign's folder: its lock, and the files that are replaced atomically.

use super::atomic::{remove_drafts, replace};
use super::checkpoint::Checkpoint;
use super::lock::Lock;
use crate::failure::{Failure, Result};
use crate::sorting;
use serde_json::Value;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

pub const FINDINGS: &str = "findings.jsonl";
pub const DISAGREEMENT: &str = "disagreement.json";
const CHECKPOINT: &str = "checkpoint.json";
const SUMMARY: &str = "summary.json";

/// A folder that this process alone may write.
pub struct Folder {
    pub path: PathBuf,
    lock: Lock,
}

impl Folder {
    /// The checkpoint in `path`, or `None` if a campaign may start there. It writes nothing.
    pub fn peek(path: &Path) -> Result<Option<Checkpoint>> {
        let file = path.join(CHECKPOINT);
        let text = match fs::read(&file) {
            Ok(text) => text,
            Err(cause) if cause.kind() == ErrorKind::NotADirectory => {
                return Err(Failure::input(format!("{} is not a folder", path.display())));
            }
            Err(cause) if cause.kind() != ErrorKind::NotFound => {
                return Err(Failure::system("read", &file, cause));
            }
            Err(_) if [FINDINGS, SUMMARY].iter().any(|name| path.join(name).exists()) && !file.exists() => {
                let place = path.display();
                return Err(Failure::input(format!(
                    "{place} holds results but no {CHECKPOINT}; they will not be overwritten"
                )));
            }
            Err(_) => return Ok(None),
        };
        let mut checkpoint = Checkpoint::parse(&text).map_err(|error| error.at(file.display()))?;
        // After the first release has resumed a folder, this file is the only trace of a disagreement.
        if path.join(DISAGREEMENT).exists() {
            checkpoint.note_disagreement();
        }
        Ok(Some(checkpoint))
    }

    /// The checkpoint of a campaign that must exist.
    pub fn read(path: &Path) -> Result<Checkpoint> {
        let missing =
            || Failure::input(format!("{} is not a campaign folder: it has no {CHECKPOINT}", path.display()));
        Self::peek(path)?.ok_or_else(missing)
    }

    pub fn is_in_use(path: &Path) -> bool {
        Lock::is_taken(path)
    }

    pub fn lock(path: &Path) -> Result<Self> {
        let lock = Lock::take(path)?;
        remove_drafts(path);
        Ok(Self { path: path.to_owned(), lock })
    }

    /// Fails if the folder is no longer this process's to write.
    pub fn check_lock(&self) -> Result<()> {
        self.lock.check(&self.path)
    }

    pub fn save(&self, checkpoint: &Checkpoint) -> Result<()> {
        self.check_lock()?;
        replace(&self.path.join(CHECKPOINT), format!("{}\n", serde_json::json!(checkpoint)).as_bytes())?;
        replace(&self.path.join(SUMMARY), format!("{:#}\n", Value::from(checkpoint.summary())).as_bytes())
    }
}

/// Where the campaign in `folder` keeps the oversized case of a unit.
pub fn oversized_path(folder: &Path, unit: u64) -> PathBuf {
    folder.join("oversized").join(format!("unit-{unit}.json"))
}

/// The campaigns at `path`: itself, or the folders of a config's jobs, each with its name.
pub fn jobs_under(path: &Path) -> Result<Vec<(Option<PathBuf>, PathBuf)>> {
    let unreadable = |cause| Failure::input(format!("cannot read {}: {cause}", path.display()));
    let mut jobs: Vec<_> = (fs::read_dir(path).map_err(unreadable)?.flatten())
        .filter(|entry| entry.path().join(CHECKPOINT).exists())
        .map(|entry| (Some(entry.file_name().into()), entry.path()))
        .collect();
    if jobs.is_empty() || path.join(CHECKPOINT).exists() {
        return Folder::read(path).map(|_| vec![(None, path.to_owned())]);
    }
    sorting::ascending(&mut jobs);
    Ok(jobs)
}
