//! A stream of bytes as UTF-8 text in which every line ends in `\n`.

use std::io::{self, Read};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The most bytes in one row, with the line ends inside its quoted cells.
const LONGEST_ROW: usize = 4 << 20;
const CHUNK: usize = 64 << 10;

pub struct Decoded {
    source: Box<dyn Read>,
    state: State,
    /// What has been read and not yet decoded.
    raw: Vec<u8>,
    text: Vec<u8>,
    /// How much of `text` has been handed out.
    taken: usize,
    /// The last byte that was decoded, before line ends were changed.
    last: u8,
    source_has_ended: bool,
    /// Whether a reader has asked for more than there is.
    pub is_exhausted: bool,
    /// The bytes handed out since the reader last set this to zero, which it does after each row.
    pub row_bytes: usize,
    longest_row: usize,
}

enum State {
    Start,
    /// UTF-8 and Windows-1252 agree so far.
    Ascii,
    Utf8,
    Other(Decoder),
}

fn invalid(why: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, why.into())
}

impl Decoded {
    pub fn new(source: Box<dyn Read>) -> Self {
        Decoded {
            source,
            state: State::Start,
            raw: Vec::new(),
            text: Vec::new(),
            taken: 0,
            last: b'\n',
            source_has_ended: false,
            is_exhausted: false,
            row_bytes: 0,
            longest_row: LONGEST_ROW,
        }
    }

    /// The whole lines among about the first `size` bytes, which are still there to be read.
    pub fn peek(&mut self, size: usize) -> io::Result<&[u8]> {
        let lines_end = |text: &[u8]| memchr::memrchr(b'\n', text).map_or(0, |at| at + 1);
        let mut end = lines_end(&self.text);
        while (self.text.len() < size || end == 0) && !self.source_has_ended {
            if self.text.len() > LONGEST_ROW {
                return Err(too_long());
            }
            self.decode_more()?;
            end = lines_end(&self.text);
        }
        Ok(&self.text[..end])
    }

    /// The first byte that is no space, if it comes early.
    pub fn first_visible(&mut self) -> io::Result<Option<u8>> {
        if self.text.is_empty() && !self.source_has_ended {
            self.decode_more()?;
        }
        Ok(self.text.trim_ascii_start().first().copied())
    }

    /// The text of a file that has no rows, and so no limit on their length.
    pub fn whole(mut self) -> Self {
        self.longest_row = usize::MAX;
        self
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let mut chunk = self.source.by_ref().take(CHUNK as u64);
        self.source_has_ended = chunk.read_to_end(&mut self.raw)? < CHUNK;
        let start = self.text.len();
        self.decode_raw()?;
        if memchr::memchr(0, &self.text[start..]).is_some() {
            return Err(invalid("it holds binary data; save it as CSV"));
        }
        self.unify_line_ends(start);
        if self.source_has_ended && !matches!(self.last, b'\n' | b'\r') {
            self.text.push(b'\n');
        }
        Ok(())
    }

    fn decode_raw(&mut self) -> io::Result<()> {
        if let State::Start = self.state {
            let (encoding, mark) = match (Encoding::for_bom(&self.raw), &self.raw[..]) {
                (Some(marked), _) => marked,
                (None, [1..=255, 0, _, 0, ..]) => (UTF_16LE, 0),
                (None, [0, 1..=255, 0, ..]) => (UTF_16BE, 0),
                (None, _) => (UTF_8, 0),
            };
            self.raw.drain(..mark);
            self.state = match encoding == UTF_8 {
                true => State::Ascii,
                false => State::Other(encoding.new_decoder_without_bom_handling()),
            };
        }
        if let State::Other(decoder) = &mut self.state {
            let room = decoder.max_utf8_buffer_length(self.raw.len());
            let mut text = String::with_capacity(room.unwrap_or_default());
            _ = decoder.decode_to_string(&self.raw, &mut text, self.source_has_ended);
            self.text.extend(text.as_bytes());
            self.raw.clear();
            return Ok(());
        }
        let valid = match (str::from_utf8(&self.raw), &self.state) {
            (Ok(_), _) => self.raw.len(),
            // The chunk ends in the middle of a character.
            (Err(cut), _) if cut.error_len().is_none() && !self.source_has_ended => {
                cut.valid_up_to()
            }
            (Err(_), State::Utf8) => return Err(invalid("it mixes UTF-8 with another encoding")),
            (Err(_), _) => {
                self.state = State::Other(WINDOWS_1252.new_decoder_without_bom_handling());
                return self.decode_raw();
            }
        };
        if !self.raw[..valid].is_ascii() {
            self.state = State::Utf8;
        }
        self.text.extend_from_slice(&self.raw[..valid]);
        self.raw.drain(..valid);
        Ok(())
    }

    /// Turns each CR or CRLF from `start` on into LF.
    fn unify_line_ends(&mut self, start: usize) {
        let fresh = &mut self.text[start..];
        if self.last != b'\r' && memchr::memchr(b'\r', fresh).is_none() {
            self.last = fresh.last().copied().unwrap_or(self.last);
            return;
        }
        let mut kept = 0;
        for at in 0..fresh.len() {
            let byte = fresh[at];
            fresh[kept] = if byte == b'\r' { b'\n' } else { byte };
            kept += usize::from((self.last, byte) != (b'\r', b'\n'));
            self.last = byte;
        }
        self.text.truncate(start + kept);
    }
}

fn too_long() -> io::Error {
    let mebibytes = LONGEST_ROW >> 20;
    invalid(format!(
        "a row is longer than {mebibytes} MiB, or a quote is never closed"
    ))
}

impl Read for Decoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.text.len() && !self.source_has_ended {
            self.text.clear();
            self.taken = 0;
            self.decode_more()?;
        }
        if self.row_bytes > self.longest_row {
            return Err(too_long());
        }
        let count = (&self.text[self.taken..]).read(buffer)?;
        self.taken += count;
        self.row_bytes += count;
        self.is_exhausted = count == 0;
        Ok(count)
    }
}
