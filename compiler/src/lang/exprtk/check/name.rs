//! Uses of names: variables, constants and calls.

use std::ops::RangeInclusive;

use super::Checker;
use super::scope::{self, Meaning, Origin, Symbol};
use crate::diagnostic::{Common, Diagnostic, Namespace};
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::library::vecops::Param;
use crate::lang::exprtk::library::{self, BuiltIn};
use crate::lang::exprtk::syntax::{Bracket, Token, WORDS};
use crate::lang::exprtk::tree::{NodeId, Op, Operands};
use crate::lang::host::{SymbolKind, Use};
use crate::lang::interface::{Signature, Type};
use crate::lang::kit::{Parse, Parsed};
use crate::source::Span;

impl Checker<'_, '_> {
    pub(super) fn name(&mut self) -> Parsed<NodeId> {
        let span = self.advance();
        let name = self.text(span);
        let key = self.scope.key(name);
        let Some(symbol) = self.scope.find(&key) else {
            return self.undeclared(&key, span);
        };
        // A resolver's names are remembered as the formula first spelled them.
        let is_resolved = symbol.origin == Origin::Host && self.scope.resolver.is_some();
        if symbol.name != name && !is_resolved {
            self.context
                .diagnostics
                .report(respelled(symbol, name, span));
        }
        let is_variable = match &symbol.meaning {
            Meaning::Given(given) => matches!(given.kind, SymbolKind::Memory(_)),
            meaning => matches!(meaning, Meaning::Variable(..)),
        };
        if symbol.origin == Origin::Host && is_variable {
            self.free_variables.note(&symbol.name, span);
        }
        let node = match symbol.meaning.clone() {
            Meaning::Variable(variable, kind) => self.tree.add(Op::Variable(variable), kind, span),
            Meaning::Given(given) => return self.given(&symbol.name.clone(), given, span),
            Meaning::Constant(value) => self.tree.number(value, span),
            Meaning::Function => return self.host_call(span),
            Meaning::Invalid => self.tree.invalid(span),
        };
        self.note_factor(node);
        Ok(node)
    }

    /// A name that is not in scope: built in, the resolver's, or unknown.
    fn undeclared(&mut self, key: &str, span: Span) -> Parsed<NodeId> {
        let name = self.text(span);
        let disabled = &self.context.environment.dialect.disabled;
        let mut built_in = library::find(key).filter(|_| !disabled.iter().any(|word| word == key));
        if self.scope.resolver.is_some() {
            built_in = built_in.filter(|built_in| matches!(built_in, BuiltIn::Function(_)));
            let usage = built_in.map_or(Use::Free, |_| Use::BuiltIn);
            if let Some(symbol) = self.resolve(name, usage) {
                self.scope.remember(name, Meaning::Given(symbol.clone()));
                return self.given(name, symbol, span);
            }
        }
        match built_in {
            Some(built_in) => self.built_in(built_in, span),
            None => self.unknown(key, span),
        }
    }

    pub(super) fn unknown(&mut self, key: &str, span: Span) -> Parsed<NodeId> {
        let name = self.text(span);
        let is_new = self.unknown_names.insert(key.to_owned());
        let arguments = self
            .sees(Token::Open(Bracket::Round))
            .then(|| self.arguments(span));
        let namespace = match &arguments {
            None => Namespace::Variable,
            // With one argument, it may as well be a variable that multiplies a bracket.
            Some(Ok(arguments)) if arguments.len() != 1 => Namespace::Function,
            Some(_) => Namespace::FunctionOrVariable,
        };
        if is_new && namespace != Namespace::Function {
            self.free_variables.note(name, span);
        }
        arguments.transpose()?;
        if is_new && !self.context.diagnostics.is_full() {
            let known = self.scope.names().chain(library::names());
            let known = known.chain(WORDS.map(|entry| entry.0));
            let error = Common::Unknown(namespace, name).at(span);
            self.context.diagnostics.report(match key {
                "e" => error.with_help("Euler's number is `exp(1)`"),
                "ln" => error.with_help("the natural logarithm is `log`"),
                _ => error.with_suggestion(name, known),
            });
        }
        self.last_factor = Some(self.cursor.at);
        Ok(self.tree.invalid(self.since(span)))
    }

    /// The arguments of the function whose name is at `name`.
    pub(super) fn arguments(&mut self, name: Span) -> Parsed<Operands> {
        if self.sees(Token::Open(Bracket::Round)) {
            return self.list(Bracket::Round);
        }
        let name = self.text(name);
        let error = self.unexpected(&format!("`(` after `{name}`"));
        Err(error
            .with_note(format!("the name `{name}` is taken by a built-in function"))
            .into())
    }

    /// Whether a function is given an allowed number of arguments. If not, that is reported.
    pub(super) fn has_arity(
        &mut self,
        name: Span,
        given: usize,
        allowed: RangeInclusive<usize>,
    ) -> bool {
        if allowed.contains(&given) {
            return true;
        }
        let error = Common::ArgumentCount {
            callee: self.text(name),
            allowed,
            given: &given,
        };
        self.report(error.at(self.since(name)));
        false
    }

    pub(super) fn built_in(&mut self, built_in: BuiltIn, name: Span) -> Parsed<NodeId> {
        let op = match built_in {
            BuiltIn::Constant(value) => {
                self.last_factor = Some(self.cursor.at);
                return Ok(self.tree.number(value, name));
            }
            BuiltIn::Function(formula) => {
                let arguments = self.arguments(name)?;
                let allowed = formula.arity.map_or(1..=usize::MAX, |arity| arity..=arity);
                if !self.has_arity(name, arguments.len(), allowed) {
                    return Ok(self.tree.invalid(self.since(name)));
                }
                return Ok(self.operate(formula, name, &arguments, self.since(name)));
            }
            BuiltIn::Print { ends_line } => {
                let values = self.arguments(name)?;
                Op::Print { values, ends_line }
            }
            BuiltIn::Routine(routine) => {
                let arguments = self.arguments(name)?;
                let Some(signature) = routine.signature_for(&self.kinds(&arguments)) else {
                    return Ok(self.no_signature(name, &arguments, &routine.usage()));
                };
                let vectors = arguments
                    .iter()
                    .filter(|&&node| self.tree[node].kind.is_vector());
                let roles = signature
                    .iter()
                    .filter(|role| matches!(role, Param::In | Param::Out));
                for (&vector, role) in vectors.zip(roles) {
                    if *role == Param::Out && self.tree.is_read_only(vector) {
                        let error = Common::NotAssignable.at(self.tree[vector].span);
                        self.context.diagnostics.report(error);
                    }
                }
                Op::Routine(routine, signature, arguments)
            }
        };
        Ok(self.tree.add(op, Kind::Number, self.since(name)))
    }

    pub(super) fn kinds(&self, nodes: &[NodeId]) -> Vec<Kind> {
        nodes.iter().map(|&node| self.tree[node].kind).collect()
    }

    pub(super) fn no_signature(
        &mut self,
        name: Span,
        arguments: &[NodeId],
        usage: &[String],
    ) -> NodeId {
        if self.any_invalid(arguments) {
            return self.tree.invalid(name);
        }
        self.reject(
            self.mismatch_error(name, arguments)
                .with_help(format!("call it as {}", usage.join(" or "))),
        )
    }

    /// A host function without parameters needs no brackets.
    pub(super) fn optional_arguments(&mut self) -> Parsed<Operands> {
        match self.sees(Token::Open(Bracket::Round)) {
            true => self.list(Bracket::Round),
            false => Ok(Operands::new()),
        }
    }

    /// A call of the first host function of this name that the arguments fit.
    fn host_call(&mut self, span: Span) -> Parsed<NodeId> {
        let arguments = self.optional_arguments()?;
        let name = self.text(span);
        let kinds = self.kinds(&arguments);
        let mut usages = Vec::new();
        for (index, function) in self.context.environment.host_functions.iter().enumerate() {
            if self.scope.key(&function.name) != self.scope.key(name) {
                continue;
            }
            if let Some(kind) = result_of(function, &kinds) {
                let op = Op::Host(index, arguments);
                return Ok(self.tree.add(op, kind, self.since(span)));
            }
            usages.push(usage(function));
        }
        Ok(self.no_signature(span, &arguments, &usages))
    }
}

fn respelled(symbol: &Symbol, name: &str, span: Span) -> Diagnostic {
    let message = format!(
        "`{name}` is the same name as `{}`: ExprTk ignores letter case",
        symbol.name
    );
    let warning = Diagnostic::warning(span, message);
    match symbol.origin {
        Origin::Declared(declared) => warning.with_related(declared, "declared here"),
        Origin::Host | Origin::EarlierLine => warning,
    }
}

/// The kind that a host function gives, if it takes arguments of these kinds.
fn result_of(function: &Signature, arguments: &[Kind]) -> Option<Kind> {
    let fits = |(param, &argument): (&Type, &Kind)| match scope::kind_of(param) {
        Some(Kind::Number) => argument != Kind::Text,
        Some(Kind::Vector(None)) => argument.is_vector(),
        exact => exact == Some(argument),
    };
    let takes =
        function.params.len() == arguments.len() && function.params.iter().zip(arguments).all(fits);
    let result = if function.result == Type::Nothing {
        Some(Kind::Number)
    } else {
        scope::kind_of(&function.result)
    };
    result.filter(|_| takes)
}

fn usage(function: &Signature) -> String {
    let parameter = |ty: &Type| match scope::kind_of(ty) {
        Some(Kind::Vector(Some(length))) => format!("vector[{length}]"),
        Some(kind) => kind.noun().trim_start_matches("a ").to_owned(),
        None => "a type that ExprTk lacks".to_owned(),
    };
    let params: Vec<String> = function.params.iter().map(parameter).collect();
    format!("`{}({})`", function.name, params.join(", "))
}
