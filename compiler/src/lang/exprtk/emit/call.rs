//! Calls of the vecops package and of the host.

use super::vector::Length;
use super::{Emitter, Want};
use crate::lang::exprtk::library::vecops::{Call, Routine, Vector};
use crate::lang::exprtk::term::Term;
use crate::lang::exprtk::tree::{Kind, NodeId, Op, Storage};
use crate::lang::interface::Type;
use crate::typed::prim::int;
use crate::typed::{Builder, Collected, ExprId, TypeId};

/// An evaluated argument, which may be used repeatedly.
#[derive(Clone, Copy)]
pub enum Argument<'p> {
    Number(Term<'p>),
    Vector(Vector<'p>),
    Text(ExprId),
}

impl<'p> Argument<'p> {
    pub fn value(self, b: Builder<'p>) -> ExprId {
        match self {
            Argument::Number(number) => number.float(),
            Argument::Vector(vector) => vector.storage.read(b),
            Argument::Text(text) => text,
        }
    }
}

impl<'p> Emitter<'_, 'p> {
    /// Evaluates arguments in `before`. Variables are passed by reference, so they show what the
    /// later arguments do to them; so is an element with a constant index.
    pub(super) fn arguments(
        &mut self,
        nodes: &[NodeId],
        before: &mut Vec<ExprId>,
    ) -> Vec<Argument<'p>> {
        let tree = self.tree;
        let argument = |&node: &NodeId| {
            let b = self.at(node);
            let by_reference = match tree[node].op {
                Op::Element { index, .. } => {
                    tree.constant(index).is_some() && tree.variable_of(node).is_some()
                }
                ref op => matches!(op, Op::Variable(_) | Op::Literal(_)),
            };
            match tree[node].kind {
                Kind::Vector(fixed) => {
                    let storage = self.stored(node, before);
                    Argument::Vector(Vector {
                        storage,
                        length: Length::of(b, storage, fixed).term(b),
                    })
                }
                Kind::Text if by_reference => Argument::Text(self.text(node)),
                Kind::Text => Argument::Text(self.stored(node, before).read(b)),
                _ if by_reference => Argument::Number(self.number(node)),
                _ => Argument::Number(self.number(node).saved(before)),
            }
        };
        nodes.iter().map(argument).collect()
    }

    pub(super) fn routine(
        &mut self,
        routine: &Routine,
        signature: &str,
        nodes: &[NodeId],
        b: Builder<'p>,
    ) -> Term<'p> {
        let mut before = Vec::new();
        let mut call = Call {
            b,
            vectors: Vec::new(),
            numbers: Vec::new(),
            ranges: Vec::new(),
            text: None,
        };
        let mut numbers = Vec::new();
        for argument in self.arguments(nodes, &mut before) {
            match argument {
                // An element must be read before the function changes its vector.
                Argument::Number(number) => numbers.push(number.repeatable(&mut before)),
                Argument::Vector(vector) => call.vectors.push(vector),
                Argument::Text(text) => call.text = Some(text),
            }
        }
        let mut numbers = numbers.into_iter();
        for parameter in signature.chars() {
            match parameter {
                'N' => call.numbers.extend(numbers.next()),
                'R' => call.ranges.extend(numbers.next().zip(numbers.next())),
                'L' => {
                    let row = b.row(TypeId::FLOATS, numbers.by_ref().map(Term::float).collect());
                    let storage = Storage::temporary(b, row, TypeId::FLOATS, &mut before);
                    call.vectors.push(Vector {
                        storage,
                        length: Term::constant(b, nodes.len() as f64),
                    });
                }
                _ => {}
            }
        }
        (routine.body)(&call).after(before)
    }

    /// The call gives a float, a string or a row of floats.
    pub(super) fn host_call(
        &mut self,
        function: usize,
        nodes: &[NodeId],
        b: Builder<'p>,
    ) -> ExprId {
        let signature = &self.host_functions[function];
        let argument = |(&node, param): (&NodeId, &Type)| match param {
            Type::Bool | Type::Int | Type::Float => to_host(self.number(node), param),
            Type::List(entry) | Type::Array(entry, _) => {
                map_row(b, self.row(node), param.lowered(b), |element| {
                    to_host(Term::of(b, element), entry)
                })
            }
            _ => self.emit(node, Want::Whole),
        };
        let arguments = nodes.iter().zip(&signature.params).map(argument).collect();
        let result = b.call_host(function, arguments, signature.result.lowered(b));
        match signature.result {
            Type::Nothing => b.seq([result, b.float(0.0)]),
            Type::List(_) | Type::Array(..) => {
                map_row(b, result, TypeId::FLOATS, |entry| from_host(b, entry))
            }
            Type::Text => result,
            _ => from_host(b, result),
        }
    }
}

fn to_host(number: Term<'_>, ty: &Type) -> ExprId {
    match ty {
        Type::Bool => number.truth(),
        Type::Int => number.int(),
        _ => number.float(),
    }
}

fn from_host(b: Builder<'_>, number: ExprId) -> ExprId {
    if b.ty(number) == TypeId::INT {
        b.prim(int::TO_FLOAT, [number])
    } else {
        Term::of(b, number).float()
    }
}

/// A row as one of type `ty`, with each entry converted if that differs from its own.
fn map_row(
    b: Builder<'_>,
    row: ExprId,
    ty: TypeId,
    convert: impl FnOnce(ExprId) -> ExprId,
) -> ExprId {
    if b.ty(row) == ty {
        return row;
    }
    b.with(row, |row| {
        let index = b.new_local("", TypeId::INT);
        let entry = convert(b.index(b.local(row), b.local(index)));
        b.collect(
            ty,
            index,
            b.length(b.local(row)),
            entry,
            Collected::FirstToLast,
        )
    })
}
