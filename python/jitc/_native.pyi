from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from ._options import Options

__version__: str

class Kernel:
    def __new__(cls, source: str, options: Options) -> Self: ...
    @property
    def names(self) -> tuple[str, ...]:
        """The formula's variables, in the order of their first use."""
    @property
    def _taken(self) -> tuple[str, ...]: ...
    def __call__(self, *, out: NDArray[np.floating[Any]] | None = None, **arguments: Any) -> Any:
        """The formula's value on arrays or scalars: `out`, a new array, or a float."""
    def _fill(self, columns: Sequence[float | NDArray[np.float64]], out: NDArray[np.float64]) -> None: ...

class Session:
    def __new__(
        cls, options: Options, variables: list[tuple[str, Any]], path: list[str | PathLike[str]] | None
    ) -> Self: ...
    def run(self, source: str) -> str: ...
    def call(self, name: str, args: Sequence[Any]) -> Any: ...
    def get(self, name: str) -> Any: ...
    def set(self, name: str, object: Any) -> None: ...
