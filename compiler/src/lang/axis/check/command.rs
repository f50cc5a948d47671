//! Checks the commands that need no file.

use super::Checker;
use super::define::Functions;
use crate::diagnostic::Diagnostic;
use crate::lang::axis::scope::Realm;
use crate::lang::axis::syntax::{Command, Declaration, ExprId, Name, Pattern};
use crate::lang::axis::tree::{Access, Action, Home, Kind, Part};
use crate::lang::axis::types::Ty;
use crate::source::Span;
use crate::typed::Update;

impl Checker<'_> {
    pub(super) fn command(&mut self, command: &Command, span: Span) {
        self.command_start = span.start;
        if self.world.watches_names {
            self.watch_names();
        }
        self.by_kind(command, span);
        self.publish_names(span);
    }

    fn by_kind(&mut self, command: &Command, span: Span) {
        match *command {
            Command::Evaluate(expr) => self.evaluate(expr),
            Command::Set(ref groups) => {
                for group in groups {
                    self.define(group, Functions::Overload);
                }
            }
            Command::Variable(name, value) => {
                self.define(
                    &[Declaration {
                        pattern: Pattern::named(name),
                        value,
                    }],
                    Functions::StayVariables,
                );
            }
            Command::Declare(name, ty) => {
                self.declare(name, ty, Home::Declared);
                self.reply(|checker| {
                    format!(
                        "Declaring identifier '{}': {}",
                        checker.text(name.symbol),
                        checker.world.show(ty)
                    )
                });
            }
            Command::SetType(ref definitions) => self.define_types(definitions),
            Command::Forget(name) => {
                let outcome = if self.forget(name) {
                    "forgotten"
                } else {
                    "not known"
                };
                self.reply(|checker| {
                    format!("Identifier '{}' {outcome}", checker.text(name.symbol))
                });
            }
            Command::ForgetOverload(name, ty) => {
                let outcome = if self.forget_overload(name, ty) {
                    "forgotten"
                } else {
                    "not known"
                };
                self.reply(|checker| {
                    format!(
                        "Definition of '{}@{}' {outcome}",
                        checker.text(name.symbol),
                        checker.world.show(ty)
                    )
                });
            }
            Command::Redirect {
                ref file,
                append,
                ref command,
            } => {
                self.by_kind(command, span);
                if !self.actions.is_empty() {
                    self.actions.insert(
                        0,
                        Action::Redirect {
                            file: file.clone(),
                            append,
                            span,
                        },
                    );
                    self.actions.push(Action::Restore);
                }
            }
            Command::TypeOf(expr) => self.describe(expr),
            Command::ExpandType(id) => self.describe_type(id),
            Command::Overloads(name) => self.describe_overloads(name),
            Command::ShowAll => self.describe_all(),
            Command::Option(name) => {
                let message = format!("`set {}` has no effect in jitc", self.text(name.symbol));
                self.diagnostics
                    .report(Diagnostic::warning(name.span, message));
            }
            Command::Include { .. } | Command::Quit => {
                unreachable!("the script reads files, and stops")
            }
        }
    }

    /// A top-level expression, whose value becomes `$` unless it is void or a library's assignment.
    fn evaluate(&mut self, expr: ExprId) {
        let mut value = self.infer(expr);
        if self.realm == Realm::Library && matches!(self.node(value).kind, Kind::Assign(..)) {
            value = self.convert(value, Ty::VOID);
        }
        let usage = self.take_usage();
        let mentions = self.take_mentions();
        if usage.sees_closures {
            self.world.retention.pin(&mentions.by_closures);
        }
        let action = if self.world.types.is_void(self.ty(value)) {
            Action::Evaluate(value)
        } else {
            let name = Name {
                symbol: self.world.symbols.intern("$"),
                span: self.exprs[expr].span,
            };
            let binding = self.binding(&Pattern::named(name), value, Home::Global);
            for id in self.world.tree.bindings[binding].pattern.variables() {
                let variable = &mut self.world.tree.variables[id];
                variable.usage = usage;
                variable.access = Access::Constant;
                self.hold_in(id, &mentions);
                self.rebind(name.symbol, Some(id));
            }
            Action::Show(binding)
        };
        if usage.need.is_none() {
            self.actions.push(action);
        }
    }

    /// Notes the names that are in scope, for code that asks for them in this command or a later one.
    pub(super) fn watch_names(&mut self) {
        self.world.watches_names = true;
        if self.names_before.is_none() {
            let names = self.world.completions().into_iter().map(str::to_owned);
            self.names_before = Some(names.collect());
        }
    }

    /// Makes a command that runs code start by storing the noted names in the prelude's `_names`.
    fn publish_names(&mut self, span: Span) {
        let runs_code = self
            .actions
            .iter()
            .any(|action| !matches!(action, Action::Reply(_)));
        let Some(names) = self.names_before.take().filter(|_| runs_code) else {
            return;
        };
        let symbol = self.world.symbols.intern("_names");
        let variable = self
            .prelude_variable(symbol)
            .expect("internal error: the prelude has no `_names`");
        let ty = self.world.tree.variables[variable].ty;
        let entries = names
            .into_iter()
            .map(|name| self.add(Kind::String(name.into()), Ty::STRING, span))
            .collect();
        let row = self.add(Kind::Row(entries), ty, span);
        let assignment = self.add(
            Kind::Assign(variable, Part::Whole, Update::Assign, row),
            ty,
            span,
        );
        self.actions.insert(0, Action::Evaluate(assignment));
    }
}
