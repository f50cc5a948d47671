//! The prelude's files, and where each name is defined in them.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::lang::axis::tree::Tier;
use crate::lang::axis::types::Ty;

macro_rules! files {
    ($($tier:ident $name:literal)*) => {
        pub const FILES: &[(Tier, &str, &str)] = &[$((Tier::$tier, concat!("prelude/", $name), include_str!($name))),*];
    };
}

// Where two definitions suit a converted argument and neither is narrower, the earlier one wins.
files! {
    BuiltIn "core.at"
    BuiltIn "vectors.at"
    BuiltIn "lattices.at"
    BuiltIn "graphs.at"
    BuiltIn "lie.at"
    Basic "rows.at"
    Basic "numbers.at"
    Basic "strings.at"
    Basic "matrices.at"
    Basic "roots.at"
    Extension "float.at"
    Extension "pol.at"
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Location {
    pub(super) file: u16,
    pub(super) offset: u32,
}

impl Location {
    pub(super) fn rest(self) -> &'static str {
        &FILES[usize::from(self.file)].2[self.offset as usize..]
    }

    pub(super) fn line(self) -> &'static str {
        self.rest().lines().next().unwrap_or_default()
    }
}

/// How much of a definition's first line holds its type, and none of its body.
pub fn header_length(line: &str) -> usize {
    let Some(result) = line.as_bytes().windows(3).position(|bytes| bytes == b") =") else {
        return line.len();
    };
    line[result..]
        .find(':')
        .map_or(result + 1, |colon| result + colon + 1)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Function,
    Native,
    Missing,
    Variable,
    Type,
    /// A projector or injector, at the definition of its type.
    Field,
}

type Index = FxHashMap<&'static str, SmallVec<[(Form, Location); 2]>>;

pub static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let mut index = Index::with_capacity_and_hasher(800, Default::default());
    for (file, &(_, _, text)) in FILES.iter().enumerate() {
        let mut offset = 0;
        for line in text.split_inclusive('\n') {
            let location = Location {
                file: file as u16,
                offset: offset as u32,
            };
            offset += line.len();
            for_each_name(line, |name, form| {
                index.entry(name).or_default().push((form, location))
            });
        }
    }
    index
});

/// Finds the names that a line defines.
fn for_each_name(line: &'static str, mut found: impl FnMut(&'static str, Form)) {
    let split =
        |rest: &'static str| rest.split_at(rest.bytes().position(|byte| byte == b' ').unwrap_or(0));
    if let Some(rest) = line.strip_prefix("set ") {
        match split(rest.strip_prefix("rec_fun ").unwrap_or(rest)) {
            (name, after) if after.starts_with(" (") => found(name, Form::Function),
            (name, _) => found(name.trim_start_matches('!'), Form::Variable),
        }
    } else if let Some(rest) = line.strip_prefix("missing ") {
        found(split(rest).0.trim_end_matches(':'), Form::Missing);
    } else if let Some(rest) = line.strip_prefix("native ") {
        found(split(rest).0.trim_end_matches(':'), Form::Native);
    } else if let Some(rest) = line.strip_prefix("set_type ") {
        let mut words = rest.split(|letter: char| !letter.is_ascii_alphabetic() && letter != '_');
        found(words.next().unwrap_or_default(), Form::Type);
        let is_field =
            |word: &&str| word.starts_with(char::is_lowercase) && Ty::reserved(word).is_none();
        words
            .filter(is_field)
            .for_each(|field| found(field, Form::Field));
    }
}

/// The names that a program can use.
pub fn public_names() -> impl Iterator<Item = &'static str> {
    let usable = |forms: &[(Form, Location)]| forms.iter().any(|entry| entry.0 != Form::Missing);
    INDEX
        .iter()
        .filter(move |(name, forms)| !name.starts_with('_') && usable(forms))
        .map(|entry| *entry.0)
}
