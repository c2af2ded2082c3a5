//! Kinds of binary file, known by their first bytes, so that a refusal can say what a file is.

/// Workbooks since Excel 2007 and those of OpenDocument are ZIP archives.
pub const ZIP: &[u8] = b"PK\x03\x04";
/// Excel 97 to 2003 writes this container, and later versions do for a workbook with a password.
pub const OLD_OFFICE: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";

const SIGNATURES: [(&[u8], &str); 31] = [
    (ZIP, "a ZIP archive or a workbook"),
    (OLD_OFFICE, "a file of Microsoft Office"),
    (b"\x1f\x8b", "compressed with gzip, as .gz and R's .rds files are"),
    (b"BZh91AY", "compressed with bzip2"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"\x28\xb5\x2f\xfd", "compressed with Zstandard"),
    (b"7z\xbc\xaf", "a 7-Zip archive"),
    (b"Rar!\x1a", "a RAR archive"),
    (b"PAR1\x15", "a Parquet file"),
    (b"ARROW1", "an Arrow or Feather file"),
    (b"\x93NUMPY", "a NumPy .npy file"),
    (b"\x80\x02", "a Python pickle"),
    (b"\x80\x03", "a Python pickle"),
    (b"\x80\x04", "a Python pickle"),
    (b"\x80\x05", "a Python pickle"),
    (b"\x89HDF", "an HDF5 file"),
    (b"MATLAB 5.0 MAT", "a MATLAB .mat file"),
    (b"MATLAB 7.3 MAT", "a MATLAB .mat file"),
    (b"RDX3\n", "an R data file"),
    (b"X\n\0\0\0", "an R .rds file"),
    (b"<stata_dta>", "a Stata .dta file"),
    (b"r\x02\x01\0", "a Stata .dta file"),
    (b"$FL2", "an SPSS .sav file"),
    (b"$FL3", "an SPSS .sav file"),
    (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", "a SAS data file"),
    (b"SQLite format 3", "an SQLite database"),
    (b"%PDF-", "a PDF document"),
    (b"{\\rtf", "an RTF document"),
    (b"\x89PNG", "a PNG image"),
    (b"\xff\xd8\xff", "a JPEG image"),
    (b"\xff\xfe\0\0", "in UTF-32, not UTF-8"),
];

/// What the file is, in words that follow its name and "is", if it is of a known kind that is not plain text.
pub fn describe(bytes: &[u8]) -> Option<&'static str> {
    SIGNATURES.iter().find(|(signature, _)| bytes.starts_with(signature)).map(|&(_, kind)| kind)
}
