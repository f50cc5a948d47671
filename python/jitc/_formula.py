"""Formulas on arrays, under NumPy's rules."""

import functools
import warnings
from collections.abc import Container, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._columns import as_array
from ._errors import CompileWarning
from ._native import Kernel
from ._options import Language, Options

# The layout of a pickled formula.
PICKLE_FORMAT = 1
# Arrays that need converting pass through buffers of this many rows.
BUFFER_ROWS = 1 << 14
# How many formulas `evaluate` and unpickling keep compiled.
CACHE_SIZE = 256

Output = NDArray[np.floating[Any]]


class Formula(Kernel):
    """A compiled formula. Call it with an array or a scalar for each of its `names`, and perhaps `out`."""

    def __init__(self, source: str, options: Options) -> None:
        self.source = source
        self.options = options

    def __repr__(self) -> str:
        return f"jitc.Formula({self.source!r}, {self.options!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (PICKLE_FORMAT, self.source, self.options._asdict())

    def evaluate(
        self, columns: Any, *, aliases: Mapping[str, Any] | None = None, out: Output | None = None
    ) -> Any:
        """The formula's value on the columns of a dict, a data frame, a table or a structured array.

        `aliases` maps a variable of the formula to the label of its column.
        """
        return self._evaluate(columns, aliases or {}, out)

    def _evaluate(self, columns: Any, aliases: Mapping[str, Any], out: Output | None) -> Any:
        available = _labels_of(columns)
        self._warn_of_ignored(available, stacklevel=4)
        arguments = {}
        for name in self.names:
            label = aliases.get(name, name)
            if label not in available:
                raise KeyError(f"the formula needs `{name}`, but there is no column {label!r}")
            arguments[name] = columns[label]
        return self._broadcast(arguments, out) if "out" in arguments else self(out=out, **arguments)

    def _call(self, arguments: dict[str, Any]) -> Any:
        """The native call comes here with all that it cannot do as it stands."""
        if "out" in self.names:
            raise TypeError("this formula has a variable `out`, so pass its columns to `evaluate`")
        for name in self.names:
            if name not in arguments:
                raise TypeError(f"the formula needs the argument `{name}`")
        self._warn_of_ignored(arguments, stacklevel=3)
        return self._broadcast(arguments, arguments.get("out"))

    def _warn_of_ignored(self, offered: Container[str], stacklevel: int) -> None:
        """A column called `epsilon` would otherwise lose to ExprTk's constant without a word."""
        for word in self._taken:
            if word in offered:
                message = f"the value given for `{word}` is ignored: the formula has its own meaning for it"
                warnings.warn(message, CompileWarning, stacklevel)

    def _broadcast(self, arguments: dict[str, Any], out: Output | None) -> Any:
        arrays = {name: as_array(name, arguments[name]) for name in self.names}
        shape = _common_shape(arrays)
        if out is not None:
            _check_output(out, shape)
        # A single entry is read now, before `out` can overwrite it, and is not repeated for each row.
        columns: list[Any] = [float(array.flat[0]) if array.size == 1 else array for array in arrays.values()]
        varying = [position for position, array in enumerate(arrays.values()) if array.size != 1]
        if out is not None:
            result = out
        else:
            is_fortran = bool(varying) and all(columns[position].flags.f_contiguous for position in varying)
            result = np.empty(shape, order="F" if is_fortran else "C")

        operands = [*(columns[position] for position in varying), result]
        modes: list[Any] = [["readonly", "contig", "aligned", "no_subtype"]] * len(varying)
        with np.nditer(
            [np.asarray(operand) for operand in operands],
            flags=["external_loop", "buffered", "grow_inner", "zerosize_ok", "copy_if_overlap"],
            op_flags=[*modes, ["writeonly", "contig", "aligned", "no_subtype"]],
            op_dtypes=[np.float64] * len(operands),
            casting="same_kind",
            buffersize=BUFFER_ROWS,
        ) as runs:
            while not runs.finished:
                for operand, position in enumerate(varying):
                    columns[position] = runs[operand]
                self._fill(columns, runs[len(varying)])
                runs.iternext()
        return float(result) if out is None and not shape else result


def _labels_of(columns: Any) -> Any:
    if isinstance(columns, np.ndarray | np.void):
        return columns.dtype.names or ()
    return getattr(columns, "column_names", None) or columns


def _common_shape(arrays: dict[str, NDArray[Any]]) -> tuple[int, ...]:
    shape: tuple[int, ...] = ()
    for name, array in arrays.items():
        try:
            shape = np.broadcast_shapes(shape, array.shape)
        except ValueError:
            message = f"`{name}` has the shape {array.shape}, but those before it have {shape}"
            raise ValueError(message) from None
    return shape


def _check_output(out: Any, shape: tuple[int, ...]) -> None:
    if not isinstance(out, np.ndarray) or isinstance(out, np.ma.MaskedArray) or out.dtype.kind != "f":
        raise TypeError("`out` must be a NumPy array of floats, without a mask")
    if not out.flags.writeable:
        raise ValueError("`out` is read-only")
    sizes = zip(reversed(shape), reversed(out.shape), strict=False)
    if len(shape) > out.ndim or any(size not in (1, room) for size, room in sizes):
        raise ValueError(f"`out` has the shape {out.shape}, but the result has the shape {shape}")


def compile(
    source: str,
    *,
    lang: Language = "exprtk",
    fast_functions: bool = True,
    timeout: float | None = None,
    max_memory: int | None = None,
) -> Formula:
    """Compiles a formula. Each name that it uses without defining it is a float variable."""
    return Formula(source, Options(lang, fast_functions, timeout, max_memory))


@functools.lru_cache(CACHE_SIZE)
def _cached(source: str, options: Options) -> Formula:
    return Formula(source, options)


def evaluate(
    source: str,
    columns: Any,
    *,
    aliases: Mapping[str, Any] | None = None,
    out: Output | None = None,
    lang: Language = "exprtk",
    fast_functions: bool = True,
    timeout: float | None = None,
    max_memory: int | None = None,
) -> Any:
    """Compiles a formula, unless that was done lately, and gives its value as `Formula.evaluate` does."""
    formula = _cached(source, Options(lang, fast_functions, timeout, max_memory))
    return formula._evaluate(columns, aliases or {}, out)


def _restore(version: int, *state: Any) -> Formula:
    """Pickles name this function, so it must keep its name and its module."""
    if version != PICKLE_FORMAT:
        raise ValueError(f"this formula was pickled in format {version}, and jitc reads {PICKLE_FORMAT}")
    source, options = state
    return _cached(source, Options(**options))
