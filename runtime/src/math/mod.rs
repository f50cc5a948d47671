//! Numerical mathematics: complex numbers, special functions, matrices, integrals and series.
//!
//! A function of floats is an `extern "C"` function that cannot fail, so that compiled code calls it
//! directly and a formula that uses it stays pure. What mixes exact, real and complex operands takes
//! [`Number`]s.

pub mod complex;
pub mod counting;
pub mod linear;
pub mod number;
pub mod quadrature;
pub mod real;
pub mod series;
pub mod special;
pub mod statistics;

pub use number::{Matrix, Number, Numbers};

/// A complex number, as two floats.
pub type Complex = num_complex::Complex64;

/// Where an integral or a series keeps its outcome, among the floats of its state.
pub mod outcome {
    /// Not zero once the value is known.
    pub const IS_DONE: usize = 0;
    /// The value's real part, which its imaginary part follows.
    pub const VALUE: usize = 1;
}

/// A norm that is cheaper than the modulus, and within a factor √2 of it.
fn size(z: Complex) -> f64 {
    z.l1_norm()
}
