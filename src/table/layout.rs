//! The shape of a table: its delimiter, its header, and where its data begins.

use super::hints::{Hints, is_known_name};
use super::numerals::{CellKind, Decimal, is_one_number};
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
    fn has(&self, kind: CellKind) -> bool {
        self.cells.iter().any(|cell| CellKind::of(cell) == kind)
    }

    fn is_all_text(&self) -> bool {
        self.cells.iter().all(|cell| cell.is_empty() || CellKind::of(cell) == CellKind::Text)
    }
}

pub struct Layout<'a> {
    text: &'a str,
    /// `None` for one column.
    pub delimiter: Option<u8>,
    pub header: Option<Row>,
    /// How many cells the header has in the file.
    named: usize,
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
    let first = &row.cells[0];
    first.starts_with('#')
        && CellKind::of(first) == CellKind::Text
        && (first == "#" || first.starts_with("# ") || row.is_all_text())
}

/// The index of the first row below the titles and the header.
fn first_data(rows: &[Row], hints: &Hints) -> usize {
    let is_data = |row: &Row| {
        !is_comment(row)
            && (row.has(CellKind::Number)
                || row.cells.iter().all(|cell| CellKind::of(cell) == CellKind::Missing))
    };
    let mut first = rows.iter().position(is_data).unwrap_or(rows.len());
    let widest = rows[first..].iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let is_header = |row: &Row| widest > 1 && row.cells.len() == widest && row.is_all_text();
    // A title can hold a number too, but then a header of nothing but names follows it.
    if let Some(header) = rows.iter().take(TITLES).position(is_header).filter(|&header| header > first)
        && rows[first..header].iter().all(|row| CellKind::of(&row.cells[0]) == CellKind::Text)
    {
        return header + 1;
    }
    if let (0, [head, next, ..]) = (first, rows) {
        // Some columns are named by numbers: pandas' `,0`, or a year that was asked for.
        let asked = |cell: &String| {
            hints.column.as_ref() == Some(cell) && cell.parse::<usize>().is_ok_and(|number| number > widest)
        };
        let pandas = head.cells[0].is_empty()
            && head.cells.get(1).is_some_and(|name| name == "0")
            && next.cells[0] == "0";
        first += usize::from(pandas || head.cells.iter().any(asked));
    }
    // Rows with no location may stand between the header and the first number.
    while first > 1
        && rows[first - 1]
            .cells
            .iter()
            .any(|cell| !cell.is_empty() && CellKind::of(cell) == CellKind::Missing)
    {
        first -= 1;
    }
    first
}

impl<'a> Layout<'a> {
    pub fn detect(source: &'a Source, hints: &Hints) -> Result<Self> {
        let text = source.text.as_str();
        if text.trim_start().starts_with(['{', '[']) && text.contains("\":") {
            return Err(Error::input("this is JSON, not a table; `misreport respond` reads instances")
                .at(&source.name));
        }
        let whole = Self::with(text, None, hints);
        let lines_are_numbers =
            whole.cells(0).all(|line| CellKind::of(line) == CellKind::Missing || is_one_number(line));
        let divides = |layout: &Self| {
            let wide = layout.sample.iter().filter(|row| row.cells.len() > 1).count();
            let trailing = layout
                .delimiter
                .is_some_and(|mark| whole.cells(0).all(|line| line.ends_with(char::from(mark))));
            let likely = 2 * wide > layout.sample.len() || layout.names_its_columns() || trailing;
            likely && !layout.sample.is_empty() && !(lines_are_numbers && layout.splits_numbers(hints))
        };
        let layouts = b"\t;|, ".iter().map(|&delimiter| Self::with(text, Some(delimiter), hints));
        // A delimiter that the header has too beats one that only labels happen to hold.
        let layout =
            layouts.filter(divides).min_by_key(|layout| !layout.names_its_columns()).unwrap_or(whole);

        let Some(row) = layout.sample.first() else {
            return Err(match &layout.header {
                Some(last) => Error::input(format!(
                    "there is no number in the table, which ends in {}",
                    quote(&last.cells[0])
                ))
                .at(source.place(last.line)),
                None => Error::input("there is no agent in it").at(&source.name),
            });
        };
        let unsettled = !layout.names_its_columns() && hints.column.is_none() && !text.contains('"');
        if lines_are_numbers && layout.width == 2 && layout.delimiter == Some(b',') && unsettled {
            let cause = "could be one number or two columns; pass --decimal comma (or point, for thousands), or --column";
            return Err(
                Error::input(format!("{} {cause}", quote(&row.cells.join(",")))).at(source.place(row.line))
            );
        }
        Ok(layout)
    }

    /// Whether the header holds the delimiter. A space there is more often part of a name.
    fn names_its_columns(&self) -> bool {
        self.header.is_some() && self.named > 1 && self.delimiter != Some(b' ')
    }

    /// Given that every line could be one number, whether this delimiter only cuts those apart.
    fn splits_numbers(&self, hints: &Hints) -> bool {
        matches!(self.delimiter, Some(b',' | b' '))
            && match self.named {
                0 => hints.decimal.is_some() && hints.column.is_none(),
                1 => !self.counts_up(0) || hints.decimal.is_some(),
                _ => self.delimiter == Some(b',') && hints.decimal == Some(Decimal::Comma),
            }
    }

    fn with(text: &'a str, delimiter: Option<u8>, hints: &Hints) -> Self {
        let mut sample: Vec<Row> = split(text, delimiter).take(SAMPLE).collect();
        let above: Vec<Row> = sample.drain(..first_data(&sample, hints)).collect();
        sample.retain(|row| !is_comment(row));
        let widest = sample.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        // Of several full rows, such as names and then units, one with a known name is the header.
        let full = above.iter().filter(|row| row.cells.len() >= widest && !is_comment(row));
        let mut header = full
            .max_by_key(|row| row.cells.iter().any(|cell| is_known_name(cell, hints)))
            .or(above.last())
            .cloned();
        let unread =
            |row: &&Row| !is_comment(row) && header.as_ref().is_none_or(|header| header.line != row.line);
        let ignored: Vec<String> = above.iter().filter(unread).map(|row| row.line.to_string()).collect();
        let warning = header.as_ref().filter(|_| !ignored.is_empty()).map(|header| {
            format!(
                "took line {} as the header, and ignored the text on line {}",
                header.line,
                ignored.join(", ")
            )
        });
        let (mut width, mut named) = (widest, 0);
        if let Some(Row { cells, .. }) = &mut header {
            cells[0] = cells[0].trim_start_matches('#').trim_start().to_owned();
            if delimiter == Some(b' ') && cells.len() > 1 && cells[0].is_empty() {
                cells.remove(0);
            }
            named = cells.len();
            // R's write.table gives the row names no name at all.
            if named + 1 == widest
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
            named,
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
