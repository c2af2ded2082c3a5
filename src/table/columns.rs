//! Which column holds the locations, and which the counts.

use super::account::Account;
use super::cells::{is_number, is_spoilt_number, is_text, whole_number};
use super::header::may_be_mistyped;
use super::hints::Hints;
use super::layout::{Grid, Layout};
use super::names::{self, Meaning};
use super::numerals::mixes_commas;
use super::row::{Look, Row, holds};
use super::shape::{MAX_LABELS, numeric_columns};
use super::split::Delimiter;
use crate::failure::{Failure, Result, quote};
use std::collections::HashSet;

/// The cells that hold the agents.
#[derive(Clone, Copy, Debug)]
pub struct Chosen {
    pub location: usize,
    pub count: Option<usize>,
    /// Every cell from the column `location` on is a location, and there are no counts.
    pub is_list: bool,
}

pub fn choose(layout: &Layout, hints: &Hints, account: &mut Account) -> Result<Chosen> {
    let chosen = Chooser { layout, hints, account }
        .choose()
        .map_err(|error| account.at(layout.first_line(), error))?;
    if let Some(header) = &layout.header
        && !chosen.is_list
        && may_be_data(header, chosen.location, layout, hints)
    {
        account.warn(format!(
            "took {} on {} as the name of the column; mend it if it is a location, or else pass --header",
            quote(header.cell(chosen.location)),
            account.line(header.line)
        ));
    }
    Ok(chosen)
}

/// Whether all that made this row the header could be a typo in its location.
fn may_be_data(header: &Row, location: usize, layout: &Layout, hints: &Hints) -> bool {
    let name = header.cell(location);
    let is_known = |name: &str| names::is_known(name) || hints.asks_for(name, layout.width);
    hints.header.is_none()
        && header.look == Look::Plain
        && is_text(name)
        && may_be_mistyped(name)
        && !header.filled().any(is_known)
}

struct Chooser<'a> {
    layout: &'a Layout<'a>,
    hints: &'a Hints,
    account: &'a mut Account,
}

impl Chooser<'_> {
    fn choose(&mut self) -> Result<Chosen> {
        let hints = self.hints;
        let every_cell = Chosen { location: self.after_label(), count: None, is_list: true };
        let asked = match hints.column.as_deref() {
            Some(wanted) => match self.find(wanted, "--column") {
                Err(_) if wanted == "all" => return Ok(every_cell),
                found => Some(found?),
            },
            None => None,
        };
        let count = match hints.count_column.as_deref() {
            Some(wanted) => match self.find(wanted, "--count-column") {
                Err(_) if wanted == "none" => None,
                found => Some(found?),
            },
            None => self.named(Meaning::Counts).into_iter().find(|&column| Some(column) != asked),
        };
        let location = match asked {
            Some(_) if asked == count => {
                return Err(Failure::input("--column and --count-column name the same column"));
            }
            Some(column) => column,
            None if count.is_none() && self.is_list() => return Ok(every_cell),
            None => self.find_locations(count)?,
        };
        Ok(Chosen { location, count, is_list: false })
    }

    fn find(&mut self, wanted: &str, flag: &str) -> Result<usize> {
        let (layout, hints) = (self.layout, self.hints);
        let names: Vec<&str> = (0..layout.width).map_while(|column| layout.name(column)).collect();
        let by_name = names::find(&names, layout.width, wanted, flag, "column")?;
        let Ok(by_number) = names::find(&[], layout.width, wanted, flag, "column") else {
            return Ok(by_name);
        };
        // Under pandas' header `0,1`, the other flag may show whether `1` is a name or a number.
        let flags = || hints.column.iter().chain(&hints.count_column);
        if by_name == by_number || flags().any(|other| other == "0") {
            return Ok(by_name);
        }
        if flags().any(|other| other != "none" && !names.contains(&other.as_str())) {
            return Ok(by_number);
        }
        let column = if names[0] == "0" { by_number } else { by_name };
        self.account.warn(format!(
            "{flag} {wanted} is the name of one column and the number of another; took number {} from the left",
            column + 1
        ));
        Ok(column)
    }

    fn named(&self, meaning: Meaning) -> Vec<usize> {
        (0..self.layout.width).filter(|&column| self.layout.meaning(column) == Some(meaning)).collect()
    }

    fn list(&self, columns: &[usize]) -> String {
        columns.iter().take(12).map(|&column| self.layout.column_name(column)).collect::<Vec<_>>().join(", ")
    }

    /// The first column of a list, which is the second if a word such as `positions:` leads its one row.
    fn after_label(&self) -> usize {
        let is_label = |cell: &str| is_text(cell) && !cell.contains(char::is_numeric);
        usize::from(matches!(&self.layout.sample[..], [row] if is_label(row.cell(0))))
    }

    /// Whether the numbers are one list, on one line or wrapped over lines of different lengths.
    fn is_list(&mut self) -> bool {
        let (layout, from) = (self.layout, self.after_label());
        let (rows, first) = (&layout.sample, &layout.sample[0]);
        let is_commented = layout.header.as_ref().is_some_and(|header| header.look == Look::Comment);
        let is_value = |cell: &&str| is_number(cell) || (rows.len() == 1 && is_spoilt_number(cell));
        let numbers = rows.iter().map(|row| row.filled().filter(is_value).count()).max();
        if (layout.named > 1 && !is_commented) || numbers < Some(2) {
            return false;
        }
        if rows.len() == 1 {
            let line = match layout.grid {
                Grid::Text(text, Delimiter::Comma) => text.lines().nth(first.line - 1).unwrap_or_default(),
                _ => "",
            };
            if numbers == Some(2) || mixes_commas(line) {
                self.warn_of_list("its one row");
            }
            return numbers > Some(2) || !first.filled().skip(from).any(is_text);
        }
        let is_ragged = !layout.is_even() && rows.iter().any(|row| row.cells.len() != first.cells.len());
        let is_list = is_ragged && numbers > Some(2) && !holds(rows, is_text);
        if is_list {
            self.warn_of_list("its rows, which differ in length,");
        }
        is_list
    }

    fn warn_of_list(&mut self, rows: &str) {
        self.account.warn(format!(
            "took each cell of {rows} as a location; pass --column all if it is, or else name a column"
        ));
    }

    fn find_locations(&mut self, count: Option<usize>) -> Result<usize> {
        let layout = self.layout;
        let mut numeric = numeric_columns(layout.sample.iter());
        numeric.retain(|&column| column < layout.width);
        numeric.retain(|&column| Some(column) != count && layout.meaning(column) != Some(Meaning::Counts));
        let mut by_name = self.named(Meaning::Locations);
        by_name.retain(|&column| Some(column) != count);
        if !by_name.is_empty() && !by_name.iter().any(|column| numeric.contains(column)) {
            // Reading it names the first cell that is not a number.
            return Ok(by_name[0]);
        }
        self.set_aside_row_names(&mut numeric, count)?;
        let (named, others): (Vec<usize>, Vec<usize>) =
            numeric.iter().partition(|column| by_name.contains(column));
        match (&named[..], &others[..]) {
            (&[column], _) => {
                if !others.is_empty() {
                    let flag = if count.is_none() { "; --count-column reads counts" } else { "" };
                    self.account.warn(format!("ignored {}{flag}", self.list(&others)));
                }
                Ok(column)
            }
            ([], &[column]) => {
                self.doubt_the_only_column(column);
                Ok(column)
            }
            ([], []) => Err(Failure::input(match self.named(Meaning::Counts).first().or(count.as_ref()) {
                Some(&column) => format!(
                    "{} is named as counts, and no other column holds locations as plain numbers; name them with --column",
                    layout.column_name(column)
                ),
                None => "no column holds mostly numbers; name the locations with --column".to_owned(),
            })),
            _ => Err(self.several(&numeric)),
        }
    }

    fn several(&self, numeric: &[usize]) -> Failure {
        Failure::input(format!(
            "several columns hold numbers ({}); name the locations with --column, and any counts with --count-column{}",
            self.list(numeric),
            if self.layout.named < 2 { ", or pass --column all if every number is a location" } else { "" }
        ))
    }

    /// Takes the columns that only label the rows out of the `numeric` ones.
    fn set_aside_row_names(&mut self, numeric: &mut Vec<usize>, count: Option<usize>) -> Result<()> {
        let layout = self.layout;
        let is_unnamed = |column| layout.meaning(column) == Some(Meaning::RowNames);
        numeric.retain(|&column| {
            !(layout.meaning(column) == Some(Meaning::RowNumbers) && layout.counts_up(column))
        });
        // An index that was saved twice over stands in two columns.
        while numeric.len() > 1 && is_unnamed(numeric[0]) && layout.counts_up(numeric[0]) {
            numeric.remove(0);
        }
        let [first, ref others @ ..] = numeric[..] else { return Ok(()) };
        let is_leftmost = (0..first).all(|column| layout.cells(column).all(str::is_empty));
        let is_whole = |column: usize| layout.numbers(column).all(|cell| whole_number(cell).is_some());
        if others.is_empty() || !is_leftmost {
            return Ok(());
        }
        // `value_counts()` writes the locations where a data frame writes its index.
        let may_be_counts = count.is_none()
            && others
                .iter()
                .any(|&column| is_whole(column) || layout.meaning(column) == Some(Meaning::Amounts));
        let mut seen = HashSet::new();
        let is_index = layout.numbers(first).all(|cell| cell.parse().is_ok_and(|row: u64| seen.insert(row)));
        let (is_labels, is_guess) = match is_unnamed(first) {
            true if may_be_counts && !is_index => return Err(self.several(numeric)),
            true => (true, may_be_counts || !is_index),
            false => {
                let is_printout =
                    layout.header.is_none() && layout.sample.len() > 2 && layout.counts_up(first);
                (is_printout && !may_be_counts, true)
            }
        };
        if is_labels && is_guess {
            self.account.warn(format!(
                "took the numbers in {} as labels of the rows; --column names the locations, and --count-column any counts",
                layout.column_name(first)
            ));
        }
        numeric.retain(|&column| column != first || !is_labels);
        Ok(())
    }

    /// Warns if the only column of numbers that is left may still not be the locations.
    fn doubt_the_only_column(&mut self, column: usize) {
        let layout = self.layout;
        let is_rival = |&other: &usize| {
            let is_spoilt = |cell: &&str| is_spoilt_number(cell) || is_number(cell);
            let spoilt = layout.cells(other).filter(is_spoilt).count();
            layout.cells(other).any(is_spoilt_number) && other != column && 2 * spoilt > layout.sample.len()
        };
        let is_unnamed = matches!(layout.meaning(column), None | Some(Meaning::RowNames));
        let units: HashSet<&str> =
            layout.cells(column + 1).filter(|cell| names::UNITS.contains(cell)).collect();
        let doubt = if let Some(other) = (0..layout.width.min(MAX_LABELS)).find(is_rival) {
            format!("{} holds numbers with text in them", layout.column_name(other))
        } else if units.len() > 1 {
            "the units beside it differ".to_owned()
        } else if matches!(layout.meaning(column), Some(Meaning::Amounts | Meaning::RowNumbers)) {
            "its name suggests something else".to_owned()
        } else if layout.width > 1 && is_unnamed && layout.sample.len() > 1 && layout.counts_up(column) {
            "it may only number the rows".to_owned()
        } else {
            return;
        };
        let name = layout.column_name(column);
        self.account.warn(format!("took {name} as the locations, though {doubt}; --column settles it"));
    }
}
