//! Where a script comes from.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use jitc::{Compiler, Error, Program};

use super::failure::{Failure, Outcome};
use super::table::Decoded;

/// A stream may never end, and the library accepts no more than this.
const LONGEST_STREAM: usize = 1 << 28;

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Source {
    /// The script, or `-` for standard input
    file: Option<PathBuf>,
    /// Take the script from this argument
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    text: Option<OsString>,
}

/// A script that can be compiled any number of times.
pub enum Script {
    File(PathBuf),
    Bytes { name: String, bytes: Vec<u8> },
}

impl Source {
    pub fn open(&self) -> Outcome<Script> {
        match &self.file {
            Some(path) => Script::open(path),
            None => Ok(Script::of_argument(self.text.clone().unwrap_or_default())),
        }
    }
}

impl Script {
    pub fn of_argument(text: OsString) -> Script {
        Script::Bytes {
            name: "<text>".to_owned(),
            bytes: text.into_encoded_bytes(),
        }
    }

    /// A pipe or a device is read now, since it can be read only once.
    pub fn open(path: &Path) -> Outcome<Script> {
        let (name, bytes) = match path {
            _ if path.as_os_str() == "-" => ("<stdin>".to_owned(), read(io::stdin())),
            _ if path.is_file() => return Ok(Script::File(path.to_owned())),
            _ => (path.display().to_string(), File::open(path).and_then(read)),
        };
        let bytes = bytes.map_err(|why| Failure::rejected(format!("cannot read {name}: {why}")))?;
        Ok(Script::Bytes { name, bytes })
    }

    /// The name whose extension picks the language.
    pub fn path(&self) -> &Path {
        match self {
            Script::File(path) => path,
            Script::Bytes { name, .. } => Path::new(name),
        }
    }

    pub fn is_stdin(&self) -> bool {
        matches!(self, Script::Bytes { name, .. } if name == "<stdin>")
    }

    /// The text, or as much as can be read. Compiling reports why the rest cannot.
    pub fn text(&self) -> String {
        let bytes = match self {
            Script::File(path) => File::open(path).and_then(read).unwrap_or_default(),
            Script::Bytes { bytes, .. } => bytes.clone(),
        };
        let mut text = String::new();
        _ = Decoded::new(Box::new(io::Cursor::new(bytes)))
            .whole()
            .read_to_string(&mut text);
        text
    }

    pub fn compile(&self, compiler: &Compiler) -> Result<Program, Error> {
        match self {
            Script::File(path) => compiler.compile_file(path),
            Script::Bytes { name, bytes } => compiler.compile_bytes(name, bytes),
        }
    }
}

fn read(stream: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if stream
        .take(LONGEST_STREAM as u64 + 1)
        .read_to_end(&mut bytes)?
        > LONGEST_STREAM
    {
        return Err(io::Error::other(format!(
            "it is larger than {LONGEST_STREAM} bytes"
        )));
    }
    Ok(bytes)
}
