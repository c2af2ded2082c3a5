//! The walk down the rows of data. Each row gives agents, or is named in the account, or is refused.

use super::account::{Account, Lines};
use super::cells::{CellKind, is_ellipsis, is_number, is_spoilt_number};
use super::columns::Chosen;
use super::footer::{Footer, Label};
use super::hints::Hints;
use super::layout::Layout;
use super::row::{Look, QuoteDoubt, Row};
use crate::failure::{Failure, Result};
use crate::model::limits::MAX_SITES;
use std::collections::{HashMap, VecDeque};

/// The most different spellings of a location and count, so that a vast table is refused early.
const MAX_SPELLINGS: usize = 50 * MAX_SITES;
/// The most rows of totals and notes that are found at the end without being told.
const MAX_FOOTER: usize = 200;
/// So many of the last rows of data are kept, to be compared with those above them.
const LAST_ROWS: usize = 6;

/// A location and a count as they are written.
pub type Spelling = (String, String);

/// The cells of the agents, not yet read as numbers.
#[derive(Default)]
pub struct Body {
    /// Each spelling has the line where it first stands, and the number of its rows.
    pub spellings: HashMap<Spelling, (usize, u64)>,
    /// This is the first row of data.
    pub first: Option<Row>,
    /// These are the last rows of data, in the file's order.
    pub last: VecDeque<Row>,
}

/// The lines that need a word, by the reason.
#[derive(Default)]
struct Noted {
    comments: Lines,
    commented_numbers: Lines,
    hash_labels: Lines,
    missing: Lines,
    repeated_headers: Lines,
    short: Lines,
    summaries: Lines,
    doubtful: Lines,
    unclosed_quotes: Lines,
    long_quotes: Lines,
}

struct Walk<'a> {
    layout: &'a Layout<'a>,
    chosen: Chosen,
    /// There is none if the user has said how long the footer is, or the table is a list.
    footer: Option<Footer<'a>>,
    body: Body,
    noted: Noted,
    /// These rows of data stand below the latest summary, if there has been one below data.
    below_summary: Option<Lines>,
}

pub fn walk(layout: &Layout, chosen: Chosen, hints: &Hints, account: &mut Account) -> Result<Body> {
    let location = match chosen {
        Chosen::Columns { location, .. } => location,
        Chosen::EveryCell { from } => from,
    };
    let footer = hints.footer.is_none().then(|| Footer::new(layout, location));
    let mut walk =
        Walk { layout, chosen, footer, body: Body::default(), noted: Noted::default(), below_summary: None };
    let (mut above, mut held_back) = (layout.rows_above, VecDeque::new());
    for row in layout.grid.rows() {
        if layout.shape.sets_aside(&row) {
            walk.set_aside(&row, above == 0);
            continue;
        }
        match row.quote {
            Some(QuoteDoubt::Unclosed) => walk.noted.unclosed_quotes.add(row.line),
            Some(QuoteDoubt::SpansRows) => walk.noted.long_quotes.add(row.line),
            None => {}
        }
        if above > 0 {
            above -= 1;
            continue;
        }
        held_back.push_back(row);
        if held_back.len() > hints.footer.unwrap_or(MAX_FOOTER)
            && let Some(row) = held_back.pop_front()
        {
            walk.take(row, account)?;
        }
    }
    let mut last = Vec::from(held_back);
    let length = walk.footer.as_ref().map_or(last.len(), |footer| footer.length(&last));
    let footer: Lines = last.split_off(last.len() - length).iter().map(|row| row.line).collect();
    last.into_iter().try_for_each(|row| walk.take(row, account))?;
    if hints.footer.is_none() {
        account.warn_of(&footer, |lines| {
            format!("ignored the totals or notes on {lines}; pass --footer {length} if they are, or --footer 0 if they are data")
        });
    } else if length > 0 {
        account.remarks.push(format!("a footer on {}", account.lines(&footer)));
    }
    Ok(walk.finish(account))
}

impl Walk<'_> {
    fn set_aside(&mut self, row: &Row, among_data: bool) {
        // Above the data, a number in a sentence is no sign of a row that was commented out.
        let between = |c: char| "#%".contains(c) || (among_data && c == ' ');
        let mut pieces =
            row.filled().flat_map(|cell| cell.trim_start_matches('/').split(between)).map(str::trim);
        let has_number = pieces.any(|piece| is_number(piece) || is_spoilt_number(piece));
        match row.look {
            _ if self.layout.header.as_ref().is_some_and(|header| header.line == row.line) => {}
            Look::Comment if has_number => self.noted.commented_numbers.add(row.line),
            Look::Comment => self.noted.comments.add(row.line),
            // Some people write `--` for a value that they do not have.
            _ if among_data && row.lead().len() <= 3 && row.lead().starts_with('-') => {
                self.noted.missing.add(row.line)
            }
            _ => {}
        }
    }

    fn take(&mut self, row: Row, account: &Account) -> Result<()> {
        let layout = self.layout;
        if layout.header.as_ref().is_some_and(|header| header.filled().eq(row.filled()) && !row.has_number())
        {
            self.noted.repeated_headers.add(row.line);
            return Ok(());
        }
        let abridged =
            || account.refuse(row.line, "the dots stand for values that were left out; save them all");
        let (location, count) = match self.chosen {
            Chosen::Columns { location, count } => (location, count),
            Chosen::EveryCell { from } => {
                if row.filled().any(is_ellipsis) {
                    return Err(abridged());
                }
                return row
                    .cells
                    .iter()
                    .skip(from)
                    .try_for_each(|cell| self.add(cell, "1", row.line, account));
            }
        };
        if row.filled().all(is_ellipsis) && row.cells != [".."] {
            return Err(abridged());
        }
        // In a single column, an empty cell is an empty line.
        if layout.width == 1 && self.body.first.is_some() {
            (row.line - row.gap..row.line).for_each(|line| self.noted.missing.add(line));
        }
        match self.footer.as_ref().map(|footer| footer.label(&row, false)) {
            Some(Label::Summary) => {
                self.noted.summaries.add(row.line);
                self.below_summary = self.body.first.as_ref().map(|_| Lines::default());
                return Ok(());
            }
            Some(Label::Doubtful) => self.noted.doubtful.add(row.line),
            _ => {}
        }
        self.check_width(&row, account)?;
        self.add(row.cell(location), count.map_or("1", |count| row.cell(count)), row.line, account)?;
        if CellKind::of(row.cell(location)) != CellKind::Missing {
            self.keep(row);
        }
        Ok(())
    }

    /// A cell too many or too few moves the others into the wrong columns.
    fn check_width(&mut self, row: &Row, account: &Account) -> Result<()> {
        let layout = self.layout;
        if layout.grid.delimiter().is_none() {
            return Ok(());
        }
        // A spreadsheet pads the header above a remark that stands beside the table.
        let is_remark = layout.header.as_ref().is_some_and(|header| row.cells.len() <= header.fields)
            && !row.cells.iter().skip(layout.width).any(|cell| is_number(cell));
        if row.cells.len() > layout.width && !is_remark {
            let (cells, columns) = (row.cells.len(), layout.width);
            return Err(account.refuse(
                row.line,
                format!("this row has {cells} cells, but the table has {columns} columns; quote a cell that holds the delimiter"),
            ));
        }
        if matches!(self.chosen, Chosen::Columns { location, .. } if is_number(row.cell(location)))
            && row.fields < layout.shape.fields
            && layout.shape.numeric.last().is_some_and(|&last| row.fields <= last)
        {
            self.noted.short.add(row.line);
        }
        Ok(())
    }

    fn add(&mut self, location: &str, count: &str, line: usize, account: &Account) -> Result<()> {
        if CellKind::of(location) == CellKind::Missing {
            self.noted.missing.add(line);
            return Ok(());
        }
        self.body.spellings.entry((location.to_owned(), count.to_owned())).or_insert((line, 0)).1 += 1;
        if self.body.spellings.len() > MAX_SPELLINGS {
            let cause = format!("there are too many different rows; the limit is {MAX_SITES} locations");
            return Err(Failure::input(cause).at(&account.name));
        }
        Ok(())
    }

    fn keep(&mut self, row: Row) {
        if row.look == Look::Comment {
            self.noted.hash_labels.add(row.line);
        }
        self.below_summary.iter_mut().for_each(|lines| lines.add(row.line));
        self.body.first.get_or_insert_with(|| row.clone());
        if self.body.last.len() == LAST_ROWS {
            self.body.last.pop_front();
        }
        self.body.last.push_back(row);
    }

    fn finish(mut self, account: &mut Account) -> Body {
        if let Some(footer) = &self.footer {
            let is_statistic = |row: &&Row| footer.label(row, true) == Label::Statistic;
            self.body
                .last
                .iter()
                .rev()
                .take_while(is_statistic)
                .for_each(|row| self.noted.doubtful.add(row.line));
        }
        let noted = &self.noted;
        if noted.comments.count > 0 {
            account.remarks.push(format!("comments on {}", account.lines(&noted.comments)));
        }
        let rows = if noted.missing.count == 1 { "row" } else { "rows" };
        account.warn_of(&noted.missing, |lines| {
            format!("skipped {} {rows} with an empty or NA location, on {lines}", noted.missing.count)
        });
        // Where every label begins with the mark, none is a comment.
        if self.layout.sample.iter().any(|row| row.look == Look::Plain) {
            account.warn_of(&noted.hash_labels, |lines| {
                format!("took the # on {lines} as part of a label, not as a comment")
            });
        }
        let warnings = [
            (
                &noted.commented_numbers,
                "skipped the comments on",
                ", which hold numbers; quote a label that begins with #",
            ),
            (&noted.repeated_headers, "skipped the header where it stands again, on", ""),
            (&noted.short, "cells are lacking on", ", so the others may stand in the wrong columns"),
            (&noted.unclosed_quotes, "a quote is not closed on", ", so it was read as an ordinary character"),
            (
                &noted.long_quotes,
                "a quote that opens on",
                " runs over several lines; the numbers inside it were not read",
            ),
            (&noted.summaries, "ignored the totals on", "; pass --footer 0 if they are data"),
            (
                &noted.doubtful,
                "read agents from",
                ", though the label suggests a summary; pass --footer 0 if they are data, or --footer N to leave out the last N rows",
            ),
            (
                &self.below_summary.unwrap_or_default(),
                "read agents from",
                ", below a row of totals; pass --footer N to leave out the last N rows",
            ),
        ];
        for (lines, before, after) in warnings {
            account.warn_of(lines, |lines| format!("{before} {lines}{after}"));
        }
        self.body
    }
}
