//! Tables as other programs write them. `data/tables/expected.jsonl` has the agents and OPT_2 of each
//! example. pandas wrote `sheets.xlsx` and `sheets.ods`, and xlwt `sheets.xls`. The files in
//! `data/workbooks` are from openpyxl, XlsxWriter, xlwt, odfpy and LibreOffice.

use crate::common::*;
use std::io::{Cursor, Write};
use zip::write::SimpleFileOptions;

const AUDIT: &str = "audit --mechanism glob -k 2 --json";

/// Each example that a reader cannot be sure of, with what must be said of it.
const CAUSES: [(&str, &str); 6] = [
    ("units.csv", "\"1 km\" is not an exact number"),
    ("header-zero.csv", "--no-header"),
    ("open-quote.csv", "a quote is not closed"),
    ("summary-row.csv", "totals or notes"),
    ("typo-first.txt", "\"1.5km\""),
    ("year-header.csv", "--no-header"),
];

/// The text as it is, and as it would be with other encodings, separators and line ends.
fn savings(name: &str, text: &str) -> Vec<Vec<u8>> {
    let mut texts = vec![text.to_owned(), format!("# saved by hand\n\n{text}\n\n")];
    if name.ends_with(".csv") {
        texts.extend([";", "\t", "|", ", "].map(|delimiter| text.replace(',', delimiter)));
        texts.push(format!("Our survey\n\n{text}"));
    }
    if name.ends_with(".csv") && text.contains(',') {
        texts.push(text.replace(',', ";").replace(".5", ",5").replace(".0", ",0"));
    }
    let encodings = |text: String| {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        [
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.into(),
            text.replace('\n', "\r").into(),
            text.into(),
        ]
    };
    texts.into_iter().flat_map(encodings).collect()
}

#[test]
fn each_example_gives_its_value_or_names_the_cause_however_it_is_saved() {
    let dir = Scratch::new();
    for example in json_lines(include_str!("../data/tables/expected.jsonl")) {
        let (name, flags) = (example["file"].as_str().unwrap(), example["flags"].as_str().unwrap());
        let bytes = std::fs::read(format!("{ROOT}/tests/data/tables/{name}")).unwrap();
        let cause = CAUSES.iter().find(|(file, _)| *file == name).map(|(_, cause)| cause);
        assert_eq!(example["ambiguous"], cause.is_some());
        for saved in str::from_utf8(&bytes).map_or(vec![bytes.clone()], |text| savings(name, text)) {
            let ran = dir.pipe(&format!("{AUDIT} - {flags}"), &saved);
            let context = format!("{}\n{}", String::from_utf8_lossy(&saved), ran.err);
            assert!(cause.is_none_or(|cause| ran.err.contains(cause)), "{context}");
            // In these two, a location is not a number.
            if !["units.csv", "typo-first.txt"].contains(&name) {
                assert_eq!(ran.status, Some(0), "{context}");
                assert_eq!(ran.lines()[0]["agents"], example["agents"].to_string(), "{context}");
                assert_eq!(ran.lines()[0]["optimum"], example["optimum"], "{context}");
            }
        }
    }
}

#[test]
fn the_command_says_what_it_read_and_flags_settle_its_guesses() {
    let dir = Scratch::new();
    let audit = |arguments: &str| dir.run(&format!("{AUDIT} @/tests/data/tables/{arguments}"));
    audit("value-counts.csv").ends(0).says("read 10 agents at 4 locations, from 2 to 30");
    for (arguments, reading) in [
        ("header-zero.csv --header", "4 agents at 4 locations, from 10.5 to 30"),
        ("header-zero.csv --no-header", "5 agents at 5 locations, from 0 to 30"),
        ("summary-row.csv --footer 1", "4 agents at 4 locations, from 1 to 20"),
        ("summary-row.csv --footer 0", "5 agents"),
        ("savetxt-row.txt --delimiter space --column all", "4 agents"),
    ] {
        let ran = audit(arguments).ends(0).says(reading);
        assert!(!ran.err.contains("WARN"), "{}", ran.err);
    }
    audit("typo-first.txt --no-header").ends(2).says("typo-first.txt, line 1");
    audit("list.json --sheet 1").ends(2).says("not a workbook");
    audit("list.json --header --no-header").ends(2);
    dir.run(&format!("{AUDIT} --at 1,2 --header")).ends(2);
}

#[test]
fn a_workbooks_sheet_is_found_or_named() {
    let dir = Scratch::new();
    for ending in ["xlsx", "ods", "xls"] {
        let audit = |flags: &str| dir.run(&format!("{AUDIT} @/tests/data/tables/sheets.{ending} {flags}"));
        let towns = "sheet \"Towns\": read 7 agents at 3 locations, from 0.1 to 20";
        assert_eq!(audit("").ends(0).says(towns).says("--sheet").lines()[0]["optimum"], "567/500");
        assert_eq!(audit("--sheet towns --decimal comma").ends(0).lines()[0]["optimum"], "567/500");
        assert!(!audit("--sheet 2").ends(0).says("from 5 to 9").err.contains("WARN"));
        audit("--sheet Twons").ends(2).says("did you mean \"Towns\"?");
        audit("--sheet Days --column day").ends(2).says("sheet \"Days\", row 2").says("a date");
        let bytes = std::fs::read(format!("{ROOT}/tests/data/tables/sheets.{ending}")).unwrap();
        dir.pipe(&format!("{AUDIT} -"), &bytes[..bytes.len() / 3]).ends(2).says("workbook");
    }
}

fn audit_workbook(name: &str) -> Ran {
    Scratch::new().run(&format!("{AUDIT} @/tests/data/workbooks/{name}"))
}

#[test]
fn a_formula_that_was_never_calculated_is_neither_read_nor_dropped_in_silence() {
    for (name, row) in [("uncalculated-some", 4), ("uncalculated-counts", 3), ("last-formulas", 5)] {
        audit_workbook(&format!("{name}.xlsx"))
            .ends(2)
            .says(&format!("row {row}: a formula was never calculated"));
    }
    audit_workbook("last-formulas.xlsx --footer 2").ends(0).says("3 agents at 3 locations, from 2 to 11");
    // These formats store an uncalculated formula just as they store one whose result is empty.
    audit_workbook("last-formulas.xls").ends(0).says("formulas on rows 5, 6 store 0 or nothing");
    audit_workbook("last-formulas.ods").ends(0).says("formulas on row 4 store 0 or nothing");
}

#[test]
fn other_formulas_do_not_keep_a_workbook_from_being_read() {
    audit_workbook("unrelated-formulas.xlsx")
        .ends(0)
        .says("from 2 to 30")
        .says("ignored the formulas on rows 2, 3, 4");
    audit_workbook("other-sheet.xlsx").ends(0).says("sheet \"D\": read 5 agents");
    audit_workbook("given-values.xlsx").ends(0).says("4 locations, from 0 to 30").says("row 5 store 0");
    for name in ["no-formulas.xlsx", "calculated-zero.xlsx", "blank-results.ods"] {
        let ran = audit_workbook(name).ends(0).says("3 agents at 3 locations");
        assert!(!ran.err.contains("calculated\n"), "{}", ran.err);
    }
}

#[test]
fn hidden_rows_are_read_with_a_warning() {
    for ending in ["xlsx", "ods", "xls"] {
        audit_workbook(&format!("filtered-rows.{ending}"))
            .ends(0)
            .says("15 agents")
            .says("filtered rows 4, 6 too");
    }
    audit_workbook("other-sheet.xlsx").ends(0).says("hidden or filtered rows 3, 4 too");
}

#[test]
fn a_merged_location_is_that_of_each_of_its_rows() {
    let dir = Scratch::new();
    for (name, agents) in [
        ("merged-locations.xlsx", "2,2,2,9,20,20"),
        ("merged-locations.ods", "2,2,2,9,20,20"),
        ("merged-locations.xls", "2,2,2,9,20,20"),
        ("merged-own-counts.xlsx", "2,2,2,2,2,30,30,30,30,30,30,30,30"),
        // The count is merged with the location, so it stands for both rows.
        ("merged-both.xlsx", "2,2,30,31,31,31,31,31"),
        // Every column is merged, which only makes the rows taller.
        ("merged-tall.xlsx", "2,9,20"),
    ] {
        assert_eq!(
            audit_workbook(name).ends(0).out,
            dir.run(&format!("{AUDIT} --at {agents}")).out,
            "{name}"
        );
    }
    audit_workbook("merged-counts.xlsx").ends(2).says("row 3: a merged count");
}

#[test]
fn times_and_errors_in_place_of_locations_are_refused() {
    audit_workbook("times.xlsx").ends(2).says("row 2: a cell is a date or time");
    audit_workbook("one-date.xlsx").ends(2).says("row 2: a cell is a date or time");
    audit_workbook("spill.xlsx").ends(2).says("row 4").says("#SPILL!");
    let dir = Scratch::new();
    for error in ["#BLOCKED!", "#ERROR!", "#WERT!", "#¿NOMBRE?", "#ЗНАЧ!", "#NV", "Err:502"] {
        dir.pipe(&format!("{AUDIT} -"), format!("position\n2\n7\n{error}\n"))
            .ends(2)
            .says("line 4")
            .says(error);
    }
    // An error in another column does no harm, and a comment may end in `!`.
    dir.pipe(&format!("{AUDIT} -"), "x,note\n2,\n7,#SPILL!\n30,\n#done!\n").ends(0).says("from 2 to 30");
}

fn archive(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn another_binary_file_is_named_for_what_it_is() {
    let dir = Scratch::new();
    for (bytes, kind) in [
        (b"\x1f\x8b\x08\0".to_vec(), "gzip"),
        (b"PAR1\x15\x04".to_vec(), "Parquet"),
        (b"<stata_dta><header>".to_vec(), "Stata"),
        (b"\x01\x02\0\x03\x04\x05\x06\x07\x08".to_vec(), "not text"),
        (archive(&[("houses.csv", "1\n2\n")]), "unpack it"),
        (archive(&[("word/document.xml", "")]), "a Word document"),
    ] {
        dir.pipe(&format!("{AUDIT} -"), bytes).ends(2).says("standard input").says(kind);
    }
}

#[test]
fn a_small_workbook_that_unpacks_to_a_vast_one_is_refused() {
    let dir = Scratch::new();
    let repeated = |rows: u32, columns: u32, text: &str| {
        let content = format!(
            "<table:table><table:table-row table:number-rows-repeated=\"{rows}\"><table:table-cell \
             table:number-columns-repeated=\"{columns}\" office:value-type=\"string\"><text:p>{text}</text:p>\
             </table:table-cell></table:table-row></table:table>"
        );
        archive(&[("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), ("content.xml", &content)])
    };
    // The directory at the end of an archive gives each part's size, 24 bytes into its entry.
    let mut vast = archive(&[("xl/workbook.xml", "")]);
    let entry = vast.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    vast[entry + 24..entry + 28].copy_from_slice(&(1u32 << 31).to_le_bytes());
    for bytes in [repeated(1_000_000, 90, "1"), repeated(1_000_000, 1, &"x".repeat(30_000)), vast] {
        dir.pipe(&format!("{AUDIT} -"), bytes).ends(2).says("past the limit");
    }
}
