//! Delimited text as rows.
//!
//! A CSV library lets a stray quote swallow the lines below it, and must be told beforehand how quotes
//! are escaped. Here a quote counts only if it is closed where a cell ends.

use super::cells::{CellKind, is_error, is_number, is_text, unwrapped};
use super::row::{Look, Row};

/// No row is split into more cells. The rest of its line stays in the last one, which is then no number.
const MAX_CELLS: usize = 2_000_000;

/// What stands between the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delimiter {
    /// Cells end at a tab.
    Tab,
    /// Cells end at `;`.
    Semicolon,
    /// Cells end at `|`.
    Bar,
    /// Cells end at `,`.
    Comma,
    /// Cells end at any run of spaces or tabs.
    Spaces,
    /// Cells end at a tab or at two spaces or more, so a label can hold single ones.
    Aligned,
    /// Each line is one cell.
    None,
}

impl Delimiter {
    /// The character, if a single one ends each cell.
    pub(super) fn mark(self) -> Option<char> {
        match self {
            Self::Tab => Some('\t'),
            Self::Semicolon => Some(';'),
            Self::Bar => Some('|'),
            Self::Comma => Some(','),
            Self::Spaces | Self::Aligned | Self::None => None,
        }
    }

    pub(super) fn is_blank(self) -> bool {
        matches!(self, Self::Spaces | Self::Aligned)
    }

    /// Whether a cell ends where `rest` begins. The bars of a drawn frame count as blanks.
    fn ends_cell(self, rest: &[u8]) -> bool {
        match (self, rest) {
            (_, [] | [b'\n', ..]) => true,
            (Self::Spaces, [b' ' | b'\t' | b'|', ..]) => true,
            (Self::Aligned, [b'\t' | b'|', ..] | [b' ', b' ', ..]) => true,
            (_, [byte, ..]) => self.mark() == Some(char::from(*byte)),
        }
    }

    /// `rest` without the padding before a cell or after its closing quote.
    fn unpadded(self, rest: &str) -> &str {
        rest.trim_start_matches(|c| {
            c == ' ' || (c == '\t' && self != Self::Tab) || (c == '|' && self.is_blank())
        })
    }
}

/// The rows of `text` that hold something.
pub fn rows(mut text: &str, delimiter: Delimiter) -> impl Iterator<Item = Row> {
    let mut line = 1;
    std::iter::from_fn(move || {
        let first_line = line;
        while !text.is_empty() {
            let (row, rest) = first_row(text, line, delimiter);
            line += text[..text.len() - rest.len()].matches('\n').count();
            text = rest;
            if !row.cells.is_empty() {
                return Some(Row { gap: row.line - first_line, ..row });
            }
        }
        None
    })
}

/// The row with which `text` begins, and the text below it.
fn first_row(text: &str, line: usize, delimiter: Delimiter) -> (Row, &str) {
    let (first_line, below) = text.split_once('\n').unwrap_or((text, ""));
    match look_of(first_line, delimiter) {
        Look::Plain => split_row(text, line, delimiter),
        // A quote in a comment never reaches into the next line.
        Look::Comment => (Row { look: Look::Comment, ..split_row(first_line, line, delimiter).0 }, below),
        look => (Row { look, ..Row::new(line, vec![first_line.trim().to_owned()]) }, below),
    }
}

fn look_of(line: &str, delimiter: Delimiter) -> Look {
    let line = line.trim();
    let is_drawn = |c: char| "-=_+|:,; \t".contains(c) || ('\u{2500}'..='\u{257f}').contains(&c);
    if line.starts_with("```")
        || (line.len() <= 6 && line.starts_with("sep="))
        || (line.chars().all(is_drawn) && ["--", "==", "__", "─", "═"].iter().any(|run| line.contains(run)))
    {
        Look::Decoration
    } else if line.split(delimiter.mark().unwrap_or('\n')).next().is_some_and(is_comment) {
        Look::Comment
    } else {
        Look::Plain
    }
}

/// Whether a row that begins with this cell looks like a comment. Spreadsheets' errors, such as
/// `#N/A`, begin with the same mark.
pub fn is_comment(cell: &str) -> bool {
    ["#", "//", "% "].iter().any(|mark| cell.starts_with(mark))
        && cell.split(char::is_whitespace).next().is_some_and(|word| is_text(word) && !is_error(word))
}

fn split_row(mut rest: &str, line: usize, delimiter: Delimiter) -> (Row, &str) {
    let (mut cells, mut doubt) = (Vec::<String>::new(), None);
    loop {
        rest = delimiter.unpadded(rest);
        if cells.last().is_some_and(|cell| opens_comment(rest, delimiter) && is_value(cell)) {
            break;
        }
        if let Some((cell, after)) = quoted_cell(rest, delimiter) {
            if swallows_numbers(&cell, delimiter) {
                doubt = Some(
                    "a quote that opens on {lines} runs over several lines; the numbers inside it were not read",
                );
            }
            cells.push(unwrapped(&cell).to_owned());
            rest = after;
        } else {
            let ends = if cells.len() < MAX_CELLS { delimiter } else { Delimiter::None };
            let end = (0..rest.len()).find(|&end| ends.ends_cell(&rest.as_bytes()[end..]));
            let (cell, after) = rest.split_at(end.unwrap_or(rest.len()));
            if let Some(value) = before_comment(cell) {
                cells.push(value.to_owned());
                break;
            }
            // A quote that stands alone is a ditto mark.
            if cell.trim().len() > 1 && cell.strip_prefix('"').is_some_and(|inside| !inside.contains('"')) {
                doubt = Some("a quote is not closed on {lines}, so it was read as an ordinary character");
            }
            if !(cell.is_empty() && delimiter.is_blank()) {
                cells.push(unwrapped(cell).to_owned());
            }
            rest = after;
        }
        if rest.is_empty() || rest.starts_with('\n') {
            break;
        }
        rest = &rest[delimiter.mark().map_or(0, char::len_utf8)..];
    }
    (Row { doubt, ..Row::new(line, cells) }, rest.split_once('\n').map_or("", |(_, below)| below))
}

fn is_value(cell: &str) -> bool {
    !cell.is_empty() && CellKind::of(cell) != CellKind::Text
}

/// Whether a cell that follows a value is a comment, rather than a label such as `#3`.
fn opens_comment(rest: &str, delimiter: Delimiter) -> bool {
    let Some(words) = rest.strip_prefix('#').or(rest.strip_prefix("//")) else { return false };
    if delimiter.is_blank() {
        is_comment(rest) && !words.starts_with(char::is_numeric)
    } else {
        words.starts_with(' ') && !words.trim_start_matches(' ').starts_with(char::is_numeric)
    }
}

/// The value in a cell such as `1  # the liar`. In `House # 1` the mark is part of a label.
fn before_comment(cell: &str) -> Option<&str> {
    let (value, _) = cell.split_once('#').or_else(|| cell.split_once(" //"))?;
    Some(unwrapped(value)).filter(|value| is_value(value))
}

/// The quoted cell with which `rest` begins, and what follows it.
fn quoted_cell(rest: &str, delimiter: Delimiter) -> Option<(String, &str)> {
    let inside = rest.strip_prefix('"')?;
    // R writes a quote in a cell as `\"`, while in CSV a cell may end in a backslash.
    let escaped = until_closing_quote(inside, delimiter, true);
    let (cell, after) = match escaped {
        Some((ref cell, _)) if !cell.contains('\n') => escaped,
        _ => until_closing_quote(inside, delimiter, false).or(escaped),
    }?;
    // Ditto marks on two rows would pair up around the numbers between them.
    let is_ditto =
        delimiter.ends_cell(inside.as_bytes()) || delimiter.ends_cell(delimiter.unpadded(inside).as_bytes());
    (!is_ditto || !swallows_numbers(&cell, delimiter)).then_some((cell, after))
}

fn until_closing_quote(mut rest: &str, delimiter: Delimiter, backslashes: bool) -> Option<(String, &str)> {
    let mut cell = String::new();
    loop {
        let (part, after) = rest.split_once('"')?;
        if let Some(part) = part.strip_suffix('\\').filter(|_| backslashes) {
            cell.extend([part, "\""]);
            rest = after;
        } else if let Some(after) = after.strip_prefix('"') {
            cell.extend([part, "\""]);
            rest = after;
        } else {
            let next = [after, delimiter.unpadded(after)];
            let next = next.into_iter().find(|next| delimiter.ends_cell(next.as_bytes()))?;
            return Some((cell + part, next));
        }
    }
}

/// Whether a quoted cell runs over several lines that could be rows of data.
fn swallows_numbers(cell: &str, delimiter: Delimiter) -> bool {
    let between = |c: char| c == '\n' || delimiter.mark().map_or(c.is_whitespace(), |mark| c == mark);
    cell.contains('\n') && cell.split(between).any(|piece| is_number(piece.trim()))
}
