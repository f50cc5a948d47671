//! Uses of names: variables, constants and calls.

use super::{Parse, Parser};
use crate::diagnostic::{Diagnostic, words};
use crate::lang::exprtk::lexer::{Bracket, Token, WORDS};
use crate::lang::exprtk::library::{self, BuiltIn};
use crate::lang::exprtk::scope::{self, Meaning, Origin, Symbol};
use crate::lang::exprtk::tree::{Kind, NodeId, Op, Operands};
use crate::lang::interface::{Signature, Type};
use crate::source::Span;

impl Parser<'_, '_> {
    pub(super) fn name(&mut self) -> Parse {
        let span = self.advance();
        let name = self.text(span);
        let key = scope::key(name);
        let (meaning, from_host) = match self.scope.find(&key) {
            Some(symbol) => {
                if symbol.name != name {
                    self.checker
                        .diagnostics
                        .report(respelled(symbol, name, span));
                }
                (symbol.meaning, symbol.origin == Origin::Host)
            }
            None => match library::find(&key) {
                Some(built_in) => return self.built_in(built_in, span),
                None => return self.unknown(&key, span),
            },
        };
        let node = match meaning {
            Meaning::Variable(storage, kind) => self.tree.add(Op::Variable(storage), kind, span),
            Meaning::Constant(value) => self.tree.number(value, span),
            Meaning::Function => return self.host_call(span),
            Meaning::Invalid => self.tree.invalid(span),
        };
        if from_host && matches!(meaning, Meaning::Variable(..)) {
            self.note_free(&key, name);
        }
        self.note_factor(node);
        Ok(node)
    }

    /// Lists a free variable, and tells whether this is its first use.
    fn note_free(&mut self, key: &str, name: &str) -> bool {
        let first = !self.noted.contains(key);
        if first {
            self.noted.insert(key.to_owned());
            self.free_variables.push(
                self.scope
                    .find(key)
                    .map_or(name, |symbol| &symbol.name)
                    .to_owned(),
            );
        }
        first
    }

    fn unknown(&mut self, key: &str, span: Span) -> Parse {
        let name = self.text(span);
        let earlier = self.free_variables.len();
        let first = self.note_free(key, name);
        let arguments = if self.peek() == Token::Open(Bracket::Round) {
            Some(self.arguments(span)?)
        } else {
            None
        };
        // With one argument, it may as well be a variable that multiplies a bracket.
        let what = match arguments.map(|arguments| arguments.len()) {
            None => "variable",
            Some(1) => "function or variable",
            Some(_) => "function",
        };
        if first && what == "function" {
            self.free_variables.remove(earlier);
        }
        if first && !self.checker.diagnostics.is_full() {
            let known = self
                .scope
                .names()
                .chain(library::names())
                .chain(WORDS.map(|entry| entry.0));
            let error = Diagnostic::error(span, format!("unknown {what} `{name}`"));
            self.checker.diagnostics.report(match key {
                "e" => error.with_help("Euler's number is `exp(1)`"),
                "ln" => error.with_help("the natural logarithm is `log`"),
                _ => error.with_suggestion(name, known),
            });
        }
        self.last_factor = Some(self.at);
        Ok(self.tree.invalid(self.since(span)))
    }

    /// The arguments of the function whose name is at `name`.
    pub(super) fn arguments(&mut self, name: Span) -> Parse<Operands> {
        if self.peek() == Token::Open(Bracket::Round) {
            return self.list(Bracket::Round);
        }
        let name = self.text(name);
        let error = self.unexpected(&format!("`(` after `{name}`"));
        self.fail(error.with_note(format!("the name `{name}` is taken by a built-in function")))
    }

    /// Whether a function has `least..=most` arguments. If not, that is reported.
    pub(super) fn has_arity(
        &mut self,
        name: Span,
        given: usize,
        least: usize,
        most: usize,
    ) -> bool {
        let wanted = match most {
            _ if (least..=most).contains(&given) => return true,
            usize::MAX => format!("at least {}", words::counted(least, "argument")),
            _ if least == most => words::counted(least, "argument"),
            _ => format!("{least} to {most} arguments"),
        };
        let message = format!("`{}` takes {wanted}, but is given {given}", self.text(name));
        self.report(Diagnostic::error(self.since(name), message));
        false
    }

    fn built_in(&mut self, built_in: BuiltIn, name: Span) -> Parse {
        let (op, span) = match built_in {
            BuiltIn::Constant(value) => {
                self.last_factor = Some(self.at);
                return Ok(self.tree.number(value, name));
            }
            BuiltIn::Function(formula) => {
                let arguments = self.arguments(name)?;
                let span = self.since(name);
                let (least, most) = formula
                    .arity
                    .map_or((1, usize::MAX), |arity| (arity, arity));
                let fits = self.has_arity(name, arguments.len(), least, most);
                return Ok(if fits {
                    self.operate(formula, name, &arguments, span)
                } else {
                    self.tree.invalid(span)
                });
            }
            BuiltIn::Print { ends_line } => (
                Op::Print {
                    values: self.arguments(name)?,
                    ends_line,
                },
                self.since(name),
            ),
            BuiltIn::Routine(routine) => {
                let arguments = self.arguments(name)?;
                let Some(signature) = routine.signature_for(&self.kinds(&arguments)) else {
                    return Ok(self.no_signature(
                        name,
                        &arguments,
                        routine.usage(self.text(name)).collect(),
                    ));
                };
                (Op::Routine(routine, signature, arguments), self.since(name))
            }
        };
        Ok(self.tree.add(op, Kind::Number, span))
    }

    fn kinds(&self, nodes: &[NodeId]) -> Vec<Kind> {
        nodes.iter().map(|&node| self.tree[node].kind).collect()
    }

    fn no_signature(&mut self, name: Span, arguments: &[NodeId], usage: Vec<String>) -> NodeId {
        if self.any_invalid(arguments) {
            return self.tree.invalid(name);
        }
        self.reject(
            self.mismatch_error(name, arguments)
                .with_help(format!("call it as {}", usage.join(" or "))),
        )
    }

    /// A call of the first host function of this name that the arguments fit. One without
    /// parameters needs no brackets.
    fn host_call(&mut self, span: Span) -> Parse {
        let bare = self.peek() != Token::Open(Bracket::Round);
        let arguments = if bare {
            Operands::new()
        } else {
            self.list(Bracket::Round)?
        };
        let name = self.text(span);
        let kinds = self.kinds(&arguments);
        let functions = self.checker.environment.host_functions.iter().enumerate();
        let named = functions.filter(|(_, function)| function.name.eq_ignore_ascii_case(name));
        Ok(
            match named
                .clone()
                .find_map(|(index, function)| Some((index, result_of(function, &kinds)?)))
            {
                Some((index, kind)) => {
                    self.tree
                        .add(Op::Host(index, arguments), kind, self.since(span))
                }
                None => self.no_signature(
                    span,
                    &arguments,
                    named.map(|(_, function)| usage(function)).collect(),
                ),
            },
        )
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
    format!(
        "`{}({})`",
        function.name,
        function
            .params
            .iter()
            .map(parameter)
            .collect::<Vec<_>>()
            .join(", ")
    )
}
