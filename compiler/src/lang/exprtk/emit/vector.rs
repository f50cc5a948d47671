//! Whole-vector expressions.
//!
//! Such an expression becomes the code for one element, and statements that run once before the
//! loop to evaluate its scalar operands. Whatever consumes it supplies the loop, so nested
//! operations fuse, and no intermediate vector exists.
//!
//! That would show where the host's vectors overlap at an offset. An assignment then goes in
//! [steps](Fusion::Levels), as ExprTk's does.

use jitc_runtime::vector::reduce::{self, BLOCK, LANES};
use smallvec::SmallVec;

use super::Emitter;
use super::home::{Home, Numbers};
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::library::formula::{Formula, Reduction};
use crate::lang::exprtk::term::Term;
use crate::lang::exprtk::tree::{NodeId, Op};
use crate::lang::kit::Want;
use crate::stack;
use crate::typed::prim::{host, int, row, vector};
use crate::typed::{Builder, Collected, ExprId, LocalId, TypeId};

/// The length of a vector. Its code may be used repeatedly.
#[derive(Clone, Copy)]
pub enum Length {
    Fixed(usize),
    Free(ExprId),
}

impl Length {
    pub fn of(b: Builder<'_>, vector: Home, fixed: Option<usize>) -> Length {
        fixed.map_or_else(|| Length::Free(vector.length(b)), Length::Fixed)
    }

    pub fn int(self, b: Builder<'_>) -> ExprId {
        match self {
            Length::Fixed(length) => b.int(length as i64),
            Length::Free(length) => length,
        }
    }

    pub fn term(self, b: Builder<'_>) -> Term<'_> {
        match self {
            Length::Fixed(length) => Term::constant(b, length as f64),
            Length::Free(length) => Term::of(b, b.prim(int::TO_FLOAT, [length])),
        }
    }

    pub fn shorter(self, other: Length, b: Builder<'_>, before: &mut Vec<ExprId>) -> Length {
        if let (Length::Fixed(ours), Length::Fixed(theirs)) = (self, other) {
            return Length::Fixed(ours.min(theirs));
        }
        let ours = self.int(b);
        let theirs = other.int(b);
        let least = b.branch(b.prim(int::LT, [theirs, ours]), theirs, ours);
        Length::Free(b.save(least, TypeId::INT, before))
    }
}

/// Which operations a loop does itself.
#[derive(Clone, Copy)]
enum Fusion {
    All,
    /// All, since none of the vectors that it reads overlaps this one, unless it is aligned with it.
    Beside(Numbers),
    /// This many levels of them. Each deeper one is finished first.
    Levels(usize),
}

/// The loop over the elements of an expression, while it is being built.
struct FusedLoop<'p> {
    b: Builder<'p>,
    index: LocalId,
    /// What must run first.
    before: Vec<ExprId>,
    /// The length of the shortest vector so far.
    length: Option<Length>,
    fusion: Fusion,
}

impl<'p> FusedLoop<'p> {
    fn new(b: Builder<'p>) -> Self {
        FusedLoop {
            b,
            index: b.new_local("", TypeId::INT),
            before: Vec::new(),
            length: None,
            fusion: Fusion::All,
        }
    }

    /// The current element of a vector, to which the loop is thereby limited.
    fn read(&mut self, vector: Home, length: Length) -> Term<'p> {
        let b = self.b;
        self.length = Some(match self.length {
            Some(so_far) => so_far.shorter(length, b, &mut self.before),
            None => length,
        });
        let vector = match (vector, self.fusion) {
            (Home::Vector(at), Fusion::Beside(target)) if at.may_be_shifted_from(target) => {
                Home::Vector(at.apart())
            }
            _ => vector,
        };
        Term::of(b, vector.element(b, b.local(self.index)))
    }

    fn length(&self) -> Length {
        self.length
            .expect("internal error: a vector expression reads no vector")
    }

    fn then(self, last: ExprId) -> ExprId {
        self.b.after(self.before, last)
    }
}

impl<'p> Emitter<'_, 'p> {
    /// The current element of `node`, or its one value if it is a number. With `must_copy`, a later
    /// operand may change variables, so a vector is copied while it has its present value.
    fn fuse(&mut self, node: NodeId, fused: &mut FusedLoop<'p>, must_copy: bool) -> Term<'p> {
        let tree = self.tree;
        let b = self.at(node);
        stack::recurse(|| match (&tree[node].op, tree[node].kind) {
            (Op::Apply(formula, operands), Kind::Vector(_))
                if !matches!(fused.fusion, Fusion::Levels(0)) =>
            {
                let fusion = fused.fusion;
                if let Fusion::Levels(levels) = &mut fused.fusion {
                    *levels -= 1;
                }
                let mut terms = SmallVec::<[_; 2]>::new();
                for (nth, &operand) in operands.iter().enumerate() {
                    let must_copy = must_copy || tree.any_has_effects(&operands[nth + 1..]);
                    terms.push(self.fuse(operand, fused, must_copy));
                }
                fused.fusion = fusion;
                formula.apply(&mut terms, false)
            }
            (Op::Sequence(statements), Kind::Vector(_)) if let [only] = statements[..] => {
                self.fuse(only, fused, must_copy)
            }
            (_, Kind::Vector(fixed)) => {
                let mut vector = self.stored(node, &mut fused.before);
                if must_copy {
                    vector =
                        Home::Own(b.temporary(vector.read(b), TypeId::FLOATS, &mut fused.before));
                }
                fused
                    .read(vector, Length::of(b, vector, fixed))
                    .with_precision(tree.is_single)
            }
            _ => self.number(node).saved(&mut fused.before),
        })
    }

    /// A variable that holds a vector or string once `before` has run: the script's own if `node`
    /// names or assigns to one, and otherwise a temporary.
    pub(super) fn stored(&mut self, node: NodeId, before: &mut Vec<ExprId>) -> Home {
        match self.tree[node].op {
            Op::Variable(variable) => self.home(variable),
            Op::Assign { target, .. }
                if matches!(self.tree[target].op, Op::Variable(_))
                    && self.tree[target].kind == self.tree[node].kind =>
            {
                self.changed_variable(node, before)
            }
            _ => {
                let ty = self.tree[node].kind.ty();
                Home::Own(self.at(node).temporary(self.value(node), ty, before))
            }
        }
    }

    /// A vector as a row.
    pub(super) fn row(&mut self, node: NodeId) -> ExprId {
        let tree = self.tree;
        let b = self.at(node);
        stack::recurse(|| match tree[node].op {
            Op::Variable(variable) => self.home(variable).read(b),
            Op::Apply(..) => {
                let mut fused = FusedLoop::new(b);
                let element = self.fuse(node, &mut fused, false).float();
                let count = fused.length().int(b);
                let order = Collected::FirstToLast;
                let row = b.collect(TypeId::FLOATS, fused.index, count, element, order);
                fused.then(row)
            }
            Op::Assign { target, .. } => {
                let row = self.change(node, Want::Value);
                let covered = tree[node]
                    .kind
                    .length()
                    .filter(|_| tree[node].kind != tree[target].kind);
                covered.map_or(row, |length| {
                    b.prim(row::SLICE, [row, b.int(0), b.int(length as i64)])
                })
            }
            Op::Swap(..) => self.change(node, Want::Value),
            Op::Host(function, ref arguments) => self.host_call(function, arguments, b),
            _ => self.control(node, Want::Value),
        })
    }

    /// An element of a vector, or its first. No other is computed.
    pub(super) fn element(
        &mut self,
        vector: NodeId,
        index: Option<NodeId>,
        b: Builder<'p>,
    ) -> Term<'p> {
        let has_effects = index.is_some_and(|index| self.tree[index].has_effects);
        let position = |emitter: &mut Self| {
            index.map_or_else(|| b.int(0), |index| emitter.number(index).int())
        };
        if let Some(vector) = self.home_of(vector) {
            let position = position(self);
            let read = |position| vector.element(b, position);
            // An index with effects may change the vector, which is therefore read after it.
            if has_effects {
                return Term::of(b, b.share(position, read));
            }
            return Term::of(b, read(position));
        }
        let mut fused = FusedLoop::new(b);
        let element = self.fuse(vector, &mut fused, has_effects);
        fused.before.push(b.bind(fused.index, position(self)));
        element.after(fused.before)
    }

    /// Assigns to each element of a vector, in place.
    pub(super) fn assign_vector(
        &mut self,
        target: (Home, Option<usize>),
        operator: Option<&Formula>,
        value: NodeId,
        b: Builder<'p>,
    ) -> ExprId {
        let assign =
            |emitter: &mut Self, fusion| emitter.assign_fused(target, operator, value, fusion, b);
        let Home::Vector(at) = target.0 else {
            return assign(self, Fusion::All);
        };
        let shifted = self.vectors_shifted_from(at, value);
        // ExprTk's last operation writes straight to the target of a plain assignment.
        let in_steps = Fusion::Levels(usize::from(operator.is_none()));
        if shifted.is_empty() {
            assign(self, Fusion::All)
        } else if self.tree[value].has_effects {
            assign(self, in_steps)
        } else {
            let overlaps = b.any(shifted.iter().map(|other| other.overlaps(b, at)));
            b.branch(
                overlaps,
                assign(self, in_steps),
                assign(self, Fusion::Beside(at)),
            )
        }
    }

    /// The host's vectors that a loop over `value` may read, and that may overlap `target` at an offset.
    fn vectors_shifted_from(&self, target: Numbers, value: NodeId) -> Vec<Numbers> {
        let tree = self.tree;
        let mut found = Vec::new();
        let mut pending = vec![value];
        while let Some(node) = pending.pop() {
            if !tree[node].kind.is_vector() {
                continue;
            }
            tree[node]
                .op
                .for_each_operand(|operand| pending.push(operand));
            if let Some(Home::Vector(at)) = self.home_of(node)
                && at.may_be_shifted_from(target)
                && !found.contains(&at)
            {
                found.push(at);
            }
        }
        found
    }

    fn assign_fused(
        &mut self,
        target @ (home, fixed): (Home, Option<usize>),
        operator: Option<&Formula>,
        value: NodeId,
        fusion: Fusion,
        b: Builder<'p>,
    ) -> ExprId {
        // Each branch gets a loop of its own, so that the chosen vector need not be built.
        if let Op::If {
            condition,
            then,
            otherwise,
        } = self.tree[value].op
            && self.tree[value].kind.is_vector()
        {
            let fusion = match fusion {
                Fusion::Levels(_) => Fusion::Levels(0),
                whole => whole,
            };
            let condition = self.number(condition).truth();
            let assign =
                |branch| stack::recurse(|| self.assign_fused(target, operator, branch, fusion, b));
            let [then, otherwise] = [then, otherwise].map(assign);
            return b.branch(condition, then, otherwise);
        }
        let mut fused = FusedLoop {
            fusion,
            ..FusedLoop::new(b)
        };
        let operand = self.fuse(value, &mut fused, false);
        let old = fused.read(home, Length::of(b, home, fixed));
        let new = operator.map_or(operand, |operator| {
            operator.apply(&mut [old, operand], false)
        });
        let store = home.set_element(b, b.local(fused.index), new.float());
        let each = b.count(fused.index, fused.length().int(b), store);
        fused.then(each)
    }

    pub(super) fn reduce(
        &mut self,
        reduction: Reduction,
        node: NodeId,
        b: Builder<'p>,
    ) -> Term<'p> {
        let (which, prim, neutral) = match reduction {
            Reduction::Sum | Reduction::Mean => (reduce::Reduction::Sum, vector::SUM, Some(0.0)),
            Reduction::Product => (reduce::Reduction::Product, vector::PRODUCT, Some(1.0)),
            Reduction::Least => (reduce::Reduction::Least, vector::LEAST, None),
            Reduction::Greatest => (reduce::Reduction::Greatest, vector::GREATEST, None),
        };
        let start = |first| neutral.map_or(first, |neutral| b.float(neutral));
        let mut fused = FusedLoop::new(b);
        let fixed = self.tree[node].kind.length();
        let is_expression = matches!(self.tree[node].op, Op::Apply(..) | Op::Sequence(_));
        let (total, length) = if fixed.is_some_and(|length| (1..LANES).contains(&length)) {
            // The runtime would go from left to right too, and need a row and a call for it.
            let element = self.fuse(node, &mut fused, false);
            let total = b.temporary(start(b.float(0.0)), TypeId::FLOAT, &mut fused.before);
            let so_far = Term::of(b, total.read(b));
            let is_first = Term::of(b, b.is_zero(b.local(fused.index)));
            let next = element.shared(|element| match reduction {
                Reduction::Sum | Reduction::Mean => so_far + element,
                Reduction::Product => so_far * element,
                Reduction::Least => is_first.or(element.below(so_far)).select(element, so_far),
                Reduction::Greatest => is_first.or(element.above(so_far)).select(element, so_far),
            });
            let step = b.assign(total.place(), next.float());
            let each = b.count(fused.index, fused.length().int(b), step);
            fused.before.push(each);
            (total.read(b), fused.length())
        } else if !is_expression || fixed.is_some_and(|length| length <= BLOCK) {
            let vector = self.stored(node, &mut fused.before);
            let start = start(vector.element(b, b.int(0)));
            let total = match vector {
                Home::Vector(at) if !at.is_single => {
                    let [address, length] = at.extent(b);
                    b.prim(host::REDUCE, [b.int(which as i64), address, length, start])
                }
                _ => b.prim(prim, [vector.read(b), start]),
            };
            (total, Length::of(b, vector, fixed))
        } else {
            // The runtime reduces rows, so a long expression is handed to it a block at a time.
            let element = self.fuse(node, &mut fused, false).float();
            let total = b.temporary(b.float(0.0), TypeId::FLOAT, &mut fused.before);
            let blocks = each_block(&fused, element, |block, is_first| {
                let so_far = b.branch(is_first, start(b.index(block, b.int(0))), total.read(b));
                b.assign(total.place(), b.prim(prim, [block, so_far]))
            });
            fused.before.push(blocks);
            (total.read(b), fused.length())
        };
        let mut total = Term::of(b, total).rounded(self.tree.is_single);
        if reduction == Reduction::Mean {
            total = total / length.term(b);
        }
        total.after(fused.before)
    }
}

/// Gives `consume` each block of a fused loop's elements as a row, and whether it is the first. There is
/// always a first, even if it is empty.
fn each_block(
    fused: &FusedLoop<'_>,
    element: ExprId,
    consume: impl FnOnce(ExprId, ExprId) -> ExprId,
) -> ExprId {
    let b = fused.b;
    let length = fused.length().int(fused.b);
    let size = b.int(BLOCK as i64);
    let blocks = b.plus(b.prim(int::DIV_FLOOR, [length, size]), 1);
    b.each_index(blocks, |nth| {
        let mut before = Vec::new();
        let start = b.save(b.prim(int::MUL, [nth, size]), TypeId::INT, &mut before);
        let rest = Length::Free(b.prim(int::SUB, [length, start]));
        let count = rest.shorter(Length::Fixed(BLOCK), b, &mut before);
        let block = b.tabulate(TypeId::FLOATS, count.int(b), |offset| {
            let index = b.prim(int::ADD, [start, offset]);
            b.seq([b.bind(fused.index, index), element])
        });
        let block = b.save(block, TypeId::FLOATS, &mut before);
        b.after(before, consume(block, b.is_zero(nth)))
    })
}
