//! Reading and writing users' files. A path of `-` reads standard input.

use crate::campaign::replace;
use crate::failure::{Failure, Result};
use crate::instance::{Finding, Instance, Record, read_records};
use crate::mechanism::Mechanism;
use crate::model::text::{Source, read_bytes};
use crate::parallel;
use crate::table::{self, Hints, Table};
use std::path::Path;

/// Every record of the files, of which there must be at least one.
pub fn read_all(paths: &[impl AsRef<Path>], own: &[Mechanism]) -> Result<Vec<Record>> {
    let (mut records, mut names) = (Vec::new(), Vec::new());
    for path in paths {
        let source = Source::read(path.as_ref())?;
        records.extend(read_records(&source, own)?);
        names.push(source.name);
    }
    if records.is_empty() {
        return Err(Failure::input("there is no instance or finding in it").at(names.join(", ")));
    }
    Ok(records)
}

/// The instance of each record. An error names the record's place.
pub fn instances_of(records: &[Record]) -> Result<Vec<Instance>> {
    records.iter().map(|record| record.instance().map_err(|error| error.at(&record.place))).collect()
}

/// Reads the instances in a file, without asking whether they pay. To read those for a rule of
/// your own, name it in `own`.
pub fn load_instances(path: impl AsRef<Path>, own: &[Mechanism]) -> crate::Result<Vec<Instance>> {
    let records = read_records(&Source::read(path.as_ref())?, own)?;
    Ok(instances_of(&records)?)
}

/// Reads the findings in a file, and verifies each: it must pay, and all that the file states of it
/// must be right, or the result is [`Error::Check`](crate::Error::Check). To read those for a rule of your
/// own, name it in `own`.
pub fn load_findings(path: impl AsRef<Path>, own: &[Mechanism]) -> crate::Result<Vec<Finding>> {
    Ok(parallel::try_map(&read_records(&Source::read(path.as_ref())?, own)?, Record::finding)?)
}

/// Writes findings to a file, one a line, in place of whatever was there.
pub fn save_findings(path: impl AsRef<Path>, findings: &[Finding]) -> crate::Result<()> {
    let lines: String = findings.iter().map(|finding| format!("{}\n", serde_json::json!(finding))).collect();
    Ok(replace(path.as_ref(), lines.as_bytes())?)
}

/// Reads a profile from a table of locations, such as a CSV file, a workbook or a list. Show its
/// warnings to the user: they name all that was left out or guessed.
pub fn load_table(path: impl AsRef<Path>, hints: &Hints) -> crate::Result<Table> {
    let (name, bytes) = read_bytes(path.as_ref())?;
    Ok(table::read(&name, &bytes, hints)?)
}
