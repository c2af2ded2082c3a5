//! Which delimiter a text has. Each is tried, and the one that makes the best table is kept.

use super::account::Account;
use super::cells::is_number;
use super::hints::Hints;
use super::layout::{Grid, Layout};
use super::names::is_known;
use super::numerals::{Decimal, is_one_number};
use super::row::{Look, Row, holds};
use super::split::Delimiter;
use crate::failure::{Result, quote};
use crate::sorting;

/// Of two that do equally well, the earlier is less likely to be part of a label or a number.
const DELIMITERS: [Delimiter; 6] = [
    Delimiter::Tab,
    Delimiter::Semicolon,
    Delimiter::Bar,
    Delimiter::Comma,
    Delimiter::Spaces,
    Delimiter::Aligned,
];

pub fn layout<'a>(text: &'a str, hints: &Hints, account: &mut Account) -> Result<Layout<'a>> {
    let with = |delimiter| Layout::of(Grid::Text(text, delimiter), hints);
    if let Some(delimiter) = hints.delimiter {
        return Ok(with(delimiter));
    }
    let whole = with(Delimiter::None);
    // A comma or a space can be part of a number, and then every line is one.
    let may_cut_numbers = |layout: &Layout| {
        matches!(layout.grid.delimiter(), Some(Delimiter::Comma | Delimiter::Spaces))
            && 2 * whole.sample.len() > layout.sample.len()
            && whole.cells(0).all(is_one_number)
    };
    let occurs = |delimiter: &Delimiter| delimiter.mark().is_none_or(|mark| text.contains(mark));
    let mut layouts: Vec<Layout> = DELIMITERS.into_iter().filter(occurs).map(with).collect();
    layouts.retain(|layout| divides(layout) && !(may_cut_numbers(layout) && is_one_column(layout, hints)));
    let most_rows = layouts.iter().map(|layout| layout.sample.len()).max().unwrap_or(0);
    sorting::by_key(&mut layouts, |layout| rank(layout, most_rows));
    let mut is_open = commas_may_be_decimal(&layouts);
    // Cut at its commas, `10,5 12,0` would hold `5 12`, which is no number.
    let cuts_badly = |layout: &Layout| {
        let mut numbers = layout.sample.iter().flat_map(Row::filled).filter(|cell| is_number(cell));
        hints.decimal == Some(Decimal::Comma) || !numbers.all(is_one_number)
    };
    let by_commas = layouts.iter().position(|layout| layout.grid.delimiter() == Some(Delimiter::Comma));
    if let Some(index) = by_commas.filter(|&index| is_open && cuts_badly(&layouts[index])) {
        layouts.remove(index);
        is_open = false;
    }
    let Some(layout) = layouts.into_iter().next() else { return Ok(whole) };

    let first = layout.sample.iter().find(|row| row.cells.len() > 1).unwrap_or(&layout.sample[0]);
    let is_comma = layout.grid.delimiter() == Some(Delimiter::Comma);
    if may_cut_numbers(&layout) && layout.named < 2 && layout.width == 2 && hints.column.is_none() {
        let line = quote(&first.cells.join(if is_comma { "," } else { " " }));
        let doubt = format!("{line} could be one number or two columns");
        if layout.named == 0 && is_comma {
            let flags = "pass --decimal comma (or point, for thousands), or --column";
            return Err(account.refuse(first.line, format!("{doubt}; {flags}")));
        }
        let place = account.line(first.line);
        account.warn(format!("on {place}, {doubt}, and was read as two; pass --column, or --delimiter none"));
    } else if is_open {
        let taken = if is_comma { "between columns" } else { "decimal marks" };
        account.warn(format!("took the commas to be {taken}; pass --delimiter comma or --delimiter space"));
    }
    Ok(layout)
}

/// Whether the header holds the delimiter.
fn names_its_columns(layout: &Layout) -> bool {
    layout.named > 1
}

/// Whether the delimiter makes a table of the text at all.
fn divides(layout: &Layout) -> bool {
    let (rows, Some(delimiter)) = (&layout.sample, layout.grid.delimiter()) else { return false };
    let with_more_than = |cells: usize| rows.iter().filter(|row| row.fields > cells).count();
    // The last of the rows over which a list is wrapped may hold a single value.
    let is_wide = 2 * with_more_than(1) > rows.len() || 2 * with_more_than(2) >= rows.len();
    // A space in a header is more often part of a name.
    let is_named = names_its_columns(layout) && !delimiter.is_blank();
    // The commas divide a table whose cells are padded, as in `Ash, 1`.
    let mut padded = rows.iter().chain(layout.header.iter().filter(|_| is_named));
    let is_padding = delimiter != Delimiter::Comma && padded.all(|row| row.lead().ends_with(','));
    // Stata's `list` draws a frame of bars, with the numbers of the rows outside it.
    let is_frame = delimiter == Delimiter::Bar
        && layout.shape.numeric == [0]
        && layout.cells(0).all(|cell| cell.ends_with('.'));
    !rows.is_empty() && (is_wide || is_named) && !is_padding && !is_frame
}

/// The lower, the better. A delimiter that the header has too beats one that only labels happen to hold.
/// `most_rows` is the most rows that hold a number under any delimiter.
fn rank(layout: &Layout, most_rows: usize) -> [bool; 4] {
    let delimiter = layout.grid.delimiter().unwrap_or(Delimiter::None);
    let is_rare = matches!(delimiter, Delimiter::Tab | Delimiter::Semicolon | Delimiter::Bar);
    let is_in_every_row = layout.sample.iter().all(|row| row.fields > 1);
    // Any remark can have as many words as there are columns.
    let is_remark =
        delimiter.is_blank() && layout.header.as_ref().is_some_and(|row| row.look == Look::Comment);
    let is_sure = (names_its_columns(layout) && !is_remark) || (is_rare && is_in_every_row);
    let has_known_name =
        names_its_columns(layout) && !delimiter.is_blank() && holds(layout.header.as_slice(), is_known);
    [
        !has_known_name,
        2 * layout.sample.len() < most_rows,
        !is_sure,
        delimiter.is_blank() && !layout.is_even(),
    ]
}

/// Given that every line could be one number, whether that is how to read them.
fn is_one_column(layout: &Layout, hints: &Hints) -> bool {
    match layout.named {
        0 => hints.decimal.is_some() && hints.column.is_none(),
        1 => !layout.is_even() || !layout.counts_up(0) || hints.decimal.is_some(),
        _ => layout.grid.delimiter() == Some(Delimiter::Comma) && hints.decimal == Some(Decimal::Comma),
    }
}

/// Whether the lines are like `Ash 1,5`, and nothing says if the comma or the space divides them.
fn commas_may_be_decimal(layouts: &[Layout]) -> bool {
    let by = |delimiter| layouts.iter().find(|layout| layout.grid.delimiter() == Some(delimiter));
    let (Some(commas), Some(spaces)) = (by(Delimiter::Comma), by(Delimiter::Spaces)) else { return false };
    let has_inner_comma = |cell: &str| cell.contains(',') && is_number(cell) && is_one_number(cell);
    matches!(layouts[0].grid.delimiter(), Some(Delimiter::Comma | Delimiter::Spaces))
        && !names_its_columns(commas)
        && spaces.is_even()
        && holds(&spaces.sample, has_inner_comma)
}
