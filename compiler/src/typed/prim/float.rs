//! Primitives on floats. All follow IEEE 754, and the elementary functions are the C library's.
//! [`fast`](super::fast) has stand-ins for most of those.

use jitc_runtime::{Int, Result, Text, float};

use super::{Comparison, FloatOp, FloatUnaryOp, Prim};

/// Declares the table, with one short line for each C function.
macro_rules! with_math {
    (unary { $($unary:ident $one:ident)* } binary { $($binary:ident $two:ident)* } $($rest:tt)*) => {
        /// The C library's functions, which the JIT calls without a wrapper.
        #[allow(unsafe_code)]
        mod c {
            unsafe extern "C" {
                $(pub safe fn $one(x: f64) -> f64;)*
                $(pub safe fn $two(x: f64, y: f64) -> f64;)*
            }
        }

        primitives! { "float";
            $($unary(f64) -> f64, Always(TypeId::FLOAT) => c::$one, Inlined(Math1(c::$one));)*
            $($binary(f64, f64) -> f64, Always(TypeId::FLOAT) => c::$two, Inlined(Math2(c::$two));)*
            $($rest)*
        }
    };
}

with_math! {
    unary {
        EXP exp  EXPM1 expm1  LOG log  LOG1P log1p  LOG2 log2  LOG10 log10  CBRT cbrt
        SIN sin  COS cos  TAN tan  ASIN asin  ACOS acos  ATAN atan
        SINH sinh  COSH cosh  TANH tanh  ASINH asinh  ACOSH acosh  ATANH atanh
        ERF erf  ERFC erfc  ROUND round
    }
    binary { POW pow  ATAN2 atan2  HYPOT hypot }

    ADD(f64, f64) -> f64, Always(TypeId::FLOAT) => |x, y| x + y, Inlined(FloatBinary(FloatOp::Add));
    SUB(f64, f64) -> f64, Always(TypeId::FLOAT) => |x, y| x - y, Inlined(FloatBinary(FloatOp::Sub));
    MUL(f64, f64) -> f64, Always(TypeId::FLOAT) => |x, y| x * y, Inlined(FloatBinary(FloatOp::Mul));
    DIV(f64, f64) -> f64, Always(TypeId::FLOAT) => |x, y| x / y, Inlined(FloatBinary(FloatOp::Div));
    /// C's `fmod`.
    REM(f64, f64) -> f64, Always(TypeId::FLOAT) => float::remainder, Inlined(Math2(float::remainder));

    NEG(f64) -> f64, Always(TypeId::FLOAT) => |x: f64| -x, Inlined(FloatUnary(FloatUnaryOp::Neg));
    ABS(f64) -> f64, Always(TypeId::FLOAT) => f64::abs, Inlined(FloatUnary(FloatUnaryOp::Abs));
    SQRT(f64) -> f64, Always(TypeId::FLOAT) => f64::sqrt, Inlined(FloatUnary(FloatUnaryOp::Sqrt));
    FLOOR(f64) -> f64, Always(TypeId::FLOAT) => f64::floor, Inlined(FloatUnary(FloatUnaryOp::Floor));
    CEIL(f64) -> f64, Always(TypeId::FLOAT) => f64::ceil, Inlined(FloatUnary(FloatUnaryOp::Ceil));
    TRUNC(f64) -> f64, Always(TypeId::FLOAT) => f64::trunc, Inlined(FloatUnary(FloatUnaryOp::Trunc));
    /// Rounds to the nearest 32-bit float.
    SINGLE(f64) -> f64, Always(TypeId::FLOAT)
        => |x| f64::from(x as f32), Inlined(FloatUnary(FloatUnaryOp::Single));

    EQ(f64, f64) -> bool, Always(TypeId::BOOL) => |x, y| x == y, Inlined(FloatCompare(Comparison::Eq));
    NE(f64, f64) -> bool, Always(TypeId::BOOL) => |x, y| x != y, Inlined(FloatCompare(Comparison::Ne));
    LT(f64, f64) -> bool, Always(TypeId::BOOL) => |x, y| x < y, Inlined(FloatCompare(Comparison::Lt));
    LE(f64, f64) -> bool, Always(TypeId::BOOL) => |x, y| x <= y, Inlined(FloatCompare(Comparison::Le));
    GT(f64, f64) -> bool, Always(TypeId::BOOL) => |x, y| x > y, Inlined(FloatCompare(Comparison::Gt));
    GE(f64, f64) -> bool, Always(TypeId::BOOL) => |x, y| x >= y, Inlined(FloatCompare(Comparison::Ge));

    /// The integer part, exactly. It fails for NaN and the infinities.
    TO_INT(f64) -> Result<Int>, Always(TypeId::INT) => float::to_int, Inlined(FloatToInt);
    /// The shortest decimal that reads back.
    TO_TEXT(f64) -> Result<Text>, Always(TypeId::TEXT) => float::to_text, Pure;
}

/// The primitive for a comparison.
pub fn comparison(comparison: Comparison) -> Prim {
    [EQ, NE, LT, LE, GT, GE][comparison as usize]
}
