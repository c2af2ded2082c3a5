//! What a workbook records beside the values of its cells, and the library that reads them leaves out.

use calamine::{Dimensions, Xlsx};
use quick_xml::events::{BytesStart, Event};
use std::io::{Cursor, Read, read_to_string};
use std::ops::Range;

/// How a sheet shows its cells. Rows and columns are numbered from 0.
#[derive(Clone, Default)]
pub struct Markup {
    /// The rows that a filter or the user has hidden.
    pub hidden: Vec<Range<u32>>,
    pub merged: Vec<Dimensions>,
}

/// Whether an `.xlsx` workbook says that the values stored with its formulas are not to be trusted.
pub fn awaits_calculation(xlsx: &[u8]) -> bool {
    let is_manual = |tag: &BytesStart| attribute(tag, "calcOnSave").as_deref() == Some("0");
    let xml = part(xlsx, "workbook.xml").unwrap_or_default();
    tags(&xml, "calcPr").any(|tag| is_set(&tag, "fullCalcOnLoad") || is_manual(&tag))
}

/// The markup of the sheet with this index in an `.xlsx` workbook.
pub fn of_xlsx(xlsx: &[u8], sheet: usize, workbook: &mut Xlsx<Cursor<&[u8]>>) -> Option<Markup> {
    let id = attribute(&tags(&part(xlsx, "workbook.xml")?, "sheet").nth(sheet)?, "id");
    let links = part(xlsx, "workbook.xml.rels")?;
    let link = tags(&links, "Relationship").find(|link| attribute(link, "Id") == id)?;
    let xml = part(xlsx, attribute(&link, "Target")?.trim_start_matches('/'))?;
    let (mut markup, mut number) = (Markup::default(), 0u32);
    // Searching is far quicker than parsing, and most sheets hide and merge nothing.
    if ["hidden=\"1", "hidden=\"t", "hidden='"].iter().any(|mark| xml.contains(mark)) {
        for row in tags(&xml, "row") {
            number = attribute(&row, "r").and_then(|number| number.parse().ok()).unwrap_or(number + 1);
            markup.hidden.extend(is_set(&row, "hidden").then(|| number.saturating_sub(1)..number));
        }
    }
    if xml.contains("mergeCell") {
        markup.merged = workbook.merge_cells_by_sheet_id(sheet).unwrap_or_default();
    }
    Some(markup)
}

/// The hidden rows of the sheet with this index in an `.xls` workbook, which is a stream of records.
pub fn hidden_in_xls(xls: &[u8], sheet: usize) -> Option<Vec<Range<u32>>> {
    const SHEET: u16 = 0x85;
    const ROW: u16 = 0x208;
    const END: u16 = 0x0a;
    const HIDDEN_FLAG: u8 = 0x20;
    let (mut file, mut stream) = (cfb::CompoundFile::open(Cursor::new(xls)).ok()?, Vec::new());
    file.open_stream("Workbook").or_else(|_| file.open_stream("Book")).ok()?.read_to_end(&mut stream).ok()?;
    // A record has two bytes for its kind, two for its length, and then its content.
    let records = |wanted: u16, mut at: usize| {
        let stream = &stream;
        let next = move || {
            let ([kind, length], _) = stream.get(at..)?.as_chunks().0.split_first_chunk()?;
            let content = stream.get(at + 4..)?.get(..u16::from_le_bytes(*length).into())?;
            at += 4 + content.len();
            Some((u16::from_le_bytes(*kind), content)).filter(|&(kind, _)| kind != END)
        };
        std::iter::from_fn(next).filter_map(move |(kind, content)| (kind == wanted).then_some(content))
    };
    let start = u32::from_le_bytes(*records(SHEET, 0).nth(sheet)?.first_chunk()?);
    let hidden =
        records(ROW, start as usize).filter(|row| row.get(12).is_some_and(|flags| flags & HIDDEN_FLAG != 0));
    Some(hidden.map(|row| u32::from(u16::from_le_bytes([row[0], row[1]]))).map(|row| row..row + 1).collect())
}

/// The text of the archive's part whose path ends like this.
fn part(xlsx: &[u8], ending: &str) -> Option<String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(xlsx)).ok()?;
    let index = archive.file_names().position(|name| name.is_ok_and(|name| name.ends_with(ending)))?;
    read_to_string(archive.by_index(index).ok()?).ok()
}

/// The opening tags of this name, in any namespace.
fn tags<'a>(xml: &'a str, name: &'a str) -> impl Iterator<Item = BytesStart<'a>> {
    let mut reader = quick_xml::Reader::from_str(xml);
    let events = std::iter::from_fn(move || reader.read_event().ok().filter(|event| *event != Event::Eof));
    events.filter_map(move |event| match event {
        Event::Start(tag) | Event::Empty(tag) if tag.local_name().as_ref() == name => Some(tag),
        _ => None,
    })
}

/// The value of the tag's attribute of this name, in any namespace.
pub fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let found = tag.attributes().flatten().find(|found| found.key.local_name().as_ref() == name)?;
    Some(found.value.into_owned())
}

fn is_set(tag: &BytesStart, name: &str) -> bool {
    matches!(attribute(tag, name).as_deref(), Some("1" | "true"))
}
