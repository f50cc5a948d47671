//! Vectors and matrices of [`Number`]s. Exact entries give exact results.

use super::{Matrix, Number, Numbers, size};
use crate::{Fault, Int, Result, context, int};

/// A message shows this many rows, and this many entries of each.
const MOST_SHOWN: usize = 4;

/// The Euclidean norm.
pub fn norm(vector: &Numbers) -> f64 {
    let entries = vector.as_slice().iter().map(Number::to_complex);
    let squares: f64 = entries.clone().map(|entry| entry.norm_sqr()).sum();
    if squares.is_normal() {
        return squares.sqrt();
    }
    entries.fold(0.0, |norm, entry| entry.norm().hypot(norm))
}

/// The sum of `count` products of pairs.
fn sum_of_products<'n>(count: usize, pair: impl Fn(usize) -> [&'n Number; 2]) -> Result<Number> {
    context::poll()?;
    let mut sum = Number::from(0);
    for position in 0..count {
        let [left, right] = pair(position);
        sum = sum.plus(&left.times(right)?)?;
    }
    Ok(sum)
}

/// The dot product, which conjugates neither side.
pub fn dot(left: &Numbers, right: &Numbers) -> Result<Number> {
    let [left, right] = [left, right].map(Numbers::as_slice);
    if left.len() != right.len() {
        let [left, right] = [left.len(), right.len()];
        let message = format!("a dot product needs equal lengths, but is given {left} and {right}");
        return Err(Fault::script(message));
    }
    sum_of_products(left.len(), |position| [&left[position], &right[position]])
}

/// The cross product in three dimensions.
pub fn cross(left: &Numbers, right: &Numbers) -> Result<Numbers> {
    let [left, right] = [left, right].map(Numbers::as_slice);
    if left.len() != 3 || right.len() != 3 {
        let [left, right] = [left.len(), right.len()];
        let message =
            format!("a cross product needs lengths of 3, but is given {left} and {right}");
        return Err(Fault::script(message));
    }
    Numbers::tabulate(3, |axis| {
        let [next, last] = [(axis + 1) % 3, (axis + 2) % 3];
        let forward = left[next].times(&right[last])?;
        forward.minus(&left[last].times(&right[next])?)
    })
}

impl Matrix {
    fn at(&self, row: usize, column: usize) -> &Number {
        &self.rows()[row].as_slice()[column]
    }

    /// The numbers of rows and columns. It fails unless the rows are equally long.
    fn dimensions(&self) -> Result<(usize, usize)> {
        let mut lengths = self.rows().iter().map(|row| row.as_slice().len());
        let width = lengths.next().unwrap_or(0);
        match lengths.find(|&length| length != width) {
            None => Ok((self.rows().len(), width)),
            Some(other) => Err(Fault::script(format!(
                "the rows of a matrix must be equally long, but have lengths {width} and {other}"
            ))),
        }
    }

    /// The number of rows. It fails unless the matrix is square.
    fn order(&self) -> Result<usize> {
        let (height, width) = self.dimensions()?;
        if height != width {
            let message =
                format!("this needs a square matrix, but is given one of {height}×{width}");
            return Err(Fault::script(message));
        }
        Ok(height)
    }

    fn identity(order: usize) -> Result<Matrix> {
        Matrix::tabulate(order, order, |row, column| {
            Ok(i64::from(row == column).into())
        })
    }

    fn brief(&self) -> String {
        bracketed(self.rows(), |row| {
            bracketed(row.as_slice(), Number::to_string)
        })
    }
}

fn bracketed<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    let shown: Vec<String> = items.iter().take(MOST_SHOWN).map(show).collect();
    let more = if items.len() > MOST_SHOWN {
        ", …"
    } else {
        ""
    };
    format!("[{}{more}]", shown.join(", "))
}

/// The length that the two sides of a product share.
fn inner_length(left: (usize, usize), right: (usize, usize)) -> Result<usize> {
    if left.1 != right.0 {
        let [left, right] = [left, right].map(|(height, width)| format!("{height}×{width}"));
        let message = format!("cannot multiply a {left} matrix by a {right} matrix");
        return Err(Fault::script(message));
    }
    Ok(left.1)
}

/// The matrix product.
pub fn product(left: &Matrix, right: &Matrix) -> Result<Matrix> {
    let first = left.dimensions()?;
    let second = right.dimensions()?;
    let inner = inner_length(first, second)?;
    Matrix::tabulate(first.0, second.1, |row, column| {
        sum_of_products(inner, |k| [left.at(row, k), right.at(k, column)])
    })
}

/// A matrix times a column vector.
pub fn times_column(matrix: &Matrix, column: &Numbers) -> Result<Numbers> {
    let dimensions = matrix.dimensions()?;
    inner_length(dimensions, (column.as_slice().len(), 1))?;
    Numbers::tabulate(dimensions.0, |row| dot(&matrix.rows()[row], column))
}

/// A row vector times a matrix.
pub fn row_times(row: &Numbers, matrix: &Matrix) -> Result<Numbers> {
    let row = row.as_slice();
    let dimensions = matrix.dimensions()?;
    let inner = inner_length((1, row.len()), dimensions)?;
    Numbers::tabulate(dimensions.1, |column| {
        sum_of_products(inner, |k| [&row[k], matrix.at(k, column)])
    })
}

/// The transpose.
pub fn transpose(matrix: &Matrix) -> Result<Matrix> {
    let (height, width) = matrix.dimensions()?;
    Matrix::tabulate(width, height, |row, column| {
        Ok(matrix.at(column, row).clone())
    })
}

/// The sum of the diagonal.
pub fn trace(matrix: &Matrix) -> Result<Number> {
    let one = Number::from(1);
    sum_of_products(matrix.order()?, |k| [matrix.at(k, k), &one])
}

/// An entry during elimination, with the size of the terms that were summed to make it. A float
/// that is tiny beside those is only their rounding error.
#[derive(Clone)]
struct Entry {
    value: Number,
    terms: f64,
}

impl Entry {
    /// How good a pivot it is, or `None` if it is zero.
    fn merit(&self) -> Option<f64> {
        let merit = size(self.value.to_complex());
        let is_noise = merit.is_finite() && merit <= 4.0 * f64::EPSILON * self.terms;
        let is_zero = match self.value.as_exact() {
            Some(_) => self.value.is_zero(),
            None => is_noise,
        };
        (!is_zero).then_some(merit)
    }
}

/// Gauss–Jordan elimination with partial pivoting, of `matrix` with `beside` to its right. It gives
/// the determinant and the rows, whose pivots are on the diagonal; or `None` if the matrix is singular.
fn eliminate(
    matrix: &Matrix,
    beside: Option<&Matrix>,
) -> Result<Option<(Number, Vec<Vec<Entry>>)>> {
    let order = matrix.order()?;
    context::check_size(2 * order * order * size_of::<Entry>())?;
    let entry = |value: &Number| Entry {
        value: value.clone(),
        terms: size(value.to_complex()),
    };
    let mut rows: Vec<Vec<Entry>> = Vec::new();
    for (position, row) in matrix.rows().iter().enumerate() {
        let more = beside.map_or(&[][..], |beside| beside.rows()[position].as_slice());
        rows.push(row.as_slice().iter().chain(more).map(entry).collect());
    }
    let mut determinant = Number::from(1);
    for column in 0..order {
        let merits = (column..order).filter_map(|row| Some((row, rows[row][column].merit()?)));
        let Some((best, _)) = merits.max_by(|left, right| left.1.total_cmp(&right.1)) else {
            return Ok(None);
        };
        rows.swap(column, best);
        let pivot_row = rows[column].clone();
        let pivot = &pivot_row[column].value;
        determinant = determinant.times(pivot)?;
        if best != column {
            determinant = determinant.times(&Number::from(-1))?;
        }
        let first = if beside.is_some() { 0 } else { column };
        for row in (first..order).filter(|&row| row != column) {
            context::poll()?;
            let factor = rows[row][column].value.over(pivot)?;
            let weight = size(factor.to_complex());
            for (entry, above) in rows[row].iter_mut().zip(&pivot_row).skip(column + 1) {
                entry.value = entry.value.minus(&factor.times(&above.value)?)?;
                entry.terms += weight * size(above.value.to_complex());
            }
        }
    }
    Ok(Some((determinant, rows)))
}

/// The determinant. It is zero if rounding errors are all that is left of a pivot.
pub fn determinant(matrix: &Matrix) -> Result<Number> {
    if matrix.order()? == 2 {
        // The plain formula divides nothing, so it is exact on floats that hold integers.
        let forward = matrix.at(0, 0).times(matrix.at(1, 1))?;
        return forward.minus(&matrix.at(0, 1).times(matrix.at(1, 0))?);
    }
    Ok(eliminate(matrix, None)?.map_or(Number::from(0), |(determinant, _)| determinant))
}

/// The inverse. It fails if there is none.
pub fn inverse(matrix: &Matrix) -> Result<Matrix> {
    let order = matrix.order()?;
    let Some((_, rows)) = eliminate(matrix, Some(&Matrix::identity(order)?))? else {
        let message = format!("the matrix {} is singular", matrix.brief());
        return Err(Fault::script(message));
    };
    Matrix::tabulate(order, order, |row, column| {
        rows[row][order + column].value.over(&rows[row][row].value)
    })
}

/// A power, by repeated squaring. A negative one is that of the inverse.
pub fn power(matrix: &Matrix, exponent: &Int) -> Result<Matrix> {
    if exponent.is_negative() {
        return power(&inverse(matrix)?, &int::negate(exponent));
    }
    let mut result = Matrix::identity(matrix.order()?)?;
    for bit in (0..exponent.bits()).rev() {
        result = product(&result, &result)?;
        let shifted = int::shift_right(exponent, &Int::from(bit as i64))?;
        if !int::mod_floor(&shifted, &Int::from(2))?.is_zero() {
            result = product(&result, matrix)?;
        }
    }
    Ok(result)
}
