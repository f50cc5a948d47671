//! The axis front end.
//!
//! Each command is parsed ([`syntax`]) and checked ([`check`]) in turn, since it may change how the
//! next one reads. That gives a polymorphic [`tree`] of the whole unit. Then [`emit`] translates
//! what the commands reach, of the program and of the [`prelude`], once for each type at which it
//! is used.
//!
//! Each module imports only from those before it in this order: `symbol`, `types`, `native`, `tree`,
//! `scope`, `refusal`, `retention`, `syntax`, `prelude`, `world`, `check`, `emit`.

mod check;
mod emit;
mod native;
mod prelude;
mod refusal;
mod retention;
mod scope;
mod symbol;
mod syntax;
mod tree;
mod types;
mod world;

use std::sync::Arc;

use check::Script;
use emit::{Emitted, Emitter};
use scope::Realm;
use syntax::lexer::Lexer;
use tree::VarId;
use world::World;

use super::interface::{Checker, FrontEnd, Type, Unit};
use crate::diagnostic::Diagnostic;
use crate::source::{Origin, SourceFile, SourceMap, Span};
use crate::typed::FuncId;

#[derive(Default)]
pub struct Axis {
    world: World,
    emitted: Emitted,
    /// Whether the prelude and the host's definitions are in place.
    started: bool,
}

impl Axis {
    /// Prepares for the first unit, and gives the variables of the host's inputs.
    fn start(&mut self, checker: &mut Checker<'_>) -> Result<Vec<VarId>, String> {
        if self.started {
            return Ok(Vec::new());
        }
        self.world.prelude.attach(checker.sources)?;
        self.started = true;
        Ok(check::adopt(
            &mut self.world,
            checker.environment,
            checker.diagnostics,
        ))
    }
}

impl FrontEnd for Axis {
    fn check(&mut self, checker: &mut Checker<'_>, file: &Arc<SourceFile>) -> Unit {
        let inputs = match self.start(checker) {
            Ok(inputs) => inputs,
            Err(message) => {
                checker
                    .diagnostics
                    .report(Diagnostic::error(Span::NONE, message));
                return Unit::default();
            }
        };
        self.world.scope.commit();
        let mut script = Script::new(&mut self.world, checker);
        script.read(file, Realm::Program);
        let steps = script.steps;
        let quit = script.quit;

        let World {
            free_variables,
            symbols,
            ..
        } = &mut self.world;
        let free_variables = free_variables
            .drain(..)
            .map(|name| symbols[name].to_owned())
            .collect();
        let mut unit = Unit {
            free_variables,
            quit,
            ..Unit::default()
        };
        if !checker.diagnostics.has_errors() {
            Emitter::new(&mut self.world, &mut self.emitted, checker)
                .unit(&inputs, &steps, &mut unit);
        }
        unit
    }

    fn undo(&mut self, first_unfinished: usize) {
        self.world.scope.undo(first_unfinished);
    }

    fn export(&mut self, checker: &mut Checker<'_>, name: &str, params: &[Type]) -> Option<FuncId> {
        let lambda = check::exported(&mut self.world, name, params, checker.diagnostics);
        let accepted = !checker.diagnostics.has_errors();
        accepted
            .then(|| Emitter::new(&mut self.world, &mut self.emitted, checker).export(name, lambda))
    }

    fn is_incomplete(&self, text: &str) -> bool {
        let Ok(file) = SourceMap::default().add("", Origin::Text, text.to_owned()) else {
            return false;
        };
        let mut lexer = Lexer::new(&file, 0);
        let mut symbols = symbol::Symbols::default();
        let Some(last) = std::iter::from_fn(|| lexer.command(&mut symbols)).last() else {
            return false;
        };
        last.in_comment || last.unfinished && last.error.is_none()
    }

    fn names(&self) -> Vec<String> {
        self.world
            .completions()
            .into_iter()
            .map(str::to_owned)
            .collect()
    }
}
