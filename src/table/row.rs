//! A row of cells, whatever kind of file it came from.

use super::cells::is_number;

/// What a row looks like before the table around it is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Look {
    #[default]
    Plain,
    /// It begins with the mark of a comment.
    Comment,
    /// It is a line drawn across the table, or Excel's `sep=;`.
    Decoration,
}

/// A row with something in it.
#[derive(Clone, Debug, Default)]
pub struct Row {
    pub line: usize,
    /// The cells are trimmed, and empty ones at the end are dropped.
    pub cells: Vec<String>,
    /// The number of its cells in the file, empty ones included.
    pub fields: usize,
    /// The number of empty lines right above it.
    pub gap: usize,
    pub look: Look,
    /// The columns in which a merged cell of a workbook reaches into this row from above.
    pub merged: Vec<usize>,
    /// A warning for [`super::account::Account::note`], about a quote that may not mean what CSV takes it to.
    pub doubt: Option<&'static str>,
}

impl Row {
    pub fn new(line: usize, mut cells: Vec<String>) -> Self {
        let fields = cells.len();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        Self { line, cells, fields, ..Self::default() }
    }

    /// The cell in that column, which is empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// The first cell that is not empty.
    pub fn lead(&self) -> &str {
        self.filled().next().unwrap_or_default()
    }

    pub fn has_number(&self) -> bool {
        self.filled().any(is_number)
    }
}

/// Whether any of the rows has such a cell.
pub fn holds(rows: &[Row], is_wanted: impl Fn(&str) -> bool) -> bool {
    rows.iter().flat_map(Row::filled).any(is_wanted)
}

/// Sets a cell, with empty ones before it if the row is shorter.
pub fn put(cells: &mut Vec<String>, column: usize, cell: String) {
    cells.resize(cells.len().max(column + 1), String::new());
    cells[column] = cell;
}
