//! Translates displays, subscripts and choices, and hands the other expressions on.

use super::{Emitter, Use};
use crate::lang::axis::tree::{Arm, Index, Kind, NodeId, Outside};
use crate::lang::axis::types::Head;
use crate::stack::recurse;
use crate::typed::prim::{int, text};
use crate::typed::{Builder, ExprId, TypeId};

impl<'b> Emitter<'_, 'b> {
    pub(super) fn value(&mut self, node: NodeId) -> ExprId {
        self.translate(node, Use::Value)
    }

    pub(super) fn effect(&mut self, node: NodeId) -> ExprId {
        self.translate(node, Use::Effect)
    }

    pub(super) fn values(&mut self, nodes: &[NodeId]) -> Vec<ExprId> {
        nodes.iter().map(|&node| self.value(node)).collect()
    }

    pub(super) fn translate(&mut self, node: NodeId, usage: Use) -> ExprId {
        let b = self.builder_at(node);
        self.translated += 1;
        let translated = recurse(|| self.by_kind(b, node, usage));
        if usage == Use::Effect {
            b.discard(translated)
        } else {
            translated
        }
    }

    /// Only blocks, choices, loops and assignments look at `usage`. The others always give their value.
    fn by_kind(&mut self, b: Builder<'b>, node: NodeId, usage: Use) -> ExprId {
        match self.node(node).kind.clone() {
            Kind::Invalid => b.fail([b.text("this needs a Lie type, which jitc does not have")]),
            Kind::Die => b.fail([b.text("I die")]),
            Kind::Int(value) => b.big_int(&value),
            Kind::Float(value) => b.float(value),
            Kind::Bool(value) => b.bool(value),
            Kind::String(text) => b.text(&*text),
            Kind::Variable(variable, args) => self.read(b, variable, &args),
            Kind::Function(def, args) => self.function_value(b, def, &args),
            Kind::Call(def, args, argument) => self.call(b, def, &args, argument),
            Kind::Apply(function, argument) => self.call_computed(b, function, argument),
            Kind::Lambda(lambda) => {
                let name = lambda
                    .this
                    .map(|this| &self.world.symbols[self.world.tree.variables[this].name]);
                let name = name.unwrap_or("<anonymous>").to_owned();
                let function = self.declare_function(&name, node);
                self.define_lambda(function, node);
                b.closure(function)
            }
            Kind::Tuple(fields) => b.tuple(self.values(&fields)),
            Kind::Row(entries) => b.row(self.type_of(node), self.values(&entries)),
            Kind::Field(tuple, field) => b.field(self.value(tuple), field),
            Kind::Entry(subject, index) => self.entry(b, subject, index),
            Kind::Not(operand) => b.not(self.value(operand)),
            Kind::Void(inner) => self.effect(inner),
            Kind::Next(value, after) => {
                let mut statements = Vec::new();
                let value = self.translate(value, usage);
                let value = self.keep(b, value, &mut statements);
                b.seq(statements.into_iter().chain([self.effect(after), value]))
            }
            Kind::Block(statements, last) => self.block(b, &statements, last, usage),
            Kind::If(conditions, branches) => {
                self.conditional(b, &conditions, &branches, |emitter, branch| {
                    emitter.translate(branch, usage)
                })
            }
            Kind::Case(index, outside, branches) => self.case(b, index, outside, &branches, usage),
            Kind::Match(subject, arms, branches) => {
                self.discrimination(b, subject, &arms, &branches, usage)
            }
            Kind::Loop(inner) => self.any_loop(b, node, &inner, usage),
            Kind::Break(target) => b.leave(self.instance.loops[&target].done, b.void()),
            Kind::Continue(target) => b.leave(self.instance.loops[&target].next, b.void()),
            Kind::Return(value) => {
                let exit = self
                    .instance
                    .exit
                    .expect("internal error: the checker let a `return` out of its function");
                b.leave(exit, self.value(value))
            }
            Kind::Assign(variable, part, update, value) => {
                self.assign(b, variable, part, update, value, usage)
            }
            Kind::AssignAll(pattern, value) => self.assign_all(b, &pattern, value),
        }
    }

    pub(super) fn conditional(
        &mut self,
        b: Builder<'_>,
        conditions: &[NodeId],
        branches: &[NodeId],
        mut branch: impl FnMut(&mut Self, NodeId) -> ExprId,
    ) -> ExprId {
        let arm =
            |(&condition, &then): (&NodeId, &NodeId)| (self.value(condition), branch(self, then));
        let arms: Vec<_> = conditions.iter().zip(branches).map(arm).collect();
        let otherwise = branch(self, branches[conditions.len()]);
        arms.into_iter()
            .rfold(otherwise, |otherwise, (condition, then)| {
                b.branch(condition, then, otherwise)
            })
    }

    fn case(
        &mut self,
        b: Builder<'_>,
        index: NodeId,
        outside: Outside,
        branches: &[NodeId],
        usage: Use,
    ) -> ExprId {
        let index = self.value(index);
        let mut arms: Vec<ExprId> = branches
            .iter()
            .map(|&branch| self.translate(branch, usage))
            .collect();
        match outside {
            Outside::Modulo => b.switch(
                b.prim(int::MOD_FLOOR, [index, b.int(arms.len() as i64)]),
                arms,
            ),
            Outside::Else => b.switch(index, arms),
            Outside::ElseThen => b.with(index, |index| {
                let below = arms.remove(arms.len() - 1);
                b.branch(
                    b.prim(int::LT, [b.local(index), b.int(0)]),
                    below,
                    b.switch(b.local(index), arms),
                )
            }),
        }
    }

    fn discrimination(
        &mut self,
        b: Builder<'_>,
        subject: NodeId,
        arms: &[Arm],
        branches: &[NodeId],
        usage: Use,
    ) -> ExprId {
        let union = self.ground_of(subject);
        let local = b.new_local("", self.type_of(subject));
        let evaluate = b.bind(local, self.value(subject));
        let mut translated = Vec::new();
        for (arm, &branch) in arms.iter().zip(branches) {
            let mut statements = Vec::new();
            if let Some(variant) = arm.variant {
                let payload = self.payload(b, union, variant, b.local(local));
                self.bind(b, &arm.pattern, payload, &mut statements);
            }
            statements.push(self.translate(branch, usage));
            translated.push((arm.variant.unwrap_or(usize::MAX), b.seq(statements)));
        }
        translated.sort_unstable();
        // The last arm of a switch takes what is left, so only gaps before it need tests.
        let (_, last) = translated.remove(translated.len() - 1);
        let choice = if translated
            .iter()
            .enumerate()
            .all(|(position, arm)| arm.0 == position)
        {
            b.switch(
                b.variant(b.local(local)),
                translated
                    .into_iter()
                    .map(|arm| arm.1)
                    .chain([last])
                    .collect(),
            )
        } else {
            let test = |otherwise, (variant, then)| {
                b.branch(b.has_variant(b.local(local), variant), then, otherwise)
            };
            translated.into_iter().rfold(last, test)
        };
        b.seq([evaluate, choice])
    }

    /// The position of an index that counts from the end of `length` entries. One that is out of
    /// range stays as it is, for the message. Both operands are used more than once.
    pub(super) fn mirrored(&self, b: Builder<'_>, index: ExprId, length: ExprId) -> ExprId {
        let inside = b.and(
            b.prim(int::GE, [index, b.int(0)]),
            b.prim(int::LT, [index, length]),
        );
        b.branch(
            inside,
            b.prim(int::SUB, [b.prim(int::SUB, [length, b.int(1)]), index]),
            index,
        )
    }

    /// The indices that lead to an entry of `subject`, or of its columns if it is a matrix. Both it
    /// and `index` may be used more than once, if the index is a pair or counts from the end.
    pub(super) fn positions(
        &self,
        b: Builder<'_>,
        head: Head,
        subject: ExprId,
        index: ExprId,
        from_end: bool,
    ) -> Vec<ExprId> {
        let position = |index, length| {
            if from_end {
                self.mirrored(b, index, length)
            } else {
                index
            }
        };
        match head {
            Head::Mat if b.ty(index) == TypeId::INT => {
                vec![position(index, b.length(b.field(subject, 1)))]
            }
            Head::Mat => vec![
                position(b.field(index, 1), b.length(b.field(subject, 1))),
                position(b.field(index, 0), b.field(subject, 0)),
            ],
            _ => vec![position(index, b.length(subject))],
        }
    }

    fn entry(&mut self, b: Builder<'_>, subject: NodeId, index: Index) -> ExprId {
        let head = self.head_of(subject);
        let mut statements = Vec::new();
        let is_ordered = self.node(subject).effects || self.node(index.node).effects;
        let is_variable = matches!(self.node(subject).kind, Kind::Variable(..));
        let mut position = self.value(index.node);
        let mut whole = self.value(subject);
        if is_ordered || index.from_end || head == Head::Mat {
            position = self.keep(b, position, &mut statements);
        }
        if index.from_end && !is_variable {
            whole = self.keep(b, whole, &mut statements);
        }
        let positions = self.positions(b, head, whole, position, index.from_end);
        let rows = if head == Head::Mat {
            b.field(whole, 1)
        } else {
            whole
        };
        let entry = positions
            .into_iter()
            .fold(rows, |row, position| b.index(row, position));
        let entry = if head == Head::String {
            b.prim(text::FROM_BYTE, [entry])
        } else {
            entry
        };
        then(b, statements, entry)
    }
}

/// Some statements, and then a value.
pub(super) fn then(b: Builder<'_>, statements: Vec<ExprId>, value: ExprId) -> ExprId {
    if statements.is_empty() {
        value
    } else {
        b.seq(statements.into_iter().chain([value]))
    }
}
