//! The front ends. Each turns its language's text into the typed AST, by the contract in
//! [`interface`], and none imports another. They share the [`kit`], and have the same stages:
//!
//! | Stage | Its type | Its job |
//! | --- | --- | --- |
//! | `syntax` | `Lexer`, `Parser` | Text to tokens, and tokens to a syntax tree |
//! | `check` | `Checker` | Resolves names and types, and finds the errors that reject a program |
//! | `emit` | `Emitter` | Builds the typed AST |
//!
//! Two languages run neighbouring stages as one pass, and their `mod.rs` says why.

mod axis;
mod azoth;
mod exprtk;
pub mod hint;
pub mod host;
pub mod interface;
mod kit;
mod mathjson;
pub mod parameter;

use std::path::Path;

use interface::FrontEnd;

/// A language that jitc reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// The language of the Atlas of Lie Groups software, in `.at` files.
    Axis,
    /// The formula language of the C++ Mathematical Expression Toolkit, in `.exprtk` files.
    ExprTk,
    /// The expression format of the CortexJS Compute Engine, in `.json` files.
    MathJson,
    /// A subset of Azoth, in `.az` files.
    Azoth,
}

impl Language {
    /// Every language in order, with its name on the command line and its file extension.
    pub(crate) const TABLE: [(Language, &str, &str); 4] = [
        (Language::Axis, "axis", "at"),
        (Language::ExprTk, "exprtk", "exprtk"),
        (Language::MathJson, "mathjson", "json"),
        (Language::Azoth, "azoth", "az"),
    ];

    /// The language with this name: `axis`, `exprtk`, `mathjson` or `azoth`, in any letter case.
    pub fn from_name(name: &str) -> Option<Language> {
        Self::TABLE
            .iter()
            .find(|entry| name.eq_ignore_ascii_case(entry.1))
            .map(|entry| entry.0)
    }

    /// The name that [`from_name`](Self::from_name) takes, in lower case.
    pub fn name(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    /// The language that a file's extension stands for, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Language> {
        let extension = path.as_ref().extension()?;
        Self::TABLE
            .iter()
            .find(|entry| extension.eq_ignore_ascii_case(entry.2))
            .map(|entry| entry.0)
    }

    pub(crate) fn front_end(self) -> Box<dyn FrontEnd> {
        match self {
            Language::Axis => Box::new(axis::Axis::default()),
            Language::ExprTk => Box::new(exprtk::ExprTk::default()),
            Language::MathJson => Box::new(mathjson::MathJson::default()),
            Language::Azoth => Box::new(azoth::Azoth::default()),
        }
    }
}
