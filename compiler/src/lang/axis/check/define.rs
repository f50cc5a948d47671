//! Adds variables, overloads and types to the global scope.

use rustc_hash::FxHashSet;

use super::Checker;
use super::lifetime::Mentions;
use crate::diagnostic::Diagnostic;
use crate::lang::axis::prelude::{self, Form};
use crate::lang::axis::retention::Item;
use crate::lang::axis::scope::Realm;
use crate::lang::axis::syntax::{Declaration, Name, TypeDefinition};
use crate::lang::axis::tree::{
    Access, Action, BindingId, Body, DefId, Home, Kind, Tier, Usage, VarId,
};
use crate::lang::axis::types::{Floats, Head, NameId, Ty};

/// Whether a function that a command binds becomes an overload or a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Functions {
    Overload,
    StayVariables,
}

impl Checker<'_> {
    /// Checks simultaneous definitions, and then brings them into scope.
    pub(super) fn define(&mut self, declarations: &[Declaration], functions: Functions) {
        let mut checked = Vec::new();
        for declaration in declarations {
            let value = self.declared_value(declaration);
            let usage = self.take_usage();
            let mentions = self.take_mentions();
            let binding = self.binding(&declaration.pattern, value, Home::Global);
            checked.push((binding, usage, mentions));
        }
        let tree = &self.world.tree;
        let variables = checked
            .iter()
            .flat_map(|&(binding, ..)| tree.bindings[binding].pattern.variables());
        self.require_distinct(&variables.collect::<Vec<_>>());
        for (binding, usage, mentions) in checked {
            self.install(binding, usage, &mentions, functions);
        }
    }

    /// The usage of the code that was checked since the last call. If that code is set aside, so are
    /// the variables that it would have changed.
    pub(super) fn take_usage(&mut self) -> Usage {
        for variable in self.assigned_globals.drain(..) {
            let variable = &mut self.world.tree.variables[variable];
            variable.usage.need = variable.usage.need.or(self.usage.need);
            variable.usage.effects |= self.world.types.may_hold_functions(variable.ty);
        }
        std::mem::take(&mut self.usage)
    }

    fn install(
        &mut self,
        binding: BindingId,
        usage: Usage,
        mentions: &Mentions,
        functions: Functions,
    ) {
        let pattern = &self.world.tree.bindings[binding].pattern;
        let value = self.world.tree.bindings[binding].value;
        let is_static = functions == Functions::Overload
            && pattern.components.is_empty()
            && matches!(self.node(value).kind, Kind::Lambda(_) | Kind::Function(..));
        let variables = pattern.variables();
        if !is_static && usage.sees_closures {
            self.world.retention.pin(&mentions.by_closures);
        }
        for id in variables {
            if !is_static {
                self.hold_in(id, mentions);
            }
            let variable = &mut self.world.tree.variables[id];
            // Calling a function that a value holds may change the state behind it.
            let effects = self.world.types.may_hold_functions(variable.ty)
                && (usage.effects || usage.stateful);
            let sees_closures = self.world.types.may_hold_functions(variable.ty);
            variable.usage = Usage {
                effects,
                sees_closures,
                ..usage
            };
            if functions == Functions::StayVariables
                || self.world.types.head(variable.ty) != Head::Function
            {
                self.introduce(id);
                continue;
            }
            let name = Name {
                symbol: variable.name,
                span: variable.span,
            };
            let ty = variable.ty;
            let (usage, body) = if is_static {
                (usage, Body::Static(value))
            } else {
                (variable.usage, Body::Computed(id))
            };
            let vars = if variable.generic {
                self.world.tree.bindings[binding].vars.clone()
            } else {
                Vec::new()
            };
            let def = self.world.new_def(name, ty, vars, Tier::Script, body);
            self.world.tree.defs[def].usage = usage;
            if is_static {
                self.world
                    .retention
                    .hold(Item::Function(def), &mentions.all);
            }
            if let Some(reply) = self.overload(def) {
                self.reply(|checker| {
                    format!(
                        "{reply} {}: {}",
                        checker.text(name.symbol),
                        checker.world.show(ty)
                    )
                });
            }
        }
        if !is_static && usage.need.is_none() {
            let is_optional = self.realm == Realm::Library && !usage.effects;
            self.actions.push(if is_optional {
                Action::DefineIfUsed(binding)
            } else {
                Action::Define(binding)
            });
        }
    }

    /// Brings a global variable into scope.
    pub(super) fn introduce(&mut self, id: VarId) {
        let name = self.world.tree.variables[id].name;
        let previous = if self.replies {
            // Atlas has no constant of an extension to override.
            self.global(name).filter(|&old| {
                let location = prelude::find(self.text(name), Form::Variable);
                self.world.tree.variables[old].home != Home::Prelude
                    || location.is_none_or(|location| !prelude::is_extension(location))
            })
        } else {
            None
        };
        self.rebind(name, Some(id));
        self.reply(|checker| checker.variable_reply(id, previous));
    }

    pub(super) fn declare(&mut self, name: Name, ty: Ty, home: Home) -> VarId {
        let id = self.new_variable(name, ty, home, Access::Mutable);
        self.add(Kind::Invalid, ty, name.span);
        self.world.tree.variables[id].usage = Usage {
            effects: self.world.types.may_hold_functions(ty),
            ..self.take_usage()
        };
        self.rebind(name.symbol, Some(id));
        id
    }

    /// Adds a definition to those of its name, and says what that did, unless it is an error.
    ///
    /// It replaces one with an equal argument type. It may not be so near to another that neither is
    /// the narrower, unless that other is the prelude's, which then gives way.
    pub(super) fn overload(&mut self, id: DefId) -> Option<String> {
        let name = self.world.tree.defs[id].name;
        let span = self.world.tree.defs[id].span;
        let argument = self.world.tree.defs[id].argument;
        if self.world.types.has_error(argument) {
            self.world.scope.change(name).poisoned = true;
            return None;
        }
        let mut defs = Vec::new();
        let mut displaced = Vec::new();
        let mut replaced = false;
        let is_set_aside = self.world.tree.defs[id].usage.need.is_some();
        for &other in self.world.overloads(name, self.realm).iter() {
            let types = &mut self.world.types;
            let rival = &self.world.tree.defs[other];
            if types.equivalent(argument, rival.argument) {
                // The prelude has the functions of `basic.at`, even where that file uses a missing type.
                let stands_in = self.in_basic && rival.tier == Tier::Basic && is_set_aside;
                if !replaced {
                    defs.push(if stands_in { other } else { id });
                }
                displaced.push(Item::of_def(other, &self.world.tree));
                replaced = true;
                continue;
            }
            let floats = if rival.tier == Tier::Script {
                Floats::Included
            } else {
                Floats::Excluded
            };
            let clashes = types
                .nearness(argument, rival.argument, floats)
                .is_some_and(|near| near.forward == near.backward);
            match rival.tier {
                Tier::Basic if clashes => {}
                Tier::BuiltIn | Tier::Script if clashes => {
                    let text = self.text(name);
                    let ours = self.world.show(argument);
                    let theirs = self.world.show(self.world.tree.defs[other].argument);
                    let error = Diagnostic::error(
                        span,
                        format!(
                            "cannot define `{text}` for `{ours}`: it is too close to `{theirs}`"
                        ),
                    )
                    .with_note("some arguments would convert to both, and neither is the narrower")
                    .with_help(format!(
                        "remove the other first, with `forget {text}@{theirs}`"
                    ));
                    self.diagnostics.report(error);
                    return None;
                }
                _ => defs.push(other),
            }
        }
        if !replaced {
            defs.push(id);
        }
        self.displaced.extend(displaced);
        let count = defs
            .iter()
            .filter(|&&def| self.world.tree.defs[def].tier != Tier::Extension)
            .count();
        self.world.scope.change(name).overloads = Some(defs.into());
        Some(match count {
            _ if replaced => "Redefined".to_owned(),
            1 => "Defined".to_owned(),
            _ => format!("Added definition [{count}] of"),
        })
    }

    pub(super) fn forget_overload(&mut self, name: Name, argument: Ty) -> bool {
        let mut kept = Vec::new();
        let mut removed = false;
        for &def in self.world.overloads(name.symbol, self.realm).iter() {
            if self
                .world
                .types
                .equivalent(argument, self.world.tree.defs[def].argument)
            {
                self.displaced.push(Item::of_def(def, &self.world.tree));
                removed = true;
            } else {
                kept.push(def);
            }
        }
        self.world.scope.change(name.symbol).overloads = Some(kept.into());
        removed
    }

    /// Removes the variable and the type of this name, and says whether there was either.
    pub(super) fn forget(&mut self, name: Name) -> bool {
        let is_variable = self.global(name.symbol).is_some();
        self.rebind(name.symbol, None);
        let meaning = self.world.scope.change(name.symbol);
        let is_type = meaning.type_name.take().is_some();
        meaning.forgotten |= is_variable || is_type;
        is_variable || is_type
    }

    /// Removes a type that is about to be redefined, and says whether there was one. Its projectors
    /// and injectors stay, as mere functions.
    fn retire_type(&mut self, name: Name) -> bool {
        let Some(id) = self.world.scope.change(name.symbol).type_name.take() else {
            return false;
        };
        for &field in self.world.types.names[id].fields.iter().flatten() {
            self.world
                .scope
                .change(field)
                .field_of
                .retain(|&of| of != id);
        }
        true
    }

    pub(super) fn define_types(&mut self, definitions: &[TypeDefinition]) {
        for &TypeDefinition { name, id } in definitions {
            let ty = self.world.named_type(id);
            if let Some(problem) = self.type_problem(id, ty) {
                let message = format!(
                    "cannot define the type `{}`: {problem}",
                    self.text(name.symbol)
                );
                self.diagnostics
                    .report(Diagnostic::error(name.span, message));
            }
            let redefined = self.retire_type(name);
            self.world.scope.change(name.symbol).type_name = Some(id);
            for def in self.world.new_field_functions(id, name.span, Tier::Script) {
                let field = self.world.tree.defs[def].name;
                self.overload(def);
                self.world.scope.change(field).field_of.push(id);
            }
            self.reply(|checker| checker.type_reply(id, redefined));
        }
    }

    fn type_problem(&mut self, id: NameId, ty: Ty) -> Option<String> {
        let mut seen = FxHashSet::default();
        if let Some(&field) = self.world.types.names[id]
            .fields
            .iter()
            .flatten()
            .find(|&&field| !seen.insert(field))
        {
            return Some(format!("it has two parts named `{}`", self.text(field)));
        } else if self.world.types.is_too_large(ty) {
            return Some("it is too large".to_owned());
        }
        self.world
            .types
            .contains_itself(ty)
            .then(|| "it would contain itself without end".to_owned())
    }
}
