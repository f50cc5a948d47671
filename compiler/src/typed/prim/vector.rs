//! Primitives on rows of floats. The runtime's functions say what each does.
//!
//! Two integers after the first row are the stretch that it works on: a start, and an end that is
//! left out.

use jitc_runtime::vector::{reduce, update};
use jitc_runtime::{Floats, Int, Result};

primitives! { "vector";
    SUM(&Floats, f64) -> f64, Always(TypeId::FLOAT) => reduce::sum, Pure;
    PRODUCT(&Floats, f64) -> f64, Always(TypeId::FLOAT) => reduce::product, Pure;
    LEAST(&Floats, f64) -> f64, Always(TypeId::FLOAT) => reduce::least, Pure;
    GREATEST(&Floats, f64) -> f64, Always(TypeId::FLOAT) => reduce::greatest, Pure;
    COUNT_NONZERO(&Floats, &Int, &Int) -> Result<f64>, Always(TypeId::FLOAT) => reduce::count_nonzero, Pure;
    DOT(&Floats, &Int, &Int, &Floats) -> Result<f64>, Always(TypeId::FLOAT) => reduce::dot, Pure;
    COMPENSATED_SUM(&Floats, &Int, &Int, &Int) -> Result<f64>, Always(TypeId::FLOAT)
        => reduce::compensated_sum, Pure;
    COMPENSATED_DOT(&Floats, &Int, &Int, &Floats) -> Result<f64>, Always(TypeId::FLOAT)
        => reduce::compensated_dot, Pure;

    COPY(Floats, &Int, &Int, &Floats, &Int) -> Result<Floats>, AsFirst => update::copy, Pure;
    FILL(Floats, &Int, &Int, f64, &Int) -> Result<Floats>, AsFirst => update::fill, Pure;
    RAMP(Floats, &Int, &Int, f64, f64) -> Result<Floats>, AsFirst => update::ramp, Pure;
    REVERSE(Floats, &Int, &Int) -> Result<Floats>, AsFirst => update::reverse, Pure;
    ROTATE(Floats, &Int, &Int, &Int) -> Result<Floats>, AsFirst => update::rotate, Pure;
    SORT(Floats, &Int, &Int, bool) -> Result<Floats>, AsFirst => update::sort, Pure;
    PARTITION(Floats, &Int, &Int, &Int) -> Result<Floats>, AsFirst => update::partition, Pure;
    AFFINE(Floats, &Int, &Int, f64, &Floats, f64) -> Result<Floats>, AsFirst => update::affine, Pure;
    ACCUMULATE(Floats, &Int, &Int, f64, &Floats, f64, &Int) -> Result<Floats>, AsFirst
        => update::accumulate, Pure;
    COMBINE(Floats, &Int, &Int, f64, &Floats, f64, &Floats, &Int) -> Result<Floats>, AsFirst
        => update::combine, Pure;
    DIFFERENCES(Floats, &Int, &Int, &Floats, &Int) -> Result<Floats>, AsFirst => update::differences, Pure;
    REPLACE_ABOVE(Floats, &Int, &Int, f64, f64) -> Result<Floats>, AsFirst => update::replace_above, Pure;
    REPLACE_BELOW(Floats, &Int, &Int, f64, f64) -> Result<Floats>, AsFirst => update::replace_below, Pure;
    SELECT(Floats, &Int, &Int, &Floats, &Floats, &Floats) -> Result<Floats>, AsFirst => update::select, Pure;
}
