//! Primitives of numerical mathematics. The runtime's functions say what each does.

use jitc_runtime::math::{
    Complex, Matrix, Number, Numbers, complex, counting, linear, number, quadrature, real, series,
    special, statistics,
};
use jitc_runtime::{Floats, Int, Result};

/// Declares the table, with one short entry for each function of a common signature.
macro_rules! by_signature {
    (
        one_float { $($one:ident $of_one:path;)* }
        two_floats { $($two:ident $of_two:path;)* }
        one_number { $($general:ident $of_number:path;)* }
        $($rest:tt)*
    ) => {
        primitives! { "math";
            $($one(f64) -> f64, Always(TypeId::FLOAT) => $of_one, Inlined(Math1($of_one));)*
            $($two(f64, f64) -> f64, Always(TypeId::FLOAT) => $of_two, Inlined(Math2($of_two));)*
            $($general(&Number) -> Result<Complex>, Always(TypeId::COMPLEX) => $of_number, Pure;)*
            $($rest)*
        }
    };
}

by_signature! {
    one_float { GAMMA special::gamma; GAMMA_LN special::gamma_ln; ZETA special::zeta; }
    two_floats {
        BETA special::beta; BESSEL_J special::bessel_j;
        REAL_ROOT real::root; REAL_LOGARITHM real::logarithm; RANGE_END real::range_end;
        SIN_PI real::sin_pi; COS_PI real::cos_pi; TAN_PI real::tan_pi;
        SEC_PI real::sec_pi; CSC_PI real::csc_pi; COT_PI real::cot_pi;
    }
    one_number {
        EXP complex::exp; LN complex::ln; SQRT complex::sqrt;
        LOG2 complex::log2; LOG10 complex::log10;
        SIN complex::sin; COS complex::cos; TAN complex::tan;
        ASIN complex::asin; ACOS complex::acos; ATAN complex::atan;
        SINH complex::sinh; COSH complex::cosh; TANH complex::tanh;
        ASINH complex::asinh; ACOSH complex::acosh; ATANH complex::atanh;
    }

    POWER(&Number, &Number) -> Result<Complex>, Always(TypeId::COMPLEX) => complex::power, Pure;
    ROOT(&Number, &Number) -> Result<Complex>, Always(TypeId::COMPLEX) => complex::root, Pure;
    LOGARITHM(&Number, &Number) -> Result<Complex>, Always(TypeId::COMPLEX) => complex::logarithm, Pure;
    DIVIDE(&Complex, &Complex) -> Complex, Always(TypeId::COMPLEX)
        => |above: &Complex, below: &Complex| complex::divide(*above, *below), Pure;
    QUOTIENT_OF_PRODUCTS(&Numbers, &Numbers) -> Result<Complex>, Always(TypeId::COMPLEX)
        => number::quotient_of_products, Pure;
    TO_COMPLEX(&Number) -> Complex, Always(TypeId::COMPLEX) => Number::to_complex, Pure;

    FACTORIAL(&Number) -> Result<Number>, Always(TypeId::NUMBER) => counting::factorial, Pure;
    BINOMIAL(&Number, &Number) -> Result<Number>, Always(TypeId::NUMBER) => counting::binomial, Pure;
    FIBONACCI(&Int) -> Result<Int>, Always(TypeId::INT) => counting::fibonacci, Pure;
    ROUND_TO_PLACES(&Number, &Int) -> Result<Number>, Always(TypeId::NUMBER)
        => counting::round_to_places, Pure;
    LCM(&Int, &Int) -> Result<Int>, Always(TypeId::INT) => counting::lcm, Pure;
    GCD_OF_ALL(&Numbers) -> Result<Int>, Always(TypeId::INT) => counting::gcd_of_all, Pure;
    LCM_OF_ALL(&Numbers) -> Result<Int>, Always(TypeId::INT) => counting::lcm_of_all, Pure;

    SORT(&Numbers) -> Result<Numbers>, Always(TypeId::NUMBERS) => statistics::sort, Pure;
    MEAN(&Numbers) -> Result<Number>, Always(TypeId::NUMBER) => statistics::mean, Pure;
    MEDIAN(&Numbers) -> Result<Number>, Always(TypeId::NUMBER) => statistics::median, Pure;
    VARIANCE(&Numbers) -> Result<Number>, Always(TypeId::NUMBER) => statistics::variance, Pure;
    POPULATION_VARIANCE(&Numbers) -> Result<Number>, Always(TypeId::NUMBER)
        => statistics::population_variance, Pure;
    DEVIATION(&Numbers) -> Result<f64>, Always(TypeId::FLOAT) => statistics::deviation, Pure;
    POPULATION_DEVIATION(&Numbers) -> Result<f64>, Always(TypeId::FLOAT)
        => statistics::population_deviation, Pure;

    NORM(&Numbers) -> f64, Always(TypeId::FLOAT) => linear::norm, Pure;
    DOT(&Numbers, &Numbers) -> Result<Number>, Always(TypeId::NUMBER) => linear::dot, Pure;
    CROSS(&Numbers, &Numbers) -> Result<Numbers>, Always(TypeId::NUMBERS) => linear::cross, Pure;
    MATRIX_PRODUCT(&Matrix, &Matrix) -> Result<Matrix>, Always(TypeId::MATRIX) => linear::product, Pure;
    TIMES_COLUMN(&Matrix, &Numbers) -> Result<Numbers>, Always(TypeId::NUMBERS)
        => linear::times_column, Pure;
    ROW_TIMES(&Numbers, &Matrix) -> Result<Numbers>, Always(TypeId::NUMBERS) => linear::row_times, Pure;
    TRANSPOSE(&Matrix) -> Result<Matrix>, Always(TypeId::MATRIX) => linear::transpose, Pure;
    TRACE(&Matrix) -> Result<Number>, Always(TypeId::NUMBER) => linear::trace, Pure;
    DETERMINANT(&Matrix) -> Result<Number>, Always(TypeId::NUMBER) => linear::determinant, Pure;
    INVERSE(&Matrix) -> Result<Matrix>, Always(TypeId::MATRIX) => linear::inverse, Pure;
    MATRIX_POWER(&Matrix, &Int) -> Result<Matrix>, Always(TypeId::MATRIX) => linear::power, Pure;

    START_INTEGRAL(f64, f64) -> Result<Floats>, Always(TypeId::FLOATS) => quadrature::start, Pure;
    ADVANCE_INTEGRAL(Floats) -> Result<Floats>, Always(TypeId::FLOATS) => quadrature::advance, Pure;
    START_SERIES() -> Result<Floats>, Always(TypeId::FLOATS) => series::start, Pure;
    ADD_TERM(Floats, &Complex) -> Result<Floats>, Always(TypeId::FLOATS) => series::add, Pure;
    MULTIPLY_TERM(Floats, &Complex) -> Result<Floats>, Always(TypeId::FLOATS) => series::multiply, Pure;
}
