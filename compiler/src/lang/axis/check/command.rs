//! Checks the commands that need no file.

use super::Typer;
use super::define::Functions;
use crate::diagnostic::Diagnostic;
use crate::lang::axis::syntax::{Command, Declaration, ExprId, Name, Pattern};
use crate::lang::axis::tree::{Access, Action, Home};
use crate::source::Span;

impl Typer<'_> {
    pub(super) fn command(&mut self, command: &Command, span: Span) {
        self.command_start = span.start;
        match *command {
            Command::Evaluate(expr) => self.evaluate(expr),
            Command::Set(ref groups) => groups
                .iter()
                .for_each(|group| self.define(group, Functions::Overload)),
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
                self.reply(|typer| {
                    format!(
                        "Declaring identifier '{}': {}",
                        typer.text(name.symbol),
                        typer.world.show(ty)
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
                self.reply(|typer| format!("Identifier '{}' {outcome}", typer.text(name.symbol)));
            }
            Command::ForgetOverload(name, ty) => {
                let outcome = if self.forget_overload(name, ty) {
                    "forgotten"
                } else {
                    "not known"
                };
                self.reply(|typer| {
                    format!(
                        "Definition of '{}@{}' {outcome}",
                        typer.text(name.symbol),
                        typer.world.show(ty)
                    )
                });
            }
            Command::Redirect {
                ref file,
                append,
                ref command,
            } => {
                self.command(command, span);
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

    /// A top-level expression, whose value becomes `$` unless it is void.
    fn evaluate(&mut self, expr: ExprId) {
        let value = self.infer(expr);
        let usage = self.take_usage();
        if self.world.types.is_void(self.ty(value)) {
            return self
                .actions
                .extend(usage.need.is_none().then_some(Action::Evaluate(value)));
        }
        let name = Name {
            symbol: self.world.symbols.intern("$"),
            span: self.exprs[expr].span,
        };
        let binding = self.binding(&Pattern::named(name), value, Home::Global);
        let variable = self.world.tree.bindings[binding].pattern.variable;
        self.world.scope.change(name.symbol).variable = variable;
        if let Some(variable) = variable.map(|variable| &mut self.world.tree.variables[variable]) {
            variable.usage = usage;
            variable.access = Access::Constant;
        }
        self.actions
            .extend(usage.need.is_none().then_some(Action::Show(binding)));
    }
}
