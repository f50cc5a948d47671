//! All that the front end keeps from one command to the next, and the look-up of global names.

mod loader;

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use loader::Loaded;

use super::prelude::{self, Form};
use super::retention::Retention;
use super::scope::{Realm, Scope};
use super::symbol::{Symbol, Symbols};
use super::syntax::Name;
use super::syntax::lexer::KEYWORDS;
use super::tree::{Body, Def, DefId, Need, Tier, Tree, Usage};
use super::types::{Head, NameId, Ty, TyVar, Types};
use crate::source::Span;

/// The overload that a call took. It holds for as long as the name has the same definitions.
pub struct Choice {
    pub among: Arc<[DefId]>,
    pub chosen: DefId,
}

pub struct World {
    pub symbols: Symbols,
    pub types: Types,
    pub tree: Tree,
    pub scope: Scope,
    pub prelude: Loaded,
    pub retention: Retention,
    /// Whether any code so far asks which names are in scope.
    pub watches_names: bool,
    /// The last choice for each name and argument type.
    pub choices: FxHashMap<(Symbol, Ty), Choice>,
    /// The inputs and unknown names that the current unit uses.
    pub free_variables: Vec<Symbol>,
}

impl Default for World {
    fn default() -> Self {
        let mut symbols = Symbols::default();
        let mut types = Types::new(|opaque| prelude::find(opaque.name(), Form::Opaque).is_some());
        let prelude = Loaded::new(&mut symbols, &mut types);
        World {
            symbols,
            types,
            prelude,
            retention: Retention::default(),
            watches_names: false,
            tree: Tree::default(),
            scope: Scope::default(),
            choices: FxHashMap::default(),
            free_variables: Vec::new(),
        }
    }
}

/// Look-ups.
impl World {
    /// The definitions of a name, oldest first.
    pub fn overloads(&mut self, symbol: Symbol, realm: Realm) -> Arc<[DefId]> {
        let own = self
            .scope
            .meaning(symbol)
            .and_then(|meaning| meaning.overloads.clone());
        match own {
            Some(own) if realm != Realm::Prelude => own,
            _ if realm.sees(&self.symbols[symbol]) => self.prelude_overloads(symbol),
            _ => Arc::default(),
        }
    }

    /// The type definitions that have a field or tag of this name, newest first.
    pub fn structures_with(&mut self, field: Symbol, realm: Realm) -> Vec<NameId> {
        let own = self
            .scope
            .meaning(field)
            .filter(|_| realm != Realm::Prelude);
        let mut found: Vec<NameId> = own
            .iter()
            .flat_map(|meaning| meaning.field_of.iter().rev())
            .copied()
            .collect();
        for &def in self.prelude_overloads(field).iter() {
            if let Body::Projector(name, _) | Body::Injector(name, _) = self.tree.defs[def].body {
                found.push(name);
            }
        }
        found
    }

    /// Whether `ty` is what a `set_type` defines, for some values of its parameters.
    pub fn is_instance_of(&mut self, ty: Ty, id: NameId) -> bool {
        let named = self.named_type(id);
        let params = self.types.names[id].params.clone();
        self.types.matches(ty, named, &params)
    }

    /// The variables, functions and types that a program can use.
    pub fn global_names(&self) -> impl Iterator<Item = &str> {
        let own = self.scope.iter().filter(|(_, meaning)| {
            let overloaded = meaning
                .overloads
                .as_ref()
                .is_some_and(|defs| !defs.is_empty());
            overloaded || meaning.variable.is_some() || meaning.type_name.is_some()
        });
        own.map(|(symbol, _)| &self.symbols[symbol])
            .chain(prelude::public_names().map(|name| name as &str))
    }

    /// The keywords and the names in scope, in alphabetical order.
    pub fn completions(&self) -> BTreeSet<&str> {
        let all = self
            .global_names()
            .chain(KEYWORDS.iter().copied())
            .chain(self.types.built_in_names());
        all.filter(|name| name.starts_with(char::is_alphabetic))
            .collect()
    }

    pub fn show(&self, ty: Ty) -> String {
        self.types.show(ty, &self.symbols)
    }
}

/// New definitions, which are not yet in scope.
impl World {
    pub fn new_def(
        &mut self,
        name: Name,
        ty: Ty,
        vars: Vec<TyVar>,
        tier: Tier,
        body: Body,
    ) -> DefId {
        let argument = self.types.parts(ty)[0];
        let usage = Usage {
            need: self.types.missing(ty).map(Need::Type),
            ..Usage::default()
        };
        let Name { symbol: name, span } = name;
        self.tree.defs.push(Def {
            name,
            span,
            ty,
            argument,
            vars: vars.into(),
            tier,
            body,
            usage,
            is_cold: false,
        })
    }

    /// A defined type, applied to its own parameters.
    pub fn named_type(&mut self, id: NameId) -> Ty {
        let params = self.types.names[id].params.clone();
        let args: Vec<Ty> = params.into_iter().map(|var| self.types.var(var)).collect();
        self.types.intern(Head::Named(id), &args)
    }

    /// The projectors or injectors of a defined type.
    pub fn new_field_functions(&mut self, id: NameId, span: Span, tier: Tier) -> Vec<DefId> {
        let whole = self.named_type(id);
        let mut defs = Vec::new();
        let is_union = self.types.head(whole) == Head::Union;
        let parts = self.types.parts(whole);
        for (position, field) in self.types.names[id].fields.clone().into_iter().enumerate() {
            let Some(symbol) = field else { continue };
            let (ty, body) = match is_union {
                true => (
                    self.types.function(parts[position], whole),
                    Body::Injector(id, position),
                ),
                false => (
                    self.types.function(whole, parts[position]),
                    Body::Projector(id, position),
                ),
            };
            let vars = self.types.names[id].params.clone();
            defs.push(self.new_def(Name { symbol, span }, ty, vars, tier, body));
        }
        defs
    }
}
