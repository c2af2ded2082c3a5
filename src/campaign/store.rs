//! Where a run's results go: to a locked folder, or nowhere but memory.

use super::atomic::replace;
use super::checkpoint::Checkpoint;
use super::findings::{Appender, FindingLine, lines_where, scan};
use super::folder::{DISAGREEMENT, FINDINGS, Folder, oversized_path};
use crate::failure::{Failure, Result};
use crate::instance::Case;
use std::path::{Path, PathBuf};

pub enum Store {
    /// The file of findings is open once [`Store::load`] has run.
    Disk(Folder, Option<Appender>),
    /// The lines of the findings.
    Memory(String),
}

impl Store {
    pub fn lock(out: Option<&Path>) -> Result<Self> {
        Ok(out
            .map(Folder::lock)
            .transpose()?
            .map_or(Self::Memory(String::new()), |folder| Self::Disk(folder, None)))
    }

    /// Shows `visit` the findings of earlier runs, saves `state`, and makes ready for more.
    pub fn load(&mut self, state: &Checkpoint, mut visit: impl FnMut(FindingLine)) -> Result<()> {
        let Self::Disk(folder, file) = self else { return Ok(()) };
        let (path, mut left) = (folder.path.join(FINDINGS), 0);
        let length = scan(&path, |_, line| {
            left += 1;
            visit(line);
            Ok(())
        })?;
        if left < state.findings {
            let (place, counted) = (path.display(), state.findings);
            return Err(Failure::input(format!(
                "{place} holds {left} findings, but the checkpoint counted {counted}"
            )));
        }
        // The checkpoint comes first, so that a folder with findings always has one.
        folder.save(state)?;
        *file = Some(Appender::open(&path, length)?);
        Ok(())
    }

    pub fn save(&self, state: &Checkpoint) -> Result<()> {
        if let Self::Disk(folder, _) = self { folder.save(state) } else { Ok(()) }
    }

    pub fn append(&mut self, line: &FindingLine) -> Result<()> {
        match self {
            Self::Disk(folder, file) => {
                folder.check_lock().and_then(|()| file.iter_mut().try_for_each(|file| file.append(line)))?
            }
            Self::Memory(lines) => lines.extend([&line.text, "\n"]),
        }
        tracing::info!(unit = line.unit, id = line.id, agents = %line.agents, "finding");
        Ok(())
    }

    /// Takes out a finding of an earlier run.
    pub fn remove(&mut self, unwanted: &FindingLine) -> Result<()> {
        let Self::Disk(folder, file) = self else { return Ok(()) };
        let path = folder.path.join(FINDINGS);
        let text = lines_where(&path, |line| line.id != unwanted.id)?;
        // Windows cannot replace a file that is open.
        *file = None;
        replace(&path, text.as_bytes())?;
        *file = Some(Appender::open(&path, text.len() as u64)?);
        Ok(())
    }

    /// Writes a case to a file of its own, with the unit that it came from, and gives the file.
    fn save_case(
        &self,
        place: impl Fn(&Path) -> PathBuf,
        case: &Case,
        seed: Option<u64>,
        unit: u64,
    ) -> Result<Option<PathBuf>> {
        let Self::Disk(folder, _) = self else { return Ok(None) };
        let (path, mut fields) = (place(&folder.path), case.to_json());
        fields.extend([("seed".into(), seed.into()), ("unit".into(), unit.into())]);
        replace(&path, format!("{}\n", serde_json::Value::from(fields)).as_bytes()).map(|()| Some(path))
    }

    pub fn save_disagreement(&self, case: &Case, seed: Option<u64>, unit: u64) -> Result<Option<PathBuf>> {
        self.save_case(|folder| folder.join(DISAGREEMENT), case, seed, unit)
    }

    /// Says whether there was a folder to save it in.
    pub fn save_oversized(&self, case: &Case, seed: Option<u64>, unit: u64) -> Result<bool> {
        Ok(self.save_case(|folder| oversized_path(folder, unit), case, seed, unit)?.is_some())
    }

    pub fn remove_oversized(&self, unit: u64) {
        if let Self::Disk(folder, _) = self {
            std::fs::remove_file(oversized_path(&folder.path, unit)).ok();
        }
    }

    pub fn into_lines(self) -> String {
        if let Self::Memory(lines) = self { lines } else { String::new() }
    }
}
