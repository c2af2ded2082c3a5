//! The append-only file of findings.

use super::atomic::sync_folder_of;
use crate::edit::gain::Gain;
use crate::failure::{Failure, Result};
use crate::model::text::Source;
use crate::number::{
    Count,
    exact::{MAX_WRITTEN_DIGITS, parse_count_up_to},
};
use serde::Deserialize;
use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// A finding as a line of the file, with the fields that decide whether it is kept.
#[derive(Clone, Debug)]
pub struct FindingLine {
    pub id: String,
    pub agents: Count,
    pub gain: Gain,
    pub unit: u64,
    /// Without its line end.
    pub text: String,
}

/// Shows `visit` each finding in `path` with its line number, and returns the bytes that they
/// fill. What follows those is a line torn by a crash.
pub fn scan(path: &Path, mut visit: impl FnMut(usize, FindingLine) -> Result<()>) -> Result<u64> {
    #[derive(Deserialize)]
    struct Head {
        id: String,
        agents: String,
        #[serde(default)]
        unit: u64,
        #[serde(default)]
        truthful_cost: String,
        #[serde(default)]
        misreport_cost: String,
    }

    let mut reader = match File::open(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(0),
        file => BufReader::new(file.map_err(|cause| Failure::system("read", path, cause))?),
    };
    let (mut length, mut bytes) = (0, Vec::new());
    for number in 1.. {
        bytes.clear();
        let read =
            reader.read_until(b'\n', &mut bytes).map_err(|cause| Failure::system("read", path, cause))?;
        let place = || format!("{}, line {number}", path.display());
        match serde_json::from_slice::<Head>(&bytes) {
            Ok(Head { id, agents, unit, truthful_cost, misreport_cost }) => {
                let agents =
                    parse_count_up_to(&agents, MAX_WRITTEN_DIGITS).map_err(|error| error.at(place()))?;
                visit(
                    number,
                    FindingLine {
                        id,
                        agents,
                        gain: Gain::read(&truthful_cost, &misreport_cost).unwrap_or_default(),
                        unit,
                        text: String::from_utf8_lossy(bytes.trim_ascii()).into_owned(),
                    },
                )?;
            }
            Err(_) if !bytes.ends_with(b"\n") => break,
            Err(_) if bytes.trim_ascii().is_empty() => {}
            Err(cause) => return Err(Failure::input(format!("this is not a finding: {cause}")).at(place())),
        }
        length += read as u64;
    }
    Ok(length)
}

/// The file as far as it is whole, for readers of a campaign that is running or was killed.
pub fn whole_lines(path: &Path) -> Result<Source> {
    Ok(Source { name: path.display().to_string(), text: lines_where(path, |_| true)? })
}

/// The text of the findings in `path` that are `wanted`.
pub fn lines_where(path: &Path, wanted: impl Fn(&FindingLine) -> bool) -> Result<String> {
    let mut text = String::new();
    scan(path, |_, line| {
        if wanted(&line) {
            text.extend([&line.text, "\n"]);
        }
        Ok(())
    })?;
    Ok(text)
}

pub struct Appender {
    path: PathBuf,
    file: File,
    length: u64,
}

impl Appender {
    /// Opens the file, and cuts it to the `length` that [`scan`] gave.
    pub fn open(path: &Path, length: u64) -> Result<Self> {
        let open = || {
            // Windows cannot truncate a file that is open for appending. The folder's lock makes
            // this the only writer, so it can keep to the end by itself.
            let mut file = File::options().create(true).truncate(false).read(true).write(true).open(path)?;
            sync_folder_of(path);
            file.set_len(length)?;
            let mut last = [b'\n'];
            if length > 0 {
                file.seek(SeekFrom::End(-1))?;
                file.read_exact(&mut last)?;
            }
            if last != [b'\n'] {
                file.write_all(b"\n")?;
            }
            Ok(Self { path: path.to_owned(), length: file.metadata()?.len(), file })
        };
        open().map_err(|cause| Failure::system("write", path, cause))
    }

    /// Returns once the line is on disk. If that fails, no part of it stays.
    pub fn append(&mut self, line: &FindingLine) -> Result<()> {
        let text = format!("{}\n", line.text);
        let written =
            self.file.seek(SeekFrom::Start(self.length)).and_then(|_| self.file.write_all(text.as_bytes()));
        if let Err(cause) = written.and_then(|()| self.file.sync_data()) {
            self.file.set_len(self.length).ok();
            return Err(Failure::system("write", &self.path, cause));
        }
        self.length += text.len() as u64;
        Ok(())
    }
}
