//! Implicit conversions, and the balancing of branches.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::lang::axis::native::Native;
use crate::lang::axis::syntax::ExprId;
use crate::lang::axis::tree::{Body, Header, Kind, NodeId};
use crate::lang::axis::types::{Head, Ty};
use crate::source::Span;
use crate::stack::recurse;

/// Branches that give one type, or else [`Ty::UNBALANCED`] and the types that disagree.
pub(super) struct Balanced {
    pub branches: Vec<NodeId>,
    pub ty: Ty,
    pub conflicts: Vec<(Ty, Span)>,
}

/// Conversions.
impl Checker<'_> {
    /// Makes a node fit `context`, or reports that it cannot.
    pub(super) fn convert(&mut self, node: NodeId, context: Ty) -> NodeId {
        if self.world.types.unify(self.ty(node), context) {
            return node;
        }
        if !self.node(node).finished {
            recurse(|| self.convert_inside(node, context));
        }
        let found = self.ty(node);
        let span = self.node(node).span;
        if self.world.types.unify(found, context) {
            return node;
        }
        if self.world.types.is_void(context) {
            return self.void(node);
        }
        let wanted = self.world.types.fill(context);
        match self.world.types.conversion(found, context) {
            Some(_) if self.world.types.missing(wanted).is_some() => {
                self.add(Kind::Invalid, wanted, span)
            }
            Some(function) => {
                let converted = self.call_prelude(function, vec![node], span);
                self.world.tree.nodes[converted].ty = wanted;
                converted
            }
            None => self.mismatch(node, wanted),
        }
    }

    fn mismatch(&mut self, node: NodeId, wanted: Ty) -> NodeId {
        let found = self.ty(node);
        let span = self.node(node).span;
        if self.world.types.has_error(found)
            || self.world.types.has_error(wanted)
            || found == Ty::UNBALANCED
        {
            return self.invalid(span);
        }
        // Both share their letters for type variables.
        let vars = [self.world.types.vars(wanted), self.world.types.vars(found)].concat();
        let [wanted_text, found_text] =
            [wanted, found].map(|ty| self.world.types.show_with(ty, &vars, &self.world.symbols));
        let error = Diagnostic::error(
            span,
            format!("expected `{wanted_text}`, found `{found_text}`"),
        )
        .with_label(format!("this has type `{found_text}`"));
        let help = match (self.world.types.head(found), self.world.types.head(wanted)) {
            (Head::Rat | Head::Float, Head::Int) => {
                "`floor` and `ceil` give an int, and `\\` divides to one"
            }
            (Head::Int, Head::Bool) => "compare it with zero, as in `n != 0`",
            (_, Head::Union) => {
                "a value becomes one of a union through an injector of its `set_type`"
            }
            _ if self.world.types.accepts(wanted, found) => {
                "only a display converts part by part: take the value apart, and write one"
            }
            _ => return self.fail(error),
        };
        self.fail(error.with_help(help))
    }

    fn void(&mut self, node: NodeId) -> NodeId {
        let span = self.node(node).span;
        if let Kind::Call(def, ..) = self.node(node).kind
            && !self.node(node).finished
            && self.text(self.world.tree.defs[def].name) == "="
        {
            let error = Diagnostic::error(span, "the result of this comparison is not used");
            return self.fail(error.with_help("write `:=` to assign"));
        }
        self.add(Kind::Void(node), Ty::VOID, span)
    }

    fn convert_all(&mut self, nodes: &mut [NodeId], context: Ty) {
        for node in nodes {
            *node = self.convert(*node, context);
        }
    }

    /// Passes a context down into a display, a choice or a loop, and updates the node's type.
    fn convert_inside(&mut self, node: NodeId, context: Ty) {
        let mut kind = std::mem::replace(&mut self.world.tree.nodes[node].kind, Kind::Invalid);
        let ty = self.convert_parts(&mut kind, self.ty(node), context);
        let node = &mut self.world.tree.nodes[node];
        node.kind = kind;
        node.ty = ty.unwrap_or(node.ty);
    }

    fn convert_parts(&mut self, kind: &mut Kind, found: Ty, context: Ty) -> Option<Ty> {
        let types = &mut self.world.types;
        let wanted = types.fill(context);
        let is_void = types.is_void(context);
        match kind {
            Kind::Break(_) | Kind::Continue(_) | Kind::Return(_) | Kind::Die => {}
            Kind::Call(def, ..)
                if matches!(self.world.tree.defs[*def].body, Body::Native(Native::Error)) => {}
            Kind::Block(_, value) | Kind::Next(value, _) => *value = self.convert(*value, wanted),
            Kind::If(_, branches) | Kind::Case(_, _, branches) | Kind::Match(_, _, branches) => {
                self.convert_all(branches, wanted);
            }
            Kind::Tuple(fields) => {
                let parts = types
                    .parts_if(wanted, Head::Tuple)
                    .filter(|parts| parts.len() == fields.len())?;
                for (field, part) in fields.iter_mut().zip(parts) {
                    *field = self.convert(*field, part);
                }
            }
            Kind::Row(entries) => {
                let entry = types
                    .entry_context(wanted)
                    .or((is_void && found == Ty::UNBALANCED).then_some(wanted))?;
                self.convert_all(entries, entry);
                return Some(self.world.types.row(entry));
            }
            Kind::Loop(inner)
                if is_void
                    || matches!(
                        (&inner.header, types.head(wanted)),
                        (Header::While, Head::Int)
                    ) =>
            {
                inner.body = self.convert(inner.body, Ty::VOID);
            }
            Kind::Loop(inner) => {
                let entry = types
                    .entry_context(wanted)
                    .filter(|_| types.head(found) == Head::Row)?;
                inner.body = self.convert(inner.body, entry);
                return Some(self.world.types.row(entry));
            }
            Kind::Lambda(lambda) if !lambda.returns && lambda.this.is_none() => {
                let ours = types.parts(found);
                let theirs = types.parts_if(wanted, Head::Function)?;
                types.unify(ours[0], theirs[0]).then_some(())?;
                lambda.body = self.convert(lambda.body, theirs[1]);
            }
            _ => return None,
        }
        Some(wanted)
    }
}

/// Balancing.
impl Checker<'_> {
    /// Checks the branches of `whole`, and converts them to the type of the widest.
    pub(super) fn balance(
        &mut self,
        whole: ExprId,
        branches: &[ExprId],
        context: Ty,
        what: &str,
    ) -> Balanced {
        let may_disagree = self.lenient_branch == Some(whole);
        if self.world.types.is_determined(context) {
            let branches = branches
                .iter()
                .map(|&branch| self.check(branch, context))
                .collect();
            return Balanced {
                branches,
                ty: context,
                conflicts: Vec::new(),
            };
        }
        let open = self.world.types.loosen(context);
        let mut found = Vec::new();
        let mut check = |&branch: &ExprId| {
            self.lenient_branch = Some(branch);
            let node = self.check(branch, open);
            match self.ty(node) {
                Ty::UNBALANCED => found.extend(self.unbalanced.remove(&node).unwrap_or_default()),
                ty if found.last().is_some_and(|last: &(Ty, Span)| last.0 == ty) => {}
                ty => found.push((ty, self.node(node).span)),
            }
            node
        };
        let mut branches: Vec<NodeId> = branches.iter().map(&mut check).collect();

        // A `return` in a branch may have settled the context by now.
        let settled = self.world.types.is_determined(context).then_some(context);
        let common = settled.map_or_else(|| self.common_type(&found, open), Ok);
        let ty = match common {
            Ok(common) => common,
            Err(_) if may_disagree => {
                return Balanced {
                    branches,
                    ty: Ty::UNBALANCED,
                    conflicts: found,
                };
            }
            Err([(first, first_span), (other, other_span)]) => {
                let first = self.world.show(first);
                let other = self.world.show(other);
                let message = format!("the {what} have no common type: `{first}` and `{other}`");
                let error = Diagnostic::error(other_span, message)
                    .with_label(format!("this has type `{other}`"))
                    .with_related(first_span, format!("this has type `{first}`"));
                self.diagnostics.report(error);
                return Balanced {
                    branches,
                    ty: Ty::ERROR,
                    conflicts: Vec::new(),
                };
            }
        };
        self.convert_all(&mut branches, ty);
        Balanced {
            branches,
            ty,
            conflicts: Vec::new(),
        }
    }

    /// The type that accepts all of `found`, or else two that disagree.
    fn common_type(&mut self, found: &[(Ty, Span)], context: Ty) -> Result<Ty, [(Ty, Span); 2]> {
        let types = &mut self.world.types;
        let Some(&(mut widest)) = found.first() else {
            return Ok(types.fill(context));
        };
        if found.iter().any(|branch| types.has_error(branch.0)) {
            return Ok(Ty::ERROR);
        }
        let mut widen = |widest: &mut (Ty, Span), branch: (Ty, Span)| {
            let joined = types.join(widest.0, branch.0)?;
            *widest = (
                joined,
                if joined == widest.0 {
                    widest.1
                } else {
                    branch.1
                },
            );
            Some(())
        };
        // Two that disagree may both convert to a later one.
        let conflicts: Vec<_> = found[1..]
            .iter()
            .filter(|&&branch| widen(&mut widest, branch).is_none())
            .collect();
        match conflicts
            .into_iter()
            .find(|&&branch| widen(&mut widest, branch).is_none())
        {
            Some(&conflict) => Err([widest, conflict]),
            None => Ok(widest.0),
        }
    }

    pub(super) fn add_balanced(
        &mut self,
        kind: Kind,
        ty: Ty,
        conflicts: Vec<(Ty, Span)>,
        expr: ExprId,
    ) -> NodeId {
        let node = self.add(kind, ty, self.exprs[expr].span);
        if !conflicts.is_empty() {
            self.unbalanced.insert(node, conflicts);
        }
        node
    }
}
