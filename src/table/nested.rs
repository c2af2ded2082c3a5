//! Lists, dictionaries and records as the rows of a table.

use super::account::Account;
use super::cells::{is_number, is_text, whole_number};
use super::literal::{Failure, Item, Value, base_name};
use super::names::Meaning;
use super::row::{Row, put};
use crate::failure::quote;
use crate::number::Count;
use std::collections::HashMap;

const NOT_A_PROFILE: &str = "this is an instance, not a profile; `misreport respond` reads instances";

/// Functions that only hold the values that they are given. Any other would have to be run.
const CONTAINERS: [&str; 15] = [
    "",
    "array",
    "asarray",
    "tensor",
    "matrix",
    "series",
    "index",
    "list",
    "tuple",
    "c",
    "dict",
    "counter",
    "frame",
    "dataframe",
    "structure",
];
/// The arguments of a function that say nothing of the values.
const SETTINGS: [&str; 7] = ["dtype", "name", "device", "class", "row.names", "names", "shape"];
/// The most cells in the table that records with different keys make.
const MAX_CELLS: usize = 20_000_000;

/// A list as rows.
#[derive(Default)]
pub struct List {
    pub rows: Vec<Row>,
    /// The first row names the columns.
    pub has_header: bool,
    /// Whole keys were taken as locations, though they could be the numbers of the agents.
    pub keys_may_be_labels: bool,
}

impl List {
    fn with_header(header: Row, rows: impl IntoIterator<Item = Row>) -> Self {
        Self { rows: [header].into_iter().chain(rows).collect(), has_header: true, ..Self::default() }
    }
}

/// The table that a file's outermost `items` make.
pub fn rows(items: &[Item], account: &mut Account) -> Result<List, Failure> {
    match items {
        [only] => table(contents(only)?.unwrap_or_default(), account),
        _ => table(items.iter().collect(), account),
    }
}

/// The items in a group, or `None` for a single value.
fn contents<'a>(item: &'a Item<'a>) -> Result<Option<Vec<&'a Item<'a>>>, Failure> {
    let Value::Group { function, items } = &item.value else { return Ok(None) };
    if single(item).is_some() {
        return Ok(None);
    }
    if !CONTAINERS.contains(&base_name(function).as_str()) {
        let cause = format!("{} cannot be worked out here; list the values themselves", quote(function));
        return Err((item.line, cause));
    }
    let is_setting =
        |item: &Item| !function.is_empty() && item.key.is_some_and(|key| SETTINGS.contains(&key));
    let items: Vec<_> = items.iter().filter(|item| !is_setting(item)).collect();
    match items[..] {
        // The brackets of `array([…])` or `[[…]]` add nothing to those inside them.
        [only] if only.key.is_none() && !is_record(only) => Ok(contents(only)?.or(Some(items))),
        _ => Ok(Some(items)),
    }
}

/// Whether the item is a dictionary of single values, with words for keys.
fn is_record(item: &Item) -> bool {
    let is_field = |field: &Item| field.key.is_some_and(is_text) && single(field).is_some();
    matches!(&item.value, Value::Group { function: "", items } if items.iter().all(is_field))
}

/// The text of a single value, which may be Python's `Fraction(1, 3)`.
fn single(item: &Item) -> Option<String> {
    if let Value::Group { function, items } = &item.value
        && let ("fraction", [top, bottom]) = (base_name(function).as_str(), &items[..])
    {
        return Some(format!("{}/{}", top.value.scalar()?, bottom.value.scalar()?));
    }
    item.value.scalar().map(str::to_owned)
}

/// A group that stands where a value should is text to the table, so it is never read as a location.
fn cell(item: &Item) -> String {
    match single(item) {
        Some(text) if text.is_empty() => "NA".to_owned(),
        text => text.unwrap_or_else(|| "[…]".to_owned()),
    }
}

fn header(line: usize, names: impl IntoIterator<Item = impl ToString>) -> Row {
    Row::new(line, names.into_iter().map(|name| name.to_string()).collect())
}

/// The items of the outermost group as rows.
fn table(items: Vec<&Item>, account: &mut Account) -> Result<List, Failure> {
    let groups = items.iter().map(|item| contents(item)).collect::<Result<Vec<_>, _>>()?;
    let (is_keyed, line) =
        (items.iter().all(|item| item.key.is_some()), items.first().map_or(1, |item| item.line));
    if groups.iter().all(Option::is_none) {
        if is_keyed && !items.is_empty() {
            return Ok(dictionary(&items));
        }
        let rows = items.iter().map(|item| Row::new(item.line, vec![cell(item)])).collect();
        return Ok(List { rows, ..List::default() });
    }
    if is_keyed {
        return fields(&items, groups, account);
    }
    let mut members = Vec::new();
    for (item, group) in items.iter().zip(groups) {
        let group = group.ok_or((item.line, "the list mixes single values with lists".to_owned()))?;
        members.push((item.line, group));
    }
    if members.iter().flat_map(|(_, group)| group).all(|field| field.key.is_some()) {
        return records(line, &members);
    }
    let rows =
        members.iter().map(|(line, group)| Row::new(*line, group.iter().map(|item| cell(item)).collect()));
    let rows: Vec<Row> = rows.filter(|row| !row.cells.is_empty()).collect();
    let has_header = rows.first().is_some_and(|row| row.filled().all(is_text));
    Ok(List { rows, has_header, ..List::default() })
}

/// `{location: count}`, unless the keys are labels or the values cannot be counts.
fn dictionary(items: &[&Item]) -> List {
    let rows: Vec<Row> = items
        .iter()
        .map(|item| Row::new(item.line, vec![item.key.unwrap_or_default().to_owned(), cell(item)]))
        .collect();
    let is_counts = rows.iter().all(|row| is_number(row.cell(0)) && row.cell(1).parse::<Count>().is_ok());
    let keys_may_be_labels = is_counts && rows.iter().all(|row| row.cell(0).parse::<u64>().is_ok());
    let names = header(items[0].line, if is_counts { ["location", "count"] } else { ["", "value"] });
    List { keys_may_be_labels, ..List::with_header(names, rows) }
}

/// One row for each dictionary, and one column for each key.
fn records(line: usize, members: &[(usize, Vec<&Item>)]) -> Result<List, Failure> {
    let (mut names, mut columns, mut rows) = (Vec::new(), HashMap::new(), Vec::new());
    for (line, fields) in members {
        let mut cells = Vec::new();
        for (key, field) in fields.iter().filter_map(|field| Some((field.key?, field))) {
            let column = *columns.entry(key).or_insert_with(|| {
                names.push(key);
                names.len() - 1
            });
            put(&mut cells, column, cell(field));
        }
        if names.len() * members.len() > MAX_CELLS {
            return Err((*line, format!("the records are past the limit of {MAX_CELLS} cells")));
        }
        rows.push(Row::new(*line, if cells.is_empty() { vec!["NA".to_owned()] } else { cells }));
    }
    if names.contains(&"others") && names.contains(&"truth") {
        return Err((line, NOT_A_PROFILE.to_owned()));
    }
    Ok(List::with_header(header(line, names), rows))
}

/// A group with its key.
type Field<'a> = (&'a str, Vec<&'a Item<'a>>);

/// A dictionary that has groups among its values: columns, or else a table with remarks around it.
fn fields<'a>(
    items: &[&'a Item],
    groups: Vec<Option<Vec<&'a Item>>>,
    account: &mut Account,
) -> Result<List, Failure> {
    let keys = || items.iter().map(|item| item.key.unwrap_or_default());
    let (has, line) = (|wanted: &str| keys().any(|key| key == wanted), items[0].line);
    if has("others") && has("truth") {
        return Err((line, NOT_A_PROFILE.to_owned()));
    }
    let mut fields: Vec<Field> = keys().zip(groups).filter_map(|(key, group)| Some((key, group?))).collect();
    let names_locations = keys().any(|key| Meaning::of(key) == Meaning::Locations);
    if items.iter().all(|item| is_record(item)) && fields.len() > fields[0].1.len() && !names_locations {
        // There is a record for each row, as with pandas' `orient="index"`.
        let lines = items.iter().map(|item| item.line);
        return records(line, &lines.zip(fields.into_iter().map(|field| field.1)).collect::<Vec<_>>());
    }
    // pandas' `orient="split"` has the names in `columns`, the labels in `index` and the rows in `data`.
    let is_table = |(key, group): &Field| {
        let has_rows =
            !group.is_empty() && group.iter().all(|item| item.key.is_none() && single(item).is_none());
        has_rows || (*key == "data" && has("index"))
    };
    let inner = fields.iter().position(is_table).map(|index| fields.remove(index));
    let is_read = |key: &str| match &inner {
        Some((inner, _)) => [inner, "columns", "index", "name", "schema"].contains(&key),
        None => fields.iter().any(|field| field.0 == key),
    };
    let ignored: Vec<String> = keys().filter(|key| !is_read(key)).take(12).map(quote).collect();
    if !ignored.is_empty() {
        account.warn(format!("ignored what stands under {}", ignored.join(", ")));
    }
    let Some((_, inner)) = inner else { return columns(line, &fields, account) };
    let list = table(inner, account)?;
    if let Some((_, names)) = fields.iter().find(|field| field.0 == "columns" && !list.has_header) {
        return Ok(List::with_header(header(line, names.iter().map(|name| cell(name))), list.rows));
    }
    Ok(list)
}

/// One column for each of the `fields`, of which there is at least one.
fn columns(line: usize, fields: &[Field], account: &mut Account) -> Result<List, Failure> {
    let (first_key, first) = &fields[0];
    let is_alike =
        |column: &[&Item]| column.iter().map(|item| item.key).eq(first.iter().map(|item| item.key));
    if let Some((key, _)) = fields.iter().find(|(_, column)| !is_alike(column)) {
        let (first_key, key) = (quote(first_key), quote(key));
        return Err((
            line,
            format!("{first_key} and {key} do not have the same rows, so they make no table"),
        ));
    }
    // Keys that do more than number the rows may be the locations.
    let counts_up =
        first.iter().zip(0..).all(|(item, row)| item.key.is_none_or(|key| whole_number(key) == Some(row)));
    if fields.len() == 1 && !counts_up {
        return table(first.clone(), account);
    }
    let row = |index: usize| {
        Row::new(first[index].line, fields.iter().map(|(_, column)| cell(column[index])).collect())
    };
    let names = header(line, fields.iter().map(|field| field.0));
    Ok(List::with_header(names, (0..first.len()).map(row)))
}
