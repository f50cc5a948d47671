#!/usr/bin/env python3
"""Time the `jitc` Python package on columns, beside NumPy, numexpr and Numba.

A line of FORMULAS is `kind name formula`, in a, b and c, with `**` for a power. All use one thread, or
as many as the variable THREADS says; NumPy always uses one.
"""

import argparse
import math
import os
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

THREADS = os.environ.get("THREADS", "1")
for variable in ("RAYON_NUM_THREADS", "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = THREADS

# These read the variables as they load.
import numba  # noqa: E402
import numexpr  # noqa: E402

import jitc  # noqa: E402

LOOP = """
def loop(A, B, C, out):
    for i in prange(len(out)):
        a, b, c = A[i], B[i], C[i]
        out[i] = {}
"""
ROWS_TIMED = 8_000_000


def contenders(text: str, rows: int) -> dict[str, Callable[[], NDArray[np.float64]]]:
    a, b, c = np.random.default_rng(0).uniform(0.5, 3, (3, rows))
    columns, out = {"a": a, "b": b, "c": c}, np.empty(rows)
    formula = jitc.compile(text.replace("**", "^"))
    scope = {**vars(math), "prange": numba.prange}
    exec(LOOP.format(text), scope)  # noqa: S102
    loop = numba.njit(error_model="numpy", parallel=THREADS != "1")(scope["loop"])
    code, numpy_scope = compile(text, "formula", "eval"), {**vars(np), **columns}
    return {
        "numpy": lambda: eval(code, numpy_scope),
        "jitc": lambda: formula(**columns, out=out),
        "numexpr": lambda: numexpr.evaluate(text, columns, out=out),
        "numba": lambda: loop(a, b, c, out) or out,
    }


def measure(text: str, rows: int) -> dict[str, float]:
    """Best nanoseconds a row. Runs interleave, so that noise hits all alike."""
    field = contenders(text, rows)
    expected = field["numpy"]()
    for name, run in field.items():
        np.testing.assert_allclose(run(), expected, rtol=1e-12, atol=1e-12, err_msg=name)
    best = dict.fromkeys(field, math.inf)
    for _ in range(max(5, ROWS_TIMED // rows)):
        for name, run in field.items():
            start = time.perf_counter_ns()
            run()
            best[name] = min(best[name], (time.perf_counter_ns() - start) / rows)
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formulas", type=Path)
    parser.add_argument("--rows", type=int, default=20_000)
    options = parser.parse_args()
    speedups: dict[str, list[float]] = {}
    for line in options.formulas.read_text().splitlines():
        kind, name, text = line.split(maxsplit=2)
        times = measure(text, options.rows)
        print(f"{name:10}", "  ".join(f"{peer} {ns:.2f} ns" for peer, ns in times.items()), flush=True)
        ours = times.pop("jitc")
        speedups.setdefault(kind, []).append(min(times.values()) / ours)
    for kind, ratios in speedups.items():
        mean = statistics.geometric_mean(ratios)
        print(f"{kind}, over the fastest peer: {mean:.2f}x, worst {min(ratios):.2f}x")


if __name__ == "__main__":
    main()
