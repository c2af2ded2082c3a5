//! The shape of a table: its delimiter, its header, and where its data begins.

use super::numerals::{Cell, is_one_number};
use super::{Decimal, Hints};
use crate::error::{Error, Result, quote};
use crate::model::text::Source;

/// The shape is judged from this many rows.
const SAMPLE: usize = 1000;

/// The most lines of titles above a header.
const TITLES: usize = 12;

/// A row with something in it. Cells are trimmed, and empty ones at the end are dropped.
#[derive(Clone, Debug)]
pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    fn has(&self, kind: Cell) -> bool {
        self.cells.iter().any(|cell| Cell::of(cell) == kind)
    }

    fn is_all_text(&self) -> bool {
        self.cells.iter().all(|cell| cell.is_empty() || Cell::of(cell) == Cell::Text)
    }
}

pub struct Layout<'a> {
    text: &'a str,
    /// `None` for one column.
    pub delimiter: Option<u8>,
    pub header: Option<Row>,
    /// The first rows of data.
    pub sample: Vec<Row>,
    pub width: usize,
    pub warning: Option<String>,
}

fn split(text: &str, delimiter: Option<u8>) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter.unwrap_or(0));
    let (mut reader, mut record) = (builder.from_reader(text.as_bytes()), csv::StringRecord::new());
    let rows = std::iter::from_fn(move || {
        reader.read_record(&mut record).ok().filter(|&more| more)?;
        // A record's position is before the blank lines that the reader skipped.
        let start = record.position()?;
        let blank = text.bytes().skip(start.byte() as usize).take_while(|&byte| byte == b'\n').count();
        let cells = record.iter().map(|cell| unquote(cell.trim()).to_owned());
        let mut cells: Vec<String> =
            cells.filter(|cell| delimiter != Some(b' ') || !cell.is_empty()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        Some(Row { line: start.line() as usize + blank, cells })
    });
    rows.filter(|row| !row.cells.is_empty())
}

/// Takes off quotes that came after a space, and the marks by which spreadsheets keep digits as text.
fn unquote(cell: &str) -> &str {
    let inside = |open: &str, close: &str| cell.strip_prefix(open)?.strip_suffix(close);
    [("\"", "\""), ("=\"", "\""), ("'", "'"), ("“", "”"), ("'", "")]
        .iter()
        .find_map(|(open, close)| inside(open, close))
        .unwrap_or(cell)
        .trim()
}

fn is_comment(row: &Row) -> bool {
    row.cells[0].starts_with('#')
        && Cell::of(&row.cells[0]) == Cell::Text
        && !row.cells[0][1..].starts_with(|c: char| c.is_ascii_digit())
}

impl<'a> Layout<'a> {
    pub fn detect(source: &'a Source, hints: &Hints) -> Result<Self> {
        let text = source.text.as_str();
        if text.trim_start().starts_with(['{', '[']) && text.contains("\":") {
            return Err(Error::input("this is JSON, not a table; `misreport respond` reads instances")
                .at(&source.name));
        }
        let whole = Self::with(text, None, hints);
        // Commas and spaces can stand inside numbers, so they separate columns only if the lines
        // are not single numbers under a single name.
        let single = whole
            .sample
            .iter()
            .all(|row| Cell::of(&row.cells[0]) == Cell::Missing || is_one_number(&row.cells[0]));
        let mut layouts = [b'\t', b';', b'|', b',', b' ']
            .into_iter()
            .map(|delimiter| Self::with(text, Some(delimiter), hints));
        let divided = layouts.find(|layout| {
            let wide = layout.sample.iter().filter(|row| row.cells.len() > 1).count();
            let trailing = || {
                layout.delimiter.is_some_and(|delimiter| {
                    whole.sample.iter().all(|row| row.cells[0].ends_with(char::from(delimiter)))
                })
            };
            let named = layout
                .header
                .as_ref()
                .is_some_and(|header| header.cells.len() > 1 && layout.delimiter != Some(b' '));
            let one_column = single
                && match &layout.header {
                    _ if !matches!(layout.delimiter, Some(b',' | b' ')) => false,
                    Some(header) if header.cells.len() == 1 => {
                        !layout.counts_up(0) || hints.decimal.is_some()
                    }
                    Some(_) => {
                        wide == 0 || (hints.decimal == Some(Decimal::Comma) && layout.delimiter == Some(b','))
                    }
                    None => hints.decimal.is_some() && hints.column.is_none(),
                };
            !layout.sample.is_empty()
                && !one_column
                && (2 * wide > layout.sample.len() || named || trailing())
        });
        let layout = divided.unwrap_or(whole);
        match (layout.sample.first(), &layout.header) {
            (None, Some(last)) => Err(Error::input(format!(
                "there is no number in the table, which ends in {}",
                quote(&last.cells[0])
            ))
            .at(source.place(last.line))),
            (None, None) => Err(Error::input("there is no agent in it").at(&source.name)),
            (Some(row), header)
                if single
                    && layout.width == 2
                    && layout.delimiter == Some(b',')
                    && hints.column.is_none()
                    && header.as_ref().is_none_or(|header| {
                        header.cells[0].is_empty() && !text.contains('"') && !text.starts_with(',')
                    }) =>
            {
                let cause = "could be one number or two columns; pass --decimal comma (or point, for thousands), or --column";
                Err(Error::input(format!("{} {cause}", quote(&row.cells.join(","))))
                    .at(source.place(row.line)))
            }
            _ => Ok(layout),
        }
    }

    fn with(text: &'a str, delimiter: Option<u8>, hints: &Hints) -> Self {
        let mut sample: Vec<Row> = split(text, delimiter).take(SAMPLE).collect();
        let is_data = |row: &Row| {
            !is_comment(row)
                && (row.has(Cell::Number) || row.cells.iter().all(|cell| Cell::of(cell) == Cell::Missing))
        };
        let mut first = sample.iter().position(is_data).unwrap_or(sample.len());
        let widest = sample.iter().skip(first).map(|row| row.cells.len()).max().unwrap_or(0);
        let is_header = |row: &Row| widest > 1 && row.cells.len() == widest && row.is_all_text();
        let mut warning = None;
        // A title can hold a number too, but then it is shorter than the header below it.
        if let Some(later) = sample.iter().take(TITLES).position(is_header).filter(|&later| later > first)
            && sample[first..later].iter().all(|row| Cell::of(&row.cells[0]) == Cell::Text)
        {
            warning = Some(format!("ignored the lines above the header on line {}", sample[later].line));
            first = later + 1;
        } else if let [head, next, ..] = &sample[first..] {
            // Some columns are named by numbers: pandas' `,0`, a year, or the one that was asked for.
            let asked = |cell: &String| {
                hints.column.as_ref() == Some(cell)
                    && cell.parse::<usize>().is_ok_and(|number| number > widest)
            };
            let pandas = head.cells[0].is_empty()
                && head.cells.get(1).is_some_and(|name| name == "0")
                && next.cells[0] == "0";
            first += usize::from(first == 0 && (pandas || head.cells.iter().any(asked)));
        }
        // Rows with no location may stand between the header and the first number.
        while first > 1
            && sample[first - 1].cells.iter().any(|cell| !cell.is_empty() && Cell::of(cell) == Cell::Missing)
        {
            first -= 1;
        }
        let above: Vec<Row> = sample.drain(..first).collect();
        sample.retain(|row| !is_comment(row));
        let full = |row: &&Row| row.cells.len() >= widest && !is_comment(row);
        let mut header = above.iter().rfind(full).filter(|_| widest > 1).or(above.last()).cloned();
        let mut width = widest;
        if let Some(Row { cells, .. }) = &mut header {
            cells[0] = cells[0].trim_start_matches('#').trim_start().to_owned();
            if delimiter == Some(b' ') && cells.len() > 1 && cells[0].is_empty() {
                cells.remove(0);
            }
            // R's write.table gives the row names no name at all.
            if cells.len() + 1 == widest
                && sample.iter().all(|row| row.cells.len() > 1)
                && 2 * sample.iter().filter(|row| row.cells.len() == widest).count() > sample.len()
            {
                cells.insert(0, String::new());
            }
            width = if cells.len() > 1 || widest < 2 { cells.len() } else { widest };
        }
        Self {
            text,
            delimiter,
            header: header.filter(|header| header.cells.len() >= width),
            sample,
            width,
            warning,
        }
    }

    /// Every row of data.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let first = self.sample[0].line;
        split(self.text, self.delimiter).filter(move |row| row.line >= first && !is_comment(row))
    }

    pub fn first_line(&self) -> usize {
        self.header.as_ref().unwrap_or(&self.sample[0]).line
    }

    pub fn name(&self, column: usize) -> Option<&str> {
        self.header.as_ref()?.cells.get(column).map(String::as_str)
    }

    /// `column "x"`, or `column 2` if it has no name.
    pub fn column_name(&self, column: usize) -> String {
        format!(
            "column {}",
            self.name(column).filter(|name| !name.is_empty()).map_or((column + 1).to_string(), quote)
        )
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().filter_map(move |row| row.cells.get(column)).map(String::as_str)
    }

    /// Whether a column numbers the rows, from 0 or from 1.
    pub fn counts_up(&self, column: usize) -> bool {
        (0..2).any(|start| {
            self.cells(column).zip(start..).all(|(cell, number): (_, usize)| cell.parse() == Ok(number))
        })
    }

    pub fn too_wide(&self, row: &Row) -> String {
        format!(
            "this row has {} cells, but the table has {} columns; quote a number that holds the delimiter",
            row.cells.len(),
            self.width
        )
    }
}
