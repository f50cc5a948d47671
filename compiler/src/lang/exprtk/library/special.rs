//! The numbered functions `$f00` to `$f99`.

use super::formula::{Formula, multiply_out, nearly_equal};
use crate::typed::prim::float::{COS, LOG, LOG10, SIN};

/// Lists formulas of three operands, and then of four.
macro_rules! numbered {
    (|$x:ident, $y:ident, $z:ident| { $($three:expr,)* } |.., $w:ident| { $($four:expr,)* }) => {[
        $(Formula::new(3, |operands| {
            let [$x, $y, $z] = std::array::from_fn(|nth| operands[nth]);
            $three
        }),)*
        $(Formula::new(4, |operands| {
            let [$x, $y, $z, $w] = std::array::from_fn(|nth| operands[nth]);
            $four
        }),)*
    ]};
}

pub(super) static FUNCTIONS: [Formula; 100] = numbered! {
    |x, y, z| {
        /* 00 */ (x + y) / z,
        /* 01 */ (x + y) * z,
        /* 02 */ x + y - z,
        /* 03 */ x + y + z,
        /* 04 */ x - y + z,
        /* 05 */ (x - y) / z,
        /* 06 */ (x - y) * z,
        /* 07 */ x * y + z,
        /* 08 */ x * y - z,
        /* 09 */ x * y / z,
        /* 10 */ x * y * z,
        /* 11 */ x / y + z,
        /* 12 */ x / y - z,
        /* 13 */ x / y / z,
        /* 14 */ x / y * z,
        /* 15 */ x / (y + z),
        /* 16 */ x / (y - z),
        /* 17 */ x / (y * z),
        /* 18 */ x / (y / z),
        /* 19 */ x * (y + z),
        /* 20 */ x * (y - z),
        /* 21 */ x * (y * z),
        /* 22 */ x * (y / z),
        /* 23 */ x - (y + z),
        /* 24 */ x - (y - z),
        /* 25 */ x - y / z,
        /* 26 */ x - y * z,
        /* 27 */ x + y * z,
        /* 28 */ x + y / z,
        /* 29 */ x + (y + z),
        /* 30 */ x + (y - z),
        /* 31 */ x * multiply_out(y, 2) + z,
        /* 32 */ x * multiply_out(y, 3) + z,
        /* 33 */ x * multiply_out(y, 4) + z,
        /* 34 */ x * multiply_out(y, 5) + z,
        /* 35 */ x * multiply_out(y, 6) + z,
        /* 36 */ x * multiply_out(y, 7) + z,
        /* 37 */ x * multiply_out(y, 8) + z,
        /* 38 */ x * multiply_out(y, 9) + z,
        /* 39 */ x * y.unary(LOG) + z,
        /* 40 */ x * y.unary(LOG) - z,
        /* 41 */ x * y.unary(LOG10) + z,
        /* 42 */ x * y.unary(LOG10) - z,
        /* 43 */ x * y.unary(SIN) + z,
        /* 44 */ x * y.unary(SIN) - z,
        /* 45 */ x * y.unary(COS) + z,
        /* 46 */ x * y.unary(COS) - z,
        /* 47 */ x.select(y, z),
    }
    |.., w| {
        /* 48 */ x + (y + z) / w,
        /* 49 */ x + (y + z) * w,
        /* 50 */ x + (y - z) / w,
        /* 51 */ x + (y - z) * w,
        /* 52 */ x + y * z / w,
        /* 53 */ x + y * z * w,
        /* 54 */ x + (y / z + w),
        /* 55 */ x + y / z / w,
        /* 56 */ x + y / z * w,
        /* 57 */ x - (y + z) / w,
        /* 58 */ x - (y + z) * w,
        /* 59 */ x - (y - z) / w,
        /* 60 */ x - (y - z) * w,
        /* 61 */ x - y * z / w,
        /* 62 */ x - y * z * w,
        /* 63 */ x - y / z / w,
        /* 64 */ x - y / z * w,
        /* 65 */ (x + y) * z - w,
        /* 66 */ (x - y) * z - w,
        /* 67 */ x * y * z - w,
        /* 68 */ x / y * z - w,
        /* 69 */ (x + y) / z - w,
        /* 70 */ (x - y) / z - w,
        /* 71 */ x * y / z - w,
        /* 72 */ x / y / z - w,
        /* 73 */ x * y + z * w,
        /* 74 */ x * y - z * w,
        /* 75 */ x * y + z / w,
        /* 76 */ x * y - z / w,
        /* 77 */ x / y + z / w,
        /* 78 */ x / y - z / w,
        /* 79 */ x / y - z * w,
        /* 80 */ x / (y + z * w),
        /* 81 */ x / (y - z * w),
        /* 82 */ x * (y + z * w),
        /* 83 */ x * (y - z * w),
        /* 84 */ x * multiply_out(y, 2) + z * multiply_out(w, 2),
        /* 85 */ x * multiply_out(y, 3) + z * multiply_out(w, 3),
        /* 86 */ x * multiply_out(y, 4) + z * multiply_out(w, 4),
        /* 87 */ x * multiply_out(y, 5) + z * multiply_out(w, 5),
        /* 88 */ x * multiply_out(y, 6) + z * multiply_out(w, 6),
        /* 89 */ x * multiply_out(y, 7) + z * multiply_out(w, 7),
        /* 90 */ x * multiply_out(y, 8) + z * multiply_out(w, 8),
        /* 91 */ x * multiply_out(y, 9) + z * multiply_out(w, 9),
        /* 92 */ x.and(y).select(z, w),
        /* 93 */ x.or(y).select(z, w),
        /* 94 */ x.below(y).select(z, w),
        /* 95 */ x.at_most(y).select(z, w),
        /* 96 */ x.above(y).select(z, w),
        /* 97 */ x.at_least(y).select(z, w),
        /* 98 */ nearly_equal(x, y).select(z, w),
        /* 99 */ x * y.unary(SIN) + z * w.unary(COS),
    }
};
