//! Rows that are not agents but speak of them: totals, averages and notes.

use super::cells::{CellKind, is_number, is_spoilt_number, is_text, is_year};
use super::layout::Layout;
use super::row::Row;
use super::shape::MAX_LABELS;

/// The labels, in lower case, that mark a row as a summary.
const SUMMARIES: [&str; 40] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "mean",
    "average",
    "avg",
    "median",
    "overall",
    "summe",
    "gesamt",
    "gesamtsumme",
    "gesamtergebnis",
    "insgesamt",
    "zusammen",
    "zwischensumme",
    "mittelwert",
    "durchschnitt",
    "moyenne",
    "médiane",
    "total général",
    "totale",
    "totaal",
    "totalt",
    "gemiddelde",
    "mediana",
    "promedio",
    "razem",
    "celkem",
    "итого",
    "всего",
    "сумма",
    "среднее",
    "合計",
    "合计",
    "总计",
    "総計",
    "平均",
    "합계",
];
/// Labels that can mark a summary, but are also names of people and places.
const STATISTICS: [&str; 19] = [
    "min",
    "max",
    "minimum",
    "maximum",
    "sd",
    "std",
    "stdev",
    "std. dev.",
    "variance",
    "range",
    "n",
    "count",
    "all",
    "somme",
    "suma",
    "somma",
    "soma",
    "media",
    "média",
];

/// What a row's label says of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    Ordinary,
    /// A word such as `Max`, which is a statistic only in the company of others.
    Statistic,
    /// A longer label with a word such as `total` in it.
    Doubtful,
    /// A word such as `Total`, with at most a remark in brackets.
    Summary,
}

impl Label {
    fn of(cell: &str) -> Self {
        if !is_text(cell) {
            return Self::Ordinary;
        }
        let label = cell.to_lowercase();
        let bare = label.split(['(', '[', ':', '=']).next().unwrap_or_default().trim_matches([' ', '*']);
        if SUMMARIES.contains(&bare) {
            Self::Summary
        } else if label.split(|c: char| !c.is_alphabetic()).any(|word| SUMMARIES.contains(&word)) {
            Self::Doubtful
        } else if STATISTICS.contains(&bare) {
            Self::Statistic
        } else {
            Self::Ordinary
        }
    }
}

/// Tells summaries and notes from the data of one table.
pub struct Footer<'a> {
    layout: &'a Layout<'a>,
    location: usize,
    /// The columns that can label a summary. A portal's column that says `Total` in most rows cannot.
    labelling: Vec<usize>,
}

impl<'a> Footer<'a> {
    pub fn new(layout: &'a Layout<'a>, location: usize) -> Self {
        let can_label = |&column: &usize| {
            let summaries = layout.cells(column).filter(|cell| Label::of(cell) >= Label::Doubtful).count();
            summaries <= 1
                || Label::of(layout.sample[0].cell(column)) < Label::Doubtful
                || 2 * summaries <= layout.sample.len()
        };
        Self { layout, location, labelling: (0..layout.width.min(MAX_LABELS)).filter(can_label).collect() }
    }

    /// A word to the right of a location may be a remark on it, so only at the end is it sure.
    pub fn label(&self, row: &Row, at_end: bool) -> Label {
        let of_column = |&column: &usize| match Label::of(row.cell(column)) {
            Label::Summary if !at_end && (column > self.location || self.layout.width == 1) => {
                Label::Doubtful
            }
            label => label,
        };
        self.labelling.iter().map(of_column).max().unwrap_or(Label::Ordinary)
    }

    /// How many of the `last` rows of the table are summaries and notes.
    pub fn length(&self, last: &[Row]) -> usize {
        let gap = last.iter().rposition(|row| row.gap > 0).unwrap_or(last.len());
        let is_sure = |index: usize| {
            self.label(&last[index], true) == Label::Summary || self.is_note(&last[index], index >= gap)
        };
        let may_follow =
            |row: &Row| self.label(row, true) == Label::Statistic || !is_number(row.cell(self.location));
        let run = (0..last.len()).rev().take_while(|&index| is_sure(index) || may_follow(&last[index]));
        run.filter(|&index| is_sure(index)).last().map_or(0, |first| last.len() - first)
    }

    /// Whether a row at the end is a note. Text in place of a location is otherwise a mistake.
    fn is_note(&self, row: &Row, after_gap: bool) -> bool {
        let (lead, location) = (row.lead(), row.cell(self.location));
        let is_key = lead.ends_with(':') && !self.layout.sample[0].lead().ends_with(':');
        let is_sentence = row.filled().count() == 1 && lead.contains(' ');
        let is_prose =
            after_gap || is_sentence || lead.contains(':') || row.fields != self.layout.shape.fields;
        // A portal may end on the year of its data, after an empty line.
        let is_lone_year = || {
            let long = self
                .layout
                .numbers(self.location)
                .filter(|cell| cell.split(['.', ',']).next().is_some_and(|whole| whole.len() > 2));
            after_gap && is_year(location) && long.count() <= 1
        };
        let is_mistyped = is_spoilt_number(location) && (!after_gap || location.split(' ').count() < 3);
        is_text(lead)
            && match CellKind::of(location) {
                CellKind::Number => is_key || is_lone_year(),
                CellKind::Missing => location.is_empty() && is_prose,
                CellKind::Text => is_prose && !is_mistyped,
            }
    }
}
