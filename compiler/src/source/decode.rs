//! Turns a file, as people save them, into the one form of text that the front ends read.

use std::io::Read;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::MAX_SOURCE_BYTES;

/// Reads and decodes a stream. It stops at the size limit, since a device may never end.
pub(super) fn read(stream: impl Read) -> Result<String, String> {
    let mut bytes = Vec::new();
    stream
        .take(MAX_SOURCE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| error.to_string())?;
    if bytes.len() > MAX_SOURCE_BYTES {
        return Err(format!("it is larger than {MAX_SOURCE_BYTES} bytes"));
    }
    decode(&bytes)
}

/// Decodes UTF-8, UTF-16 or Latin-1, and [normalises](normalise) the text. The error is a reason.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let text = match marked.or_else(|| unmarked_utf16(bytes)) {
        Some(encoding) if encoding != encoding_rs::UTF_8 => encoding.decode(bytes).0.into_owned(),
        _ => utf8_or_latin1(bytes),
    };
    if text.contains('\0') {
        return Err("it holds binary data, not text".to_owned());
    }
    Ok(normalise(&text))
}

/// Source is mostly ASCII, so in UTF-16 most characters have a zero byte, always on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side| {
        bytes
            .iter()
            .skip(side)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let mostly = |side| bytes.len().is_multiple_of(2) && zeros(side) > bytes.len() / 4;
    match (mostly(0), mostly(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

/// Bytes that are not UTF-8 are read as Windows-1252, which extends Latin-1.
fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Drops a byte-order mark, ends every line in `\n`, and empties a `#!` line.
pub fn normalise(text: &str) -> String {
    let mut text = text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    // Only axis has tokens that start this way: `#` before `!=`, or before `!@type`.
    let is_interpreter_line = text
        .strip_prefix("#!")
        .is_some_and(|rest| !rest.starts_with(['=', '@']));
    if is_interpreter_line {
        text.drain(..text.find('\n').unwrap_or(text.len()));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let clean = "\n{ café }\n1\n";
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
            format!("{mark}{clean}")
                .encode_utf16()
                .flat_map(bytes)
                .collect::<Vec<u8>>()
        };
        let saved = [
            format!("\u{feff}{clean}").into_bytes(),
            clean.replace('\n', "\r\n").into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            format!("#!/usr/bin/env jitc{clean}").into_bytes(),
            format!("#!jitc{clean}").into_bytes(),
            b"\n{ caf\xe9 }\n1\n".to_vec(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
            utf16("", u16::to_be_bytes),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes).unwrap(), clean, "{bytes:?}");
        }
    }

    #[test]
    fn binary_data_is_refused() {
        assert!(
            decode(b"\x7fELF\x02\x01\x01\0\0\0\0\0")
                .unwrap_err()
                .contains("binary")
        );
    }
}
