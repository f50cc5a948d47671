//! The built-in functions and our stand-in for `basic.at`, written in axis over a few natives.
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
//! set_type NAME = ...                     a type, on one line
//! native NAME: TYPE = OPERATION           a function for which the compiler has its own code
//! missing NAME: TYPE                      a function of Atlas that is known by its type alone
//! ```
//!
//! `S`, `T` and `U` are type variables throughout. Every definition sees all others, and none of
//! the program's. Names that start with `_` are private.

mod index;
mod native;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use index::{FILES, Form, INDEX, header_length};
pub use index::{Location, public_names};
pub use native::Native;

use super::scope::{Realm, TypeMeaning};
use super::symbol::{Symbol, Symbols};
use super::syntax::lexer::Lexer;
use super::syntax::{Command, Declaration, Exprs, Name, Parser};
use super::tree::{Body, DefId, Need, Tier, VarId};
use super::types::{NameId, Ty, TyVar, Types};
use super::world::World;
use crate::diagnostic::Diagnostic;
use crate::source::{Origin, SourceFile, SourceMap};

/// The types whose injectors the prelude's functions use.
pub const MADE_UNIONS: [&str; 2] = ["Maybe", "LinearSolution"];

/// What has been read of the prelude.
pub struct Prelude {
    pub type_vars: [(Symbol, TyVar); 3],
    files: Vec<Arc<SourceFile>>,
    overloads: FxHashMap<Symbol, Arc<[DefId]>>,
    types: FxHashMap<Location, (NameId, Vec<DefId>)>,
    pub variables: FxHashMap<Symbol, VarId>,
}

impl Prelude {
    pub fn new(symbols: &mut Symbols, types: &mut Types) -> Prelude {
        Prelude {
            type_vars: ["S", "T", "U"].map(|name| (symbols.intern(name), types.new_rigid())),
            files: Vec::new(),
            overloads: FxHashMap::default(),
            types: FxHashMap::default(),
            variables: FxHashMap::default(),
        }
    }

    /// Gives the files their positions among the program's sources. The error is a message.
    pub fn attach(&mut self, sources: &mut SourceMap) -> Result<(), String> {
        for &(_, name, text) in &FILES[self.files.len()..] {
            self.files.push(sources.add(name, Origin::BuiltIn, text)?);
        }
        Ok(())
    }
}

impl World {
    fn prelude_entries(&self, symbol: Symbol) -> &'static [(Form, Location)] {
        INDEX
            .get(&self.symbols[symbol])
            .map_or(&[], |entries| entries)
    }

    fn find_in_prelude(&self, symbol: Symbol, form: Form) -> Option<Location> {
        self.prelude_entries(symbol)
            .iter()
            .find(|entry| entry.0 == form)
            .map(|entry| entry.1)
    }

    fn parse_prelude<T>(
        &mut self,
        location: Location,
        length: usize,
        parse: impl FnOnce(&mut Parser<'_>) -> Result<T, Box<Diagnostic>>,
    ) -> (T, Exprs) {
        let file = self.prelude.files[usize::from(location.file)].clone();
        let mut lexer = Lexer::new(&file, location.offset as usize).limited_to(length);
        let tokens = lexer.command(&mut self.symbols).unwrap_or_default().tokens;
        let mut parser = Parser::new(self, Realm::Prelude, &file, &tokens);
        let parsed = parse(&mut parser).unwrap_or_else(|error| {
            let line = file.line_and_column(file.range(error.span).start).0;
            panic!("internal error in {}:{line}: {}", file.name, error.message)
        });
        (parsed, parser.exprs)
    }

    /// The syntax of a function or variable of the prelude.
    pub fn prelude_declaration(&mut self, location: Location) -> (Declaration, Exprs) {
        match self.parse_prelude(location, location.rest().len(), |parser| parser.command()) {
            (Command::Set(mut groups), exprs) => (groups.remove(0).remove(0), exprs),
            _ => unreachable!("only a `set` is indexed as a function or variable"),
        }
    }

    pub fn prelude_variable(&self, symbol: Symbol) -> Option<Location> {
        self.find_in_prelude(symbol, Form::Variable)
    }

    pub fn prelude_type(&mut self, symbol: Symbol) -> Option<TypeMeaning> {
        match &self.symbols[symbol] {
            "float" => Some(TypeMeaning::Float),
            "Pol" => Some(TypeMeaning::Pol),
            name if !name.starts_with(|first: char| first.is_ascii_uppercase()) => None,
            _ => {
                let location = self.find_in_prelude(symbol, Form::Type)?;
                Some(TypeMeaning::Defined(self.read_type(location).0))
            }
        }
    }

    fn read_type(&mut self, location: Location) -> &(NameId, Vec<DefId>) {
        if !self.prelude.types.contains_key(&location) {
            let Command::SetType(definitions) = self
                .parse_prelude(location, location.line().len(), |parser| parser.command())
                .0
            else {
                unreachable!("only a `set_type` is indexed as a type")
            };
            let id = definitions[0].id;
            let span = definitions[0].name.span;
            let fields = self.new_field_functions(id, span, Tier::Basic);
            self.prelude.types.insert(location, (id, fields));
        }
        &self.prelude.types[&location]
    }

    pub fn prelude_overloads(&mut self, symbol: Symbol) -> Arc<[DefId]> {
        if let Some(known) = self.prelude.overloads.get(&symbol) {
            return known.clone();
        }
        let mut defs = Vec::new();
        for &(form, location) in self.prelude_entries(symbol) {
            match form {
                Form::Variable | Form::Type => {}
                Form::Field => {
                    let fields = self.read_type(location).1.clone();
                    defs.extend(
                        fields
                            .into_iter()
                            .filter(|&def| self.tree.defs[def].name == symbol),
                    );
                }
                Form::Function | Form::Native | Form::Missing => {
                    defs.push(self.read_signature(symbol, form, location))
                }
            }
        }
        self.prelude
            .overloads
            .entry(symbol)
            .or_insert(defs.into())
            .clone()
    }

    fn read_signature(&mut self, symbol: Symbol, form: Form, location: Location) -> DefId {
        let header = |parser: &mut Parser<'_>| Ok((parser.span(), parser.signature()?));
        let line = location.line();
        let tier = FILES[usize::from(location.file)].0;
        let (span, ty) = self.parse_prelude(location, header_length(line), header).0;
        let body = match form {
            Form::Native => {
                Body::Native(Native::named(line.rsplit(' ').next().unwrap_or_default()))
            }
            Form::Missing => Body::Missing,
            _ => Body::Unread(location),
        };
        let def = self.new_def(Name { symbol, span }, ty, self.types.vars(ty), tier, body);
        // A body is not read for this, and what it is called for shows whether it has effects.
        let effects = self.types.parts(ty)[1] == Ty::VOID
            || matches!(&self.symbols[symbol], "print" | "time");
        let usage = &mut self.tree.defs[def].usage;
        usage.effects = effects;
        usage.need = usage
            .need
            .or((form == Form::Missing).then_some(Need::Function(symbol)));
        def
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A line break in the wrong place would cut a definition short without any error.
    #[test]
    fn every_command_starts_at_the_margin() {
        let mut world = World::default();
        world.prelude.attach(&mut SourceMap::default()).unwrap();
        for file in &world.prelude.files {
            let mut lexer = Lexer::new(file, 0);
            while let Some(command) = lexer.command(&mut world.symbols) {
                let (line, column) = file.line_and_column(file.range(command.tokens[0].span).start);
                assert_eq!(column, 1, "{}:{line}", file.name);
            }
        }
    }

    /// A body is otherwise checked only when a program needs it.
    #[test]
    fn every_definition_is_well_typed() {
        let mut world = World::default();
        world.prelude.attach(&mut SourceMap::default()).unwrap();
        for name in INDEX.keys() {
            let symbol = world.symbols.intern(name);
            for &def in world.prelude_overloads(symbol).iter() {
                if let Body::Static(lambda) = world.body_of(def) {
                    let declared = world.tree.defs[def].ty;
                    let found = world.tree.nodes[lambda].ty;
                    assert!(
                        world.types.equal(declared, found),
                        "`{name}` has type {}",
                        world.show(found)
                    );
                }
            }
        }
    }
}
