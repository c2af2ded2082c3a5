//! What the rows of data look like, so that titles, names and comments can be told from them.

use super::cells::{CellKind, is_number, is_text, is_year};
use super::row::{Look, Row};
use std::collections::BTreeMap;

/// The most rows of titles above a header.
pub const MAX_TITLES: usize = 60;

/// The most columns that are searched for labels. This bounds the work on a very wide row.
pub const MAX_LABELS: usize = 100;

/// The shape of the usual row of data.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    /// The number of its cells, up to its last that is not empty.
    pub width: usize,
    /// The number of its cells in the file, empty ones included.
    pub fields: usize,
    /// The columns that hold numbers, in ascending order.
    pub numeric: Vec<usize>,
}

/// The columns in which no fewer of these rows have a number than have text.
pub fn numeric_columns<'a>(rows: impl Iterator<Item = &'a Row>) -> Vec<usize> {
    let mut votes: Vec<(usize, usize)> = Vec::new();
    for row in rows {
        votes.resize(votes.len().max(row.cells.len()), (0, 0));
        for (cell, (numbers, texts)) in row.cells.iter().zip(&mut votes) {
            match CellKind::of(cell) {
                CellKind::Number => *numbers += 1,
                CellKind::Text => *texts += 1,
                CellKind::Missing => {}
            }
        }
    }
    (0..votes.len()).filter(|&column| votes[column].0 >= votes[column].1.max(1)).collect()
}

/// The most frequent of the values, and the largest of those.
fn most_usual(values: impl Iterator<Item = usize>) -> usize {
    let mut seen = BTreeMap::new();
    values.for_each(|value| *seen.entry(value).or_insert(0) += 1);
    seen.into_iter().max_by_key(|&(_, times)| times).map_or(0, |(value, _)| value)
}

/// Whether a row that begins like a comment could begin with a label such as `#3`, `# 3` or `#a`.
fn has_hash_label(row: &Row) -> bool {
    let label = row.cell(0).strip_prefix('#').unwrap_or_default();
    label.starts_with(|c: char| c != ' ' && c != '#') || label.trim_start().starts_with(char::is_numeric)
}

impl Shape {
    pub fn of(rows: &[Row]) -> Self {
        let with_numbers = |look: Look| rows.iter().filter(move |row| row.look == look && row.has_number());
        let mut rows: Vec<&Row> = with_numbers(Look::Plain).collect();
        if rows.is_empty() {
            rows.extend(with_numbers(Look::Comment).filter(|row| has_hash_label(row)));
        }
        // Titles can hold numbers too, so the first rows have no say.
        let rows = &rows[(rows.len() / 3).min(MAX_TITLES)..];
        Self {
            width: most_usual(rows.iter().map(|row| row.cells.len())),
            fields: most_usual(rows.iter().map(|row| row.fields)),
            numeric: numeric_columns(rows.iter().copied()),
        }
    }

    /// The row's cells in the columns of numbers.
    pub fn values<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a str> {
        let columns = self.numeric.iter().take_while(|&&column| column < row.cells.len());
        columns.map(|&column| row.cell(column))
    }

    /// Whether the row has a number where the data has. Beside a name, `0` or a year is another name.
    pub fn holds_data(&self, row: &Row) -> bool {
        let has_name = self.values(row).any(is_text);
        self.values(row).any(|cell| is_number(cell) && !(has_name && (cell == "0" || is_year(cell))))
    }

    /// Whether the row is a comment or a drawn line, and not data with a label such as `# 1`.
    pub fn sets_aside(&self, row: &Row) -> bool {
        let is_labelled = || {
            has_hash_label(row)
                && self.numeric.first() > Some(&0)
                && row.fields == self.fields
                && self.holds_data(row)
        };
        row.look == Look::Decoration || (row.look == Look::Comment && !is_labelled())
    }
}
