//! The size of a workbook, checked before it is opened. A few kilobytes can unpack to gigabytes.

use super::markup::{Markup, attribute};
use crate::failure::{Failure, Result};
use calamine::Dimensions;
use quick_xml::events::{BytesStart, Event};
use std::io::{BufReader, Cursor, Read};
use zip::ZipArchive;

/// The most bytes in a workbook once it is unpacked, and in the text of its cells.
const MAX_UNPACKED_BYTES: u64 = 512 << 20;
/// The most cells in a workbook, with the empty ones before and between them.
pub const MAX_CELLS: u64 = 10_000_000;

/// The kinds of workbook that are ZIP archives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packed {
    Excel,
    OpenDocument,
}

pub fn damaged(cause: impl std::fmt::Display) -> Failure {
    Failure::input(format!("it cannot be read as a workbook: {cause}"))
}

/// Refuses a workbook with too many cells or bytes.
pub fn check_size(cells: u64, bytes: u64) -> Result<()> {
    if cells <= MAX_CELLS && bytes <= MAX_UNPACKED_BYTES {
        return Ok(());
    }
    let limit = format!("{MAX_CELLS} cells or {} MiB unpacked", MAX_UNPACKED_BYTES >> 20);
    Err(Failure::input(format!("the workbook is past the limit of {limit}; save the sheet as CSV")))
}

/// Says which kind of workbook the archive is, or refuses it. For OpenDocument, the same pass finds the
/// markup of each sheet.
pub fn inspect(bytes: &[u8]) -> Result<(Packed, Vec<Markup>)> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))
        .map_err(|cause| damaged(format!("its ZIP archive is cut short or damaged ({cause})")))?;
    let kind = kind(&mut archive)?;
    let mut unpacked = 0u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        check_size(0, unpacked.saturating_add(part.size()))?;
        // The size that the archive states need not be the true one.
        let mut part = part.take(MAX_UNPACKED_BYTES - unpacked + 1);
        unpacked += std::io::copy(&mut part, &mut std::io::sink()).map_err(damaged)?;
        check_size(0, unpacked)?;
    }
    match kind {
        Packed::Excel => Ok((kind, Vec::new())),
        Packed::OpenDocument => Ok((kind, check_repeats(archive.by_name("content.xml").map_err(damaged)?)?)),
    }
}

fn kind(archive: &mut ZipArchive<Cursor<&[u8]>>) -> Result<Packed> {
    let mut stated = String::new();
    if let Ok(part) = archive.by_name("mimetype") {
        part.take(100).read_to_string(&mut stated).ok();
    }
    let has = |name: &str| archive.index_for_name(name).is_some();
    let other = match stated.strip_prefix("application/vnd.oasis.opendocument.") {
        Some(kind) if kind.starts_with("spreadsheet") => return Ok(Packed::OpenDocument),
        Some(_) => "an OpenDocument file but no spreadsheet",
        None if has("xl/workbook.bin") => "a binary .xlsb workbook",
        None if has("word/document.xml") => "a Word document",
        None if has("ppt/presentation.xml") => "a PowerPoint presentation",
        None if has("Index/Document.iwa") => "a file of Apple's Numbers",
        None if has("[Content_Types].xml") || has("xl/workbook.xml") => return Ok(Packed::Excel),
        None => {
            return Err(Failure::input(
                "it is a ZIP archive, not a workbook; unpack it and name the table inside",
            ));
        }
    };
    Err(Failure::input(format!("it is {other}; save the table as CSV, .xlsx or .ods")))
}

/// OpenDocument writes equal rows and cells once, with a number of repeats, and the reader spells
/// them all out. This counts the cells and the text that it would then hold.
fn check_repeats(content: impl Read) -> Result<Vec<Markup>> {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(content));
    xml.config_mut().expand_empty_elements = true;
    let (mut extent, mut sheets) = (Extent::default(), Vec::new());
    let mut buffer = Vec::new();
    loop {
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => extent.open(&tag, &mut sheets),
            Event::Text(text) => extent.add_text(text.len() as u64),
            Event::GeneralRef(_) => extent.add_text(4),
            Event::Eof => return Ok(sheets),
            _ => {}
        }
        check_size(extent.cells(), extent.text)?;
        buffer.clear();
    }
}

/// How far an OpenDocument workbook reaches, as of the tag that was read last.
#[derive(Default)]
struct Extent {
    /// The number of cells in the earlier sheets.
    earlier: u64,
    /// The number of rows and columns in this sheet, up to the last cell with something in it.
    used: [u64; 2],
    /// Where the present row and cell end.
    at: [u64; 2],
    /// How often the present row and cell are repeated.
    repeats: [u64; 2],
    text: u64,
}

impl Extent {
    fn cells(&self) -> u64 {
        self.earlier.saturating_add(self.used[0].saturating_mul(self.used[1]))
    }

    fn add_text(&mut self, bytes: u64) {
        let copies = self.repeats[0].saturating_mul(self.repeats[1]);
        self.text = self.text.saturating_add(bytes.saturating_mul(copies));
    }

    fn open(&mut self, tag: &BytesStart, sheets: &mut Vec<Markup>) {
        let times = |name: &str| attribute(tag, name).and_then(|times| times.parse().ok()).unwrap_or(1);
        match tag.name().0 {
            "table:table" => {
                *self = Self { earlier: self.cells(), text: self.text, ..Self::default() };
                sheets.push(Markup::default());
            }
            "table:table-row" => {
                self.repeats = [times("number-rows-repeated"), 0];
                self.at = [self.at[0].saturating_add(self.repeats[0]), 0];
                if let Some(sheet) = sheets.last_mut()
                    && attribute(tag, "visibility").is_some_and(|state| state != "visible")
                {
                    let [start, end] =
                        [self.at[0] - self.repeats[0], self.at[0]].map(|row| row.min(u32::MAX.into()) as u32);
                    sheet.hidden.push(start..end);
                }
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.repeats[1] = times("number-columns-repeated");
                self.at[1] = self.at[1].saturating_add(self.repeats[1]);
                if tag.contains("value") || tag.contains("table:formula") {
                    self.used = [self.at[0], self.used[1].max(self.at[1])];
                    let kept =
                        ["string-value", "formula"].into_iter().filter_map(|name| attribute(tag, name));
                    self.add_text(kept.map(|text| text.len() as u64).sum());
                }
                if let Some(sheet) = sheets.last_mut()
                    && tag.contains("rows-spanned")
                {
                    let [row, column] = self.at.map(|end| end.saturating_sub(1) as u32);
                    let last = row.saturating_add(times("number-rows-spanned").saturating_sub(1) as u32);
                    sheet.merged.push(Dimensions::new((row, column), (last, column)));
                }
            }
            "text:s" => self.add_text(times("c")),
            _ => {}
        }
    }
}
