//! The walk down the rows of data. Each row gives agents, or is named in the account, or is refused.

use super::account::{Account, Lines};
use super::cells::{ABRIDGED, CellKind, is_ellipsis, is_number, is_spoilt_number, why_unreadable};
use super::columns::Chosen;
use super::footer::{Footer, Label};
use super::hints::Hints;
use super::layout::Layout;
use super::row::{Look, Row, put};
use crate::failure::{Failure, Result};
use crate::model::limits::{MAX_LISTED_AGENTS, MAX_SITES};
use std::collections::{HashMap, VecDeque};

/// The most different spellings of a location and count, so that a vast table is refused early.
const MAX_SPELLINGS: usize = 50 * MAX_SITES;
/// The most rows of totals and notes that are found at the end without being told.
const MAX_FOOTER: usize = 200;
/// How many of the last rows of data are kept, to be compared with those above them.
const LAST_ROWS: usize = 6;
const COMMENTED_NUMBERS: &str =
    "skipped the comments on {lines}, which hold numbers; quote a label that begins with #";
const BELOW_TOTALS: &str =
    "read agents from {lines}, below a row of totals; pass --footer N to leave out the last N rows";
const DOUBTFUL_LABEL: &str = "read agents from {lines}, though the label suggests a summary; pass --footer 0 if \
                              they are data, or --footer N to leave out the last N rows";

/// A location and a count as they are written.
pub type Spelling = (String, String);

/// The cells of the agents, not yet read as numbers.
#[derive(Default)]
pub struct Body {
    /// Each spelling has the line where it first stands, and the number of its rows.
    pub spellings: HashMap<Spelling, (usize, u64)>,
    /// The spellings of all rows, in the file's order, if that was asked for.
    pub in_order: Option<Vec<Spelling>>,
    /// The first row of data.
    pub first: Option<Row>,
    /// The last rows of data, in the file's order.
    pub last: VecDeque<Row>,
}

struct Walk<'a> {
    layout: &'a Layout<'a>,
    chosen: Chosen,
    /// `None` if the user has said how long the footer is, or the table is a list.
    footer: Option<Footer<'a>>,
    body: Body,
    account: &'a mut Account,
    comments: Lines,
    hash_labels: Lines,
    missing: Lines,
    /// The rows of data below the latest summary, if there has been one below data.
    below_summary: Option<Lines>,
}

pub fn walk(layout: &Layout, chosen: Chosen, hints: &Hints, account: &mut Account) -> Result<Body> {
    let footer = hints.footer.is_none().then(|| Footer::new(layout, chosen.location));
    let body = Body { in_order: hints.keeps_order.then(Vec::new), ..Body::default() };
    let (comments, hash_labels, missing, below_summary) = Default::default();
    let mut walk =
        Walk { layout, chosen, footer, body, account, comments, hash_labels, missing, below_summary };
    let (mut above, mut held_back) = (layout.rows_above, VecDeque::new());
    let mut last_location = String::new();
    for mut row in layout.grid.rows() {
        walk.inherit_location(&mut row, &mut last_location);
        if layout.shape.sets_aside(&row) {
            walk.set_aside(&row, above == 0);
            continue;
        }
        if let Some(doubt) = row.doubt {
            walk.account.note(row.line, doubt);
        }
        if above > 0 {
            above -= 1;
            continue;
        }
        held_back.push_back(row);
        if held_back.len() > hints.footer.unwrap_or(MAX_FOOTER)
            && let Some(row) = held_back.pop_front()
        {
            walk.take(row)?;
        }
    }
    let mut last = Vec::from(held_back);
    let length = walk.footer.as_ref().map_or(last.len(), |footer| footer.length(&last));
    let footer: Lines = last.split_off(last.len() - length).iter().map(|row| row.line).collect();
    last.into_iter().try_for_each(|row| walk.take(row))?;
    if hints.footer.is_none() {
        let flags = format!("pass --footer {length} if they are, or --footer 0 if they are data");
        walk.account.warn_of(&footer, &format!("ignored the totals or notes on {{lines}}; {flags}"));
    } else if length > 0 {
        walk.account.remarks.push(format!("a footer on {}", walk.account.lines(&footer)));
    }
    Ok(walk.finish())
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
            Look::Comment if has_number => self.account.note(row.line, COMMENTED_NUMBERS),
            Look::Comment => self.comments.add(row.line),
            // Some people write `--` for a value that they do not have.
            _ if among_data && row.lead().len() <= 3 && row.lead().starts_with('-') => {
                self.missing.add(row.line)
            }
            _ => {}
        }
    }

    /// A location that is merged over several rows is that of each. If the count is merged too, the rows
    /// together give their agents once.
    fn inherit_location(&mut self, row: &mut Row, above: &mut String) {
        let Chosen { location, count, .. } = self.chosen;
        if !row.merged.contains(&location) {
            row.cell(location).clone_into(above);
        } else if is_number(above) && !count.is_some_and(|count| row.merged.contains(&count)) {
            put(&mut row.cells, location, above.clone());
            self.account.note(row.line, "took the location on {lines} from a merged cell above");
        }
    }

    fn take(&mut self, row: Row) -> Result<()> {
        let layout = self.layout;
        if layout.header.as_ref().is_some_and(|header| header.filled().eq(row.filled()) && !row.has_number())
        {
            self.account.note(row.line, "skipped the header where it stands again, on {lines}");
            return Ok(());
        }
        let Chosen { location, count, is_list } = self.chosen;
        // Alone, two dots are a portal's mark of a missing value.
        let is_all_dots = row.filled().all(is_ellipsis) && row.cells != [".."];
        if is_all_dots || (is_list && row.filled().any(is_ellipsis)) {
            return Err(self.account.refuse(row.line, ABRIDGED));
        }
        if is_list {
            return row.cells.iter().skip(location).try_for_each(|cell| self.add(cell, "1", row.line));
        }
        // In a single column, an empty cell is an empty line.
        if layout.width == 1 && self.body.first.is_some() {
            (row.line - row.gap..row.line).for_each(|line| self.missing.add(line));
        }
        match self.footer.as_ref().map(|footer| footer.label(&row, false)) {
            Some(Label::Summary) => {
                self.account
                    .note(row.line, "ignored the totals on {lines}; pass --footer 0 if they are data");
                self.below_summary = self.body.first.as_ref().map(|_| Lines::default());
                return Ok(());
            }
            Some(Label::Doubtful) => self.account.note(row.line, DOUBTFUL_LABEL),
            _ => {}
        }
        self.check_width(&row)?;
        let lacks_count =
            count.is_some_and(|count| row.merged.contains(&count) && row.cell(count).is_empty());
        if lacks_count && is_number(row.cell(location)) {
            let cause = "a merged count could be of each row or of all; give each row its own";
            return Err(self.account.refuse(row.line, cause));
        }
        self.add(row.cell(location), count.map_or("1", |count| row.cell(count)), row.line)?;
        if CellKind::of(row.cell(location)) != CellKind::Missing {
            self.keep(row);
        }
        Ok(())
    }

    /// A cell too many or too few moves the others into the wrong columns.
    fn check_width(&mut self, row: &Row) -> Result<()> {
        let layout = self.layout;
        if layout.grid.delimiter().is_none() {
            return Ok(());
        }
        // A spreadsheet pads the header above a remark that stands beside the table.
        let is_remark = layout.header.as_ref().is_some_and(|header| row.cells.len() <= header.fields)
            && !row.cells.iter().skip(layout.width).any(|cell| is_number(cell));
        if row.cells.len() > layout.width && !is_remark {
            let (cells, columns) = (row.cells.len(), layout.width);
            let cause = format!(
                "this row has {cells} cells, but the table has {columns} columns; quote a cell that holds the delimiter"
            );
            return Err(self.account.refuse(row.line, cause));
        }
        if is_number(row.cell(self.chosen.location))
            && row.fields < layout.shape.fields
            && layout.shape.numeric.last().is_some_and(|&last| row.fields <= last)
        {
            self.account
                .note(row.line, "cells are lacking on {lines}, so the others may stand in the wrong columns");
        }
        Ok(())
    }

    fn add(&mut self, location: &str, count: &str, line: usize) -> Result<()> {
        let is_missing = CellKind::of(location) == CellKind::Missing;
        if let Some(cause) = why_unreadable(location).or(why_unreadable(count).filter(|_| !is_missing)) {
            return Err(self.account.refuse(line, cause));
        }
        if is_missing {
            self.missing.add(line);
            return Ok(());
        }
        if let Some(rows) = &mut self.body.in_order {
            if rows.len() == MAX_LISTED_AGENTS {
                let cause = format!("the rows are past the limit of {MAX_LISTED_AGENTS} for named agents");
                return Err(self.account.refuse(line, cause));
            }
            rows.push((location.to_owned(), count.to_owned()));
        }
        self.body.spellings.entry((location.to_owned(), count.to_owned())).or_insert((line, 0)).1 += 1;
        if self.body.spellings.len() > MAX_SPELLINGS {
            let cause = format!("there are too many different rows; the limit is {MAX_SITES} locations");
            return Err(Failure::input(cause).at(&self.account.name));
        }
        Ok(())
    }

    fn keep(&mut self, row: Row) {
        if row.look == Look::Comment {
            self.hash_labels.add(row.line);
        }
        self.below_summary.iter_mut().for_each(|lines| lines.add(row.line));
        self.body.first.get_or_insert_with(|| row.clone());
        if self.body.last.len() == LAST_ROWS {
            self.body.last.pop_front();
        }
        self.body.last.push_back(row);
    }

    fn finish(self) -> Body {
        if let Some(footer) = &self.footer {
            for row in
                self.body.last.iter().rev().take_while(|row| footer.label(row, true) == Label::Statistic)
            {
                self.account.note(row.line, DOUBTFUL_LABEL);
            }
        }
        if self.comments.count > 0 {
            self.account.remarks.push(format!("comments on {}", self.account.lines(&self.comments)));
        }
        let rows = format!("{} row{}", self.missing.count, if self.missing.count == 1 { "" } else { "s" });
        self.account
            .warn_of(&self.missing, &format!("skipped {rows} with an empty or NA location, on {{lines}}"));
        // Where every label begins with the mark, none is a comment.
        if self.layout.sample.iter().any(|row| row.look == Look::Plain) {
            self.account
                .warn_of(&self.hash_labels, "took the # on {lines} as part of a label, not as a comment");
        }
        self.account.warn_of(&self.below_summary.unwrap_or_default(), BELOW_TOTALS);
        self.body
    }
}
