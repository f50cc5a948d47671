//! The names by which a script reaches a table's columns.

use std::collections::BTreeSet;

use jitc::{Compiler, Engine, Language, Type};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// A header or a name in the form in which they are compared: `Unit price (€)` gives `unit_price`.
pub fn key(text: &str) -> String {
    let plain: String = text.nfd().filter(|&c| !is_combining_mark(c)).collect();
    let lower = plain.to_lowercase().replace('ß', "ss");
    let parts = lower.split(|character: char| !character.is_ascii_alphanumeric());
    let parts: Vec<&str> = parts.filter(|part| !part.is_empty()).collect();
    parts.join("_")
}

/// The name that the column at `position` has besides its header's.
pub fn by_position(position: usize) -> String {
    format!("column{}", position + 1)
}

/// The words of a script that could be names of its inputs, each with its [`key`].
pub struct Words {
    language: Language,
    words: BTreeSet<(String, String)>,
    /// Whether any name may yet be used, as at a prompt.
    pub is_open_ended: bool,
}

impl Words {
    pub fn of(script: &str, language: Language) -> Words {
        let mut words = BTreeSet::new();
        let mut declared = BTreeSet::new();
        let mut previous = "";
        for word in script.split(|character: char| character != '_' && !character.is_alphanumeric())
        {
            // In ExprTk, `2x` is a product.
            let word = word.trim_start_matches(|character: char| character.is_ascii_digit());
            if word.is_empty() {
                continue;
            }
            if language == Language::ExprTk && previous.eq_ignore_ascii_case("var") {
                declared.insert(word.to_ascii_lowercase());
            }
            // ExprTk ignores letter case, and refuses a second spelling of an input.
            let is_new = language != Language::ExprTk || declared.insert(word.to_ascii_lowercase());
            if is_new {
                words.insert((key(word), word.to_owned()));
            }
            previous = word;
        }
        Words {
            language,
            words,
            is_open_ended: false,
        }
    }

    pub fn open_ended(language: Language) -> Words {
        Words {
            is_open_ended: true,
            ..Words::of("", language)
        }
    }

    /// How the script spells names with this key.
    pub fn spellings<'w>(&'w self, key: &'w str) -> impl Iterator<Item = &'w str> {
        let later = self.words.range((key.to_owned(), String::new())..);
        let alike = later.take_while(move |word| word.0 == key && !key.is_empty());
        alike.map(|word| word.1.as_str())
    }

    /// Whether the language lets an input have this name.
    pub fn allows(&self, name: &str) -> bool {
        if !name.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            return false;
        }
        let compiler = Compiler::new(self.language).engine(Engine::Interpreter);
        self.language != Language::ExprTk || compiler.input(name, Type::Float).compile("0").is_ok()
    }

    /// The plainest name of the column at `position`, whose header has this key.
    pub fn usual_name(&self, key: &str, position: usize) -> String {
        let names = [key.to_owned(), format!("{key}_")];
        let allowed = names
            .into_iter()
            .find(|name| !key.is_empty() && self.allows(name));
        allowed.unwrap_or_else(|| by_position(position))
    }
}
