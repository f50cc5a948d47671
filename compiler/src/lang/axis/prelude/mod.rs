//! The built-in functions and our stand-in for `basic.at`, written in axis over a few natives. This
//! module holds the files, and the index of the names that they define.
//!
//! A program pays only for the names that it uses. Start-up notes where each definition begins; the
//! first use of a name reads the first line of its definitions, which has their types; and a body is
//! checked when code that runs needs it.
//!
//! So the files keep to these forms, each of which starts at the left margin:
//!
//! ```text
//! set NAME (PARAMETERS) = TYPE: BODY      a function, perhaps with `rec_fun`
//! set !NAME = VALUE                       a constant
//! set NAME = VALUE                        a variable
//! set_type NAME = ...                     a type, on one line
//! opaque NAME = TYPE                      how the values of an opaque type are held
//! native NAME: TYPE = OPERATION           a function for which the compiler has its own code
//! missing NAME: TYPE                      a function of Atlas that is known by its type alone
//! refused NAME: TYPE                      one that scripts are not allowed
//! ```
//!
//! A function's line may start with `cold`, which keeps it from being inlined, and then with a word for
//! its [`Effect`].
//!
//! `S`, `T` and `U` are type variables throughout. Every definition sees all others, and none of
//! the program's. Names that start with `_` are private.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::tree::{Location, Tier};
use super::types::Ty;

pub struct File {
    pub tier: Tier,
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! files {
    ($($tier:ident $name:literal)*) => {
        pub const FILES: &[File] = &[$(File {
            tier: Tier::$tier,
            name: concat!("prelude/", $name),
            text: include_str!($name),
        }),*];
    };
}

// Where two definitions suit a converted argument and neither is narrower, the earlier one wins.
files! {
    BuiltIn "core.at"
    BuiltIn "vectors.at"
    BuiltIn "lattices.at"
    BuiltIn "graphs.at"
    BuiltIn "lie/tables.at"
    BuiltIn "lie/types.at"
    BuiltIn "lie/data.at"
    BuiltIn "lie/weyl.at"
    BuiltIn "lie/alcoves.at"
    BuiltIn "lie/forms.at"
    BuiltIn "lie/missing.at"
    Basic "rows.at"
    Basic "numbers.at"
    Basic "strings.at"
    Basic "matrices.at"
    Basic "roots.at"
    Basic "lie/groups.at"
    Basic "lie/weights.at"
    Basic "lie/chambers.at"
    Extension "float.at"
    Extension "pol.at"
}

/// The types whose injectors the prelude's functions use.
pub const MADE_UNIONS: [&str; 2] = ["Maybe", "LinearSolution"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Function,
    Native,
    Missing,
    Refused,
    Variable,
    Type,
    Opaque,
    /// A projector or injector, at the definition of its type.
    Field,
}

/// What a function does besides computing its result. It is declared, because a call is checked
/// without reading the function's body.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    None,
    /// `effectful`: it prints, or changes what others can see. A void result implies this.
    Visible,
    /// `introspective`: its result depends on the names that are in scope when it is called.
    ReadsScope,
}

/// One definition of a name.
#[derive(Clone, Copy)]
pub struct Entry {
    pub form: Form,
    pub effect: Effect,
    pub is_cold: bool,
    /// Where it starts, after any words for those two.
    pub location: Location,
}

/// The text of the prelude from `location` to the end of its file.
pub fn text_from(location: Location) -> &'static str {
    &FILES[usize::from(location.file)].text[location.offset as usize..]
}

pub fn is_extension(location: Location) -> bool {
    FILES[usize::from(location.file)].tier == Tier::Extension
}

pub fn line_at(location: Location) -> &'static str {
    text_from(location).lines().next().unwrap_or_default()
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

/// The definitions of a name, in order.
pub fn entries(name: &str) -> &'static [Entry] {
    INDEX.get(name).map_or(&[], |entries| entries)
}

/// The definition of `name` that has this form.
pub fn find(name: &str, form: Form) -> Option<Location> {
    let found = entries(name).iter().find(|entry| entry.form == form);
    found.map(|entry| entry.location)
}

/// Every name that the prelude defines.
pub fn names() -> impl Iterator<Item = &'static str> {
    INDEX.keys().copied()
}

/// The functions, variables and defined types that a program can use.
pub fn public_names() -> impl Iterator<Item = &'static str> {
    let is_usable =
        |entry: &Entry| !matches!(entry.form, Form::Missing | Form::Refused | Form::Opaque);
    names().filter(move |name| !name.starts_with('_') && entries(name).iter().any(is_usable))
}

type Index = FxHashMap<&'static str, SmallVec<[Entry; 2]>>;

static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let mut index = Index::with_capacity_and_hasher(1600, Default::default());
    for (number, file) in FILES.iter().enumerate() {
        let mut end = 0;
        for line in file.text.split_inclusive('\n') {
            end += line.len();
            let cold = line.strip_prefix("cold ");
            let (effect, definition) = declared_effect(cold.unwrap_or(line));
            let location = Location {
                file: number as u16,
                offset: (end - definition.len()) as u32,
            };
            for_each_name(definition, |name, form| {
                index.entry(name).or_default().push(Entry {
                    form,
                    effect,
                    is_cold: cold.is_some(),
                    location,
                });
            });
        }
    }
    index
});

/// The effect that a line declares, and the rest of the line.
fn declared_effect(line: &str) -> (Effect, &str) {
    if let Some(rest) = line.strip_prefix("effectful ") {
        (Effect::Visible, rest)
    } else if let Some(rest) = line.strip_prefix("introspective ") {
        (Effect::ReadsScope, rest)
    } else {
        (Effect::None, line)
    }
}

/// The text before the first space, and the text after it.
fn first_word(text: &str) -> (&str, &str) {
    match text.bytes().position(|byte| byte == b' ') {
        Some(space) => (&text[..space], &text[space + 1..]),
        None => (text, ""),
    }
}

/// Finds the names that a line defines.
fn for_each_name(line: &'static str, mut found: impl FnMut(&'static str, Form)) {
    let (keyword, rest) = first_word(line);
    let declared_name = || first_word(rest).0.trim_end_matches(':');
    match keyword {
        "set" => match first_word(rest.strip_prefix("rec_fun ").unwrap_or(rest)) {
            (name, after) if after.starts_with('(') => found(name, Form::Function),
            (name, _) => found(name.trim_start_matches('!'), Form::Variable),
        },
        "native" => found(declared_name(), Form::Native),
        "missing" => found(declared_name(), Form::Missing),
        "refused" => found(declared_name(), Form::Refused),
        "opaque" => found(declared_name(), Form::Opaque),
        "set_type" => {
            let mut words =
                rest.split(|letter: char| !letter.is_ascii_alphabetic() && letter != '_');
            found(words.next().unwrap_or_default(), Form::Type);
            for word in words {
                let is_lowercase = word.trim_start_matches('_').starts_with(char::is_lowercase);
                if is_lowercase && Ty::reserved(word).is_none() {
                    found(word, Form::Field);
                }
            }
        }
        _ => {}
    }
}
