//! Primitives on unbounded integers. The runtime's functions say what each does.

use jitc_runtime::{Int, Result, Text, int};

use super::{Comparison, IntOp, Prim};

primitives! { "int";
    ADD(&Int, &Int) -> Int, Always(TypeId::INT) => int::add, Inlined(Arithmetic(IntOp::Add));
    SUB(&Int, &Int) -> Int, Always(TypeId::INT) => int::sub, Inlined(Arithmetic(IntOp::Sub));
    MUL(&Int, &Int) -> Result<Int>, Always(TypeId::INT) => int::mul, Inlined(Arithmetic(IntOp::Mul));
    DIV_FLOOR(&Int, &Int) -> Result<Int>, Always(TypeId::INT)
        => int::div_floor, Inlined(Arithmetic(IntOp::DivFloor));
    MOD_FLOOR(&Int, &Int) -> Result<Int>, Always(TypeId::INT)
        => int::mod_floor, Inlined(Arithmetic(IntOp::ModFloor));
    DIV_TRUNC(&Int, &Int) -> Result<Int>, Always(TypeId::INT)
        => int::div_trunc, Inlined(Arithmetic(IntOp::DivTrunc));
    REM_TRUNC(&Int, &Int) -> Result<Int>, Always(TypeId::INT)
        => int::rem_trunc, Inlined(Arithmetic(IntOp::RemTrunc));
    AND(&Int, &Int) -> Int, Always(TypeId::INT) => int::and, Inlined(Arithmetic(IntOp::And));
    OR(&Int, &Int) -> Int, Always(TypeId::INT) => int::or, Inlined(Arithmetic(IntOp::Or));
    XOR(&Int, &Int) -> Int, Always(TypeId::INT) => int::xor, Inlined(Arithmetic(IntOp::Xor));
    SHIFT_LEFT(&Int, &Int) -> Result<Int>, Always(TypeId::INT)
        => int::shift_left, Inlined(Arithmetic(IntOp::ShiftLeft));
    SHIFT_RIGHT(&Int, &Int) -> Result<Int>, Always(TypeId::INT)
        => int::shift_right, Inlined(Arithmetic(IntOp::ShiftRight));

    EQ(&Int, &Int) -> bool, Always(TypeId::BOOL) => Int::eq, Inlined(IntCompare(Comparison::Eq));
    NE(&Int, &Int) -> bool, Always(TypeId::BOOL) => Int::ne, Inlined(IntCompare(Comparison::Ne));
    LT(&Int, &Int) -> bool, Always(TypeId::BOOL) => Int::lt, Inlined(IntCompare(Comparison::Lt));
    LE(&Int, &Int) -> bool, Always(TypeId::BOOL) => Int::le, Inlined(IntCompare(Comparison::Le));
    GT(&Int, &Int) -> bool, Always(TypeId::BOOL) => Int::gt, Inlined(IntCompare(Comparison::Gt));
    GE(&Int, &Int) -> bool, Always(TypeId::BOOL) => Int::ge, Inlined(IntCompare(Comparison::Ge));

    POW(&Int, &Int) -> Result<Int>, Always(TypeId::INT) => int::pow, Pure;
    GCD(&Int, &Int) -> Int, Always(TypeId::INT) => int::gcd, Pure;
    BIT_LENGTH(&Int) -> Int, Always(TypeId::INT) => int::bit_length, Pure;
    COUNT_ONES(&Int) -> Int, Always(TypeId::INT) => int::count_ones, Pure;
    TO_FLOAT(&Int) -> f64, Always(TypeId::FLOAT) => int::to_float, Inlined(IntToFloat);
    TO_TEXT(&Int) -> Result<Text>, Always(TypeId::TEXT) => int::to_text, Pure;
}

/// The primitive for an operation.
pub fn arithmetic(op: IntOp) -> Prim {
    match op {
        IntOp::Add => ADD,
        IntOp::Sub => SUB,
        IntOp::Mul => MUL,
        IntOp::DivFloor => DIV_FLOOR,
        IntOp::ModFloor => MOD_FLOOR,
        IntOp::DivTrunc => DIV_TRUNC,
        IntOp::RemTrunc => REM_TRUNC,
        IntOp::And => AND,
        IntOp::Or => OR,
        IntOp::Xor => XOR,
        IntOp::ShiftLeft => SHIFT_LEFT,
        IntOp::ShiftRight => SHIFT_RIGHT,
    }
}

/// The primitive for a comparison.
pub fn comparison(comparison: Comparison) -> Prim {
    [EQ, NE, LT, LE, GT, GE][comparison as usize]
}
