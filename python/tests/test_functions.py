"""The fast functions against mpmath. JITC_SAMPLES sets the number of arguments in each range."""

import math
import os

import mpmath
import numpy as np
import pytest

import jitc

SAMPLES = int(os.environ.get("JITC_SAMPLES", "400"))
BOUND = 3.5
mpmath.mp.prec = 160
random = np.random.default_rng(1)


def between(low, high):
    return random.uniform(low, high, SAMPLES)


def magnitudes(least, greatest):
    return 10.0 ** between(least, greatest)


def signed(values):
    return values * random.choice([-1, 1], len(values))


def errors(results, exact_values):
    """In units in the last place of the exact value."""
    for result, exact in zip(results, exact_values, strict=True):
        if math.isinf(float(exact)):
            yield 0 if result == float(exact) else math.inf
        else:
            yield float(abs(mpmath.mpf(result) - exact) / math.ulp(float(exact)))


def check(name, results, exact_values):
    assert not np.isnan(results).any()
    worst = max(errors(results, exact_values))
    print(f"{name}: {worst:.2f} ULP")
    assert worst <= BOUND


EXPONENTS = [between(-2, 2), between(-40, 40), between(-750, 750), signed(magnitudes(-320, 0))]
POSITIVES = [between(0.5, 2), between(0, 100), magnitudes(-320, 308), 1 + signed(magnitudes(-15, -1))]
NEAR_AXES = np.floor(magnitudes(0, 12)) * (np.pi / 2)
ANGLES = [between(-7, 7), between(-1e4, 1e4), signed(magnitudes(-320, 308)), magnitudes(4, 13), NEAR_AXES]
UNITS = [between(-1, 1), signed(magnitudes(-320, 0)), signed(1 - magnitudes(-15.9, 0))]
REALS = [between(-3, 3), signed(magnitudes(-320, 308)), signed(magnitudes(-3, 3))]
RANGES = {
    **dict.fromkeys(["exp", "expm1", "sinh", "cosh", "tanh"], EXPONENTS),
    **dict.fromkeys(["log", "log2", "log10"], POSITIVES),
    **dict.fromkeys(["sin", "cos", "tan"], ANGLES),
    **dict.fromkeys(["asin", "acos", "atanh"], UNITS),
    **dict.fromkeys(["atan", "asinh"], REALS),
    "log1p": [*UNITS, *POSITIVES],
    "acosh": [1 + values for values in POSITIVES] + [1 + magnitudes(-16, 0)],
}


@pytest.mark.parametrize("name", RANGES)
def test_functions_of_one_argument(name):
    x = np.concatenate(RANGES[name])
    exact = (lambda value: mpmath.log(value, 2)) if name == "log2" else getattr(mpmath, name)
    # The functions of axis are the plain ones, where ExprTk has formulas of its own for some.
    check(name, jitc.compile(f"{name}(x)", lang="axis")(x=x), (exact(mpmath.mpf(value)) for value in x))


def test_powers():
    x = np.concatenate(POSITIVES)
    modest = np.concatenate([between(-4, 4) for _ in POSITIVES])
    extreme = np.concatenate([between(-745, 712) for _ in POSITIVES]) / np.log(x)
    for y in modest, extreme:
        check("pow", jitc.compile("x^y")(x=x, y=y), map(mpmath.power, x, y))


def test_angles_of_points():
    x = np.concatenate(REALS)
    y = np.concatenate([between(-3, 3), signed(magnitudes(-320, 308)), signed(magnitudes(-3, 3))])
    check("atan2", jitc.compile("atan2(y, x)")(x=x, y=y), map(mpmath.atan2, y, x))


def test_without_fast_functions_the_bits_are_the_c_librarys():
    x = between(-10, 10)
    assert jitc.compile("sin(x)", fast_functions=False)(x=x).tolist() == [math.sin(value) for value in x]
