//! Checks calls, and resolves overloads.
//!
//! The argument is typed alone. An exact match comes first; then the narrowest definition that the
//! argument converts to. jitc's extensions, and conversions to `float`, are tried after all that.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::lang::axis::scope::Realm;
use crate::lang::axis::symbol::Symbol;
use crate::lang::axis::syntax::{ExprId, ExprKind, Name};
use crate::lang::axis::tree::{Body, DefId, Kind, NodeId, Tier, TypeArgs, VarId};
use crate::lang::axis::types::{Floats, Head, Ty};
use crate::lang::axis::world::Choice;
use crate::source::Span;

/// How many candidates a failed call lists.
const LISTED: usize = 4;

type Defs = SmallVec<[DefId; 2]>;

/// Calls.
impl Checker<'_> {
    pub(super) fn call(&mut self, function: ExprId, argument: ExprId, span: Span) -> NodeId {
        if let ExprKind::Name(symbol) = self.exprs[function].kind {
            let name = Name {
                symbol,
                span: self.exprs[function].span,
            };
            if self.callee_variable(name).is_none() {
                let argument = self.infer(argument);
                return self.call_name(name, argument, span);
            }
        }
        let function = self.infer(function);
        let parts = self.world.types.parts_if(self.ty(function), Head::Function);
        let argument = self.check(argument, parts.map_or(Ty::ANY, |parts| parts[0]));
        self.apply(function, argument, span)
    }

    fn holds_function(&mut self, variable: VarId) -> bool {
        let ty = self.world.tree.variables[variable].ty;
        matches!(self.world.types.head(ty), Head::Function | Head::Error)
    }

    /// The variable that a call of `name` means, where it does not mean an overload.
    fn callee_variable(&mut self, name: Name) -> Option<VarId> {
        let local = self.local(name.symbol);
        if local.is_some_and(|local| self.holds_function(local)) {
            return local;
        }
        self.world
            .overloads(name.symbol, self.realm)
            .is_empty()
            .then(|| self.variable(name.symbol))?
    }

    fn apply(&mut self, function: NodeId, argument: NodeId, span: Span) -> NodeId {
        let ty = self.ty(function);
        let shape = self.world.types.function(Ty::ANY, Ty::ANY);
        self.world.types.unify(ty, shape);
        let Some(parts) = self.world.types.parts_if(ty, Head::Function) else {
            return self.fail_on(ty, self.node(function).span, |ty| {
                format!("expected a function, found `{ty}`")
            });
        };
        let argument = self.convert(argument, parts[0]);
        let kind = match &self.node(function).kind {
            Kind::Function(def, args) => Kind::Call(*def, args.clone(), argument),
            _ => Kind::Apply(function, argument),
        };
        self.add(kind, parts[1], span)
    }

    /// Calls whatever `name` means with an argument that has been checked.
    pub(super) fn call_name(&mut self, name: Name, argument: NodeId, span: Span) -> NodeId {
        let defs = self.world.overloads(name.symbol, self.realm);
        let found = self.world.types.resolve(self.ty(argument));
        let mut variable = self.callee_variable(name);
        if variable.is_none() {
            if defs.is_empty() {
                return self.unknown(name, "function");
            } else if self.world.types.has_error(found) {
                return self.invalid(span);
            }
            let mut chosen = self.choose_cached(name.symbol, &defs, found);
            if chosen.is_empty() {
                variable = self
                    .global(name.symbol)
                    .filter(|&variable| self.takes(variable, found));
                chosen = self.choose(&defs, found, true);
            }
            match chosen[..] {
                _ if variable.is_some() => {}
                [def] => return self.call_def(def, argument, name.span, span),
                _ if self.world.scope.is_poisoned(name.symbol) => return self.invalid(span),
                [] => return self.no_match(name, &defs, found, span),
                _ => {
                    return self.ambiguous(
                        name,
                        &chosen,
                        &format!("the argument type `{}`", self.world.show(found)),
                    );
                }
            }
        }
        let function = variable.map_or(argument, |variable| self.read(variable, name.span));
        self.apply(function, argument, span)
    }

    /// Whether a variable holds a function that an argument of type `found` converts to.
    fn takes(&mut self, variable: VarId, found: Ty) -> bool {
        let types = &mut self.world.types;
        let ty = types.loosen(self.world.tree.variables[variable].ty);
        types
            .parts_if(ty, Head::Function)
            .is_some_and(|parts| types.probe(|types| types.accepts(parts[0], found)))
    }

    /// Calls the prelude's own function, whatever the program has defined.
    pub(super) fn call_prelude(
        &mut self,
        name: &str,
        arguments: Vec<NodeId>,
        span: Span,
    ) -> NodeId {
        let symbol = self.world.symbols.intern(name);
        let argument = self.tuple(arguments, span);
        let defs = self.world.overloads(symbol, Realm::Prelude);
        let found = self.ty(argument);
        match self.exact(defs.iter().copied(), found).first() {
            _ if self.world.types.has_error(found) => self.invalid(span),
            Some(&def) => self.call_def(def, argument, span, span),
            None => self.fail_on(found, span, |ty| {
                format!("this operation is not defined for `{ty}`")
            }),
        }
    }

    fn call_def(&mut self, def: DefId, argument: NodeId, name: Span, span: Span) -> NodeId {
        let Some((ty, args)) = self.instance(def, name) else {
            return self.invalid(span);
        };
        let parts = self.world.types.parts(ty);
        let argument = self.convert(argument, parts[0]);
        self.add(Kind::Call(def, args, argument), parts[1], span)
    }

    /// The type of one use of a definition, unless that use is refused.
    fn instance(&mut self, id: DefId, span: Span) -> Option<(Ty, TypeArgs)> {
        self.mention_def(id);
        let def = &self.world.tree.defs[id];
        if let Body::Injector(union, _) = def.body {
            self.world.types.names[union].injected = true;
        }
        let defined = if matches!(def.body, Body::Missing) && def.tier != Tier::Script {
            Span::NONE
        } else {
            def.span
        };
        self.take_on(def.usage, span, defined, |checker| checker.full_name(id))
            .then(|| {
                let def = &self.world.tree.defs[id];
                self.world.types.instantiate(def.ty, &def.vars)
            })
    }

    /// `name@type`.
    fn full_name(&self, def: DefId) -> String {
        let def = &self.world.tree.defs[def];
        format!("{}@{}", self.text(def.name), self.world.show(def.argument))
    }

    pub(super) fn call_has_effects(&self, def: DefId, argument: NodeId) -> bool {
        let def = &self.world.tree.defs[def];
        def.usage.effects
            || matches!(def.body, Body::Computed(_))
            || self.world.types.may_hold_functions(self.ty(argument))
    }
}

/// Choosing among overloads.
impl Checker<'_> {
    /// The choice by the rules of `atlas`. It is cached, since an operator has many definitions and is
    /// used at few types.
    fn choose_cached(&mut self, name: Symbol, defs: &Arc<[DefId]>, found: Ty) -> Defs {
        if let Some(Choice { among, chosen }) = self.world.choices.get(&(name, found))
            && Arc::ptr_eq(among, defs)
        {
            return Defs::from_slice(&[*chosen]);
        }
        let chosen = self.choose(defs, found, false);
        if let [def] = chosen[..]
            && !self.world.types.has_vars(found)
        {
            self.world.choices.insert(
                (name, found),
                Choice {
                    among: defs.clone(),
                    chosen: def,
                },
            );
        }
        chosen
    }

    /// The definitions that the rules pick for an argument: one, unless the call is wrong.
    fn choose(&mut self, defs: &[DefId], found: Ty, extended: bool) -> Defs {
        let tree = &self.world.tree;
        let in_tier: SmallVec<[DefId; 32]> = defs
            .iter()
            .copied()
            .filter(|&def| (tree.defs[def].tier == Tier::Extension) == extended)
            .collect();
        let exact = self.exact(in_tier.iter().copied(), found);
        if !exact.is_empty() {
            return exact;
        } else if !extended {
            return self
                .narrowest(&in_tier, found, Floats::Excluded)
                .into_iter()
                .collect();
        }
        let own: Defs = defs
            .iter()
            .copied()
            .filter(|&def| self.world.tree.defs[def].tier == Tier::Script)
            .collect();
        let converted = self.narrowest(&own, found, Floats::Included);
        let converted = converted.or_else(|| self.narrowest(&in_tier, found, Floats::Included));
        converted
            .or_else(|| {
                in_tier
                    .into_iter()
                    .find(|&def| self.suits_generic(def, found))
            })
            .into_iter()
            .collect()
    }

    /// The definitions that take `found` as it is. The prelude's give way to the program's.
    fn exact(&mut self, defs: impl Iterator<Item = DefId>, found: Ty) -> Defs {
        let types = &mut self.world.types;
        let tree = &self.world.tree;
        let exact = defs
            .filter(|&def| types.matches(found, tree.defs[def].argument, &tree.defs[def].vars))
            .collect();
        self.without_rivals(exact)
    }

    fn without_rivals(&self, mut defs: Defs) -> Defs {
        let tier = |def: &DefId| self.world.tree.defs[*def].tier;
        if defs.len() > 1 && defs.iter().any(|def| tier(def) != Tier::Extension) {
            defs.retain(|def| tier(def) != Tier::Extension);
        }
        if defs.len() > 1 && defs.iter().any(|def| tier(def) == Tier::Script) {
            defs.retain(|def| tier(def) != Tier::Basic);
        }
        defs
    }

    /// The oldest definition that `found` converts to, or a later one that is narrower.
    fn narrowest(&mut self, defs: &[DefId], found: Ty, floats: Floats) -> Option<DefId> {
        let types = &mut self.world.types;
        let tree = &self.world.tree;
        let mut converts = |from, to| {
            types
                .nearness(from, to, floats)
                .is_some_and(|near| near.forward)
        };
        defs.iter().copied().fold(None, |best: Option<DefId>, def| {
            let argument = tree.defs[def].argument;
            let is_better = converts(found, argument)
                && best.is_none_or(|best| converts(argument, tree.defs[best].argument));
            if is_better && tree.defs[def].vars.is_empty() {
                Some(def)
            } else {
                best
            }
        })
    }

    /// Whether each component of an argument either matches that of a generic definition or converts to it.
    fn suits_generic(&mut self, def: DefId, found: Ty) -> bool {
        let types = &mut self.world.types;
        let def = &self.world.tree.defs[def];
        let wanted = types.instantiate(def.argument, &def.vars).0;
        let found = types.components(found);
        let wanted = types.components(wanted);
        found.len() == wanted.len()
            && types.probe(|types| {
                found.into_iter().zip(wanted).all(|(found, wanted)| {
                    types.unify(found, wanted)
                        || types
                            .nearness(found, wanted, Floats::Included)
                            .is_some_and(|near| near.forward)
                })
            })
    }

    /// A bare name, which is a value if just one of its definitions fits the context.
    pub(super) fn overload_as_value(&mut self, name: Name, context: Ty) -> NodeId {
        let defs = self.world.overloads(name.symbol, self.realm);
        let types = &mut self.world.types;
        let tree = &self.world.tree;
        let mut fitting: Defs = defs.iter().copied().collect();
        if defs.len() > 1 {
            fitting.retain(|def| types.matches(context, tree.defs[*def].ty, &tree.defs[*def].vars));
        }
        // A program that names a function of the prelude where none is wanted has more likely
        // forgotten to define a variable.
        let wants_function = matches!(
            types.head(context),
            Head::Function | Head::Any | Head::Var(_)
        );
        let is_own = defs.iter().any(|&def| tree.defs[def].tier == Tier::Script);
        match self.without_rivals(fitting)[..] {
            _ if defs.is_empty() || !wants_function && !is_own => self.unknown_variable(name),
            [def] => self.function_value(def, Ty::ANY, name.span),
            [] => {
                let text = self.text(name.symbol).to_owned();
                let context = self.world.types.fill(context);
                self.fail_on(context, name.span, |ty| {
                    format!("no definition of `{text}` has type `{ty}`")
                })
            }
            ref several => self.ambiguous(name, several, "this use"),
        }
    }

    /// `name@argument`.
    pub(super) fn select_overload(&mut self, name: Name, argument: Ty, span: Span) -> NodeId {
        let defs = self.world.overloads(name.symbol, self.realm);
        let types = &mut self.world.types;
        let tree = &self.world.tree;
        let is_closed = types.free_vars(argument).len() == types.vars(argument).len();
        let same = defs
            .iter()
            .copied()
            .filter(|&def| is_closed && types.equivalent(argument, tree.defs[def].argument));
        let mut chosen: Defs = same.collect();
        chosen = if chosen.is_empty() {
            self.exact(defs.iter().copied(), argument)
        } else {
            self.without_rivals(chosen)
        };
        match chosen[..] {
            [def] => self.function_value(def, argument, span),
            _ if defs.is_empty() => self.unknown(name, "function"),
            _ if self.world.types.has_error(argument)
                || self.world.scope.is_poisoned(name.symbol) =>
            {
                self.invalid(span)
            }
            [] => self.no_match(name, &defs, argument, span),
            _ => self.ambiguous(
                name,
                &chosen,
                &format!("the type `{}`", self.world.show(argument)),
            ),
        }
    }

    fn function_value(&mut self, def: DefId, argument: Ty, span: Span) -> NodeId {
        let Some((ty, args)) = self.instance(def, span) else {
            return self.invalid(span);
        };
        let parameter = self.world.types.parts(ty)[0];
        self.world.types.unify(parameter, argument);
        self.add(Kind::Function(def, args), ty, span)
    }
}

/// Messages.
impl Checker<'_> {
    fn with_candidates(&self, mut error: Diagnostic, defs: &[DefId], heading: &str) -> Diagnostic {
        let line = |&def: &DefId| {
            let def = &self.world.tree.defs[def];
            format!("\n  {}: {}", self.text(def.name), self.world.show(def.ty))
        };
        let mut note = format!(
            "{heading}:{}",
            defs.iter().take(LISTED).map(line).collect::<String>()
        );
        if defs.len() > LISTED {
            note += &format!("\n  and {} more", defs.len() - LISTED);
        }
        if !defs.is_empty() {
            error.notes.push(note);
        }
        error
    }

    fn ambiguous(&mut self, name: Name, defs: &[DefId], what: &str) -> NodeId {
        let text = self.text(name.symbol);
        let error = Diagnostic::error(
            name.span,
            format!("{what} fits more than one definition of `{text}`"),
        );
        let plain = defs
            .iter()
            .copied()
            .find(|&def| self.world.tree.defs[def].vars.is_empty());
        let help = format!(
            "select one by its argument type, as in `{}`",
            self.full_name(plain.unwrap_or(defs[0]))
        );
        self.fail(
            self.with_candidates(error, defs, "it could mean")
                .with_help(help),
        )
    }

    fn no_match(&mut self, name: Name, defs: &[DefId], found: Ty, span: Span) -> NodeId {
        if self.diagnostics.is_full() {
            return self.invalid(span);
        }
        let mut nearest: Vec<DefId> = defs.to_vec();
        if self.realm == Realm::Program || self.world.types.missing(found).is_none() {
            nearest.retain(|&def| self.world.tree.defs[def].usage.need.is_none());
        }
        if nearest.is_empty() && self.instance(defs[0], name.span).is_none() {
            return self.invalid(span);
        }
        nearest.sort_by_cached_key(|&def| self.distance(def, found));
        let text = self.text(name.symbol);
        let found = self.world.show(found);
        let error = Diagnostic::error(
            span,
            format!("no definition of `{text}` takes an argument of type `{found}`"),
        );
        if text == "==" {
            return self.fail(error.with_help("the test for equality is `=`"));
        }
        let heading = if nearest.len() == 1 {
            "the only candidate is"
        } else {
            "the nearest candidates are"
        };
        self.fail(self.with_candidates(error, &nearest, heading))
    }

    /// How far a definition is from taking `found`. The program's own come first among equals.
    fn distance(&mut self, def: DefId, found: Ty) -> (usize, bool) {
        let types = &mut self.world.types;
        let def = &self.world.tree.defs[def];
        let found = types.components(found);
        let wanted = types.components(def.argument);
        let cost = |(&found, &wanted): (&Ty, &Ty)| match types.matches(found, wanted, &def.vars) {
            true => 0,
            false if types.nearness(found, wanted, Floats::Included).is_some() => 1,
            false => 3,
        };
        let misfits: usize = found.iter().zip(&wanted).map(cost).sum();
        (
            misfits + 5 * found.len().abs_diff(wanted.len()),
            def.tier != Tier::Script,
        )
    }
}
