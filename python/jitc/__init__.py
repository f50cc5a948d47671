"""A JIT compiler for formulas on arrays, and for axis, ExprTk, MathJSON and Azoth scripts.

>>> import jitc
>>> jitc.compile("a * b + 1")(a=[1, 2, 3], b=10)
array([11., 21., 31.])
"""

from ._errors import CompileError, CompileWarning, Error, Position, RunError
from ._formula import Formula, compile, evaluate
from ._native import __version__
from ._options import Options
from ._session import Session

__all__ = [
    "CompileError",
    "CompileWarning",
    "Error",
    "Formula",
    "Options",
    "Position",
    "RunError",
    "Session",
    "__version__",
    "compile",
    "evaluate",
]
