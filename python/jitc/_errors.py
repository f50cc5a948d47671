"""The package's exceptions, which the native module raises."""

import warnings
from typing import NamedTuple


class Position(NamedTuple):
    """A stretch of source. Lines and columns count from 1, and the end is just after it."""

    line: int
    column: int
    end_line: int
    end_column: int


class Error(Exception):
    """A fault of a script. It prints as the `jitc` command shows it, with the marked source."""

    def __init__(
        self, rendered: str, message: str, kind: str, position: tuple[int, int, int, int] | None
    ) -> None:
        # An exception is pickled as its `args`.
        super().__init__(rendered, message, kind, position)
        self.message = message
        self.kind = kind
        self.position = Position(*position) if position else None

    def __str__(self) -> str:
        return str(self.args[0])


class CompileError(Error):
    """The source has errors, and nothing ran. The attributes describe the first."""


class RunError(Error):
    """A run failed. Its `kind` is runtime, recursion, memory, timeout or codegen."""


class CompileWarning(UserWarning):
    """The source is accepted, but may not mean what its author meant."""


def warn(rendered: str) -> None:
    # The levels are this function, the package's own, and its caller.
    warnings.warn(rendered, CompileWarning, stacklevel=3)
