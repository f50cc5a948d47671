//! Checks assignments.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::lang::axis::native::Native;
use crate::lang::axis::syntax::{self, ExprId, ExprKind, Name};
use crate::lang::axis::tree::{
    Access, Body, Home, Index, Kind, NodeId, Part, Pattern, Statement, Tier, VarId,
};
use crate::lang::axis::types::{Head, Parts, Ty};
use crate::source::Span;
use crate::stack::recurse;
use crate::typed::Update;
use crate::typed::prim::row;

/// A part of a variable, and its type.
#[derive(Clone, Copy)]
struct Target {
    variable: VarId,
    part: Part,
    ty: Ty,
}

impl Checker<'_> {
    pub(super) fn assignment(
        &mut self,
        target: ExprId,
        operator: Option<Name>,
        value: ExprId,
        span: Span,
    ) -> NodeId {
        let target_span = self.exprs[target].span;
        let Some(mut target) = self.target(target) else {
            self.check(value, Ty::ERROR);
            return self.invalid(span);
        };
        let mut statements = Vec::new();
        let (value, old) = match operator {
            Some(operator) => {
                let operand = self.infer(value);
                let (value, old) = self.combined(
                    &mut target,
                    operator,
                    operand,
                    &mut statements,
                    [target_span, span],
                );
                (self.convert(value, target.ty), Some(old))
            }
            None => (self.check(value, target.ty), None),
        };
        let (update, value) = self
            .in_place(target, old, value)
            .unwrap_or((Update::Assign, value));
        let value = self.storable(target, update, value, span);
        let node = self.add(
            Kind::Assign(target.variable, target.part, update, value),
            target.ty,
            span,
        );
        let node = self.block(statements, node, span);
        self.finish(node)
    }

    fn name_of(&self, expr: ExprId) -> Option<Name> {
        let ExprKind::Name(symbol) = self.exprs[expr].kind else {
            return None;
        };
        Some(Name {
            symbol,
            span: self.exprs[expr].span,
        })
    }

    /// The place that an expression names, unless there is an error.
    fn target(&mut self, expr: ExprId) -> Option<Target> {
        let span = self.exprs[expr].span;
        let whole = match self.exprs[expr].kind {
            ExprKind::Subscript { subject: whole, .. }
            | ExprKind::Call {
                argument: whole, ..
            } => whole,
            _ => expr,
        };
        let variable = self.assignable(self.name_of(whole)?)?;
        let ty = self.world.tree.variables[variable].ty;
        let (part, ty) = match self.exprs[expr].kind {
            ExprKind::Subscript {
                index, reversed, ..
            } => {
                let node = self.infer(index);
                if matches!(
                    self.world.types.head(ty),
                    Head::String | Head::RatVec | Head::Pol
                ) {
                    self.fail_on(ty, span, |ty| {
                        format!("cannot assign to an entry of a `{ty}`")
                    });
                    return None;
                }
                (
                    Part::Entry(Index {
                        node,
                        from_end: reversed,
                    }),
                    self.entry_type(ty, node, span).ok()?,
                )
            }
            ExprKind::Call { function, .. } => self.field(ty, self.name_of(function)?)?,
            _ => (Part::Whole, ty),
        };
        Some(Target { variable, part, ty })
    }

    fn field(&mut self, ty: Ty, name: Name) -> Option<(Part, Ty)> {
        let Some(parts) = self.world.types.parts_if(ty, Head::Tuple) else {
            self.fail_on(ty, name.span, |ty| {
                format!("a value of type `{ty}` has no fields")
            });
            return None;
        };
        let fields = self
            .fields_named(&[name], ty, "field")
            .map_err(|error| self.diagnostics.report(*error))
            .ok()?;
        let position = fields
            .iter()
            .position(|&field| field == Some(name.symbol))?;
        Some((Part::Field(position), parts[position]))
    }

    /// The variable that an assignment to `name` changes, unless that is an error.
    fn assignable(&mut self, name: Name) -> Option<VarId> {
        let text = self.text(name.symbol).to_owned();
        let Some(id) = self.variable(name.symbol) else {
            let defs = self.world.overloads(name.symbol, self.realm);
            if defs
                .iter()
                .any(|&def| self.world.tree.defs[def].tier == Tier::Script)
            {
                let error = Diagnostic::error(
                    name.span,
                    format!("cannot assign to the overloaded function `{text}`"),
                );
                self.fail(error.with_help(format!(
                    "`{text}: ...` makes a variable that holds a function"
                )));
            } else {
                self.unknown_variable(name);
            }
            return None;
        };
        let variable = &self.world.tree.variables[id];
        let refusal = |what: &str| {
            let error =
                Diagnostic::error(name.span, format!("cannot assign to the {what} `{text}`"));
            if variable.home == Home::Prelude {
                error
            } else {
                error.with_related(variable.span, "it is introduced here")
            }
        };
        let refusal = match variable.access {
            _ if self.world.types.has_error(variable.ty) => return None,
            Access::Mutable => None,
            Access::Loop if self.allow_loop_assignment => None,
            Access::Constant => Some(refusal("constant")),
            Access::Loop => Some(
                refusal("loop variable")
                    .with_help("copy it with `let`, or pass --allow-loop-assignment"),
            ),
            Access::Polymorphic => Some(
                refusal("polymorphic constant")
                    .with_note(format!(
                        "a name is constant if its type, here `{}`, is not fixed",
                        self.world.show(variable.ty)
                    ))
                    .with_help("give its value a type with a cast, as in `[int]:[]`"),
            ),
        };
        if let Some(refusal) = refusal {
            self.diagnostics.report(refusal);
            return None;
        }
        match variable.home {
            Home::Local(depth) => self.usage.stateful |= depth < self.functions.len(),
            _ => {
                self.usage.effects = true;
                if self.functions.is_empty() {
                    self.assigned_globals.push(id);
                }
            }
        }
        self.world.tree.variables[id].assigned = true;
        self.reach(id, name.span).then_some(id)
    }

    /// The new value for `target operator:= operand`, and the node that reads the old one.
    ///
    /// The index is evaluated once: after the operand if the operator is built in, and else before.
    /// The two indices of a matrix always come first.
    fn combined(
        &mut self,
        target: &mut Target,
        operator: Name,
        operand: NodeId,
        statements: &mut Vec<Statement>,
        [target_span, span]: [Span; 2],
    ) -> (NodeId, NodeId) {
        let whole = self.read(target.variable, target_span);
        let mut for_index = Vec::new();
        let old = match &mut target.part {
            Part::Whole => whole,
            Part::Field(field) => self.add(Kind::Field(whole, *field), target.ty, target_span),
            Part::Entry(index) => {
                if self.node(operand).effects
                    || !matches!(self.node(index.node).kind, Kind::Variable(..))
                {
                    index.node = self.temporary(index.node, &mut for_index);
                }
                self.add(Kind::Entry(whole, *index), target.ty, target_span)
            }
        };
        let argument = self.tuple(vec![old, operand], span);
        let value = self.call_name(operator, argument, span);
        let is_cell = target.ty == Ty::INT && self.world.types.head(self.ty(whole)) == Head::Mat;
        if let (Part::Entry(_) | Part::Field(_), &Kind::Call(def, ..)) =
            (target.part, &self.node(value).kind)
            && self.world.tree.defs[def].tier == Tier::BuiltIn
            && self.node(operand).effects
            && !is_cell
            && let Kind::Tuple(pair) = self.node(argument).kind.clone()
        {
            let operand = self.temporary(pair[1], statements);
            self.world.tree.nodes[argument].kind = Kind::Tuple(vec![pair[0], operand]);
        }
        statements.append(&mut for_index);
        (value, old)
    }

    /// The update and its operand, if `value` just adds to the end of the target's old value.
    fn in_place(
        &mut self,
        target: Target,
        old: Option<NodeId>,
        value: NodeId,
    ) -> Option<(Update, NodeId)> {
        let Kind::Call(mut def, _, argument) = self.node(value).kind else {
            return None;
        };
        while let Body::Static(alias) = self.world.tree.defs[def].body {
            let Kind::Function(original, _) = self.node(alias).kind else {
                return None;
            };
            def = original;
        }
        let (Body::Native(native), Kind::Tuple(pair)) =
            (self.world.tree.defs[def].body, &self.node(argument).kind)
        else {
            return None;
        };
        let [left, right] = pair[..] else { return None };
        let is_target = match (target.part, &self.node(left).kind) {
            (Part::Whole, Kind::Variable(variable, _)) => *variable == target.variable,
            _ => old == Some(left),
        };
        match native {
            _ if !is_target => None,
            Native::Suffix => Some((Update::Push, right)),
            Native::SuffixNarrow => Some((
                Update::Push,
                self.call_prelude("_narrow", vec![right], self.node(value).span),
            )),
            _ => (native == Native::Prim(row::CONCAT)).then_some((Update::Append, right)),
        }
        // A column that grew would no longer fit its matrix.
        .filter(|_| {
            self.world
                .types
                .head(self.world.tree.variables[target.variable].ty)
                != Head::Mat
        })
    }

    /// Checks, at run time, that a value fits into a vec or matrix.
    fn storable(&mut self, target: Target, update: Update, value: NodeId, span: Span) -> NodeId {
        let whole = self
            .world
            .types
            .head(self.world.tree.variables[target.variable].ty);
        match (target.part, update, whole) {
            (Part::Entry(_), Update::Assign, Head::Mat) if target.ty == Ty::VEC => {
                let matrix = self.read(target.variable, span);
                let height = self.call_prelude("_height", vec![matrix], span);
                self.call_prelude("_column_of_height", vec![value, height], span)
            }
            (Part::Entry(_), Update::Assign, Head::Mat | Head::Vec) => {
                self.call_prelude("_narrow", vec![value], span)
            }
            _ => value,
        }
    }

    pub(super) fn multiple_assignment(
        &mut self,
        pattern: &syntax::Pattern,
        value: ExprId,
        span: Span,
    ) -> NodeId {
        let (pattern, context) = self.targets(pattern);
        self.require_distinct(&pattern.variables());
        let value = self.check(value, context);
        self.add(Kind::AssignAll(pattern, value), self.ty(value), span)
    }

    /// The variables that a pattern assigns to, and the context that their types make.
    fn targets(&mut self, pattern: &syntax::Pattern) -> (Pattern, Ty) {
        let mut checked = Pattern::default();
        let mut context = Ty::ANY;
        if let Some(components) = &pattern.components {
            let parts: Parts;
            (checked.components, parts) = components
                .iter()
                .map(|component| recurse(|| self.targets(component)))
                .unzip();
            context = self.world.types.intern(Head::Tuple, &parts);
        }
        if let Some(name) = pattern.name {
            if pattern.constant {
                let error =
                    Diagnostic::error(pattern.span, "an assignment cannot make a name constant");
                self.fail(error.with_help("remove the `!`, or define a new name with `=`"));
            }
            checked.variable = self.assignable(name);
            let ty = checked
                .variable
                .map_or(Ty::ERROR, |variable| self.world.tree.variables[variable].ty);
            if !self.world.types.unify(ty, context) {
                self.fail_on(ty, name.span, |ty| {
                    format!("a variable of type `{ty}` does not match these components")
                });
            }
            context = ty;
        }
        (checked, context)
    }
}
