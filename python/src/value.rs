//! Converts between Python's values and jitc's.

use dashu_int::IBig;
use jitc::Value;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyBytes, PyComplex, PyDict, PyFloat, PyInt, PyList, PyRange, PyString, PyTuple,
};

/// Lists may nest this deeply, which stops one that contains itself.
const DEEPEST: usize = 200;

/// `name` stands for the object in messages.
pub fn from_python(object: &Bound<'_, PyAny>, name: &str) -> PyResult<Value> {
    from_nested(object, name, 0)
}

fn from_nested(object: &Bound<'_, PyAny>, name: &str, depth: usize) -> PyResult<Value> {
    if depth > DEEPEST {
        return Err(PyValueError::new_err(format!(
            "{name} is nested too deeply"
        )));
    }
    let part = |part: Bound<'_, PyAny>| from_nested(&part, name, depth + 1);
    if let Ok(truth) = object.cast::<PyBool>() {
        Ok(Value::Bool(truth.is_true()))
    } else if let Ok(int) = object.cast::<PyInt>() {
        from_int(int)
    } else if let Ok(float) = object.cast::<PyFloat>() {
        Ok(Value::Float(float.value()))
    } else if object.is_instance_of::<PyString>() {
        Ok(Value::Text(object.extract()?))
    } else if object.is_instance_of::<PyList>()
        || object.is_instance_of::<PyTuple>()
        || object.is_instance_of::<PyRange>()
    {
        let entries = object.try_iter()?.map(|entry| part(entry?));
        Ok(Value::List(entries.collect::<PyResult<_>>()?))
    } else if let Some(plain) = to_plain(object)? {
        part(plain)
    } else if object.is_instance(&fraction_class(object.py())?)? {
        let numerator = part(object.getattr("numerator")?)?;
        let denominator = part(object.getattr("denominator")?)?;
        Ok(Value::Rational(Box::new([numerator, denominator])))
    } else {
        let class = object.get_type().name()?;
        Err(PyTypeError::new_err(format!(
            "{name} holds a {class}, which a script cannot take"
        )))
    }
}

/// An array or a scalar of NumPy, pandas, Polars or Arrow, in Python's own types.
fn to_plain<'py>(object: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyAny>>> {
    for method in ["tolist", "to_list", "to_pylist"] {
        if object.hasattr(method)? {
            let plain = object.call_method0(method)?;
            // Python has no long double, so NumPy gives one back as it is.
            if plain.get_type().is(object.get_type()) {
                return plain.call_method0("__float__").map(Some);
            }
            return Ok(Some(plain));
        }
    }
    Ok(None)
}

fn fraction_class(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
    py.import("fractions")?.getattr("Fraction")
}

/// Long integers pass as bytes, since Python refuses to convert them to or from decimal.
fn signed(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
    let keywords = PyDict::new(py);
    keywords.set_item("signed", true)?;
    Ok(keywords)
}

fn from_int(int: &Bound<'_, PyInt>) -> PyResult<Value> {
    if let Ok(small) = int.extract() {
        return Ok(Value::Int(small));
    }
    let bits: usize = int.call_method0("bit_length")?.extract()?;
    let bytes = int.call_method(
        "to_bytes",
        (bits / 8 + 1, "little"),
        Some(&signed(int.py())?),
    )?;
    let big = IBig::from_le_bytes(bytes.cast::<PyBytes>()?.as_bytes());
    Ok(Value::BigInt(big.to_string()))
}

pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    to_nested(py, value, 0)
}

fn to_nested<'py>(py: Python<'py>, value: &Value, depth: usize) -> PyResult<Bound<'py, PyAny>> {
    if depth > DEEPEST {
        return Err(PyValueError::new_err("the result is nested too deeply"));
    }
    let all = |values: &[Value]| -> PyResult<Vec<_>> {
        values
            .iter()
            .map(|value| to_nested(py, value, depth + 1))
            .collect()
    };
    match value {
        Value::Nothing => Ok(py.None().into_bound(py)),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Int(int) => int.into_bound_py_any(py),
        Value::BigInt(digits) => {
            let big: IBig = digits
                .parse()
                .expect("internal error: a big integer is not decimal");
            let args = (PyBytes::new(py, &big.to_le_bytes()), "little");
            py.get_type::<PyInt>()
                .call_method("from_bytes", args, Some(&signed(py)?))
        }
        Value::Rational(parts) => fraction_class(py)?.call1(PyTuple::new(py, all(&parts[..])?)?),
        Value::Float(float) => float.into_bound_py_any(py),
        Value::Complex(real, imaginary) => {
            Ok(PyComplex::from_doubles(py, *real, *imaginary).into_any())
        }
        Value::Text(text) => text.into_bound_py_any(py),
        Value::List(entries) => all(entries)?.into_bound_py_any(py),
        Value::Tuple(fields) => Ok(PyTuple::new(py, all(fields)?)?.into_any()),
        _ => Err(PyTypeError::new_err(
            "the result holds a function, which only the script can call",
        )),
    }
}
