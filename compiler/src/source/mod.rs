//! Source files, and positions in them.

mod decode;

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use decode::{decode, normalise};

/// The most bytes of source in one program.
pub const MAX_SOURCE_BYTES: usize = 1 << 28;

/// A stretch of source. All files of a program share one range of offsets, so it names its file too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// No position at all: no file holds offset 0.
    pub const NONE: Span = Span { start: 0, end: 0 };

    /// The empty span at the end of this one.
    pub fn just_after(self) -> Span {
        Span {
            start: self.end,
            end: self.end,
        }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            start: self.start,
            end: last.end.max(self.start),
        }
    }
}

/// Where a file's text came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A file on disk.
    Path(PathBuf),
    /// Text that the user gave directly.
    Text,
    /// Part of jitc. A run-time error in it is shown at the user's call.
    BuiltIn,
}

/// The text of one file, with `\n` as its only line end.
#[derive(Debug)]
pub struct SourceFile {
    pub name: String,
    pub origin: Origin,
    pub text: Cow<'static, str>,
    base: u32,
    line_starts: OnceLock<Vec<usize>>,
}

impl SourceFile {
    /// Text that belongs to no program, for a lexer to look at.
    pub fn detached(text: String) -> Self {
        SourceFile {
            name: String::new(),
            origin: Origin::Text,
            text: text.into(),
            base: 1,
            line_starts: OnceLock::new(),
        }
    }

    /// The span of a range of this file's bytes.
    pub fn span(&self, bytes: Range<usize>) -> Span {
        Span {
            start: self.base + bytes.start as u32,
            end: self.base + bytes.end as u32,
        }
    }

    /// The bytes of this file that `span` covers, widened to whole characters.
    pub fn range(&self, span: Span) -> Range<usize> {
        let local = |offset: u32| (offset.saturating_sub(self.base) as usize).min(self.text.len());
        let start = self.text.floor_char_boundary(local(span.start));
        start..self.text.ceil_char_boundary(local(span.end)).max(start)
    }

    fn line_starts(&self) -> &[usize] {
        let after_newlines = || self.text.match_indices('\n').map(|(at, _)| at + 1);
        self.line_starts
            .get_or_init(|| std::iter::once(0).chain(after_newlines()).collect())
    }

    /// The line and column of a byte, both counted from 1; columns count characters.
    pub fn line_and_column(&self, byte: usize) -> (usize, usize) {
        let line = self.line_starts().partition_point(|&start| start <= byte);
        (
            line,
            self.text[self.line_starts()[line - 1]..byte]
                .chars()
                .count()
                + 1,
        )
    }

    /// The bytes of a line, counted from 1, without its line end.
    pub fn line(&self, line: usize) -> Range<usize> {
        let starts = self.line_starts();
        starts[line - 1]..starts.get(line).map_or(self.text.len(), |next| next - 1)
    }
}

/// The files of one program.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    files: Vec<Arc<SourceFile>>,
}

impl SourceMap {
    /// Adds text whose line ends are already [normalised](normalise). The error is a message.
    pub fn add(
        &mut self,
        name: impl Into<String>,
        origin: Origin,
        text: impl Into<Cow<'static, str>>,
    ) -> Result<Arc<SourceFile>, String> {
        let name = name.into();
        let text = text.into();
        // The gap after each file gives its end a position of its own.
        let base = self
            .files
            .last()
            .map_or(1, |last| last.base as usize + last.text.len() + 1);
        if base + text.len() > MAX_SOURCE_BYTES {
            return Err(format!(
                "{name} is too large: a program may have {MAX_SOURCE_BYTES} bytes of source"
            ));
        }
        let file = Arc::new(SourceFile {
            name,
            origin,
            text,
            base: base as u32,
            line_starts: OnceLock::new(),
        });
        self.files.push(file.clone());
        Ok(file)
    }

    /// Reads, decodes and adds a file. The error is a message that names it.
    pub fn load(&mut self, path: &Path) -> Result<Arc<SourceFile>, String> {
        let name = path.display().to_string();
        let text = std::fs::File::open(path)
            .map_err(|error| error.to_string())
            .and_then(decode::read);
        let text = text.map_err(|why| format!("cannot read {name}: {why}"))?;
        self.add(name, Origin::Path(path.to_owned()), text)
    }

    /// The file in which `span` starts, and that line of it.
    pub fn line_of(&self, span: Span) -> Option<(&SourceFile, usize)> {
        let file = self.file_of(span)?;
        Some((file, file.line_and_column(file.range(span).start).0))
    }

    /// The file in which `span` starts.
    pub fn file_of(&self, span: Span) -> Option<&Arc<SourceFile>> {
        self.files[..self.files.partition_point(|file| file.base <= span.start)].last()
    }
}
