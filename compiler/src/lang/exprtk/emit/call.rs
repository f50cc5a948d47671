//! Calls of the vecops package and of the host.

use super::Emitter;
use super::home::{Home, Numbers};
use super::vector::Length;

use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::library::vecops::{Call, Param, Routine, Signature, Vector};
use crate::lang::exprtk::term::Term;

use crate::lang::exprtk::tree::{NodeId, Op};
use crate::lang::interface::Type;
use crate::typed::prim::int;
use crate::typed::{Builder, ExprId, TypeId};

/// An evaluated argument, which may be used repeatedly.
#[derive(Clone, Copy)]
pub enum Argument<'p> {
    Number(Term<'p>),
    /// With its length.
    Vector(Home, Term<'p>),
    Text(ExprId),
}

impl<'p> Argument<'p> {
    pub fn value(self, b: Builder<'p>) -> ExprId {
        match self {
            Argument::Number(number) => number.float(),
            Argument::Vector(home, _) => home.read(b),
            Argument::Text(text) => text,
        }
    }
}

impl<'p> Emitter<'_, 'p> {
    /// Evaluates arguments in `before`. A variable, or its element at a constant index, is passed
    /// by reference: the callee sees what later arguments have done to it.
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
                    let home = self.stored(node, before);
                    Argument::Vector(home, Length::of(b, home, fixed).term(b))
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
        signature: Signature,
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
        let mut roles = signature
            .iter()
            .filter(|role| matches!(role, Param::In | Param::Out));
        let mut after = Vec::new();
        let mut bound = Vec::new();
        for argument in self.arguments(nodes, &mut before) {
            match argument {
                // An element must be read before the function changes its vector.
                Argument::Number(number) => numbers.push(number.repeatable(&mut before)),
                Argument::Vector(home, length) => {
                    let is_changed = roles.next() == Some(&Param::Out);
                    if let Home::Vector(at) = home {
                        bound.push((at, is_changed));
                    }
                    let storage = match home {
                        Home::Own(storage) => {
                            let rounds = is_changed && self.tree.is_single;
                            after.extend(rounds.then(|| round_each(b, home)));
                            storage
                        }
                        // The runtime works on rows, so it gets a copy of a host's vector.
                        _ => {
                            let copy = b.temporary(home.read(b), TypeId::FLOATS, &mut before);
                            after.extend(is_changed.then(|| home.write(b, copy.read(b))));
                            copy
                        }
                    };
                    call.vectors.push(Vector { storage, length });
                }
                Argument::Text(text) => call.text = Some(text),
            }
        }
        // ExprTk's `copy` works as if on a copy too.
        if routine.name != "copy" {
            before.extend(refuse_overlaps(b, routine.name, &bound));
        }
        let mut numbers = numbers.into_iter();
        for parameter in signature {
            match parameter {
                Param::Number => call.numbers.extend(numbers.next()),
                Param::Range => call.ranges.extend(numbers.next().zip(numbers.next())),
                Param::List => {
                    let row = b.row(TypeId::FLOATS, numbers.by_ref().map(Term::float).collect());
                    let storage = b.temporary(row, TypeId::FLOATS, &mut before);
                    call.vectors.push(Vector {
                        storage,
                        length: Term::constant(b, nodes.len() as f64),
                    });
                }
                Param::In | Param::Out | Param::Text => {}
            }
        }
        let mut result = (routine.body)(&call);
        if !after.is_empty() {
            result = result.saved(&mut before).after(after);
        }
        result.after(before)
    }

    /// The call gives a float, a string or a row of floats.
    pub(super) fn host_call(
        &mut self,
        function: usize,
        nodes: &[NodeId],
        b: Builder<'p>,
    ) -> ExprId {
        let signature = &self.environment.host_functions[function];
        let argument = |(&node, param): (&NodeId, &Type)| match param {
            Type::Bool | Type::Int | Type::Float => to_host(self.number(node), param),
            Type::List(entry) | Type::Array(entry, _) => {
                convert_row(b, self.row(node), param.lowered(b), |element| {
                    to_host(Term::of(b, element), entry)
                })
            }
            _ => self.value(node),
        };
        let arguments = nodes.iter().zip(&signature.params).map(argument).collect();
        let result = self.call_out(b, function, arguments, signature.result.lowered(b));
        match signature.result {
            Type::Nothing => b.seq([result, b.float(0.0)]),
            Type::List(_) | Type::Array(..) => {
                convert_row(b, result, TypeId::FLOATS, |entry| from_host(b, entry))
            }
            Type::Text => result,
            _ => from_host(b, result),
        }
    }
}

/// The statements that fail if the vector that a routine changes overlaps another at an offset. On
/// copies, the routine would not see its own changes, as it does in ExprTk.
fn refuse_overlaps(b: Builder<'_>, name: &str, bound: &[(Numbers, bool)]) -> Vec<ExprId> {
    let Some(&(changed, _)) = bound.iter().find(|(_, is_changed)| *is_changed) else {
        return Vec::new();
    };
    let refuse = |&(other, _): &(Numbers, bool)| {
        let is_shifted = b.prim(int::NE, [changed.extent(b)[0], other.extent(b)[0]]);
        let message = b.text(format!(
            "`{name}` cannot take vectors that overlap at an offset"
        ));
        b.when(
            b.and(is_shifted, changed.overlaps(b, other)),
            b.fail([message]),
        )
    };
    let others = bound
        .iter()
        .filter(|(other, _)| other.may_be_shifted_from(changed));
    others.map(refuse).collect()
}

fn round_each(b: Builder<'_>, vector: Home) -> ExprId {
    b.each_index(vector.length(b), |index| {
        let rounded = Term::of(b, vector.element(b, index)).rounded(true);
        vector.set_element(b, index, rounded.float())
    })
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
fn convert_row(
    b: Builder<'_>,
    row: ExprId,
    ty: TypeId,
    convert: impl FnOnce(ExprId) -> ExprId,
) -> ExprId {
    if b.ty(row) == ty {
        return row;
    }
    b.map_row(row, Some(ty), convert)
}
