//! Recognises literals that axis can only write as formulas.
//!
//! It has none for `-1`, `1/2`, `10^6` or a vec, and a table of such values must stay data: as code
//! it would take far longer to compile than to run.

use dashu_int::IBig;
use dashu_int::ops::Gcd;

use crate::typed::prim::{Prim, float, int, rat, text};
use crate::typed::{Builder, ExprId, ExprKind, Literal, TypeId};

/// A larger power is left until it is needed.
const LARGEST_EXPONENT: i64 = 1024;

pub fn small_int(b: Builder<'_>, expr: ExprId) -> Option<i64> {
    if let ExprKind::Int(value) = b.program().exprs[expr].kind {
        Some(value)
    } else {
        None
    }
}

fn fraction(b: Builder<'_>, expr: ExprId) -> Option<(i64, i64)> {
    let ExprKind::Tuple(parts) = &b.program().exprs[expr].kind else {
        return None;
    };
    small_int(b, parts[0]).zip(small_int(b, parts[1]))
}

/// A call of a primitive, or its result if that is a literal.
pub fn primitive(b: Builder<'_>, prim: Prim, arguments: Vec<ExprId>) -> ExprId {
    if prim == float::POW {
        return b.float_power(arguments[0], arguments[1]);
    }
    if let [left, right] = arguments[..]
        && [int::ADD, int::SUB].contains(&prim)
        && let (Some(left), Some(right)) = (b.big_int_literal(left), b.big_int_literal(right))
    {
        return b.big_int(&if prim == int::ADD {
            left + right
        } else {
            left - right
        });
    }
    let integers: Option<Vec<i64>> = arguments
        .iter()
        .map(|&argument| b.int_literal(argument))
        .collect();
    let folded = match integers.as_deref() {
        Some(&[only]) if prim == int::TO_FLOAT => return b.float(only as f64),
        Some(&[above, below]) if prim == rat::NEW && below > 0 => {
            let common = above.unsigned_abs().gcd(below.unsigned_abs()) as i64;
            return b.rat(b.int(above / common), b.int(below / common));
        }
        Some(&[left, right]) if prim == int::MUL => Some(IBig::from(left) * right),
        Some(&[left, right @ 0..=LARGEST_EXPONENT]) if prim == int::POW => {
            Some(IBig::from(left).pow(right as usize))
        }
        _ => None,
    };
    folded.map_or_else(|| b.prim(prim, arguments), |value| b.big_int(&value))
}

/// Minus an int, rat or float.
pub fn negation(b: Builder<'_>, operand: ExprId) -> ExprId {
    let minus = |value| primitive(b, int::SUB, vec![b.int(0), value]);
    let literal = b.float_literal(operand);
    match b.ty(operand) {
        TypeId::FLOAT => {
            literal.map_or_else(|| b.prim(float::NEG, [operand]), |value| b.float(-value))
        }
        TypeId::RAT => match fraction(b, operand) {
            Some((above, below)) => b.rat(b.int(-above), b.int(below)),
            None => b.with(operand, |q| {
                b.rat(minus(b.field(b.local(q), 0)), b.field(b.local(q), 1))
            }),
        },
        _ => minus(operand),
    }
}

/// Whether a row is a display of literals that have 32 bits.
pub fn fits_a_vec(b: Builder<'_>, row: ExprId) -> bool {
    let program = b.program();
    let entries = match &program.exprs[row].kind {
        ExprKind::Row(entries) => entries,
        &ExprKind::Constant(constant) => match &program.constants[constant].literal {
            Literal::Row(entries) => entries,
            _ => return false,
        },
        _ => return false,
    };
    entries
        .iter()
        .all(|&entry| small_int(b, entry).is_some_and(|value| i32::try_from(value).is_ok()))
}

/// The code of a string that is plainly one byte long. Axis has no type for letters, so this lets
/// `text[i] = "a"` compare two integers.
pub fn as_byte(b: Builder<'_>, string: ExprId) -> Option<ExprId> {
    let program = b.program();
    let code = match program.exprs[string].kind {
        ExprKind::Prim(prim, ref code) if prim == text::FROM_BYTE => return Some(code[0]),
        ExprKind::Constant(constant) => match &program.constants[constant].literal {
            Literal::Text(bytes) if bytes.len() == 1 => bytes[0],
            _ => return None,
        },
        _ => return None,
    };
    drop(program);
    Some(b.int(code.into()))
}
