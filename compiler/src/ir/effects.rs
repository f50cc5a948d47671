//! What passes may assume of each operation.
//!
//! One table says it all. It lists every operation, so a new one does not compile until its
//! effects have been decided.

use super::{Access, Inst, Memory, Op, Value, WordOp};
use crate::typed::layout::Slot;
use crate::typed::prim::{self, Effect, IntOp, Prim};

/// How an operation can end, besides going on to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Never,
    /// It is a guard.
    Deoptimises,
    /// It is a guard that only makes its result safe to use, and is needless without a use.
    Protects,
    /// It can stop the run.
    Fails,
}

/// What an operation does, besides giving its results.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    /// Nothing: the results depend on the arguments alone.
    Pure,
    /// Nothing, but it means something only where it stands.
    Pinned,
    /// It reads the entries of rows that it is given.
    Inspects,
    Reads(Access),
    Writes(Access),
    /// It adds to the row that is its first argument.
    Extends,
    /// It makes an object, or takes one over, and does nothing else.
    Allocates,
    /// It runs code that may read and change any global, any cell and any of the host's numbers.
    Calls,
    /// Any other effect.
    Other,
}

/// The arguments whose references an operation takes over.
#[derive(Clone, Copy)]
enum Takes {
    None,
    Only(usize),
    From(usize),
    AsDeclared(Prim),
}

impl Op {
    fn effects(self) -> (Action, Exit, Takes) {
        use Action::*;
        use Exit::*;
        let fails_if = |fallible| if fallible { Fails } else { Never };
        match self {
            Op::Compare(_)
            | Op::ClampSmall
            | Op::IntToFloat
            | Op::FloatBinary(_)
            | Op::FloatUnary(_)
            | Op::FloatCompare(_)
            | Op::Math(_)
            | Op::Select
            | Op::Splat
            | Op::Length
            | Op::Character
            | Op::Variant
            | Op::Refine(_) => (Pure, Never, Takes::None),
            Op::Arithmetic(op) => (
                Pure,
                fails_if(prim::int::arithmetic(op).fallible),
                Takes::None,
            ),
            Op::Word { op, .. } => match op {
                WordOp::Arithmetic(IntOp::DivFloor | IntOp::ModFloor) | WordOp::Unbox => {
                    (Pure, Protects, Takes::None)
                }
                WordOp::Box => (Pure, Fails, Takes::None),
                WordOp::Arithmetic(_)
                | WordOp::Compare(_)
                | WordOp::Resize
                | WordOp::Pair
                | WordOp::ToFloat
                | WordOp::LowBits => (Pure, Never, Takes::None),
            },
            Op::FloatToInt | Op::CheckIndex => (Pure, Fails, Takes::None),
            Op::Small(small) if !small.checked => (Pure, Never, Takes::None),
            Op::Small(_)
            | Op::Guard(_)
            | Op::GuardSmall
            | Op::GuardIndex
            | Op::GuardPlain
            | Op::GuardDistinct
            | Op::GuardFloatToSmall => (Pure, Deoptimises, Takes::None),
            Op::GuardObject | Op::GuardVariant(_) => (Pure, Protects, Takes::None),

            Op::Pin | Op::Checkpoint(_) | Op::Seldom | Op::Observe(_) => {
                (Pinned, Never, Takes::None)
            }
            Op::CountDown | Op::Reenter => (Pinned, Deoptimises, Takes::None),
            Op::CheckStack | Op::Poll => (Pinned, Fails, Takes::None),

            Op::Load(access) => (Reads(access), Never, Takes::None),
            Op::Store { access, .. } => (Writes(access), Never, Takes::Only(access.operands())),
            Op::UnshareAt { access, .. } => (Writes(access), Fails, Takes::None),
            Op::Unshare { .. } => (Other, Fails, Takes::Only(0)),
            Op::Lengthen | Op::Extend | Op::ExtendWithDigits => (Extends, Never, Takes::None),
            Op::NewRow { .. } | Op::NewRecord { .. } => (Allocates, Fails, Takes::From(0)),

            Op::Call(callee) => (Calls, Fails, Takes::From(usize::from(callee.with_closure))),
            Op::CallClosure => (Calls, Fails, Takes::From(1)),
            Op::CallHost(_) => (Calls, Fails, Takes::From(0)),
            Op::CallPrim(prim) => (
                action_of(prim),
                fails_if(prim.fallible),
                Takes::AsDeclared(prim),
            ),

            Op::Kernel(_) | Op::Retain => (Other, Never, Takes::None),
            Op::Release | Op::Dissolve => (Other, Never, Takes::Only(0)),
        }
    }

    fn action(self) -> Action {
        self.effects().0
    }

    pub fn is_guard(self) -> bool {
        matches!(self.effects().1, Exit::Deoptimises | Exit::Protects)
    }

    /// Whether it can stop the run.
    pub fn can_fail(self) -> bool {
        self.effects().1 == Exit::Fails
    }

    /// Whether it runs code that may read and change any global, any cell and any of the host's numbers.
    pub fn is_call(self) -> bool {
        self.action() == Action::Calls
    }

    /// Whether running it twice differs from running it once.
    pub fn has_effect(self) -> bool {
        !matches!(
            self.action(),
            Action::Pure | Action::Pinned | Action::Inspects | Action::Reads(_)
        )
    }

    /// Whether it gives the same again for the same arguments, while the word that it loads stays.
    pub fn is_repeatable(self) -> bool {
        matches!(self.action(), Action::Pure | Action::Reads(_))
    }

    /// The word or byte that it reads or changes.
    pub fn access(self) -> Option<Access> {
        match self.action() {
            Action::Reads(access) | Action::Writes(access) => Some(access),
            _ => None,
        }
    }

    /// A lack of memory is no result that a script can count on.
    fn fails_only_for_memory(self) -> bool {
        matches!(
            self,
            Op::NewRow { .. }
                | Op::NewRecord { .. }
                | Op::Arithmetic(IntOp::Mul)
                | Op::Word {
                    op: WordOp::Box,
                    ..
                }
        )
    }

    /// Whether it can go when its results are unused.
    pub fn is_removable(self) -> bool {
        let (action, exit, _) = self.effects();
        match action {
            Action::Pure | Action::Inspects | Action::Reads(_) => {
                matches!(exit, Exit::Never | Exit::Protects) || self.fails_only_for_memory()
            }
            Action::Allocates => exit == Exit::Never || self.fails_only_for_memory(),
            Action::Pinned => self == Op::Pin,
            Action::Writes(_) | Action::Extends | Action::Calls | Action::Other => false,
        }
    }
}

fn action_of(prim: Prim) -> Action {
    let takes_over = prim.words().any(|(slot, owned)| owned && slot.is_counted());
    if matches!(prim.effect, Effect::Host) {
        Action::Calls
    } else if matches!(prim.effect, Effect::Io) {
        Action::Other
    } else if takes_over || prim.slots.contains(&Slot::Ref) {
        Action::Allocates
    } else if prim.words().any(|(slot, _)| slot == Slot::Ref) {
        Action::Inspects
    } else {
        Action::Pure
    }
}

impl Inst {
    /// The changeable memory that it loads from.
    pub fn reads(&self) -> Option<Memory> {
        match self.op.action() {
            Action::Reads(access) => access.memory(&self.args),
            _ => None,
        }
    }

    /// The memory that it writes, if it is not a call. A row is extended only when it has just been
    /// made, so `Length` and `GuardPlain` need not count as reads.
    pub fn writes(&self) -> Option<Memory> {
        match self.op.action() {
            Action::Writes(access) => access.memory(&self.args),
            Action::Extends => Some(Memory::Row(self.args[0])),
            _ => None,
        }
    }

    /// The arguments whose references it takes over. If it fails, only a callee has done so.
    pub fn consumed(&self) -> impl Iterator<Item = Value> {
        self.args_where(true)
    }

    /// The other arguments.
    pub fn borrowed(&self) -> impl Iterator<Item = Value> {
        self.args_where(false)
    }

    /// Whether it has taken over its [consumed](Self::consumed) arguments even if it fails.
    pub fn consumes_on_failure(&self) -> bool {
        self.op.is_call() || matches!(self.op, Op::CallPrim(_))
    }

    fn args_where(&self, consumed: bool) -> impl Iterator<Item = Value> {
        let takes = self.op.effects().2;
        let is_taken = move |position: usize| match takes {
            Takes::None => false,
            Takes::Only(only) => position == only,
            Takes::From(first) => position >= first,
            Takes::AsDeclared(prim) => prim.words().nth(position).is_some_and(|(_, owned)| owned),
        };
        (0..self.args.len())
            .filter(move |&position| is_taken(position) == consumed)
            .map(|position| self.args[position])
    }
}
