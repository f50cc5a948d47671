"""NumPy's rules, and columns from other libraries."""

import gc
import sys
import tracemalloc
import warnings
import weakref
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import jitc

f = jitc.compile("2*a - b")
GRID = np.arange(24.0).reshape(4, 6)
LONG = np.arange(100_003.0)


def unaligned(array):
    view = np.empty(array.nbytes + 1, np.uint8)[1:].view(np.float64)
    view[:] = array
    return view


@pytest.mark.parametrize(
    "a, b",
    [
        (GRID, GRID + 1),
        (GRID, 3),
        (GRID, GRID[0]),
        (GRID[:, :1], GRID[:1]),
        (GRID[::-1, ::2], GRID[:, 1::2]),
        (np.asfortranarray(GRID), GRID),
        (GRID.T, GRID.T),
        (LONG[::-1], LONG.astype(np.int32)),
        (LONG.reshape(1, -1), np.arange(3.0).reshape(3, 1)),
        (unaligned(LONG), np.ones((1, 1))),
        (np.empty((0, 3)), np.ones(3)),
        (np.empty(0), np.empty(0)),
        (np.empty(0), 1),
        (np.ones(1), np.ones(1, int)),
        ([[1, 2], [3, 4]], (0.5, True)),
    ],
)
def test_shapes_and_layouts(a, b):
    assert_array_equal(f(a=a, b=b), 2.0 * np.asarray(a) - np.asarray(b), strict=True)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", "?bBhHiIlLefd")
def test_every_real_dtype(code, order):
    a = np.array([0, 1, 100]).astype(np.dtype(code).newbyteorder(order))
    assert_array_equal(f(a=a, b=np.ones(3, np.longdouble)), 2 * a.astype(float) - 1)
    assert_array_equal(f(a=a, b=1.0), 2 * a.astype(float) - 1)


@pytest.mark.parametrize("a", [3, 3.0, np.float32(3), np.int64(3), np.array(3.0), Fraction(3)])
def test_scalars_give_a_float(a):
    result = f(a=a, b=1.0)
    assert type(result) is float and result == 5


def test_a_formula_without_variables_fills_out():
    assert jitc.compile("1 + 2")() == 3
    assert_array_equal(jitc.compile("1 + 2")(out=np.empty(2), unused=None), [3, 3])


@pytest.mark.parametrize(
    "out", [np.empty((4, 6)), np.empty((6, 4)).T, np.empty((2, 4, 6), ">f4"), np.empty((4, 12))[:, ::-2]]
)
def test_out_of_any_layout(out):
    assert f(a=GRID, b=1.0, out=out) is out
    assert_array_equal(out, np.broadcast_to(2 * GRID - 1, out.shape))


@pytest.mark.parametrize(
    "views",
    [
        lambda x: (x, x, x),
        lambda x: (x[:-1], x[1:], x[1:]),
        lambda x: (x[1:], 1.0, x[:-1]),
        lambda x: (x[::-1], x, x),
        lambda x: (x, x[5:6], x),
        lambda x: (x[::2], x[1::2], x[: len(x) // 2]),
    ],
)
def test_out_may_overlap_the_inputs(views):
    a, b, out = views(LONG[1:].copy())
    expected = 2 * a - b
    assert_array_equal(f(a=a, b=b, out=out), expected)


@pytest.mark.parametrize("order", "CF")
def test_contiguous_doubles_are_not_copied(order):
    a, out = np.ones((2, 1000, 500)) if order == "C" else np.ones((2, 1000, 500)).transpose(0, 2, 1)
    tracemalloc.start()
    f(a=a, b=2, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < a.nbytes / 10 and not out.any()


@pytest.mark.parametrize(
    "a",
    [
        np.ma.array([1, 2**60 + 1, 3], mask=[0, 1, 0]),
        np.ma.array([1.0, 2.0, 3.0], mask=[0, 1, 0]),
        pd.Series([1, None, 3]),
        pd.Series([1, None, 3], dtype="Int64", index=[7, 7, 2]),
        pd.Series([1, None, 3], dtype="float32[pyarrow]"),
        pd.array([1, None, 3], dtype="UInt8"),
        pl.Series([1, None, 3]),
        pa.array([0, 1, None, 3])[1:],
        pa.chunked_array([[1.0], [None, 3.0]]),
    ],
)
def test_a_missing_entry_is_nan(a):
    assert_array_equal(f(a=a, b=0.0), [2, np.nan, 6])


@pytest.mark.parametrize("column", [pl.Series, pa.array, lambda entries: pd.Series(entries, dtype="boolean")])
def test_missing_truth_values(column):
    assert_array_equal(f(a=column([True, None, False]), b=0), [2, np.nan, 0])
    assert_array_equal(f(a=column([None, None]), b=0), [np.nan, np.nan])


@pytest.mark.parametrize(
    "table",
    [dict, pd.DataFrame, pl.DataFrame, pa.table, lambda columns: pd.DataFrame(columns).to_records()],
)
def test_tables_and_aliases(table):
    columns = table({"unit price": [1.5, 2.0], "out": [2, 3], "note": ["x", "y"]})
    assert_array_equal(jitc.evaluate("price * out", columns, aliases={"price": "unit price"}), [3, 6])
    with pytest.raises(KeyError, match="`price`"):
        jitc.evaluate("price * out", columns)


@pytest.mark.parametrize(
    "b, error",
    [
        (np.ones(4), ValueError),
        (np.ones(3, complex), TypeError),
        (np.array([1, None, 3]), TypeError),
        (pd.Series(["1", "2", "3"]), TypeError),
        (np.zeros(3, "datetime64[s]"), TypeError),
        ([[1], [2, 3]], TypeError),
        (None, TypeError),
        (2**53 + 1, ValueError),
        (-(2**53) - 1, ValueError),
        (10**400, ValueError),
        (np.array([0, 0, 2**63 - 1]), ValueError),
        (np.array([0, 0, 2**64 - 1], np.uint64), ValueError),
        ([0.5, 1, 2**53 + 1], ValueError),
        (pl.Series([1, None, -(2**53) - 1]), ValueError),
        (pd.Series([1, None, 2**53 + 1], dtype="Int64"), ValueError),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_bad_argument_is_named(b, error):
    with pytest.raises(error, match="`b`"):
        f(a=np.ones(3), b=b)


def test_large_integers_that_are_doubles_pass():
    assert_array_equal(f(a=0, b=np.array([2**60, -(2**63)])), [-(2.0**60), 2.0**63])
    assert f(a=True, b=-(2**53)) == 2.0**53 + 2
    assert f(a=0, b=2**100) == -(2.0**100)
    assert f(a=0, b=np.int64(2**60)) == -(2.0**60)


def test_a_missing_argument_is_named():
    with pytest.raises(TypeError, match="`b`"):
        f(a=1.0, B=2.0)


@pytest.mark.parametrize(
    "out", [np.empty(2), np.empty(1), np.empty(3, int), [0.0] * 3, np.broadcast_to(np.empty(3), 3)]
)
def test_a_bad_out_is_named(out):
    with pytest.raises((TypeError, ValueError), match="`out`"):
        f(a=np.ones(3), b=1.0, out=out)


@pytest.mark.parametrize("dtype", [float, np.float32])
def test_no_reference_outlives_the_call(dtype):
    a, out = np.ones(5, dtype), np.ones(5, dtype)
    counts = sys.getrefcount(a), sys.getrefcount(out)
    gc.disable()
    try:
        f(a=a, b=1.0, out=out)
        result = weakref.ref(jitc.evaluate("a + 1", {"a": a}))
        assert (sys.getrefcount(a), sys.getrefcount(out)) == counts and result() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("a", [pd.NA, pa.scalar(None, pa.int8()), np.ma.masked])
def test_a_missing_scalar_is_nan(a):
    assert_array_equal(f(a=a, b=np.ones(2)), [np.nan, np.nan])


def test_a_row_of_a_table():
    frame = pd.DataFrame({"a": [1, None], "b": [1, 2]}, dtype="Int64")
    assert_array_equal(frame.apply(f.evaluate, axis=1), [1, np.nan])
    assert f.evaluate(np.ones(2, [("a", "f4"), ("b", "i2")])[0]) == 1
    assert f(a=pa.scalar(3), b=pa.scalar(0.5)) == 5.5


def test_a_value_that_loses_to_a_constant_gives_a_warning():
    x = np.ones(2)
    formula = jitc.compile("max (x, 0) + pi")
    calls = [
        lambda: formula(x=x, pi=3.0),
        lambda: formula.evaluate(pd.DataFrame({"x": x, "pi": x})),
        lambda: jitc.evaluate(formula.source, {"x": x, "pi": x}),
    ]
    for call in calls:
        with pytest.warns(jitc.CompileWarning, match="`pi` is ignored") as caught:
            assert_array_equal(call(), x + np.pi)
        assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        formula(x=x, max=x, other=x)
        assert_array_equal(jitc.evaluate("x + p", {"x": x, "pi": x}, aliases={"p": "pi"}), [2, 2])
