//! The layout of a table: its header, its first rows of data, and the way to the rest.

use super::account::{Account, Lines};
use super::cells::{is_number, is_spoilt_number, is_text, whole_number, why_unreadable};
use super::header::{Guess, Judge};
use super::hints::Hints;
use super::names::{Meaning, is_known};
use super::row::{Look, Row};
use super::shape::Shape;
use super::split::{self, Delimiter};
use crate::failure::{Failure, quote};

/// The layout is judged from this many rows, or from as many as hold [`SAMPLE_CELLS`].
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_CELLS: usize = 2_000_000;

/// Where the rows come from. Text is split anew on each pass, so a large file is never held as cells.
#[derive(Clone, Copy)]
pub enum Grid<'a> {
    Text(&'a str, Delimiter),
    /// The rows of a sheet or a list, whose cells cannot have slipped into another column.
    Stored(&'a [Row]),
}

impl<'a> Grid<'a> {
    pub fn rows(self) -> Box<dyn Iterator<Item = Row> + 'a> {
        match self {
            Self::Text(text, delimiter) => Box::new(split::rows(text, delimiter)),
            Self::Stored(rows) => Box::new(rows.iter().cloned()),
        }
    }

    pub fn delimiter(self) -> Option<Delimiter> {
        match self {
            Self::Text(_, delimiter) => Some(delimiter),
            Self::Stored(_) => None,
        }
    }
}

/// One way to read a file as a table.
pub struct Layout<'a> {
    pub grid: Grid<'a>,
    pub shape: Shape,
    /// The header has a name, which may be empty, for each column.
    pub header: Option<Row>,
    /// The number of names that the header has in the file.
    pub named: usize,
    /// The first rows of data that hold a number. There are none if the file has none.
    pub sample: Vec<Row>,
    pub width: usize,
    /// The number of rows above the data, not counting those that the shape sets aside.
    pub rows_above: usize,
    titles: Lines,
    guess: Option<(Guess, Row)>,
}

impl<'a> Layout<'a> {
    pub fn of(grid: Grid<'a>, hints: &Hints) -> Self {
        let mut cells = 0;
        let has_room = |row: &Row| {
            cells += row.cells.len();
            cells - row.cells.len() < SAMPLE_CELLS
        };
        // Comments have a share of their own, so that a long block of them leaves room for the data.
        let mut seen = [0, 0];
        let is_wanted = |row: &Row| {
            let seen = &mut seen[usize::from(row.look == Look::Plain)];
            *seen += 1;
            *seen <= SAMPLE_ROWS || row.look == Look::Plain
        };
        let rows: Vec<Row> =
            grid.rows().take_while(has_room).filter(is_wanted).take(2 * SAMPLE_ROWS).collect();
        let shape = Shape::of(&rows);
        let (comments, mut rows): (Vec<Row>, Vec<Row>) =
            rows.into_iter().partition(|row| shape.sets_aside(row));
        let top = Judge { rows: &rows, shape: &shape, hints }.top();
        let mut sample = top.as_ref().map_or(Vec::new(), |top| rows.split_off(top.data));
        let (header, guess) = top.map_or((None, None), |top| (top.header, top.guess));
        let mut header = header.map(|index| rows[index].clone());
        let guess = guess.and_then(|guess| {
            Some((guess, if guess == Guess::Header { header.clone() } else { sample.first().cloned() }?))
        });
        sample.retain(Row::has_number);

        let widest = sample.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        if grid.delimiter().is_some_and(Delimiter::is_blank) {
            // Between spaces, a name of several words would shift the names after it.
            header = header.map(without_units).filter(|header| header.cells.len() <= widest);
        }
        let header_line = header.as_ref().map(|header| header.line);
        let titles = rows.iter().map(|row| row.line).filter(|&line| Some(line) != header_line).collect();
        if header.is_none() && hints.header != Some(false) {
            let above = |row: &&Row| sample.first().is_some_and(|first| row.line < first.line);
            header = commented_header(comments.iter().take_while(above), widest);
        }
        let named = header.as_ref().map_or(0, |header| header.cells.len());
        let header = header.map(|header| aligned(header, &shape, grid, widest));
        let width = header.as_ref().map_or(widest, |header| header.cells.len());
        Self { grid, shape, header, named, sample, width, rows_above: rows.len(), titles, guess }
    }

    /// Warns of the titles that were left out, and of a guess about the header.
    pub fn report(&self, account: &mut Account) {
        let taken = self.header.as_ref().map_or(String::new(), |header| {
            format!("took {} as the header, and ", account.line(header.line))
        });
        account.warn_of(&self.titles, &format!("{taken}ignored the text on {{lines}}"));
        let Some((guess, row)) = &self.guess else { return };
        let place = format!("{} ({})", account.line(row.line), quote(&row.cells.join(", ")));
        account.warn(match guess {
            Guess::Header => {
                format!("took {place} as the header; pass --header if it is, or --no-header if it is data")
            }
            Guess::Data => format!(
                "took {place} as data; pass --no-header if it is, or --header if it names the columns"
            ),
            Guess::DataBelowHeader => format!(
                "took {place} as data, though it may be the header; give --column a name from the true header"
            ),
        });
    }

    /// The refusal of a file that has no row of data.
    pub fn without_data(&self, account: &Account) -> Failure {
        let unreadable = |row: Row| Some(account.refuse(row.line, row.filled().find_map(why_unreadable)?));
        if let Some(refusal) = self.grid.rows().take(SAMPLE_ROWS).find_map(unreadable) {
            return refusal;
        }
        let mut rows =
            self.grid.rows().filter(|row| row.look != Look::Decoration).take(SAMPLE_ROWS).peekable();
        let first = rows.peek().cloned();
        match rows.find(|row| row.line > 1 && row.lead().contains(char::is_numeric)).or(first) {
            Some(row) if row.look == Look::Comment => account.refuse(
                row.line,
                "there is no number in the table outside its comments; quote a label that begins with #",
            ),
            Some(row) => account.refuse(
                row.line,
                format!("there is no number in the table; {} is text", quote(&row.cells.join(" "))),
            ),
            None => Failure::input("there is no agent in it").at(&account.name),
        }
    }

    /// The line of the header, or else of the first row of data.
    pub fn first_line(&self) -> usize {
        self.header.as_ref().or(self.sample.first()).map_or(1, |row| row.line)
    }

    pub fn name(&self, column: usize) -> Option<&str> {
        self.header.as_ref()?.cells.get(column).map(String::as_str)
    }

    /// What a column's name says of it, if there is a header.
    pub fn meaning(&self, column: usize) -> Option<Meaning> {
        self.name(column).map(Meaning::of)
    }

    /// `column "x"`, or `column 2` if it has no name.
    pub fn column_name(&self, column: usize) -> String {
        let name = self.name(column).filter(|name| !name.is_empty());
        format!("column {}", name.map_or((column + 1).to_string(), quote))
    }

    /// The column's cells in the sample.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().map(move |row| row.cell(column))
    }

    /// The column's numbers in the sample.
    pub fn numbers(&self, column: usize) -> impl Iterator<Item = &str> {
        self.cells(column).filter(|cell| is_number(cell))
    }

    /// Whether a column numbers the rows, from 0 or from 1.
    pub fn counts_up(&self, column: usize) -> bool {
        (0..2)
            .any(|start| self.numbers(column).zip(start..).all(|(cell, row)| whole_number(cell) == Some(row)))
    }

    /// Whether all rows of the sample have the same number of cells in the file.
    pub fn is_even(&self) -> bool {
        self.sample.iter().all(|row| row.fields == self.shape.fields)
    }
}

/// The header without the words, such as `(km)`, that only give the unit of the name before them.
fn without_units(mut header: Row) -> Row {
    let is_unit = |word: &str| word.starts_with('(') && word.ends_with(')');
    if !is_unit(header.cell(0)) {
        header.cells.retain(|word| !is_unit(word));
    }
    Row { fields: header.cells.len(), ..header }
}

/// NumPy's `savetxt` writes its header as a comment, which then has a word for each column.
fn commented_header<'a>(comments: impl Iterator<Item = &'a Row>, width: usize) -> Option<Row> {
    let uncommented = |comment: &Row| {
        let mut names = comment.clone();
        names.cells[0] = names.cells[0].trim_start_matches(['#', '/', '%', ' ']).to_owned();
        if names.cells[0].is_empty() && names.cells.len() > width {
            names.cells.remove(0);
        }
        names
    };
    comments
        .filter(|row| row.look == Look::Comment)
        .map(uncommented)
        .filter(|names| {
            names.cells.len() == width && names.filled().all(|name| is_text(name) && !is_spoilt_number(name))
        })
        .max_by_key(|names| names.filled().any(is_known))
}

/// The header with a cell above each column of the data.
fn aligned(mut header: Row, shape: &Shape, grid: Grid, widest: usize) -> Row {
    if grid.delimiter().is_none() {
        header.cells.resize(widest.max(header.cells.len()), String::new());
    } else if header.fields + 1 == shape.fields && header.cells.len() < shape.width {
        // R's `write.table` gives the labels of the rows no name at all.
        header.cells.insert(0, String::new());
        header.fields += 1;
    } else if header.cells.len() == 1 || header.fields >= shape.width {
        header.cells.resize(shape.width.max(header.cells.len()), String::new());
    }
    header
}
