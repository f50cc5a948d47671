//! Types in the notation of `atlas`.

use super::{Head, Ty, TyVar, Types};
use crate::lang::axis::symbol::Symbols;
use crate::stack::recurse;

/// A longer type is cut short.
const LONGEST: usize = 2000;

impl Types {
    /// The text of a type. Its variables are lettered in order of occurrence.
    pub fn show(&self, ty: Ty, symbols: &Symbols) -> String {
        self.show_with(ty, &[], symbols)
    }

    /// As [`show`](Self::show), with the first letters going to `vars`.
    pub fn show_with(&self, ty: Ty, vars: &[TyVar], symbols: &Symbols) -> String {
        let mut printer = Printer {
            types: self,
            symbols,
            vars: vars.to_vec(),
            text: String::new(),
        };
        printer.ty(ty);
        printer.text
    }
}

struct Printer<'a> {
    types: &'a Types,
    symbols: &'a Symbols,
    vars: Vec<TyVar>,
    text: String,
}

impl Printer<'_> {
    fn ty(&mut self, ty: Ty) {
        if self.text.len() > LONGEST {
            return;
        }
        let entry = &self.types.entries[self.types.follow(ty)];
        let parts = &entry.parts;
        let name = match entry.head {
            Head::Any | Head::Error | Head::Unbalanced => "*",
            Head::Int => "int",
            Head::Rat => "rat",
            Head::Float => "float",
            Head::Bool => "bool",
            Head::String => "string",
            Head::Vec => "vec",
            Head::Mat => "mat",
            Head::RatVec => "ratvec",
            Head::Split => "Split",
            Head::Opaque(opaque) => opaque.name(),
            Head::Tuple if parts.is_empty() => "void",
            Head::Tuple => return self.list("(", parts, ",", ")"),
            Head::Union => return self.list("(", parts, "|", ")"),
            Head::Row => return self.list("[", parts, "", "]"),
            Head::Pol => return self.list("Pol<", parts, "", ">"),
            Head::Cell => return self.list("_Cell<", parts, "", ">"),
            Head::Function => return self.function(parts[0], parts[1]),
            Head::Var(var) => return self.var(var),
            Head::Named(name) => &self.symbols[self.types.names[name].name],
        };
        self.text.push_str(name);
        if !parts.is_empty() {
            self.list("<", parts, ",", ">");
        }
    }

    fn list(&mut self, open: &str, parts: &[Ty], separator: &str, close: &str) {
        self.text.push_str(open);
        for (at, &part) in parts.iter().enumerate() {
            if self.text.len() > LONGEST {
                self.text.push_str("...");
                break;
            }
            self.text.push_str(if at == 0 { "" } else { separator });
            recurse(|| self.ty(part));
        }
        self.text.push_str(close);
    }

    /// The arrow's own parentheses serve a tuple or union on either side.
    fn function(&mut self, argument: Ty, result: Ty) {
        for (side, open, close) in [(argument, "(", "->"), (result, "", ")")] {
            let entry = &self.types.entries[self.types.follow(side)];
            match entry.head {
                Head::Tuple => self.list(open, &entry.parts, ",", close),
                Head::Union => self.list(open, &entry.parts, "|", close),
                _ => self.list(open, &[side], "", close),
            }
        }
    }

    fn var(&mut self, var: TyVar) {
        let number = self
            .vars
            .iter()
            .position(|&known| known == var)
            .unwrap_or_else(|| {
                self.vars.push(var);
                self.vars.len() - 1
            });
        self.text.push(char::from(b'A' + (number % 26) as u8));
        if number >= 26 {
            self.text.push_str(&(number / 26).to_string());
        }
    }
}
