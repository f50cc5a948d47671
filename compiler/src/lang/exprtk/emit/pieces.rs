//! Cuts a very long formula into functions.
//!
//! The time to compile a function grows faster than its size, so one that is too large stays byte
//! code. Generated formulas often are. A piece can be any part that declares and changes no local
//! variable, and does not jump: the locals that it reads become its parameters.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Emitter;
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::tree::{NodeId, Op, Tree, Variable};
use crate::typed::{ExprId, LocalId, Storage, TypeId};

/// The nodes at which a piece is cut off.
const PIECE: u32 = 1000;
/// The most nodes in a formula that stays whole.
const LONGEST_WHOLE: usize = 3000;
/// The same for one that uses none of the host's memory. That may be pure, which it is only as a whole.
const LONGEST_PURE: usize = 20_000;

#[derive(Default)]
pub struct Pieces {
    /// It is empty if the formula stays whole.
    parts: SecondaryMap<NodeId, Part>,
    /// How many have been made.
    pub count: usize,
    /// The parameter for each local that the current piece reads.
    params: FxHashMap<LocalId, LocalId>,
}

#[derive(Clone, Copy, Default)]
struct Part {
    /// Its nodes, with a piece counted as one.
    size: u32,
    /// Whether it must stay in its function.
    is_tied: bool,
    is_piece: bool,
}

impl Pieces {
    pub fn of(tree: &Tree) -> Pieces {
        let mut pieces = Pieces::default();
        let longest = if tree.bound.is_empty() {
            LONGEST_PURE
        } else {
            LONGEST_WHOLE
        };
        if tree.nodes.len() <= longest {
            return pieces;
        }
        // An operand comes before its node.
        for (id, node) in &tree.nodes {
            let mut size = 1;
            let mut is_tied = is_tied(tree, &node.op);
            node.op.for_each_operand(|operand| {
                size += pieces.parts[operand].size;
                is_tied |= pieces.parts[operand].is_tied;
            });
            let is_operation = matches!(node.op, Op::Apply(..) | Op::If { .. });
            let is_piece = size >= PIECE && !is_tied && is_operation && node.kind == Kind::Number;
            let size = if is_piece { 1 } else { size };
            pieces.parts[id] = Part {
                size,
                is_tied,
                is_piece,
            };
        }
        pieces
    }

    /// Whether `node` is a piece, and has not been begun. From now on it has.
    pub fn begin(&mut self, node: NodeId) -> bool {
        self.parts[node].is_piece && std::mem::take(&mut self.parts[node].is_piece)
    }

    /// How many of the first statements go together, and whether they make a piece.
    pub fn group(&self, statements: &[NodeId]) -> (usize, bool) {
        let mut size = 0;
        for (position, &statement) in statements.iter().enumerate() {
            let part = self.parts[statement];
            size += part.size;
            if part.is_tied || size >= PIECE {
                return (position + 1, !part.is_tied);
            }
        }
        (statements.len(), false)
    }

    /// What stands for a variable in the current piece.
    pub fn renamed(&self, storage: Storage) -> Storage {
        match storage {
            Storage::Local(local) => Storage::Local(*self.params.get(&local).unwrap_or(&local)),
            global => global,
        }
    }
}

fn local_of(tree: &Tree, node: NodeId) -> Option<LocalId> {
    match tree.variable_of(node)? {
        Variable::Own(Storage::Local(local)) => Some(local),
        _ => None,
    }
}

fn is_tied(tree: &Tree, op: &Op) -> bool {
    let any_local = |nodes: &[NodeId]| nodes.iter().any(|&node| local_of(tree, node).is_some());
    match *op {
        Op::Declare(_) | Op::Loop(_) | Op::Break(_) | Op::Continue | Op::Return(_) => true,
        Op::Assign { target, .. } => any_local(&[target]),
        Op::Swap(left, right) => any_local(&[left, right]),
        Op::Routine(_, _, ref arguments) => any_local(arguments),
        Op::Generic(ref call) => any_local(&call.arguments),
        _ => false,
    }
}

impl Emitter<'_, '_> {
    /// The call of a new function, whose body `emit` makes of `nodes`.
    pub(super) fn piece(
        &mut self,
        nodes: &[NodeId],
        ty: TypeId,
        emit: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let b = self.at(nodes[0]);
        let mut renamed = FxHashMap::default();
        let mut params = Vec::new();
        let mut arguments = Vec::new();
        let mut pending = nodes.to_vec();
        while let Some(node) = pending.pop() {
            let op = &self.tree[node].op;
            op.for_each_operand(|operand| pending.push(operand));
            if let Op::Variable(Variable::Own(storage @ Storage::Local(local))) = *op {
                renamed.entry(local).or_insert_with(|| {
                    arguments.push(self.pieces.renamed(storage).read(b));
                    *params.push_mut(b.new_local("", self.tree[node].kind.ty()))
                });
            }
        }
        let function = b.declare_function("a part of the formula", params, ty);
        let outer = std::mem::replace(&mut self.pieces.params, renamed);
        b.define_function(function, emit(self));
        self.pieces.params = outer;
        self.pieces.count += 1;
        b.call(function, arguments)
    }
}
