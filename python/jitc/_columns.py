"""Turns whatever a caller offers as a column into an array of real numbers."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Every integer up to this magnitude is a double.
ALWAYS_EXACT = 2**53


def as_array(name: str, column: Any) -> NDArray[Any]:
    """An array that casts to doubles without losing an integer. It is a view where that is possible."""
    if hasattr(column, "as_py"):  # An Arrow scalar
        column = column.as_py() if column.is_valid else np.nan
    if type(column).__name__ == "NAType":  # pandas.NA
        column = np.nan
    if isinstance(column, int):
        return np.asarray(_exact_float(name, column))
    if isinstance(column, numbers.Rational) and not isinstance(column, np.generic):
        return np.asarray(float(column))
    missing, present = _without_missing(column)
    if missing is None:
        return _real_array(name, column)
    filled = np.full(missing.shape, np.nan)
    if not missing.all():
        filled[~missing] = _real_array(name, present)
    return filled


def _without_missing(column: Any) -> tuple[NDArray[np.bool_] | None, Any]:
    """Where a column is masked or null, if it is anywhere, and its other entries.

    The libraries are known by their methods, so that none of them has to be imported.
    """
    if isinstance(column, np.ma.MaskedArray) and np.ma.getmaskarray(column).any():
        return np.ma.getmaskarray(column), column.compressed()
    if hasattr(column, "drop_null") and column.null_count:  # Arrow
        return np.asarray(column.is_null()), column.drop_null()
    if hasattr(column, "has_nulls") and column.has_nulls():  # Polars
        return np.asarray(column.is_null()), column.drop_nulls()
    has_pandas_dtype = hasattr(getattr(column, "dtype", None), "na_value")
    if has_pandas_dtype and (missing := np.asarray(column.isna())).any():
        return missing, column[~missing]
    return None, column


def _real_array(name: str, column: Any) -> NDArray[Any]:
    try:
        array = np.asarray(column)
    except (TypeError, ValueError) as error:
        raise TypeError(f"`{name}` is not an array: {error}") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"`{name}` has the dtype {array.dtype}, but a formula takes real numbers")
    if array.dtype.kind != "f":
        suspects = array if array.dtype.itemsize == 8 else None
    else:
        # NumPy has already rounded the integers of a list that also holds floats.
        suspects = np.asarray(column, dtype=object) if isinstance(column, list | tuple) else None
    if suspects is not None and array.size and not -ALWAYS_EXACT < array.min() <= array.max() < ALWAYS_EXACT:
        for number in suspects[np.abs(array.astype(np.float64)) >= ALWAYS_EXACT].tolist():
            _exact_float(name, number.item() if isinstance(number, np.generic) else number)
    return array


def _exact_float(name: str, number: float) -> float:
    if _nearest(number) != number:
        shown = number if abs(number) < 10**40 else "a huge integer"
        raise ValueError(f"`{name}` holds {shown}, which a double cannot hold; convert it to float first")
    return float(number)


def _nearest(number: float) -> float:
    try:
        return float(number)
    except OverflowError:
        return np.inf
