//! Declarations, assignments and swaps of numbers and strings, and the initialisers of vectors.

use super::vector::{Length, each_index};
use super::{Emitter, Want};
use crate::lang::exprtk::library::formula::Formula;
use crate::lang::exprtk::term::Term;
use crate::lang::exprtk::tree::{Declaration, Initialiser, Kind, NodeId, Op, Storage};
use crate::typed::prim::{int, row, text};
use crate::typed::{Builder, Collected, ExprId, Place, TypeId};

/// A list of this many constants is copied from one row, in place of a store for each.
const SHORTEST_SHARED_LIST: usize = 32;

/// What is assigned to. Its indices have been evaluated, and may be used repeatedly.
#[derive(Clone, Copy)]
struct Target<'p> {
    b: Builder<'p>,
    storage: Storage,
    part: Part,
}

#[derive(Clone, Copy)]
enum Part {
    Whole,
    Element(ExprId),
    Slice([ExprId; 2]),
}

impl Target<'_> {
    fn read(self) -> ExprId {
        let b = self.b;
        let whole = self.storage.read(self.b);
        match self.part {
            Part::Whole => whole,
            Part::Element(index) => b.index(whole, index),
            Part::Slice([start, end]) => b.prim(row::SLICE, [whole, start, end]),
        }
    }

    fn write(self, value: ExprId) -> ExprId {
        let b = self.b;
        let place = self.storage.place();
        match self.part {
            Part::Whole => b.assign(place, value),
            Part::Element(index) => b.assign(place.index(index), value),
            Part::Slice([start, end]) => b.with(value, |value| {
                b.assign(
                    place,
                    b.prim(
                        text::OVERWRITE,
                        [self.storage.read(b), start, end, b.local(value)],
                    ),
                )
            }),
        }
    }

    /// The same string, as a slice, which an assignment never resizes.
    fn sliced(self) -> Self {
        let whole = || Part::Slice([self.b.int(0), self.b.length(self.storage.read(self.b))]);
        Target {
            part: if let Part::Whole = self.part {
                whole()
            } else {
                self.part
            },
            ..self
        }
    }
}

fn zeros(b: Builder<'_>, count: usize) -> ExprId {
    let index = b.new_local("", TypeId::INT);
    b.collect(
        TypeId::FLOATS,
        index,
        b.int(count as i64),
        b.float(0.0),
        Collected::FirstToLast,
    )
}

/// The value of a variable before its initialiser has run.
fn blank(b: Builder<'_>, kind: Kind) -> ExprId {
    match kind {
        Kind::Vector(length) => zeros(b, length.unwrap_or(0)),
        Kind::Text => b.text(""),
        Kind::Number | Kind::Null | Kind::Invalid => b.float(0.0),
    }
}

impl<'p> Emitter<'_, 'p> {
    /// The statements that bring the hoisted variables into being.
    pub(super) fn hoisted_variables(&self) -> Vec<ExprId> {
        let create = |&node: &NodeId| match &self.tree[node].op {
            Op::Declare(declaration) if declaration.hoisted => Some(
                declaration
                    .storage
                    .create(self.at(node), blank(self.at(node), declaration.kind)),
            ),
            _ => None,
        };
        self.tree.declarations.iter().filter_map(create).collect()
    }

    /// A declaration, assignment or swap, with the new value if that is wanted. Of two numbers that
    /// are swapped, that is the right one.
    pub(super) fn change(&mut self, node: NodeId, want: Want) -> ExprId {
        let b = self.at(node);
        let mut statements = Vec::new();
        let changed = self.perform(node, &mut statements);
        let value = match (want, b.ty(changed.read())) {
            (Want::Nothing, _) => b.void(),
            (Want::Number, TypeId::FLOATS) => b.index(changed.read(), b.int(0)),
            (Want::Number, TypeId::TEXT) => b.float(f64::NAN),
            _ => changed.read(),
        };
        b.seq(statements.into_iter().chain([value]))
    }

    /// The variable that an assignment or swap changes, once `before` has done so.
    pub(super) fn changed_variable(&mut self, node: NodeId, before: &mut Vec<ExprId>) -> Storage {
        self.perform(node, before).storage
    }

    fn perform(&mut self, node: NodeId, statements: &mut Vec<ExprId>) -> Target<'p> {
        let tree = self.tree;
        let b = self.at(node);
        match tree[node].op {
            Op::Declare(ref declaration) => {
                self.declare(declaration, b, statements);
                Target {
                    b,
                    storage: declaration.storage,
                    part: Part::Whole,
                }
            }
            Op::Assign {
                target: left,
                operator,
                value,
            } => {
                let target = self.target(left, statements);
                let assignment = match tree[left].kind {
                    Kind::Vector(length) => {
                        self.assign_vector((target.storage, length), operator, value, b)
                    }
                    Kind::Text if operator.is_some() => {
                        b.append(target.storage.place(), self.text(value))
                    }
                    Kind::Text => target.write(self.text(value)),
                    _ => target.write(self.combined(target, operator, value, statements).float()),
                };
                statements.push(assignment);
                target
            }
            Op::Swap(left, right) => {
                let targets = [left, right].map(|side| self.target(side, statements));
                statements.push(swap(targets, [left, right].map(|side| tree[side].kind), b));
                targets[1]
            }
            _ => unreachable!("internal error: this node changes no variable"),
        }
    }

    fn target(&mut self, node: NodeId, before: &mut Vec<ExprId>) -> Target<'p> {
        let tree = self.tree;
        let b = self.at(node);
        let storage = tree
            .variable_of(node)
            .expect("internal error: the target is not a variable");
        let mut evaluated = |index: NodeId| match self.number(index) {
            constant if constant.as_constant().is_some() => constant.int(),
            index => Storage::temporary(b, index.int(), TypeId::INT, before).read(b),
        };
        let part = match tree[node].op {
            Op::Element { index, .. } => Part::Element(evaluated(index)),
            Op::Slice { start, end, .. } => Part::Slice([
                evaluated(start),
                end.map_or_else(|| b.length(storage.read(b)), evaluated),
            ]),
            _ => Part::Whole,
        };
        Target { b, storage, part }
    }

    /// The new value of a number. `x += e` evaluates `e` before it reads `x`.
    fn combined(
        &mut self,
        target: Target<'p>,
        operator: Option<&Formula>,
        value: NodeId,
        before: &mut Vec<ExprId>,
    ) -> Term<'p> {
        let operand = self.number(value);
        let Some(operator) = operator else {
            return operand;
        };
        let operand = if self.tree[value].acts {
            operand.saved(before)
        } else {
            operand
        };
        operator.apply(&mut [Term::of(target.b, target.read()), operand], false)
    }

    pub(super) fn declare(
        &mut self,
        declaration: &Declaration,
        b: Builder<'p>,
        statements: &mut Vec<ExprId>,
    ) {
        let Declaration {
            storage,
            kind,
            ref initialiser,
            hoisted,
        } = *declaration;
        let set = |value| {
            if hoisted {
                b.assign(storage.place(), value)
            } else {
                storage.create(b, value)
            }
        };
        let length = kind.length().unwrap_or(0);
        if kind.is_vector() && !hoisted {
            statements.push(set(zeros(b, length)));
        }
        let fill = |value| {
            each_index(b, Length::Fixed(length), |index| {
                b.assign(storage.place().index(index), value)
            })
        };
        let initialisation = match *initialiser {
            Initialiser::Value(value) => match kind {
                Kind::Vector(length) => self.assign_vector((storage, length), None, value, b),
                Kind::Text => set(self.text(value)),
                _ => set(self.number(value).float()),
            },
            Initialiser::Each(value)
                if !hoisted && self.tree.constant(value).map(f64::to_bits) == Some(0) =>
            {
                return;
            }
            Initialiser::Each(value) => fill(self.number(value).float()),
            Initialiser::Steps { start, step } => {
                let next =
                    Storage::temporary(b, self.number(start).float(), TypeId::FLOAT, statements);
                let advance = b.assign(
                    next.place(),
                    (Term::of(b, next.read(b)) + self.number(step)).float(),
                );
                fill(b.with(next.read(b), |current| b.seq([advance, b.local(current)])))
            }
            Initialiser::List(ref values) => {
                return self.list(storage.place(), length, values, hoisted, b, statements);
            }
        };
        statements.push(initialisation);
    }

    /// Stores the listed values. Zeros follow them, which a vector already has unless it is `reused`.
    fn list(
        &mut self,
        vector: Place,
        length: usize,
        values: &[NodeId],
        reused: bool,
        b: Builder<'p>,
        statements: &mut Vec<ExprId>,
    ) {
        let listed = b.int(values.len() as i64);
        let rest = length - values.len();
        if values.len() >= SHORTEST_SHARED_LIST
            && values
                .iter()
                .all(|&value| self.tree.constant(value).is_some())
        {
            let row = b.row(
                TypeId::FLOATS,
                values
                    .iter()
                    .map(|&value| self.number(value).float())
                    .collect(),
            );
            statements.push(b.assign(vector, b.prim(row::CONCAT, [row, zeros(b, rest)])));
            return;
        }
        for (position, &value) in values.iter().enumerate() {
            statements.push(b.assign(
                vector.clone().index(b.int(position as i64)),
                self.number(value).float(),
            ));
        }
        if reused && rest > 0 {
            let clear = |index| {
                b.assign(
                    vector.index(b.prim(int::ADD, [listed, index])),
                    b.float(0.0),
                )
            };
            statements.push(each_index(b, Length::Fixed(rest), clear));
        }
    }
}

fn swap<'p>(targets: [Target<'p>; 2], kinds: [Kind; 2], b: Builder<'p>) -> ExprId {
    let exchange = |[left, right]: [Target<'p>; 2]| {
        b.with(left.read(), |old| {
            b.seq([left.write(right.read()), right.write(b.local(old))])
        })
    };
    match kinds {
        [Kind::Vector(_), _] => {
            let [left, right] =
                [0, 1].map(|side| Length::of(b, targets[side].storage, kinds[side].length()));
            let mut before = Vec::new();
            let at = |index| {
                exchange(targets.map(|target| Target {
                    part: Part::Element(index),
                    ..target
                }))
            };
            let each = each_index(b, left.shorter(right, b, &mut before), at);
            b.seq(before.into_iter().chain([each]))
        }
        [Kind::Text, _]
            if targets
                .iter()
                .any(|target| matches!(target.part, Part::Slice(_))) =>
        {
            exchange(targets.map(Target::sliced))
        }
        _ => exchange(targets),
    }
}
