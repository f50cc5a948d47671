//! Constant folding and algebraic simplification of one instruction, for [`simplify`](super::simplify).
//!
//! It knows constants, identities, and the fields of objects that were just made. It assumes that the
//! arguments are resolved. Floats keep every bit, so `x + 0.0` stays, and what would fail stays too.
//!
//! ```text
//! y = sub x, 2
//! z = add y, 5             =>      z = add x, 3
//! ```

use jitc_runtime::int::{SMALL_MAX, SMALL_MIN};

use crate::ir::{
    Access, Block, Callee, Constant, Function, InstId, Op, RecordLabel, SmallOp, Ty, Value, Values,
    WordOp,
};
use crate::typed::prim::{self, Comparison, Effect, FloatOp, Inline, IntOp};

const LARGEST_MULTIPLIED: i64 = 16;

/// The values that the instruction is sure to give. It may also be changed to a simpler form, after
/// further instructions that are added to `block`.
pub fn fold(func: &mut Function, block: Block, id: InstId) -> Option<Values> {
    let inst = func.insts[id].clone();
    match inst.op {
        Op::CallPrim(prim) if prim == prim::rat::NEW => fraction(func, inst.args[0], inst.args[1]),
        Op::CallPrim(prim) if prim == prim::int::POW => {
            power(func, block, id).map(|value| [value][..].into())
        }
        Op::Extend => {
            let byte = byte_of(func, inst.args[1])?;
            let index = func.append(block, Op::Lengthen, &inst.args[..1], Ty::Small, inst.origin);
            func.insts[id].op = Op::Store {
                access: Access::Byte,
                old: None,
            };
            func.insts[id].args = [inst.args[0], index, byte][..].into();
            None
        }
        _ => one_result(func, id).map(|value| [value][..].into()),
    }
}

fn fraction(func: &mut Function, numerator: Value, denominator: Value) -> Option<Values> {
    let is_reduced = match (func.small_of(numerator), func.small_of(denominator)?) {
        (_, 1) => true,
        (Some(p), q @ 2..) => dashu_base::Gcd::gcd(p.unsigned_abs(), q.unsigned_abs()) == 1,
        _ => false,
    };
    is_reduced.then(|| [numerator, denominator][..].into())
}

fn one_result(func: &mut Function, id: InstId) -> Option<Value> {
    let op = func.insts[id].op;
    let args = func.insts[id].args.clone();
    let float = |func: &Function, position: usize| func.float_of(args[position]);
    match op {
        Op::Arithmetic(op) | Op::Small(SmallOp { op, .. }) => arithmetic(func, id, op),
        Op::Compare(comparison) => compare(func, id, comparison),
        Op::ClampSmall | Op::GuardSmall => (func.ty(args[0]) == Ty::Small).then_some(args[0]),
        Op::IntToFloat => func.small_of(args[0]).map(|small| func.float(small as f64)),
        Op::FloatToInt | Op::GuardFloatToSmall => float(func, 0)
            .filter(|x| x.abs() < SMALL_MAX as f64)
            .map(|x| func.small(x as i64)),
        Op::FloatBinary(op) => float_binary(func, id, op),
        Op::FloatUnary(op) => float(func, 0).map(|x| func.float(op.apply(x))),
        Op::FloatCompare(comparison) => float(func, 0)
            .zip(float(func, 1))
            .map(|(a, b)| func.bool(comparison.holds(a, b))),
        Op::Math(prim) => match prim.effect {
            Effect::Inlined(Inline::Math1(function)) => {
                float(func, 0).map(|x| func.float(function(x)))
            }
            Effect::Inlined(Inline::Math2(function)) => float(func, 0)
                .zip(float(func, 1))
                .map(|(x, y)| func.float(function(x, y))),
            _ => None,
        },
        Op::Select => match args
            .iter()
            .map(|&arg| func.constant_of(arg))
            .collect::<Vec<_>>()[..]
        {
            [Some(Constant::Bool(holds)), ..] => Some(args[if holds { 1 } else { 2 }]),
            [_, Some(Constant::Bool(true)), Some(Constant::Bool(false))] => Some(args[0]),
            _ => (args[1] == args[2]).then_some(args[1]),
        },
        Op::CheckIndex | Op::GuardIndex => (0..func.small_of(args[1])?)
            .contains(&func.small_of(args[0])?)
            .then_some(args[0]),
        Op::Load(Access::Field(word)) => {
            let record = func
                .producer(args[0])
                .filter(|inst| matches!(inst.op, Op::NewRecord { .. }))?;
            Some(record.args[usize::from(word)])
        }
        Op::Refine(variant) | Op::GuardVariant(variant) => {
            let is_that_variant = func.small_of(args[0]) == Some(variant.into());
            let refined = func.ty(func.insts[id].results[0]);
            (is_that_variant && func.ty(args[1]).fits(refined)).then_some(args[1])
        }
        Op::Variant => match label(func, args[0]) {
            Some(RecordLabel::Variant(variant)) => Some(func.small(variant.into())),
            _ => func.small_of(args[0]).map(|_| args[0]),
        },
        Op::CallClosure => {
            if let Some(RecordLabel::Closure(function)) = label(func, args[0]) {
                func.insts[id].op = Op::Call(Callee {
                    function,
                    with_closure: true,
                });
            }
            None
        }
        Op::CallPrim(prim)
            if prim == prim::rat::TO_FLOAT || prim == prim::rat::QUOTIENT_TO_FLOAT =>
        {
            let exact = |value| {
                func.small_of(value)
                    .filter(|small| small.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS)
            };
            let divisor = exact(args[1]).filter(|&divisor| divisor > 0)?;
            let quotient = exact(args[0])? as f64 / divisor as f64;
            Some(func.float(quotient))
        }
        Op::Word { op, .. } => on_words(func, op, &args, func.ty(func.insts[id].results[0])),
        Op::CallPrim(prim) if prim == prim::text::EQ => {
            compare_characters(func, id, Comparison::Eq, &args)
        }
        Op::Length => byte_of(func, args[0]).map(|_| func.small(1)),
        Op::Load(Access::Byte) => byte_of(func, args[0]),
        _ => None,
    }
}

fn label(func: &Function, record: Value) -> Option<RecordLabel> {
    if let Op::NewRecord { label, .. } = func.producer(record)?.op {
        Some(label)
    } else {
        None
    }
}

fn as_small(number: i128) -> Option<i64> {
    i64::try_from(number)
        .ok()
        .filter(|number| (SMALL_MIN..=SMALL_MAX).contains(number))
}

/// The result, if there is one and it is small.
pub fn evaluate(op: IntOp, a: i64, b: i64) -> Option<i64> {
    let a = i128::from(a);
    let b = i128::from(b);
    let floor = || {
        a.checked_div(b)
            .map(|quotient| quotient - i128::from(a % b != 0 && (a < 0) != (b < 0)))
    };
    as_small(match op {
        IntOp::Add => a + b,
        IntOp::Sub => a - b,
        IntOp::Mul => a * b,
        IntOp::DivFloor => floor()?,
        IntOp::ModFloor => a - floor()? * b,
        IntOp::DivTrunc => a.checked_div(b)?,
        IntOp::RemTrunc => a.checked_rem(b)?,
        IntOp::And => a & b,
        IntOp::Or => a | b,
        IntOp::Xor => a ^ b,
        IntOp::ShiftLeft => (0..64).contains(&b).then(|| a << b)?,
        IntOp::ShiftRight => (0..64).contains(&b).then(|| a >> b)?,
    })
}

/// A constant ends up on the right, and is added, never subtracted.
fn arithmetic(func: &mut Function, id: InstId, op: IntOp) -> Option<Value> {
    use IntOp::*;
    if matches!(op, Add | Mul | And | Or | Xor) && func.small_of(func.insts[id].args[0]).is_some() {
        func.insts[id].args.swap(0, 1);
    }
    let left = func.insts[id].args[0];
    let right = func.insts[id].args[1];
    let constant = func.small_of(right);
    if let Some(result) = func
        .small_of(left)
        .zip(constant)
        .and_then(|(a, b)| evaluate(op, a, b))
    {
        return Some(func.small(result));
    }
    match (op, constant, &mut func.insts[id].op) {
        (Add | Sub | Or | Xor | ShiftLeft | ShiftRight, Some(0), _)
        | (Mul | DivFloor | DivTrunc, Some(1), _) => return Some(left),
        (Mul | And, Some(0), _) | (ModFloor | RemTrunc, Some(1), _) => return Some(func.small(0)),
        (Sub, Some(constant), form) if constant != SMALL_MIN => {
            *form = if let Op::Small(small) = *form {
                Op::Small(SmallOp {
                    op: Add,
                    nonnegative: false,
                    ..small
                })
            } else {
                Op::Arithmetic(Add)
            };
            func.insts[id].args[1] = func.small(-constant);
            return arithmetic(func, id, Add);
        }
        (Add, Some(constant), &mut form) => {
            let inner = func
                .producer(left)
                .filter(|inner| inner.op == form && form == Op::Arithmetic(Add))?;
            let base = inner.args[0];
            let total = evaluate(Add, func.small_of(inner.args[1])?, constant)?;
            func.insts[id].args = [base, func.small(total)][..].into();
            return (total == 0).then_some(base);
        }
        (And | Or | Xor, _, Op::Small(small))
        | (DivFloor | ModFloor | DivTrunc | RemTrunc, Some(1..), Op::Small(small))
        | (ShiftRight, Some(0..64), Op::Small(small)) => small.checked = false,
        _ => {}
    }
    None
}

/// `ty` is the type of the result.
fn on_words(func: &mut Function, op: WordOp, args: &[Value], ty: Ty) -> Option<Value> {
    let right = args.get(1).and_then(|&arg| func.word_of(arg));
    match (op, right) {
        (WordOp::Arithmetic(IntOp::And), Some(u64::MAX)) => Some(args[0]),
        (WordOp::Unbox, _) if ty == Ty::Word => {
            let small = func.small_of(args[0]).filter(|&small| small >= 0)?;
            Some(func.word(small as u64))
        }
        _ => None,
    }
}

/// A small constant exponent becomes products, by repeated squaring.
fn power(func: &mut Function, block: Block, id: InstId) -> Option<Value> {
    let base = func.insts[id].args[0];
    let exponent = func.small_of(func.insts[id].args[1])?;
    let result = func
        .small_of(base)
        .and_then(|base| i128::from(base).checked_pow(u32::try_from(exponent).ok()?));
    if let Some(result) = result.and_then(as_small) {
        return Some(func.small(result));
    }
    if !(1..=LARGEST_MULTIPLIED).contains(&exponent) || func.small_of(base).is_some() {
        return None;
    }
    let origin = func.insts[id].origin;
    let mut times = |a, b| func.append(block, Op::Arithmetic(IntOp::Mul), &[a, b], Ty::Int, origin);
    let mut product = base;
    for bit in (0..exponent.ilog2()).rev() {
        product = times(product, product);
        if exponent >> bit & 1 == 1 {
            product = times(product, base);
        }
    }
    Some(product)
}

fn compare(func: &mut Function, id: InstId, comparison: Comparison) -> Option<Value> {
    let left = func.insts[id].args[0];
    let right = func.insts[id].args[1];
    match (func.small_of(left), func.small_of(right)) {
        (Some(a), Some(b)) => Some(func.bool(comparison.holds(a, b))),
        _ if left == right => Some(func.bool(comparison.holds(0, 0))),
        (Some(_), None) => {
            func.insts[id].op = Op::Compare(comparison.swapped());
            func.insts[id].args.swap(0, 1);
            None
        }
        (None, Some(0)) => {
            let order = func
                .producer(left)
                .filter(|inst| inst.op == Op::CallPrim(prim::text::COMPARE))?
                .args
                .clone();
            compare_characters(func, id, comparison, &order)
        }
        _ => None,
    }
}

/// The one byte of a string, if it is plain to see.
fn byte_of(func: &Function, text: Value) -> Option<Value> {
    let code = func
        .producer(text)
        .filter(|inst| inst.op == Op::Character)?
        .args[0];
    let is_loaded = func
        .producer(code)
        .is_some_and(|inst| inst.op == Op::Load(Access::Byte));
    (is_loaded || matches!(func.small_of(code), Some(0..=255))).then_some(code)
}

fn compare_characters(
    func: &mut Function,
    id: InstId,
    comparison: Comparison,
    texts: &[Value],
) -> Option<Value> {
    let bytes = [byte_of(func, texts[0])?, byte_of(func, texts[1])?];
    (func.insts[id].op, func.insts[id].args) = (Op::Compare(comparison), bytes[..].into());
    compare(func, id, comparison)
}

fn float_binary(func: &mut Function, id: InstId, op: FloatOp) -> Option<Value> {
    let left = func.insts[id].args[0];
    let right = func.insts[id].args[1];
    match (op, func.float_of(left), func.float_of(right)) {
        (FloatOp::Add, Some(a), Some(b)) => Some(func.float(a + b)),
        (FloatOp::Sub, Some(a), Some(b)) => Some(func.float(a - b)),
        (FloatOp::Mul, Some(a), Some(b)) => Some(func.float(a * b)),
        (FloatOp::Div, Some(a), Some(b)) => Some(func.float(a / b)),
        (FloatOp::Mul | FloatOp::Div, _, Some(1.0)) => Some(left),
        (FloatOp::Mul, Some(1.0), _) => Some(right),
        (FloatOp::Div, _, Some(divisor))
            if is_power_of_two(divisor) && is_power_of_two(divisor.recip()) =>
        {
            func.insts[id].op = Op::FloatBinary(FloatOp::Mul);
            func.insts[id].args[1] = func.float(divisor.recip());
            None
        }
        _ => None,
    }
}

fn is_power_of_two(x: f64) -> bool {
    x.is_normal() && x.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1
}
