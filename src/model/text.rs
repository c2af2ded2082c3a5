//! The one place that reads users' files: any usual encoding and line end becomes UTF-8 and `\n`.

use super::formats;
use super::limits::MAX_FILE_BYTES;
use crate::failure::{Failure, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::{fs::File, io::Read, path::Path};

/// A decoded file and the name that messages call it by.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

/// The name that messages call a file by, and its bytes. A path of `-` reads standard input.
pub fn read_bytes(path: &Path) -> Result<(String, Vec<u8>)> {
    let piped = path == Path::new("-");
    let name = if piped { "standard input".to_owned() } else { path.display().to_string() };
    let unreadable = |cause| Failure::input(format!("cannot read {name}: {cause}"));
    let too_large = || Failure::input(format!("{name} is past the limit of {} GiB", MAX_FILE_BYTES >> 30));
    let reader: Box<dyn Read> = if piped {
        Box::new(std::io::stdin())
    } else {
        let file = File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.len() > MAX_FILE_BYTES {
            return Err(too_large());
        }
        Box::new(file)
    };
    let mut bytes = Vec::new();
    reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(too_large());
    }
    Ok((name, bytes))
}

impl Source {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self> {
        read_bytes(path).and_then(|(name, bytes)| Self::decode(&name, &bytes))
    }

    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self> {
        if let Some(kind) = formats::describe(bytes) {
            return Err(Failure::input(format!(
                "{name} is {kind}; save it as plain text, such as CSV for a table"
            )));
        }
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
        let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
        if damaged || text.contains('\0') {
            return Err(Failure::input(format!("{name} is not text in UTF-8, UTF-16 or Windows-1252")));
        }
        // Files joined end to end carry a mark where each began; DOS tools end one with Ctrl-Z.
        let text = text.trim_end_matches('\u{1a}').replace('\u{feff}', "");
        let text = if text.contains('\r') {
            text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
        } else {
            text
        };
        Ok(Self { name: name.to_owned(), text })
    }

    /// The line, from 1, that holds byte `offset` of the text.
    pub fn line_at(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    /// How messages name a line of this file.
    pub fn place(&self, line: usize) -> String {
        format!("{}, line {line}", self.name)
    }
}

/// Without a mark, UTF-16 shows in the zero half of each ASCII character.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |from| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    if zeros(1) * 4 > head.len() {
        UTF_16LE
    } else if zeros(0) * 4 > head.len() {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_reads_alike() {
        let little: Vec<u8> = "é,1\r\n2\r".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = "\u{feff}é,1\n2\n".encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [&little[..], &big, b"\xe9,1\r2\r", "\u{feff}é,1\r\n2\r\n".as_bytes()] {
            assert_eq!(Source::decode("f", bytes).unwrap().text, "é,1\n2\n");
        }
        assert!(Source::decode("f", b"PK\x03\x04\x14\x00\x06\x01\x08\x02").is_err());
    }
}
