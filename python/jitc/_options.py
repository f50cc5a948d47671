"""What decides how a source is compiled and run."""

from typing import Literal, NamedTuple

Language = Literal["axis", "exprtk", "mathjson", "azoth"]


class Options(NamedTuple):
    """The options of a formula or a session. `timeout` is in seconds, and `max_memory` in bytes."""

    lang: Language = "exprtk"
    fast_functions: bool = True
    timeout: float | None = None
    max_memory: int | None = None
