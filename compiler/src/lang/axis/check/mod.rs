//! The type checker: from the syntax of a command to the checked tree.
//!
//! Each expression is checked in a context: a type, whose open parts are [`Ty::ANY`]. The context
//! passes down into displays, branches and loop bodies, and conversions happen where it ends. A type
//! that becomes known only later, from another branch or from the overload that was chosen, passes
//! down the checked tree in the same way, so nothing is checked twice.

mod assign;
mod call;
mod command;
mod control;
mod convert;
mod define;
mod expr;
mod host;
mod include;
mod lifetime;
mod loops;
mod names;
mod reply;
mod script;
mod subscript;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use host::{adopt, exported};
use lifetime::Mentions;
pub use script::Script;

use super::retention::Item;
use super::scope::Realm;
use super::symbol::Symbol;
use super::syntax::{ExprId, Exprs};
use super::tree::{Action, Body, DefId, Kind, LoopId, Need, Node, NodeId, Statement, Usage, VarId};
use super::types::Ty;
use super::world::World;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::Span;

/// A function whose body is being checked.
struct Function {
    result: Ty,
    /// How many loops enclose it.
    outer_loops: usize,
    returns: bool,
    captures: bool,
}

/// Checks one command.
pub struct Checker<'a> {
    world: &'a mut World,
    diagnostics: &'a mut Diagnostics,
    exprs: &'a Exprs,
    realm: Realm,
    /// Whether the command is in the library's own `basic.at`.
    in_basic: bool,
    allow_loop_assignment: bool,
    /// The locals of each name, innermost last.
    locals: FxHashMap<Symbol, SmallVec<[VarId; 2]>>,
    /// The names of the locals in scope, in order of binding.
    bound: Vec<Symbol>,
    functions: Vec<Function>,
    /// The enclosing loops, with their labels.
    loops: Vec<(LoopId, Option<Symbol>)>,
    /// The branch being checked. If its own branches have no common type, that is no error yet, since
    /// all may convert to the type of a sibling branch.
    lenient_branch: Option<ExprId>,
    /// The types of the branches of each node that did not balance.
    unbalanced: FxHashMap<NodeId, Vec<(Ty, Span)>>,
    command_start: u32,
    /// The name whose value is being checked.
    defining: Option<Symbol>,
    usage: Usage,
    mentions: Mentions,
    /// The variables and overloads that the command replaces or forgets.
    displaced: Vec<Item>,
    /// The names in scope before the command, if anything may ask for them.
    names_before: Option<Vec<String>>,
    /// The globals that the command assigns to outside any function.
    assigned_globals: Vec<VarId>,
    /// Whether definitions are answered, as at a prompt.
    replies: bool,
    /// What the command does when it runs.
    actions: Vec<Action>,
}

impl<'a> Checker<'a> {
    pub fn new(
        world: &'a mut World,
        diagnostics: &'a mut Diagnostics,
        exprs: &'a Exprs,
        realm: Realm,
    ) -> Self {
        Checker {
            world,
            diagnostics,
            exprs,
            realm,
            in_basic: false,
            allow_loop_assignment: realm == Realm::Library,
            locals: FxHashMap::default(),
            bound: Vec::new(),
            functions: Vec::new(),
            loops: Vec::new(),
            lenient_branch: None,
            unbalanced: FxHashMap::default(),
            command_start: u32::MAX,
            defining: None,
            usage: Usage::default(),
            mentions: Mentions::default(),
            displaced: Vec::new(),
            names_before: None,
            assigned_globals: Vec::new(),
            replies: false,
            actions: Vec::new(),
        }
    }

    fn node(&self, node: NodeId) -> &Node {
        &self.world.tree.nodes[node]
    }

    fn ty(&self, node: NodeId) -> Ty {
        self.node(node).ty
    }

    fn text(&self, symbol: Symbol) -> &str {
        &self.world.symbols[symbol]
    }

    fn add(&mut self, kind: Kind, ty: Ty, span: Span) -> NodeId {
        let ty = self.world.types.resolve(ty);
        if self.world.types.is_too_large(ty) {
            return self.fail(Diagnostic::error(
                span,
                "the type of this expression is too large",
            ));
        }
        self.usage.need = self
            .usage
            .need
            .or(self.world.types.missing(ty).map(Need::Type));
        let effects = self.has_effects(&kind);
        self.world.tree.nodes.push(Node {
            kind,
            ty,
            span,
            effects,
            finished: false,
        })
    }

    fn has_effects(&self, kind: &Kind) -> bool {
        let any = |nodes: &[NodeId]| nodes.iter().any(|&node| self.node(node).effects);
        match kind {
            Kind::Invalid | Kind::Int(_) | Kind::Float(_) | Kind::Bool(_) | Kind::String(_) => {
                false
            }
            Kind::Variable(..) | Kind::Function(..) | Kind::Lambda(_) | Kind::Die => false,
            Kind::Call(def, _, argument) => {
                any(&[*argument]) || self.call_has_effects(*def, *argument)
            }
            Kind::Tuple(nodes) | Kind::Row(nodes) => any(nodes),
            Kind::Field(only, _) | Kind::Not(only) | Kind::Void(only) => any(&[*only]),
            Kind::Entry(subject, index) => any(&[*subject, index.node]),
            Kind::If(conditions, branches) => any(conditions) || any(branches),
            Kind::Case(subject, _, branches) | Kind::Match(subject, _, branches) => {
                any(&[*subject]) || any(branches)
            }
            Kind::Apply(..) | Kind::Next(..) | Kind::Block(..) | Kind::Loop(_) => true,
            Kind::Break(_)
            | Kind::Continue(_)
            | Kind::Return(_)
            | Kind::Assign(..)
            | Kind::AssignAll(..) => true,
        }
    }

    /// Stands in for an expression whose error has been reported.
    fn invalid(&mut self, span: Span) -> NodeId {
        self.add(Kind::Invalid, Ty::ERROR, span)
    }

    fn fail(&mut self, error: Diagnostic) -> NodeId {
        let span = error.span;
        self.diagnostics.report(error);
        self.invalid(span)
    }

    /// Reports an error about a type, unless that type comes from an earlier error.
    fn fail_on(&mut self, ty: Ty, span: Span, message: impl FnOnce(String) -> String) -> NodeId {
        if self.world.types.has_error(ty) {
            return self.invalid(span);
        }
        self.fail(Diagnostic::error(span, message(self.world.show(ty))))
    }

    fn tuple(&mut self, fields: Vec<NodeId>, span: Span) -> NodeId {
        if let [only] = fields[..] {
            return only;
        }
        let types: SmallVec<[Ty; 4]> = fields.iter().map(|&field| self.ty(field)).collect();
        let ty = self.world.types.tuple(&types);
        self.add(Kind::Tuple(fields), ty, span)
    }

    fn block(&mut self, statements: Vec<Statement>, last: NodeId, span: Span) -> NodeId {
        if statements.is_empty() {
            last
        } else {
            self.add(Kind::Block(statements, last), self.ty(last), span)
        }
    }

    /// Fixes the type of a node, as a cast does.
    fn finish(&mut self, node: NodeId) -> NodeId {
        self.world.tree.nodes[node].finished = true;
        node
    }
}

/// The body of a definition. One of the prelude is checked now, if this is its first use.
pub fn body_of(world: &mut World, def: DefId) -> Body {
    if let Body::Unread(location) = world.tree.defs[def].body {
        let (declaration, exprs) = world.prelude_declaration(location);
        let mut diagnostics = Diagnostics::default();
        let lambda =
            Checker::new(world, &mut diagnostics, &exprs, Realm::Prelude).infer(declaration.value);
        if let Some(error) = diagnostics.into_vec().first() {
            let name = &world.symbols[world.tree.defs[def].name];
            panic!(
                "internal error in the prelude's `{name}`: {}",
                error.message
            );
        }
        world.tree.defs[def].body = Body::Static(lambda);
    }
    world.tree.defs[def].body
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::axis::prelude;
    use crate::source::SourceMap;

    /// A body is otherwise checked only when a program needs it.
    #[test]
    fn every_definition_is_well_typed() {
        let mut world = World::default();
        world.prelude.attach(&mut SourceMap::default()).unwrap();
        for name in prelude::names() {
            let symbol = world.symbols.intern(name);
            for &def in world.overloads(symbol, Realm::Prelude).iter() {
                if let Body::Static(lambda) = body_of(&mut world, def) {
                    let declared = world.tree.defs[def].ty;
                    let found = world.tree.nodes[lambda].ty;
                    assert!(
                        world.types.equal(declared, found),
                        "`{name}` has type {}",
                        world.show(found)
                    );
                }
            }
        }
    }
}
