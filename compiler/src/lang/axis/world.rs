//! All that the front end keeps from one command to the next, and the look-up of global names.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::prelude::{self, Prelude};
use super::scope::{Realm, Scope, TypeMeaning};
use super::symbol::{Symbol, Symbols};
use super::syntax::Name;
use super::syntax::lexer::{KEYWORDS, Kind};
use super::tree::{Body, Def, DefId, Need, Tier, Tree, Usage};
use super::types::{Head, Lie, NameId, Ty, TyVar, Types};
use crate::diagnostic::Diagnostic;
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
    pub prelude: Prelude,
    /// The last choice for each name and argument type.
    pub choices: FxHashMap<(Symbol, Ty), Choice>,
    /// The inputs and unknown names that the current unit uses.
    pub free_variables: Vec<Symbol>,
}

impl Default for World {
    fn default() -> Self {
        let mut symbols = Symbols::default();
        let mut types = Types::default();
        let prelude = Prelude::new(&mut symbols, &mut types);
        World {
            symbols,
            types,
            prelude,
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
            _ if self.sees_prelude(symbol, realm) => self.prelude_overloads(symbol),
            _ => Arc::default(),
        }
    }

    /// The prelude keeps the names that start with `_` to itself.
    pub fn sees_prelude(&self, symbol: Symbol, realm: Realm) -> bool {
        realm == Realm::Prelude || !self.symbols[symbol].starts_with('_')
    }

    pub fn is_forgotten(&self, symbol: Symbol, realm: Realm) -> bool {
        realm != Realm::Prelude
            && self
                .scope
                .meaning(symbol)
                .is_some_and(|meaning| meaning.forgotten)
    }

    pub fn type_meaning(&mut self, symbol: Symbol, realm: Realm) -> Option<TypeMeaning> {
        match self.scope.type_name(symbol) {
            Some(id) if realm != Realm::Prelude => Some(TypeMeaning::Defined(id)),
            _ if self.is_forgotten(symbol, realm) => None,
            _ => self.prelude_type(symbol),
        }
    }

    /// The `set_type` that a name refers to, unless it is a variable.
    pub fn defined_type(&mut self, symbol: Symbol) -> Option<NameId> {
        match self.type_meaning(symbol, Realm::Program) {
            Some(TypeMeaning::Defined(id)) if self.scope.variable(symbol).is_none() => Some(id),
            _ => None,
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

    /// The Lie type that a token names, or that the type which it names contains.
    pub fn lie_in_token(&self, token: Kind) -> Option<Lie> {
        match token {
            Kind::Type(ty) => self.types.lie(ty),
            Kind::Name(symbol) => {
                let name = &self.types.names[self.scope.type_name(symbol)?];
                name.lie.or(self.types.lie(name.body))
            }
            _ => None,
        }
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
            .chain(BUILT_IN_TYPES);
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
            need: self.types.lie(ty).map(Need::Lie),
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

/// Messages that more than one stage gives.
impl World {
    pub fn unknown_type(&self, name: Name) -> Diagnostic {
        let text = &self.symbols[name.symbol];
        let defined = self
            .scope
            .iter()
            .filter(|entry| entry.1.type_name.is_some());
        let known = defined
            .map(|entry| &self.symbols[entry.0])
            .chain(BUILT_IN_TYPES);
        Diagnostic::error(name.span, format!("unknown type `{text}`")).with_suggestion(text, known)
    }

    pub fn bad_key(&self, span: Span, key: Ty) -> Diagnostic {
        Diagnostic::error(
            span,
            format!("`{}` cannot be the key of a `Pol`", self.show(key)),
        )
        .with_note("a key is an int, rat, string or vec, or a row or tuple of keys")
    }
}

pub const BUILT_IN_TYPES: [&str; 11] = [
    "void", "int", "rat", "float", "bool", "string", "vec", "mat", "ratvec", "Split", "Pol",
];

pub fn lie_type_refused(span: Span, lie: Lie) -> Diagnostic {
    let error = Diagnostic::error(
        span,
        format!("the Lie type `{}` is not available", lie.name()),
    );
    explain_lie(error, lie)
}

pub fn explain_lie(error: Diagnostic, lie: Lie) -> Diagnostic {
    let error =
        error.with_note("Lie types need the C++ library of Atlas, which jitc does not have");
    if lie.name().ends_with("Pol") {
        return error.with_help("`Pol<K>` holds `Split` coefficients at keys of a type `K`");
    }
    error
}
