//! What the four front ends share, besides the typed AST's `Builder` and the common errors.

mod cursor;

use rustc_hash::FxHashMap;

use crate::source::Span;

pub use cursor::{Cursor, MAX_NESTING, Parse, Parsed, Spanned, Terminal, too_deep};

/// What an expression is emitted for. A loop or an assignment whose value is unused need not
/// compute one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Want {
    Value,
    /// The emitted code is void.
    Effect,
}

/// The names that a text uses without defining them.
#[derive(Default)]
pub struct FreeVariables {
    first_uses: FxHashMap<String, Span>,
}

impl FreeVariables {
    pub fn note(&mut self, name: &str, span: Span) {
        match self.first_uses.get_mut(name) {
            Some(first) => *first = span.min(*first),
            None => _ = self.first_uses.insert(name.to_owned(), span),
        }
    }

    /// The names in order of first use.
    pub fn into_vec(self) -> Vec<String> {
        let mut uses: Vec<_> = self.first_uses.into_iter().collect();
        uses.sort_by_key(|&(_, span)| span);
        uses.into_iter().map(|(name, _)| name).collect()
    }
}

/// Declares the `Kind` of a language's tokens, with a variant for each keyword and punctuation mark.
macro_rules! token_kinds {
    (
        others { $($other:tt)* }
        keywords { $($keyword:ident $word:literal)* }
        marks { $($mark:ident $text:literal)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Kind {
            $($other)*
            $($keyword,)*
            $($mark,)*
        }

        #[allow(dead_code, reason = "JSON offers none for completion")]
        pub const KEYWORDS: &[&str] = &[$($word),*];

        impl Kind {
            pub fn keyword(word: &str) -> Option<Kind> {
                match word {
                    $($word => Some(Kind::$keyword),)*
                    _ => None,
                }
            }

            /// The first of the listed marks with which `text` starts.
            pub fn mark(text: &str) -> Option<Kind> {
                $(if text.starts_with($text) {
                    return Some(Kind::$mark);
                })*
                None
            }

            fn fixed_spelling(self) -> &'static str {
                match self {
                    $(Kind::$keyword => $word,)*
                    $(Kind::$mark => $text,)*
                    _ => "",
                }
            }
        }
    };
}
pub(super) use token_kinds;
