//! A sheet of an Excel or OpenDocument workbook, as rows.

use super::account::{Account, listed};
use super::archive::{self, MAX_CELLS, Packed, check_size, damaged};
use super::cells::{TIME, UNCALCULATED, is_number, unwrapped, why_unreadable};
use super::hints::Hints;
use super::layout::{Grid, Layout};
use super::markup::{self, Markup};
use super::names::{self, Meaning};
use super::numerals::Decimal;
use super::row::{Look, Row, holds, put};
use super::split::is_comment;
use crate::failure::{Failure, Result, quote};
use crate::model::formats::{OLD_OFFICE, ZIP};
use calamine::{
    CellType, Data, Dimensions, Ods, Range, Reader, SheetType, SheetVisible, Sheets, Xls, XlsOptions, Xlsx,
};
use std::collections::BTreeMap;
use std::io::Cursor;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(OLD_OFFICE)
}

/// The rows of the sheet that was asked for, or else of the one that most looks like a profile.
pub fn read(name: &str, bytes: &[u8], hints: &Hints) -> Result<(Vec<Row>, Account)> {
    let read = || Workbook::open(bytes, hints)?.choose(name, hints);
    // The library is not proof against every damaged file.
    let read = std::panic::catch_unwind(read).unwrap_or_else(|_| Err(damaged("it is damaged")));
    read.map_err(|error| error.at(name))
}

/// The rows of a sheet that hold something, by their index from 0.
type Rows = BTreeMap<u32, Row>;

struct Workbook<'a> {
    bytes: &'a [u8],
    sheets: Sheets<Cursor<&'a [u8]>>,
    /// The markup of each sheet, if it is an OpenDocument workbook.
    markups: Option<Vec<Markup>>,
    /// What programs that cannot calculate store as the value of a formula, if one may have written this.
    placeholder: Option<Data>,
    decimal: Option<Decimal>,
    /// The cells, and the bytes of their text, that have been read from all sheets.
    cells: u64,
    text: u64,
}

impl<'a> Workbook<'a> {
    fn open(bytes: &'a [u8], hints: &Hints) -> Result<Self> {
        let file = Cursor::new(bytes);
        let (kind, markups) = bytes.starts_with(ZIP).then(|| archive::inspect(bytes)).transpose()?.unzip();
        let sheets = match kind {
            Some(Packed::Excel) => Sheets::Xlsx(Xlsx::new(file).map_err(damaged)?),
            Some(Packed::OpenDocument) => Sheets::Ods(Ods::new(file).map_err(damaged)?),
            None => {
                let mut options = XlsOptions::default();
                options.max_cells = MAX_CELLS as usize;
                Sheets::Xls(Xls::new_with_options(file, options).map_err(|cause| {
                    Failure::input(format!(
                        "it is a file of Microsoft Office, but no .xls workbook that can be read without a password \
                         ({cause}); save the table as CSV or .xlsx"
                    ))
                })?)
            }
        };
        let placeholder = match sheets {
            Sheets::Xlsx(_) => markup::awaits_calculation(bytes).then_some(Data::Float(0.0)),
            Sheets::Xls(_) => Some(Data::String(String::new())),
            _ => Some(Data::Empty),
        };
        Ok(Self { bytes, sheets, markups, placeholder, decimal: hints.decimal, cells: 0, text: 0 })
    }

    fn choose(mut self, file: &str, hints: &Hints) -> Result<(Vec<Row>, Account)> {
        let mut sheets: Vec<_> = self.sheets.sheets_metadata().iter().cloned().enumerate().collect();
        sheets.retain(|(_, sheet)| sheet.typ == SheetType::WorkSheet);
        if let Some(wanted) = hints.sheet.as_ref().filter(|_| !sheets.is_empty()) {
            let names: Vec<&str> = sheets.iter().map(|(_, sheet)| sheet.name.as_str()).collect();
            sheets = vec![sheets[names::find(&names, names.len(), wanted, "--sheet", "sheet")?].clone()];
        }
        let mut filled = Vec::new();
        for (index, sheet) in &sheets {
            let mut account = Account::new(format!("{file}, sheet {}", quote(&sheet.name)), "row");
            let mut rows = self.rows(&sheet.name, &mut account)?;
            self.apply_markup(*index, &sheet.name, &mut rows, &mut account)?;
            let rows = without_margin(rows);
            if hints.sheet.is_some() || holds(&rows, |cell| is_number(cell) || why_unreadable(cell).is_some())
            {
                filled.push((sheet, rows, account));
            }
        }
        let promise = |index: &usize| {
            let (sheet, rows, _) = &filled[*index];
            let layout = Layout::of(Grid::Stored(rows), hints);
            let header = layout.header.as_slice();
            (
                holds(rows, is_number),
                holds(header, |name| hints.asks_for(name, layout.width)),
                sheet.visible == SheetVisible::Visible,
                holds(header, |name| Meaning::of(name) == Meaning::Locations),
                layout.sample.len() > 1,
            )
        };
        let best = (0..filled.len()).rev().max_by_key(promise);
        let (_, rows, mut account) =
            filled.remove(best.ok_or_else(|| Failure::input("no sheet of the workbook holds a number"))?);
        filled.retain(|(_, rows, _)| holds(rows, |cell| is_number(cell) || cell == UNCALCULATED));
        if !filled.is_empty() {
            let others = listed(filled.iter().map(|(sheet, ..)| quote(&sheet.name)));
            account.warn(format!("other sheets hold numbers too ({others}); choose one with --sheet"));
        }
        Ok((rows, account))
    }

    fn rows(&mut self, sheet: &str, account: &mut Account) -> Result<Rows> {
        // `unsure` has the formulas that store no value, or the placeholder.
        let (mut rows, mut unsure, mut has_results) = (Rows::new(), Vec::new(), false);
        let mut add = |(row, column): (u32, u32), value: &Data, is_formula: bool| {
            let is_placeholder = is_formula && self.placeholder.as_ref() == Some(value);
            let is_unsure = is_placeholder || (is_formula && *value == Data::Empty);
            has_results |= is_formula && !is_unsure;
            let (text, column) = (text(value, self.decimal), column as usize);
            if text.is_empty() && !is_unsure {
                return Ok(());
            }
            unsure.extend(is_unsure.then_some((row, column, is_placeholder)));
            let cells = &mut rows.entry(row).or_default().cells;
            self.cells += (column + 1).saturating_sub(cells.len()) as u64;
            self.text += text.len() as u64;
            check_size(self.cells, self.text).map(|()| put(cells, column, text))
        };
        if let Sheets::Xlsx(workbook) = &mut self.sheets {
            // Cell by cell, since two that lie far apart would make a vast rectangle.
            let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
            while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                add(cell.pos, &cell.value.into(), cell.formula.is_some())?;
            }
        } else {
            let values = self.sheets.worksheet_range(sheet).map_err(damaged)?;
            used_cells(&values).try_for_each(|(place, value)| add(place, value, false))?;
            for (place, _) in used_cells(&self.sheets.worksheet_formula(sheet).map_err(damaged)?) {
                add(place, values.get_value(place).unwrap_or(&Data::Empty), true)?;
            }
        }
        for (row, column, is_placeholder) in unsure {
            let (cell, line) = (&mut rows.entry(row).or_default().cells[column], row as usize + 1);
            // A placeholder may be a true result. A 0 is likely so only beside other results. An empty cell
            // always may be, since `=IF(…, "", …)` is common.
            if !is_placeholder || !(has_results || cell.is_empty()) {
                *cell = UNCALCULATED.to_owned();
                account.note(line, "ignored the formulas on {lines}, which were never calculated");
            } else if !(has_results && cell.is_empty()) {
                account.note(
                    line,
                    "the formulas on {lines} store 0 or nothing, and may never have been calculated",
                );
            }
        }
        rows.retain(|_, row| row.filled().next().is_some());
        Ok(rows)
    }

    /// Warns of the sheet's hidden rows, and tells each row which merged cells reach into it.
    fn apply_markup(
        &mut self,
        index: usize,
        name: &str,
        rows: &mut Rows,
        account: &mut Account,
    ) -> Result<()> {
        let Markup { hidden, merged } = match &mut self.sheets {
            Sheets::Xlsx(workbook) => markup::of_xlsx(self.bytes, index, workbook).unwrap_or_default(),
            Sheets::Xls(workbook) => Markup {
                hidden: markup::hidden_in_xls(self.bytes, index).unwrap_or_default(),
                merged: workbook.merge_cells_by_sheet_name(name).map_err(damaged)?,
            },
            _ => self.markups.iter().flatten().nth(index).cloned().unwrap_or_default(),
        };
        for (&row, _) in
            hidden.into_iter().flat_map(|range| rows.range(range)).filter(|(_, row)| row.has_number())
        {
            account.note(
                row as usize + 1,
                "read the hidden or filtered {lines} too; delete any that are not data",
            );
        }
        for Dimensions { start: (top, left), end: (bottom, _) } in merged {
            if top < bottom && rows.get(&top).is_some_and(|row| !row.cell(left as usize).is_empty()) {
                for (_, row) in rows.range_mut(top + 1..=bottom) {
                    row.merged.push(left as usize);
                    self.cells += 1;
                }
                check_size(self.cells, self.text)?;
            }
        }
        Ok(())
    }
}

/// The cells of the range that are not empty, each with its place in the sheet.
fn used_cells<T: CellType>(range: &Range<T>) -> impl Iterator<Item = ((u32, u32), &T)> {
    let (top, left) = range.start().unwrap_or_default();
    range.used_cells().map(move |(row, column, value)| ((top + row as u32, left + column as u32), value))
}

/// The rows of a sheet, without the empty columns to the left of them all.
fn without_margin(rows: Rows) -> Vec<Row> {
    let indent = |row: &Row| row.cells.iter().take_while(|cell| cell.is_empty()).count();
    let margin = rows.values().map(indent).min().unwrap_or(0);
    let fields = rows.values().map(|row| row.cells.len()).max().unwrap_or(0) - margin;
    let mut previous = 0;
    let row = |(index, Row { mut cells, mut merged, .. }): (u32, Row)| {
        cells.drain(..margin);
        merged.iter_mut().for_each(|column| *column -= margin);
        let look = if is_comment(&cells[0]) { Look::Comment } else { Look::Plain };
        let line = index as usize + 1;
        let gap = line - std::mem::replace(&mut previous, line) - 1;
        Row { fields, gap, look, merged, ..Row::new(line, cells) }
    };
    rows.into_iter().map(row).collect()
}

/// A cell as text. A float is the shortest decimal that stands for it, so 0.1 is a tenth.
fn text(value: &Data, decimal: Option<Decimal>) -> String {
    match value {
        Data::Float(number) => {
            let mut text = number.to_string();
            // With a fourth place, 1.234 cannot be taken for a thousand and more.
            if text.split_once('.').is_some_and(|(_, places)| places.len() == 3) {
                text.push('0');
            }
            if decimal == Some(Decimal::Comma) { text.replace('.', ",") } else { text }
        }
        Data::String(text) => unwrapped(text).to_owned(),
        Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => TIME.to_owned(),
        other => other.to_string(),
    }
}
