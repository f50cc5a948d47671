//! Commands from a file or from another program: no prompts, and each runs as soon as it is whole.

use std::collections::VecDeque;
use std::io::{self, BufRead, StdinLock};

use encoding_rs::{Decoder, Encoding, UTF_8, WINDOWS_1252};
use jitc::Session;

use super::{Console, Reading};
use crate::cli::failure::{Failure, Outcome};

pub struct Pipe {
    input: StdinLock<'static>,
    /// Present from the first read on, if the input starts with the byte-order mark of UTF-16.
    utf16: Option<Decoder>,
    has_started: bool,
    /// What has been read and not yet handed over, as UTF-8 or Latin-1.
    pending: VecDeque<u8>,
    /// Whether the last line ended in `\r`, so that a `\n` belongs to it.
    after_return: bool,
}

impl Pipe {
    pub fn open() -> Self {
        Pipe {
            input: io::stdin().lock(),
            utf16: None,
            has_started: false,
            pending: VecDeque::new(),
            after_return: false,
        }
    }

    fn next_byte(&mut self) -> io::Result<Option<u8>> {
        while self.pending.is_empty() {
            let bytes = self.input.fill_buf()?;
            let count = bytes.len();
            if count == 0 {
                break;
            }
            if !std::mem::replace(&mut self.has_started, true) {
                self.utf16 = Encoding::for_bom(bytes)
                    .filter(|mark| mark.0 != UTF_8)
                    .map(|mark| mark.0.new_decoder());
            }
            match &mut self.utf16 {
                Some(decoder) => {
                    let mut text = String::with_capacity(
                        decoder.max_utf8_buffer_length(count).unwrap_or(count),
                    );
                    _ = decoder.decode_to_string(bytes, &mut text, false);
                    self.pending.extend(text.as_bytes());
                }
                None => self.pending.extend(bytes),
            }
            self.input.consume(count);
        }
        Ok(self.pending.pop_front())
    }

    fn next_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        while let Some(byte) = self.next_byte()? {
            let after_return = std::mem::replace(&mut self.after_return, byte == b'\r');
            match byte {
                b'\n' if after_return => {}
                b'\n' | b'\r' => return Ok(Some(line)),
                0 => return Err(io::Error::other("it holds binary data, not text")),
                _ => line.push(byte),
            }
        }
        Ok(Some(line).filter(|line| !line.is_empty()))
    }
}

impl Console for Pipe {
    fn read(&mut self, _: &Session, _: bool) -> Outcome<Reading> {
        let line = self
            .next_line()
            .map_err(|why| Failure::rejected(format!("cannot read <stdin>: {why}")))?;
        let Some(line) = line else {
            return Ok(Reading::End);
        };
        let line = String::from_utf8(line).unwrap_or_else(|error| {
            WINDOWS_1252
                .decode_without_bom_handling(error.as_bytes())
                .0
                .into_owned()
        });
        Ok(Reading::Line(
            line.trim_start_matches('\u{feff}').to_owned(),
        ))
    }
}
