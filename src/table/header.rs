//! The top of a table: its titles, its header, and where its data begins.

use super::cells::{CellKind, TIME, is_error, is_number, is_spoilt_number, is_text, is_year};
use super::hints::Hints;
use super::names::{Meaning, is_known};
use super::row::Row;
use super::shape::{MAX_TITLES, Shape};

/// A year among values of this size may well be one of them.
const NEAR_YEARS: std::ops::RangeInclusive<f64> = 1000.0..=5000.0;

/// A row that could be data as well as a header that names columns by numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guess {
    /// It was taken as the header.
    Header,
    /// It was taken as data, and the table has no header.
    Data,
    /// It was taken as data, and the row above it as the header.
    DataBelowHeader,
}

/// How the first rows divide. All that stand above the data, but for the header, are titles.
pub struct Top {
    /// The index of the header among the rows.
    pub header: Option<usize>,
    /// The index of the first row of data.
    pub data: usize,
    pub guess: Option<Guess>,
}

/// Judges the first `rows` of a table, which hold no comments.
pub struct Judge<'a> {
    pub rows: &'a [Row],
    pub shape: &'a Shape,
    pub hints: &'a Hints,
}

impl Judge<'_> {
    /// Gives `None` if no row holds data.
    pub fn top(&self) -> Option<Top> {
        let mut first = self.next_data(0)?;
        while let Some(below) = self.below_later_header(first) {
            first = self.next_data(below)?;
        }
        if self.hints.header == Some(false) {
            let is_full = |row: &Row| row.cells.len() > self.shape.numeric[0];
            while first > 0 && self.rows[first].gap == 0 && is_full(&self.rows[first - 1]) {
                first -= 1;
            }
            return Some(Top { header: None, data: first, guess: None });
        }
        let header = self.header_above(first);
        let (is_header, guess) = self.weigh_first_row(first, header);
        Some(match is_header {
            true => Top { header: Some(first), data: first + 1, guess },
            false => Top { header, data: self.first_meant_as_data(header, first), guess },
        })
    }

    fn next_data(&self, from: usize) -> Option<usize> {
        (from..self.rows.len()).find(|&index| self.shape.holds_data(&self.rows[index]))
    }

    fn is_asked_for(&self, row: &Row) -> bool {
        row.filled().any(|cell| self.hints.asks_for(cell, self.shape.width))
    }

    /// Whether the row names the locations, or names a column of numbers as counts.
    fn has_known_name(&self, row: &Row) -> bool {
        row.filled().any(|cell| Meaning::of(cell) == Meaning::Locations)
            || self.shape.values(row).any(|cell| Meaning::of(cell) == Meaning::Counts)
    }

    /// Whether the row has words where the data has numbers. R's `write.table` writes one name
    /// too few, since the labels of the rows have none.
    fn could_be_names(&self, index: usize) -> bool {
        let row = &self.rows[index];
        let is_short = row.fields + 1 == self.shape.fields
            && row.filled().all(is_text)
            && self.rows.get(index + 1).is_some_and(|next| next.gap == 0);
        is_short
            || self.shape.values(row).any(is_text)
            || (row.fields == self.shape.fields && row.filled().any(is_known))
    }

    /// Titles such as `Year,2019` look like data. If those from `first` on have a header below
    /// them, this gives the index from which to look for the data again.
    fn below_later_header(&self, first: usize) -> Option<usize> {
        let (rows, shape) = (self.rows, self.shape);
        let is_titled = |row: &Row| is_text(row.lead()) || row.filled().all(is_year);
        let titles = rows[first..].iter().take(MAX_TITLES).take_while(|row| is_titled(row)).count();
        let earlier = self.header_above(first).map(|header| &rows[header]);
        (first + 1..=first + titles).take_while(|index| index + 1 < rows.len()).find_map(|index| {
            let (above, row) = (&rows[first..index], &rows[index]);
            let is_apart = row.gap > 0 || above.iter().all(|title| title.cells.len() < row.cells.len());
            let like_data = |row: &&Row| shape.holds_data(row) && row.cells.len() >= shape.width;
            let is_early = || {
                let titles = above.iter().filter(like_data).count();
                rows[index + 1..].iter().filter(like_data).nth(titles).is_some()
            };
            if earlier.is_some_and(|earlier| earlier.cells == row.cells) {
                None
            } else if shape.holds_data(row) {
                let is_named = self.is_asked_for(row) || (is_apart && self.stands_out(index) && is_early());
                (is_named && !earlier.is_some_and(|earlier| self.has_known_name(earlier))).then_some(index)
            } else if !shape.values(row).any(is_text) || shape.values(row).any(is_spoilt_number) {
                None
            } else if self.is_asked_for(row) || self.has_known_name(row) {
                self.next_data(index + 1)
            } else {
                let is_full = row.filled().count() > 1 && row.cells.len() >= shape.width;
                (is_full && (is_apart || earlier.is_none()) && is_early()).then_some(index + 1)
            }
        })
    }

    /// Of the rows above the data, the one that most looks like its names.
    fn header_above(&self, data: usize) -> Option<usize> {
        let candidates: Vec<usize> = (0..data).filter(|&index| self.could_be_names(index)).collect();
        let last = *candidates.last()?;
        let block = (0..=last).rfind(|&index| self.rows[index].gap > 0).unwrap_or(0);
        candidates.into_iter().max_by_key(|&index| {
            let row = &self.rows[index];
            let is_clean = !self.shape.values(row).any(is_spoilt_number);
            let names = self.shape.values(row).filter(|cell| !cell.is_empty()).count();
            let filled = row.filled().count().min(self.shape.width);
            (self.is_asked_for(row), index >= block, self.has_known_name(row), is_clean, names, filled)
        })
    }

    /// Rows whose value is missing or mistyped may stand between the header and the `first` number.
    fn first_meant_as_data(&self, header: Option<usize>, first: usize) -> usize {
        let is_named = header.is_some_and(|header| self.has_known_name(&self.rows[header]));
        let is_meant = |row: &Row| {
            let is_missing = |cell: &str| CellKind::of(cell) == CellKind::Missing;
            let is_mistyped = |cell: &str| is_spoilt_number(cell) || (is_named && may_be_mistyped(cell));
            let mut values = self.shape.values(row);
            match header {
                Some(_) => values.all(is_missing) || self.shape.values(row).any(is_mistyped),
                None => values.any(|cell| !cell.is_empty() && is_missing(cell)),
            }
        };
        let from = header.map_or(0, |header| header + 1);
        (from..first).rev().take_while(|&index| is_meant(&self.rows[index])).last().unwrap_or(first)
    }

    /// Says whether the first row with numbers is itself the header, and whether that is a guess.
    fn weigh_first_row(&self, first: usize, header: Option<usize>) -> (bool, Option<Guess>) {
        let row = &self.rows[first];
        let above = header.filter(|_| row.gap == 0).map(|header| &self.rows[header]).filter(|above| {
            above.cells.len() >= row.cells.len() && above.filled().count() + 1 >= row.filled().count()
        });
        let is_last = self.next_data(first + 1).is_none();
        if let Some(above) = above {
            if is_last || self.is_asked_for(above) {
                return (false, None);
            }
            // A row of groups or a title can stand above the years that name the columns.
            let is_doubtful = self.stands_out(first) && !self.has_known_name(above);
            return match self.is_asked_for(row) {
                true => (true, None),
                false if is_doubtful && numbers(row).count() > 1 => (true, Some(Guess::Header)),
                false => (false, is_doubtful.then_some(Guess::DataBelowHeader)),
            };
        }
        let has_names = header.is_some_and(|header| {
            self.has_known_name(&self.rows[header]) || self.is_asked_for(&self.rows[header])
        });
        if self.hints.header == Some(true) {
            (!has_names && (header.is_none() || names_by_numbers(row)), None)
        } else if is_last || has_names {
            (false, None)
        } else if self.is_asked_for(row) || self.has_known_name(row) {
            (true, None)
        } else if !names_by_numbers(row) {
            (false, self.is_written_otherwise(first).then_some(Guess::Data))
        } else if self.has_empty_corner(first) {
            (true, None)
        } else if self.stands_out(first) {
            (true, Some(Guess::Header))
        } else {
            (false, Some(Guess::Data))
        }
    }

    /// Whether a row with a label is written unlike those below it, as `wave,3` is above `North,2.5`.
    fn is_written_otherwise(&self, index: usize) -> bool {
        let row = &self.rows[index];
        let is_like_name = |cell: &str| match is_number(cell) {
            true => !cell.contains(['.', ',']),
            false => cell.starts_with(char::is_lowercase),
        };
        let differs = |column: usize| {
            let below = self.rows[index + 1..].iter().filter(|row| row.has_number());
            is_like_name(row.cell(column)) && !below.map(|row| row.cell(column)).any(is_like_name)
        };
        row.filled().any(is_text)
            && numbers(row).all(|(_, cell)| is_like_name(cell))
            && (0..row.cells.len()).any(differs)
    }

    /// Whether the row leaves the labels of the rows below without a name, as pandas' `,0` does.
    fn has_empty_corner(&self, index: usize) -> bool {
        let mut below = self.rows[index + 1..].iter().filter(|row| row.has_number());
        self.rows[index].cell(0).is_empty() && below.all(|row| !row.cell(0).is_empty())
    }

    /// Whether the row's numbers could be names, and are unlike the numbers below them.
    fn stands_out(&self, index: usize) -> bool {
        let row = &self.rows[index];
        let unlike = |(column, name): (usize, &str)| {
            let below =
                || self.rows[index + 1..].iter().map(|row| row.cell(column)).filter(|cell| is_number(cell));
            if is_year(name) {
                let value = |cell: &str| cell.replace(',', ".").parse::<f64>().unwrap_or(0.0);
                !below().any(|cell| {
                    NEAR_YEARS.contains(&value(cell)) || cell.len() == name.len() && name.len() > 4
                })
            } else {
                // A program that writes 12 as `12.0` would have written a value of 0 as `0.0`.
                below().all(|cell| cell.contains(['.', ',']))
                    && below().any(|cell| cell.ends_with(".0") || cell.ends_with(",0"))
            }
        };
        names_by_numbers(row) && (self.has_empty_corner(index) || numbers(row).any(unlike))
    }
}

/// The row's numbers, with their columns.
fn numbers(row: &Row) -> impl Iterator<Item = (usize, &str)> {
    row.cells.iter().map(String::as_str).enumerate().filter(|(_, cell)| is_number(cell))
}

/// Whether the row's numbers are years, or count from 0 as pandas' default names do.
fn names_by_numbers(row: &Row) -> bool {
    numbers(row).all(|(_, cell)| is_year(cell))
        || numbers(row).zip(0..).all(|((_, cell), number): (_, usize)| cell == number.to_string())
}

/// Whether a word could be a number that went wrong. Names such as `x1` or `pos_2019` could not,
/// unless they begin with a letter that passes for a digit.
pub fn may_be_mistyped(cell: &str) -> bool {
    let is_identifier = cell.starts_with(char::is_alphabetic)
        && cell.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !cell.trim_start_matches(['l', 'I', 'o', 'O']).starts_with(char::is_numeric);
    (cell.contains(char::is_numeric) && !is_identifier) || is_error(cell) || cell == TIME
}
