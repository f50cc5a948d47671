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

use tree::VarId;
use world::World;

use super::hint::{Hint, Site};
use super::interface::{Context, FrontEnd, LineScanner, Type, Unit};
use super::parameter::Definition;
use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Span};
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
    fn start(&mut self, cx: &mut Context<'_>) -> Result<Vec<VarId>, String> {
        if self.started {
            return Ok(Vec::new());
        }
        self.world.prelude.attach(cx.sources)?;
        self.started = true;
        Ok(check::adopt(
            &mut self.world,
            cx.environment,
            cx.diagnostics,
        ))
    }
}

impl FrontEnd for Axis {
    fn check(&mut self, cx: &mut Context<'_>, file: &Arc<SourceFile>) -> Unit {
        let inputs = match self.start(cx) {
            Ok(inputs) => inputs,
            Err(message) => {
                cx.diagnostics
                    .report(Diagnostic::error(Span::NONE, message));
                return Unit::default();
            }
        };
        self.world.scope.commit();
        let mut script = Script::new(&mut self.world, cx);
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
        if !cx.diagnostics.has_errors() {
            Emitter::new(&mut self.world, &mut self.emitted, cx).unit(&inputs, &steps, &mut unit);
        }
        unit
    }

    fn undo(&mut self, first_unfinished: usize) {
        self.world.scope.undo(first_unfinished);
    }

    fn export(&mut self, cx: &mut Context<'_>, name: &str, params: &[Type]) -> Option<FuncId> {
        let lambda = check::exported(&mut self.world, name, params, cx.diagnostics);
        let accepted = !cx.diagnostics.has_errors();
        accepted.then(|| Emitter::new(&mut self.world, &mut self.emitted, cx).export(name, lambda))
    }

    fn definition(&self, file: &SourceFile, name: &str) -> Option<Definition> {
        syntax::parameter::definition(file, name)
    }

    fn hint(&self, site: &Site<'_>) -> Option<Hint> {
        syntax::hint::hint(site)
    }

    fn line_scanner(&self) -> Box<dyn LineScanner> {
        Box::new(syntax::lexer::Lines::default())
    }

    fn names(&self) -> Vec<String> {
        self.world
            .completions()
            .into_iter()
            .map(str::to_owned)
            .collect()
    }
}
