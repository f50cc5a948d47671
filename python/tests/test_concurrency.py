"""Threads, forks, signals, and formulas that travel to other processes."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import jitc

SOURCE = "sin(x) * exp(-x / 9)"
X = np.linspace(0, 50, 600_000)
ENDLESS = "var n := 0; while (x > 0) { n += 1 }; n"


def python(*args, **environment):
    done = subprocess.run(
        [sys.executable, *args], capture_output=True, env=os.environ | environment, timeout=300, check=True
    )
    return done.stdout


def test_many_threads_share_one_formula():
    for formula in jitc.compile(SOURCE), jitc.compile("var v[2] := {1, 2}; v[x > 25] * x"):
        expected = formula(x=X[::100])
        with ThreadPoolExecutor(8) as pool:
            results = pool.map(lambda _, formula=formula: formula(x=X[::100].copy()), range(64))
        assert all(np.array_equal(result, expected) for result in results)


@pytest.mark.parametrize("threads", ["1", "3"])
def test_results_do_not_depend_on_the_number_of_threads(threads):
    program = (
        "import jitc, numpy, sys;"
        f"sys.stdout.buffer.write(jitc.compile({SOURCE!r})(x=numpy.linspace(0, 50, {len(X)})))"
    )
    assert python("-c", program, RAYON_NUM_THREADS=threads) == jitc.compile(SOURCE)(x=X).tobytes()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_can_call_a_formula():
    formula = jitc.compile(SOURCE)
    expected = formula(x=X)
    if not (child := os.fork()):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(60)
        os._exit(0 if np.array_equal(formula(x=X), expected) else 1)
    assert os.waitpid(child, 0)[1] == 0


def interrupt(work):
    """The signal comes from a Python thread, which could not run if the work held the GIL."""
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            work()
    finally:
        signal.signal(signal.SIGINT, previous)


def test_ctrl_c_stops_a_formula():
    formula = jitc.compile(ENDLESS)
    interrupt(lambda: formula(x=1.0))
    assert formula(x=0.0) == 0


def test_ctrl_c_stops_a_session_and_keeps_its_definitions():
    session = jitc.Session("axis")
    session.run("set spin (int n) = int: while n != 0 do n +:= 1 od")
    interrupt(lambda: session.run("spin(1)"))
    interrupt(lambda: session.call("spin", 1))
    assert session.call("spin", -3) == 3


def test_a_formula_pickles_as_its_source_and_options():
    formula = jitc.compile("sin(x)", lang="axis", fast_functions=False, timeout=5)
    copy = pickle.loads(pickle.dumps(formula))
    assert (copy.source, copy.options, copy(x=2.0)) == (formula.source, formula.options, formula(x=2.0))
    restore, (version, *state) = formula.__reduce__()
    with pytest.raises(ValueError, match="format 2"):
        restore(version + 1, *state)


def test_a_pickle_of_format_1_opens():
    saved = b"cjitc._formula\n_restore\n(I1\nVx + 1\n(dVlang\nVexprtk\nsVfast_functions\nI01\nstR."
    assert pickle.loads(saved)(x=1.0) == 2


def test_the_example_on_a_dask_cluster():
    output = python(str(Path(__file__).parents[1] / "examples/cluster.py")).decode()
    assert output == "mean over the array: 14.872\nsum over the frame: 404550\n"
