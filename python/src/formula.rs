//! A compiled formula, on contiguous doubles. Its subclass in Python reduces all else to those.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use jitc::{Instance, Program, Type};
use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods, npyffi};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyString, PyTuple};
use smallvec::SmallVec;

use crate::Options;
use crate::error::{exception, forward, warn};
use crate::interrupt::interruptible;

/// A pure formula on fewer rows ends before anyone could interrupt it.
const LONG_RUN: usize = 1 << 23;
/// Every integer up to this magnitude is a double.
const ALWAYS_EXACT: u64 = 1 << 53;

/// One entry for each variable. A call runs on cold caches, where even `malloc` shows.
type Few<T> = SmallVec<[T; 8]>;

#[pyclass(subclass, frozen, module = "jitc._native")]
pub struct Kernel {
    program: Program,
    names: Vec<Py<PyString>>,
    /// Words of the source that look like variables and are none, such as `pi`.
    taken: Vec<Py<PyString>>,
    /// Instances that no call is using. This is locked only with the GIL held, so never during a fork.
    idle: Mutex<Idle>,
}

/// An instance is large, and each call moves one out and back.
type Idle = Vec<Box<Instance>>;

/// An array that Rust can view as a slice. Holding it keeps its memory in place.
struct Doubles<'py>(Bound<'py, PyArrayDyn<f64>>);

impl<'py> Doubles<'py> {
    /// A subclass, such as a masked array, means more than its memory.
    fn of(object: &Bound<'py, PyAny>) -> Option<Self> {
        let array = object.cast_exact::<PyArrayDyn<f64>>().ok()?;
        (array.is_c_contiguous() && array.data().is_aligned()).then(|| Doubles(array.clone()))
    }

    fn addresses(&self) -> Range<*mut f64> {
        self.0.data()..self.0.data().wrapping_add(self.0.len())
    }

    fn overlaps(&self, other: &Doubles<'_>) -> bool {
        let ours = self.addresses();
        let theirs = other.addresses();
        ours.start < theirs.end && theirs.start < ours.end
    }

    fn is_writable(&self) -> bool {
        // SAFETY: The object is an array.
        let flags = unsafe { (*npyffi::_PyArray_GET_ITEM_DATA(self.0.as_array_ptr())).flags };
        flags & npyffi::NPY_ARRAY_WRITEABLE != 0
    }
}

enum Column<'py> {
    Scalar(f64),
    Array(Doubles<'py>),
}

impl<'py> Column<'py> {
    fn of(object: &Bound<'py, PyAny>) -> Option<Self> {
        if let Some(array) = Doubles::of(object) {
            return Some(Column::Array(array));
        }
        if let Ok(float) = object.cast::<PyFloat>() {
            return Some(Column::Scalar(float.value()));
        }
        let int: i64 = object.cast::<PyInt>().ok()?.extract().ok()?;
        (int.unsigned_abs() <= ALWAYS_EXACT).then_some(Column::Scalar(int as f64))
    }

    fn as_array(&self) -> Option<&Doubles<'py>> {
        match self {
            Column::Scalar(_) => None,
            Column::Array(array) => Some(array),
        }
    }

    fn as_slice(&self) -> &[f64] {
        match self {
            Column::Scalar(value) => std::slice::from_ref(value),
            // SAFETY: The array is contiguous, aligned and held. As with NumPy's own functions, it
            // is the caller's part not to write to it from another thread meanwhile.
            Column::Array(array) => unsafe {
                std::slice::from_raw_parts(array.0.data(), array.0.len())
            },
        }
    }
}

/// Whether `out` can be filled from these columns as they are.
fn fits(columns: &[Column<'_>], out: &Doubles<'_>) -> bool {
    let mut arrays = columns.iter().filter_map(Column::as_array);
    out.is_writable()
        && arrays.all(|array| array.0.shape() == out.0.shape() && !array.overlaps(out))
}

/// The distinct words of `source` that are not called, and are not among `names`.
fn other_words<'s>(source: &'s str, names: &[String]) -> BTreeSet<&'s str> {
    let is_separator = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let mut words = BTreeSet::new();
    let mut end = 0;
    for piece in source.split_inclusive(is_separator) {
        let word = piece.trim_end_matches(is_separator);
        let is_called = source[end + word.len()..].trim_start().starts_with('(');
        let is_name = word.starts_with(char::is_alphabetic);
        if is_name && !is_called && !names.iter().any(|name| name == word) {
            words.insert(word);
        }
        end += piece.len();
    }
    words
}

#[pymethods]
impl Kernel {
    #[new]
    fn new(py: Python<'_>, source: &str, options: Options) -> PyResult<Kernel> {
        let mut compiler = options.compiler()?;
        let names = compiler.free_variables(source);
        for name in &names {
            compiler = compiler.input(name, Type::Float);
        }
        let program = py.detach(|| compiler.compile(source)).map_err(exception)?;
        warn(py, program.warnings())?;
        let intern = |word: &str| PyString::intern(py, word).unbind();
        let taken = other_words(source, &names);
        let kernel = Kernel {
            program,
            names: names.iter().map(|name| intern(name)).collect(),
            taken: taken.into_iter().map(intern).collect(),
            idle: Mutex::default(),
        };
        // This compiles the loop, which otherwise some thread could be doing while another forks.
        kernel.evaluate(py, &vec![&[0.0][..]; names.len()], &mut [])?;
        Ok(kernel)
    }

    #[getter]
    fn names<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, &self.names)
    }

    #[getter]
    fn _taken<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, &self.taken)
    }

    // With this signature, PyO3 passes the dictionary on without copying it.
    #[pyo3(signature = (*positional, **arguments))]
    fn __call__<'py>(
        this: &Bound<'py, Self>,
        positional: &Bound<'py, PyTuple>,
        arguments: Option<Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        if !positional.is_empty() {
            return Err(PyTypeError::new_err(
                "a formula takes its arguments by name",
            ));
        }
        let py = this.py();
        let arguments = arguments.unwrap_or_else(|| PyDict::new(py));
        match this.get().call_directly(&arguments)? {
            Some(result) => Ok(result),
            None => this.call_method1(intern!(py, "_call"), (arguments,)),
        }
    }

    fn _fill(&self, columns: Vec<Bound<'_, PyAny>>, out: &Bound<'_, PyAny>) -> PyResult<()> {
        let columns: Option<Vec<Column<'_>>> = columns.iter().map(Column::of).collect();
        match (columns, Doubles::of(out)) {
            (Some(columns), Some(out)) if fits(&columns, &out) => self.fill(&columns, &out),
            _ => Err(PyValueError::new_err(
                "these are not separate runs of doubles of one length",
            )),
        }
    }
}

impl Kernel {
    /// The result, unless some argument needs converting, broadcasting or a message.
    fn call_directly<'py>(
        &self,
        arguments: &Bound<'py, PyDict>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let py = arguments.py();
        let out_name = intern!(py, "out");
        for word in &self.taken {
            if arguments.contains(word)? {
                return Ok(None);
            }
        }
        let mut columns = Few::new();
        for name in &self.names {
            let argument = arguments.get_item(name)?.filter(|_| !name.is(out_name));
            let Some(column) = argument.as_ref().and_then(Column::of) else {
                return Ok(None);
            };
            columns.push(column);
        }
        let given = arguments.get_item(out_name)?.filter(|out| !out.is_none());
        let first_array = columns.iter().find_map(Column::as_array);
        let out = match (given, first_array) {
            (Some(out), _) => Doubles::of(&out),
            (None, Some(array)) if array.0.ndim() > 0 => {
                // SAFETY: This is `numpy.empty`. Any bits are a double, and the array is given out
                // only once it has been filled.
                Some(Doubles(unsafe {
                    PyArrayDyn::new(py, array.0.shape(), false)
                }))
            }
            (None, Some(_)) => None,
            (None, None) => {
                let slices: Few<&[f64]> = columns.iter().map(Column::as_slice).collect();
                let mut result = [0.0];
                self.evaluate(py, &slices, &mut result)?;
                return Ok(Some(PyFloat::new(py, result[0]).into_any()));
            }
        };
        let Some(out) = out.filter(|out| fits(&columns, out)) else {
            return Ok(None);
        };
        self.fill(&columns, &out)?;
        Ok(Some(out.0.into_any()))
    }

    /// The columns must [fit](fits).
    fn fill(&self, columns: &[Column<'_>], out: &Doubles<'_>) -> PyResult<()> {
        let slices: Few<&[f64]> = columns.iter().map(Column::as_slice).collect();
        // SAFETY: The array is contiguous, aligned, writable and held, and no column overlaps it.
        let output = unsafe { std::slice::from_raw_parts_mut(out.0.data(), out.0.len()) };
        self.evaluate(out.0.py(), &slices, output)
    }

    fn evaluate(&self, py: Python<'_>, columns: &[&[f64]], output: &mut [f64]) -> PyResult<()> {
        let idle = self.idle().pop();
        let mut instance = idle.unwrap_or_else(|| {
            let mut instance = Box::new(self.program.instance());
            instance.capture_output();
            instance
        });
        let outcome = if self.program.is_pure() && output.len() < LONG_RUN {
            py.detach(|| instance.evaluate_columns(columns, output))
        } else {
            // An instance that was interrupted is dropped, with any cancellation that is pending.
            let canceller = instance.canceller();
            let outcome = interruptible(py, &canceller, || {
                instance.evaluate_columns(columns, output)
            });
            forward(py, &instance.take_output())?;
            outcome?
        };
        self.idle().push(instance);
        outcome.map_err(exception)
    }

    fn idle(&self) -> MutexGuard<'_, Idle> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
