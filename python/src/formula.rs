//! A compiled formula, on contiguous doubles. Its subclass in Python reduces all else to those.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use jitc::{Instance, Program, Type};
use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods, npyffi};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyString, PyTuple};

use crate::Options;
use crate::error::{exception, forward, warn};
use crate::interrupt::interruptible;

/// A pure formula on fewer rows ends before anyone could interrupt it.
const LONG_RUN: usize = 1 << 23;

#[pyclass(subclass, frozen, module = "jitc._native")]
pub struct Kernel {
    program: Program,
    names: Vec<Py<PyString>>,
    /// Instances that no call is using. This is locked only with the GIL held, so never during a fork.
    idle: Mutex<Vec<Instance>>,
}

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
        match object.cast::<PyFloat>() {
            Ok(float) => Some(Column::Scalar(float.value())),
            Err(_) => Doubles::of(object).map(Column::Array),
        }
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
        let kernel = Kernel {
            program,
            names: names
                .iter()
                .map(|name| PyString::intern(py, name).unbind())
                .collect(),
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
    /// The result, unless some argument needs converting, broadcasting or an error message.
    fn call_directly<'py>(
        &self,
        arguments: &Bound<'py, PyDict>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let py = arguments.py();
        let out_name = intern!(py, "out");
        let mut columns = Vec::with_capacity(self.names.len());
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
                Some(Doubles(PyArrayDyn::zeros(py, array.0.shape(), false)))
            }
            (None, Some(_)) => None,
            (None, None) => {
                let slices: Vec<&[f64]> = columns.iter().map(Column::as_slice).collect();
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
        let slices: Vec<&[f64]> = columns.iter().map(Column::as_slice).collect();
        // SAFETY: The array is contiguous, aligned, writable and held, and no column overlaps it.
        let output = unsafe { std::slice::from_raw_parts_mut(out.0.data(), out.0.len()) };
        self.evaluate(out.0.py(), &slices, output)
    }

    fn evaluate(&self, py: Python<'_>, columns: &[&[f64]], output: &mut [f64]) -> PyResult<()> {
        let idle = self.idle().pop();
        let mut instance = idle.unwrap_or_else(|| {
            let mut instance = self.program.instance();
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

    fn idle(&self) -> MutexGuard<'_, Vec<Instance>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
