"""Scripts in any of the four languages."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from . import _native
from ._options import Language, Options


class Session:
    """Commands that build on each other, as at jitc's prompt. One thread may use it at a time.

    `variables` are shared with the scripts, and keep the types of their first values. A script can use
    files only if there is a `path`, which lists the folders that it includes from.
    """

    def __init__(
        self,
        lang: Language = "exprtk",
        *,
        variables: Mapping[str, Any] | None = None,
        path: Iterable[str | os.PathLike[str]] | None = None,
        fast_functions: bool = False,
        timeout: float | None = None,
        max_memory: int | None = None,
    ) -> None:
        if isinstance(path, str | os.PathLike):
            raise TypeError("`path` must be a list of folders")
        self.options = Options(lang, fast_functions, timeout, max_memory)
        self._variables = frozenset(variables or ())
        folders = None if path is None else list(path)
        self._session = _native.Session(self.options, list((variables or {}).items()), folders)

    def run(self, source: str) -> str:
        """Runs a script, and gives what the prompt would show. One that fails keeps earlier definitions."""
        return self._session.run(source)

    def call(self, name: str, *args: Any) -> Any:
        """Calls a function that a script has defined. What it prints goes to `sys.stdout`."""
        return self._session.call(name, args)

    def __contains__(self, name: object) -> bool:
        return name in self._variables

    def __getitem__(self, name: str) -> Any:
        return self._session.get(self._shared(name))

    def __setitem__(self, name: str, value: Any) -> None:
        self._session.set(self._shared(name), value)

    def _shared(self, name: str) -> str:
        if name not in self:
            raise KeyError(f"`{name}` is not among the `variables` that the session was made with")
        return name
