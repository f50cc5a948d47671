//! Reads the definitions of the prelude as they are first needed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::World;
use crate::diagnostic::Diagnostic;
use crate::lang::axis::native::Native;
use crate::lang::axis::prelude::{self, Effect, Entry, FILES, Form};
use crate::lang::axis::scope::{Realm, TypeMeaning};
use crate::lang::axis::symbol::{Symbol, Symbols};
use crate::lang::axis::syntax::lexer::{Kind, Lexer, Tokens};
use crate::lang::axis::syntax::{Command, Declaration, Exprs, Name, Parser};
use crate::lang::axis::tree::{Body, DefId, Location, Need, Tier, VarId};
use crate::lang::axis::types::{NameId, Opaque, Ty, TyVar, Types};
use crate::lang::kit::Parse;
use crate::source::{Origin, SourceFile, SourceMap};

/// What has been read of the prelude.
pub struct Loaded {
    type_vars: [(Symbol, TyVar); 3],
    files: Vec<Arc<SourceFile>>,
    overloads: FxHashMap<Symbol, Arc<[DefId]>>,
    /// Each defined type, with its projectors or injectors.
    types: FxHashMap<Location, (NameId, Vec<DefId>)>,
    pub variables: FxHashMap<Symbol, VarId>,
}

impl Loaded {
    pub fn new(symbols: &mut Symbols, types: &mut Types) -> Loaded {
        Loaded {
            type_vars: ["S", "T", "U"].map(|name| (symbols.intern(name), types.new_rigid())),
            files: Vec::new(),
            overloads: FxHashMap::default(),
            types: FxHashMap::default(),
            variables: FxHashMap::default(),
        }
    }

    /// Gives the files their positions among the program's sources. The error is a message.
    pub fn attach(&mut self, sources: &mut SourceMap) -> Result<(), String> {
        for file in &FILES[self.files.len()..] {
            self.files
                .push(sources.add(file.name, Origin::BuiltIn, file.text)?);
        }
        Ok(())
    }
}

impl World {
    /// A parser for the tokens of a command, to which the types of the prelude in it are known.
    pub fn parser<'a>(
        &'a mut self,
        realm: Realm,
        file: &'a SourceFile,
        command: &'a Tokens,
    ) -> Parser<'a> {
        let tokens = &command.tokens;
        // The name after `set_type` is not a use, and may be that of the type being loaded.
        let uses_from = if tokens[0].kind == Kind::SetType {
            2
        } else {
            0
        };
        for token in tokens.iter().skip(uses_from) {
            if let Kind::Name(symbol) = token.kind {
                self.load_type(symbol, realm);
            }
        }
        Parser::new(
            &mut self.symbols,
            &mut self.types,
            &self.scope,
            realm,
            file,
            command,
        )
    }

    /// Brings the prelude's type of this name into the scope, if code in `realm` can mean it.
    fn load_type(&mut self, symbol: Symbol, realm: Realm) {
        let meaning = match &self.symbols[symbol] {
            "float" => TypeMeaning::Float,
            "Pol" => TypeMeaning::Pol,
            "_Cell" => TypeMeaning::Cell,
            name if !name.trim_start_matches('_').starts_with(char::is_uppercase) => return,
            _ if self.scope.type_meaning(symbol, realm).is_some() => return,
            name => match prelude::find(name, Form::Type) {
                Some(location) => TypeMeaning::Defined(self.read_type(location).0),
                None => return,
            },
        };
        self.scope.prelude_types.insert(symbol, meaning);
    }

    /// Parses at most `length` bytes of the prelude.
    fn parse_prelude<T>(
        &mut self,
        location: Location,
        length: usize,
        parse: impl FnOnce(&mut Parser<'_>) -> Result<T, Box<Diagnostic>>,
    ) -> (T, Exprs) {
        let file = self.prelude.files[usize::from(location.file)].clone();
        let mut lexer = Lexer::new(&file, location.offset as usize).limited_to(length);
        let tokens = lexer.command(&mut self.symbols).unwrap_or_default();
        let type_vars = self.prelude.type_vars.to_vec();
        let mut parser = self
            .parser(Realm::Prelude, &file, &tokens)
            .knowing(type_vars);
        let parsed = parse(&mut parser).unwrap_or_else(|error| {
            let line = file.line_and_column(file.range(error.span).start).0;
            panic!("internal error in {}:{line}: {}", file.name, error.message)
        });
        (parsed, parser.exprs)
    }

    /// The syntax of a function or variable of the prelude.
    pub fn prelude_declaration(&mut self, location: Location) -> (Declaration, Exprs) {
        let length = prelude::text_from(location).len();
        match self.parse_prelude(location, length, |parser| parser.command()) {
            (Command::Set(mut groups), exprs) => (groups.remove(0).remove(0), exprs),
            _ => unreachable!("only a `set` is indexed as a function or variable"),
        }
    }

    /// The type that holds the values of an opaque type, unless that is missing.
    pub fn representation(&mut self, opaque: Opaque) -> Option<Ty> {
        let location = prelude::find(opaque.name(), Form::Opaque)?;
        let length = prelude::line_at(location).len();
        Some(
            self.parse_prelude(location, length, |parser| parser.representation())
                .0,
        )
    }

    fn read_type(&mut self, location: Location) -> &(NameId, Vec<DefId>) {
        if !self.prelude.types.contains_key(&location) {
            let length = prelude::line_at(location).len();
            let (command, _) = self.parse_prelude(location, length, |parser| parser.command());
            let Command::SetType(definitions) = command else {
                unreachable!("only a `set_type` is indexed as a type")
            };
            let id = definitions[0].id;
            let fields = self.new_field_functions(id, definitions[0].name.span, Tier::Basic);
            self.prelude.types.insert(location, (id, fields));
        }
        &self.prelude.types[&location]
    }

    pub(super) fn prelude_overloads(&mut self, symbol: Symbol) -> Arc<[DefId]> {
        if let Some(known) = self.prelude.overloads.get(&symbol) {
            return known.clone();
        }
        let mut defs = Vec::new();
        for &entry in prelude::entries(&self.symbols[symbol]) {
            match entry.form {
                Form::Variable | Form::Type | Form::Opaque => {}
                Form::Field => {
                    let mut fields = self.read_type(entry.location).1.clone();
                    fields.retain(|&def| self.tree.defs[def].name == symbol);
                    defs.extend(fields);
                }
                Form::Function | Form::Native | Form::Missing | Form::Refused => {
                    defs.push(self.read_signature(symbol, entry));
                }
            }
        }
        let defs: Arc<[DefId]> = defs.into();
        self.prelude.overloads.insert(symbol, defs.clone());
        defs
    }

    fn read_signature(&mut self, symbol: Symbol, entry: Entry) -> DefId {
        let location = entry.location;
        let line = prelude::line_at(location);
        let header = |parser: &mut Parser<'_>| Ok((parser.span(), parser.signature()?));
        let (span, ty) = self
            .parse_prelude(location, prelude::header_length(line), header)
            .0;
        let (body, need) = match entry.form {
            Form::Native => {
                let operation = line.rsplit(' ').next().unwrap_or_default();
                (Body::Native(Native::named(operation)), None)
            }
            Form::Missing => (Body::Missing, Some(Need::Function(symbol))),
            Form::Refused => (Body::Missing, Some(Need::Refused(symbol))),
            _ => (Body::Unread(location), None),
        };
        let tier = FILES[usize::from(location.file)].tier;
        let def = self.new_def(Name { symbol, span }, ty, self.types.vars(ty), tier, body);
        let is_void = self.types.parts(ty)[1] == Ty::VOID;
        self.tree.defs[def].is_cold = entry.is_cold;
        let usage = &mut self.tree.defs[def].usage;
        usage.effects = is_void || entry.effect == Effect::Visible;
        usage.sees_names = entry.effect == Effect::ReadsScope;
        usage.need = usage.need.or(need);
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
}
