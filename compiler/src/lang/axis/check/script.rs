//! Reads a file command by command, and goes on after errors.

use std::path::PathBuf;

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::lang::axis::scope::Realm;
use crate::lang::axis::syntax::lexer::{Kind, Lexer, Token, Tokens};
use crate::lang::axis::syntax::{Command, Exprs};
use crate::lang::axis::tree::Action;
use crate::lang::axis::types::{Ty, TypeName};
use crate::lang::axis::world::World;
use crate::lang::interface::{Context, Mode};
use crate::lang::kit::Parse;
use crate::source::{SourceFile, Span};

/// The check of one unit, with the files that it includes.
pub struct Script<'a, 'b> {
    pub(super) world: &'a mut World,
    pub(super) cx: &'a mut Context<'b>,
    /// The files that are being included, outermost first.
    pub(super) including: Vec<PathBuf>,
    /// Whether a file could not be read, after which reports of unknown names would only be noise.
    pub(super) abandoned: bool,
    /// What each command does.
    pub steps: Vec<Vec<Action>>,
    pub quit: bool,
}

impl<'a, 'b> Script<'a, 'b> {
    pub fn new(world: &'a mut World, cx: &'a mut Context<'b>) -> Self {
        Script {
            world,
            cx,
            including: Vec::new(),
            abandoned: false,
            steps: Vec::new(),
            quit: false,
        }
    }

    pub fn read(&mut self, file: &SourceFile, realm: Realm) {
        let mut lexer = Lexer::new(file, 0);
        while !(self.quit || self.abandoned || self.cx.diagnostics.is_full())
            && let Some(mut command) = lexer.command(&mut self.world.symbols)
        {
            let error = command.error.take();
            let tokens = &command.tokens;
            // The parser stops at a bad token, unless it finds an error before that.
            let syntax_error = self.line(file, &command, realm).err().map(|error| *error);
            let Some(error) = error
                .into_iter()
                .chain(syntax_error)
                .min_by_key(|error| error.span.start)
            else {
                continue;
            };
            let failed_at = error.span;
            self.cx.diagnostics.report(error);
            // A bracket that is never closed takes in the commands after it, which are read again
            // from the first definition at the left margin.
            let has_overrun = command.unfinished || tokens[0].kind != Kind::AnyType;
            let at_margin =
                |token: &Token| file.text[..file.range(token.span).start].ends_with('\n');
            let starts_afresh =
                |token: &Token| matches!(token.kind, Kind::Set | Kind::SetType) && at_margin(token);
            let resume = tokens
                .iter()
                .skip(1)
                .position(|token| has_overrun && token.span >= failed_at && starts_afresh(token));
            let end = resume.map_or(tokens.len(), |resume| resume + 1);
            self.poison(&tokens[..end], &command.closers);
            if let Some(token) = tokens.get(end) {
                lexer.at = file.range(token.span).start;
            }
        }
    }

    /// Checks the commands of one line, as far as their syntax is right.
    fn line(
        &mut self,
        file: &SourceFile,
        line: &Tokens,
        realm: Realm,
    ) -> Result<(), Box<Diagnostic>> {
        let tokens = &line.tokens;
        let mut start = 0;
        while tokens[start].kind != Kind::EndOfCommand {
            let mut parser = self.world.parser(realm, file, line);
            parser.cursor.at = start;
            let command = parser.command()?;
            let span = parser.since(tokens[start].span);
            start = parser.cursor.at;
            let exprs = parser.exprs;
            self.world.scope.step = self.steps.len();
            match command {
                Command::Quit => self.quit = true,
                Command::Include { file: name, again } => {
                    self.include(&name, again, file, realm, span)
                }
                Command::Redirect { .. } if !self.may_use_files(span) => {}
                _ => self.command(&command, &exprs, realm, span),
            }
        }
        Ok(())
    }

    /// Checks a command, and adds the steps that run it.
    fn command(&mut self, command: &Command, exprs: &Exprs, realm: Realm, span: Span) {
        let replies = self.replies();
        let mut checker = Checker::new(self.world, self.cx.diagnostics, exprs, realm);
        checker.allow_loop_assignment |= self.cx.environment.allow_loop_assignment;
        checker.replies = replies;
        checker.in_basic = self
            .including
            .last()
            .is_some_and(|path| path.ends_with("basic.at"));
        checker.command(command, span);
        let Checker {
            actions, displaced, ..
        } = checker;
        if !actions.is_empty() {
            self.steps.push(actions);
        }
        // This is a step of its own, because a command that fails is taken back, and then the
        // variables that it displaced need their values again.
        let world = &mut *self.world;
        let dead = world
            .retention
            .collect(&displaced, &world.scope, &world.tree);
        if !dead.is_empty() {
            if self.steps.len() == world.scope.step {
                self.steps.push(Vec::new());
            }
            self.steps
                .push(dead.into_iter().map(Action::Release).collect());
        }
    }

    /// Whether definitions are answered: at a prompt, but not in the files that it includes.
    pub(super) fn replies(&self) -> bool {
        self.cx.environment.mode == Mode::Interactive && self.including.is_empty()
    }

    /// Marks the names that a command with a syntax error seems to define.
    fn poison(&mut self, tokens: &[Token], closers: &[usize]) {
        let world = &mut *self.world;
        let mut skip_to = 0;
        let defines_types = tokens[0].kind == Kind::SetType;
        for (at, token) in tokens.iter().enumerate() {
            let (Kind::Name(symbol) | Kind::Operator(symbol, _)) = token.kind else {
                if token.kind == Kind::Let {
                    skip_to = skip_to.max(closers[at]);
                }
                continue;
            };
            let before = tokens[at.saturating_sub(1)].kind;
            let after = tokens.get(at + 1).map(|token| token.kind);
            let before_equals =
                matches!(after, Some(Kind::Operator(next, _)) if &world.symbols[next] == "=");
            if defines_types && matches!(token.kind, Kind::Name(_)) && (before_equals || at == 1) {
                let id = world.types.names.push(TypeName::new(symbol, Ty::ERROR));
                world.scope.change(symbol).type_name = Some(id);
            }
            let is_defined = match before {
                Kind::Set | Kind::RecFun | Kind::Bang => true,
                Kind::Comma => {
                    before_equals || after == Some(Kind::Open) || tokens[1].kind == Kind::Open
                }
                _ => at == 0 && after == Some(Kind::Colon) || at == 2 && before == Kind::Open,
            };
            if defines_types
                || is_defined
                    && at >= skip_to
                    && (at == 0 || matches!(tokens[0].kind, Kind::Set | Kind::AnyType))
            {
                world.scope.change(symbol).poisoned = true;
            }
        }
    }
}
