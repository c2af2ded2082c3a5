//! The size of a workbook, checked before it is opened. A few kilobytes can unpack to gigabytes.

use crate::failure::{Failure, Result};
use quick_xml::events::{BytesStart, Event};
use std::io::{BufReader, Cursor, Read};
use zip::ZipArchive;

/// The most bytes in a workbook once it is unpacked, and in the text of its cells.
pub const MAX_UNPACKED_BYTES: u64 = 512 << 20;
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

pub fn too_many_cells() -> Failure {
    Failure::input(format!(
        "the workbook is past the limit of {MAX_CELLS} cells or {} MiB unpacked; save the sheet as CSV",
        MAX_UNPACKED_BYTES >> 20
    ))
}

/// Says which kind of workbook the archive is, or refuses it.
pub fn inspect(bytes: &[u8]) -> Result<Packed> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))
        .map_err(|cause| damaged(format!("its ZIP archive is cut short or damaged ({cause})")))?;
    let kind = kind(&mut archive)?;
    let mut room = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        if part.size() > room {
            return Err(too_many_cells());
        }
        // The size that the archive states need not be the true one.
        let size = std::io::copy(&mut part.take(room + 1), &mut std::io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(too_many_cells)?;
    }
    if kind == Packed::OpenDocument {
        check_repeats(archive.by_name("content.xml").map_err(damaged)?)?;
    }
    Ok(kind)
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
fn check_repeats(content: impl Read) -> Result<()> {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(content));
    xml.config_mut().expand_empty_elements = true;
    let mut extent = Extent::default();
    let mut buffer = Vec::new();
    loop {
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => extent.open(&tag),
            Event::Text(text) => extent.add_text(text.len() as u64),
            Event::GeneralRef(_) => extent.add_text(4),
            Event::Eof => return Ok(()),
            _ => {}
        }
        if extent.cells() > MAX_CELLS || extent.text > MAX_UNPACKED_BYTES {
            return Err(too_many_cells());
        }
        buffer.clear();
    }
}

/// How far an OpenDocument workbook reaches, as of the tag that was read last.
#[derive(Default)]
struct Extent {
    /// The earlier sheets have so many cells.
    earlier: u64,
    /// This sheet has so many rows and columns, up to the last cell with something in it.
    used: [u64; 2],
    /// The present row and cell end here.
    at: [u64; 2],
    /// The present row and cell stand so many times.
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

    fn open(&mut self, tag: &BytesStart) {
        let attribute = |name: &str| tag.try_get_attribute(name).ok().flatten();
        let times = |name: &str| attribute(name).and_then(|times| times.value.parse().ok()).unwrap_or(1);
        match tag.name().0 {
            "table:table" => *self = Self { earlier: self.cells(), text: self.text, ..Self::default() },
            "table:table-row" => {
                self.repeats = [times("table:number-rows-repeated"), 0];
                self.at = [self.at[0].saturating_add(self.repeats[0]), 0];
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.repeats[1] = times("table:number-columns-repeated");
                self.at[1] = self.at[1].saturating_add(self.repeats[1]);
                if tag.contains("value") || tag.contains("table:formula") {
                    self.used = [self.at[0], self.used[1].max(self.at[1])];
                    let kept = ["office:string-value", "table:formula"].into_iter().filter_map(attribute);
                    self.add_text(kept.map(|text| text.value.len() as u64).sum());
                }
            }
            "text:s" => self.add_text(times("text:c")),
            _ => {}
        }
    }
}
