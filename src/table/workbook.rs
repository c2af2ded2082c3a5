//! A sheet of an Excel or OpenDocument workbook, as rows.

use super::account::Account;
use super::archive::{self, MAX_CELLS, MAX_UNPACKED_BYTES, Packed, damaged, too_many_cells};
use super::cells::unwrapped;
use super::hints::Hints;
use super::layout::{Grid, Layout};
use super::names::{self, Meaning};
use super::numerals::Decimal;
use super::row::{Look, Row};
use super::split::is_comment;
use crate::failure::{Failure, Result, quote};
use crate::model::formats::{OLD_OFFICE, ZIP};
use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, XlsOptions, Xlsx};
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

struct Workbook<'a> {
    sheets: Sheets<Cursor<&'a [u8]>>,
    decimal: Option<Decimal>,
    /// So many cells, and so many bytes of their text, have been read from all sheets.
    cells: u64,
    text: u64,
}

impl<'a> Workbook<'a> {
    fn open(bytes: &'a [u8], hints: &Hints) -> Result<Self> {
        let file = Cursor::new(bytes);
        let sheets = match bytes.starts_with(ZIP).then(|| archive::inspect(bytes)).transpose()? {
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
        Ok(Self { sheets, decimal: hints.decimal, cells: 0, text: 0 })
    }

    fn choose(mut self, file: &str, hints: &Hints) -> Result<(Vec<Row>, Account)> {
        let mut sheets = self.sheets.sheets_metadata().to_vec();
        sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
        let names: Vec<&str> = sheets.iter().map(|sheet| sheet.name.as_str()).collect();
        let account = |sheet: &str| Account::new(format!("{file}, sheet {}", quote(sheet)), "row");
        if let Some(wanted) = hints.sheet.as_ref().filter(|_| !names.is_empty()) {
            let sheet = names[names::find(&names, names.len(), wanted, "--sheet", "sheet")?];
            return Ok((self.rows(sheet)?, account(sheet)));
        }
        let mut filled = Vec::new();
        for sheet in &sheets {
            let rows = self.rows(&sheet.name)?;
            if rows.iter().any(Row::has_number) {
                filled.push((sheet, rows));
            }
        }
        let promise = |index: &usize| {
            let (sheet, rows) = &filled[*index];
            let layout = Layout::of(Grid::Stored(rows), hints);
            let has =
                |is_wanted: &dyn Fn(&str) -> bool| layout.header.iter().flat_map(Row::filled).any(is_wanted);
            (
                has(&|name| hints.asks_for(name, layout.width)),
                sheet.visible == SheetVisible::Visible,
                has(&|name| Meaning::of(name) == Meaning::Locations),
                layout.sample.len() > 1,
            )
        };
        let best = (0..filled.len()).rev().max_by_key(promise);
        let (sheet, rows) =
            filled.remove(best.ok_or_else(|| Failure::input("no sheet of the workbook holds a number"))?);
        let mut account = account(&sheet.name);
        if !filled.is_empty() {
            let others: Vec<_> = filled.iter().take(12).map(|(sheet, _)| quote(&sheet.name)).collect();
            account.warn(format!(
                "other sheets hold numbers too ({}); choose one with --sheet",
                others.join(", ")
            ));
        }
        Ok((rows, account))
    }

    fn rows(&mut self, sheet: &str) -> Result<Vec<Row>> {
        let mut rows: BTreeMap<usize, Vec<String>> = BTreeMap::new();
        let mut add = |(row, column): (u32, u32), value: &Data| {
            let (text, column) = (text(value, self.decimal), column as usize);
            if text.is_empty() {
                return Ok(());
            }
            let cells = rows.entry(row as usize + 1).or_default();
            self.cells += (column + 1).saturating_sub(cells.len()) as u64;
            self.text += text.len() as u64;
            if self.cells > MAX_CELLS || self.text > MAX_UNPACKED_BYTES {
                return Err(too_many_cells());
            }
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = text;
            Ok(())
        };
        if let Sheets::Xlsx(workbook) = &mut self.sheets {
            // Cell by cell, since two that lie far apart would make a vast rectangle.
            let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
            while let Some(cell) = cells.next_cell().map_err(damaged)? {
                add(cell.get_position(), &cell.get_value().clone().into())?;
            }
        } else {
            let range = self.sheets.worksheet_range(sheet).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                add((top + row as u32, left + column as u32), value)?;
            }
        }
        Ok(without_margin(rows))
    }
}

/// The rows of a sheet, without the empty columns to the left of them all.
fn without_margin(rows: BTreeMap<usize, Vec<String>>) -> Vec<Row> {
    let indent = |cells: &Vec<String>| cells.iter().take_while(|cell| cell.is_empty()).count();
    let margin = rows.values().map(indent).min().unwrap_or(0);
    let fields = rows.values().map(Vec::len).max().unwrap_or(0) - margin;
    let mut previous = 0;
    let row = |(line, mut cells): (usize, Vec<String>)| {
        cells.drain(..margin);
        let look = if is_comment(&cells[0]) { Look::Comment } else { Look::Plain };
        let gap = line - std::mem::replace(&mut previous, line) - 1;
        Row { line, cells, fields, gap, look, doubt: None }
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
        // A date is stored as a number of days, which is not what the user sees.
        Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => "a date or time".to_owned(),
        other => other.to_string(),
    }
}
