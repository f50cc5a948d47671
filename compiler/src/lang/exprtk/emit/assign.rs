//! Declarations, assignments and swaps of numbers and strings, and the initialisers of vectors.

use super::Emitter;
use super::home::Home;
use super::vector::Length;
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::library::formula::Formula;
use crate::lang::exprtk::term::Term;
use crate::lang::exprtk::tree::{Declaration, Initialiser, NodeId, Op};
use crate::lang::kit::Want;
use crate::stack;
use crate::typed::prim::{row, text};
use crate::typed::{Builder, ExprId, Place, TypeId};

/// A list of this many constants is copied from one row, in place of a store for each.
const SHORTEST_SHARED_LIST: usize = 32;

/// What is assigned to. Its indices have been evaluated, and may be used repeatedly.
#[derive(Clone, Copy)]
struct Target<'p> {
    b: Builder<'p>,
    home: Home,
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
        let Target { b, home, part } = self;
        match part {
            Part::Whole => home.read(b),
            Part::Element(index) => home.element(b, index),
            Part::Slice([start, end]) => home.slice(b, start, end),
        }
    }

    fn write(self, value: ExprId) -> ExprId {
        let Target { b, home, part } = self;
        match part {
            Part::Whole => home.write(b, value),
            Part::Element(index) => home.set_element(b, index, value),
            Part::Slice([start, end]) => b.share(value, |value| {
                home.write(
                    b,
                    b.prim(text::OVERWRITE, [home.read(b), start, end, value]),
                )
            }),
        }
    }

    /// The same string, as a slice, which an assignment never resizes.
    fn sliced(mut self) -> Self {
        let b = self.b;
        if let Part::Whole = self.part {
            self.part = Part::Slice([b.int(0), self.home.length(b)]);
        }
        self
    }
}

fn zeros(b: Builder<'_>, count: usize) -> ExprId {
    b.tabulate(TypeId::FLOATS, b.int(count as i64), |_| b.float(0.0))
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
    pub(super) fn hoisted_variables(&self, declarations: &[NodeId]) -> Vec<ExprId> {
        let mut statements = Vec::new();
        for &node in declarations {
            if let Op::Declare(declaration) = &self.tree[node].op
                && declaration.hoisted
            {
                let b = self.at(node);
                statements.push(
                    declaration
                        .storage
                        .initialise(b, blank(b, declaration.kind)),
                );
            }
        }
        statements
    }

    /// A declaration, assignment or swap, with the new value if that is wanted. Of two numbers that
    /// are swapped, that is the right one.
    pub(super) fn change(&mut self, node: NodeId, want: Want) -> ExprId {
        let b = self.at(node);
        let mut statements = Vec::new();
        let changed = self.perform(node, &mut statements);
        let is_number = self.tree[node].kind == Kind::Number;
        let value = match (want, b.ty(changed.read())) {
            (Want::Effect, _) => b.void(),
            (_, TypeId::FLOATS) if is_number => changed.home.element(b, b.int(0)),
            (_, TypeId::TEXT) if is_number => b.float(f64::NAN),
            _ => changed.read(),
        };
        b.after(statements, value)
    }

    /// The variable that an assignment or swap changes, once `before` has done so.
    pub(super) fn changed_variable(&mut self, node: NodeId, before: &mut Vec<ExprId>) -> Home {
        self.perform(node, before).home
    }

    /// Adds the change that `node` makes to `statements`, and gives what it has changed.
    fn perform(&mut self, node: NodeId, statements: &mut Vec<ExprId>) -> Target<'p> {
        let tree = self.tree;
        let b = self.at(node);
        match tree[node].op {
            Op::Declare(ref declaration) => {
                self.declare(declaration, b, statements);
                Target {
                    b,
                    home: Home::Own(declaration.storage),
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
                        self.assign_vector((target.home, length), operator, value, b)
                    }
                    Kind::Text => match (target.home, target.part) {
                        (Home::Text(text), Part::Whole) => {
                            self.store_text(b, text, operator.is_some(), value)
                        }
                        (Home::Own(storage), _) if operator.is_some() => {
                            b.append(storage.place(), self.text(value))
                        }
                        _ => target.write(self.text(value)),
                    },
                    _ => target.write(self.combined(target, operator, value, statements).float()),
                };
                statements.push(assignment);
                target
            }
            Op::Swap(left, right) if tree[node].kind.is_vector() => {
                self.swap_vectors([left, right], b, statements)
            }
            Op::Swap(left, right) => {
                let mut targets = [left, right].map(|side| self.target(side, statements));
                if targets
                    .iter()
                    .any(|side| matches!(side.part, Part::Slice(_)))
                {
                    targets = targets.map(Target::sliced);
                }
                statements.push(exchange(targets, b));
                targets[1]
            }
            _ => unreachable!("internal error: this node changes no variable"),
        }
    }

    /// Swaps as many elements as both vectors have, and gives that part of the left one.
    fn swap_vectors(
        &mut self,
        sides: [NodeId; 2],
        b: Builder<'p>,
        statements: &mut Vec<ExprId>,
    ) -> Target<'p> {
        let tree = self.tree;
        let vectors = sides.map(|side| match tree[side].op {
            Op::Assign { .. } | Op::Swap(..) => {
                stack::recurse(|| self.changed_variable(side, statements))
            }
            _ => self.stored(side, statements),
        });
        let [left, right] =
            [0, 1].map(|nth| Length::of(b, vectors[nth], tree[sides[nth]].kind.length()));
        let count = left.shorter(right, b, statements).int(b);
        let part_of = |home, part| Target { b, home, part };
        statements.push(b.each_index(count, |index| {
            exchange(
                vectors.map(|vector| part_of(vector, Part::Element(index))),
                b,
            )
        }));
        part_of(vectors[0], Part::Slice([b.int(0), count]))
    }

    fn target(&mut self, node: NodeId, before: &mut Vec<ExprId>) -> Target<'p> {
        let tree = self.tree;
        let b = self.at(node);
        let variable = tree.variable_of(node);
        let home = self.home(variable.expect("internal error: the target is not a variable"));
        let mut evaluated = |index: NodeId| b.save(self.number(index).int(), TypeId::INT, before);
        let part = match tree[node].op {
            Op::Element { index, .. } => Part::Element(evaluated(index)),
            Op::Slice { start, end, .. } => Part::Slice([
                evaluated(start),
                end.map_or_else(|| home.length(b), evaluated),
            ]),
            _ => Part::Whole,
        };
        Target { b, home, part }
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
        let operand = if self.tree[value].has_effects {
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
                storage.initialise(b, value)
            }
        };
        let length = kind.length().unwrap_or(0);
        if kind.is_vector() && !hoisted {
            statements.push(set(zeros(b, length)));
        }
        let fill = |value| {
            b.each_index(b.int(length as i64), |index| {
                b.assign(storage.place().index(index), value)
            })
        };
        let initialisation = match *initialiser {
            Initialiser::Value(value) => match kind {
                Kind::Vector(length) => {
                    self.assign_vector((Home::Own(storage), length), None, value, b)
                }
                Kind::Text => set(self.text(value)),
                _ => set(self.number(value).float()),
            },
            // The vector has just been filled with zeros.
            Initialiser::Each(value)
                if !hoisted && self.tree.constant(value).map(f64::to_bits) == Some(0) =>
            {
                return;
            }
            Initialiser::Each(value) => fill(self.number(value).float()),
            Initialiser::Steps { start, step } => {
                let next = b.temporary(self.number(start).float(), TypeId::FLOAT, statements);
                let sum = Term::of(b, next.read(b)) + self.number(step);
                let advance = b.assign(next.place(), sum.float());
                fill(b.share(next.read(b), |current| b.seq([advance, current])))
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
        let rest = length - values.len();
        let floats: Vec<ExprId> = values
            .iter()
            .map(|&value| self.number(value).float())
            .collect();
        let is_constant = floats.iter().all(|&float| b.float_literal(float).is_some());
        if is_constant && values.len() >= SHORTEST_SHARED_LIST {
            let row = b.row(TypeId::FLOATS, floats);
            statements.push(b.assign(vector, b.prim(row::CONCAT, [row, zeros(b, rest)])));
            return;
        }
        for (position, float) in floats.into_iter().enumerate() {
            let element = vector.clone().index(b.int(position as i64));
            statements.push(b.assign(element, float));
        }
        if reused && rest > 0 {
            statements.push(b.each_index(b.int(rest as i64), |index| {
                let element = vector.index(b.plus(index, values.len() as i64));
                b.assign(element, b.float(0.0))
            }));
        }
    }
}

fn exchange([left, right]: [Target<'_>; 2], b: Builder<'_>) -> ExprId {
    b.share(left.read(), |old| {
        b.seq([left.write(right.read()), right.write(old)])
    })
}
