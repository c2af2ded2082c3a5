//! The account of a reading: which lines were left out, and what was guessed.

use crate::failure::Failure;
use std::collections::BTreeSet;

/// The most lines, columns or sheets that a message names.
const NAMED: usize = 8;

/// The first of the names with commas between them, and dots if there are more.
pub fn listed(mut names: impl Iterator<Item = String>) -> String {
    let first = names.by_ref().take(NAMED).collect::<Vec<_>>().join(", ");
    if names.next().is_some() { first + ", …" } else { first }
}

/// Some lines of a file, of which only the first are remembered.
#[derive(Clone, Debug, Default)]
pub struct Lines {
    /// One more is kept than is named, which shows that there are more.
    first: BTreeSet<usize>,
    /// How many lines were added. A line of a list is added once for each value on it.
    pub count: usize,
}

impl Lines {
    pub fn add(&mut self, line: usize) {
        self.count += 1;
        self.first.insert(line);
        if self.first.len() > NAMED + 1 {
            self.first.pop_last();
        }
    }
}

impl FromIterator<usize> for Lines {
    fn from_iter<I: IntoIterator<Item = usize>>(numbers: I) -> Self {
        let mut lines = Self::default();
        numbers.into_iter().for_each(|line| lines.add(line));
        lines
    }
}

/// The warnings and remarks on one table.
#[derive(Clone, Debug)]
pub struct Account {
    /// What messages call the file, or the sheet of a workbook.
    pub name: String,
    /// `line` in a text file and `row` in a workbook.
    unit: &'static str,
    warnings: Vec<String>,
    /// Each warning that [`Self::note`] was given, with its lines.
    notes: Vec<(&'static str, Lines)>,
    /// What was left out without any doubt.
    pub remarks: Vec<String>,
}

impl Account {
    pub fn new(name: String, unit: &'static str) -> Self {
        Self { name, unit, warnings: Vec::new(), notes: Vec::new(), remarks: Vec::new() }
    }

    /// `line 3`.
    pub fn line(&self, line: usize) -> String {
        format!("{} {line}", self.unit)
    }

    /// `lines 3, 7`.
    pub fn lines(&self, lines: &Lines) -> String {
        let plural = if lines.first.len() == 1 { "" } else { "s" };
        format!("{}{plural} {}", self.unit, listed(lines.first.iter().map(usize::to_string)))
    }

    /// Adds a warning.
    pub fn warn(&mut self, warning: impl AsRef<str>) {
        self.warnings.push(format!("{}: {}", self.name, warning.as_ref()));
    }

    /// Warns of some lines, if there are any. Their numbers take the place of `{lines}`.
    pub fn warn_of(&mut self, lines: &Lines, warning: &str) {
        if lines.count > 0 {
            self.warn(warning.replace("{lines}", &self.lines(lines)));
        }
    }

    /// Adds a line to a warning that is given once for all its lines, as by [`Self::warn_of`].
    pub fn note(&mut self, line: usize, warning: &'static str) {
        match self.notes.iter_mut().find(|(earlier, _)| *earlier == warning) {
            Some((_, lines)) => lines.add(line),
            None => self.notes.push((warning, Lines::from_iter([line]))),
        }
    }

    pub fn into_warnings(mut self) -> Vec<String> {
        for (warning, lines) in std::mem::take(&mut self.notes) {
            self.warn_of(&lines, warning);
        }
        self.warnings
    }

    /// The error with the file and the line in front of it.
    pub fn at(&self, line: usize, error: Failure) -> Failure {
        error.at(format!("{}, {}", self.name, self.line(line)))
    }

    /// A refusal of that line.
    pub fn refuse(&self, line: usize, cause: impl Into<String>) -> Failure {
        self.at(line, Failure::input(cause))
    }
}
