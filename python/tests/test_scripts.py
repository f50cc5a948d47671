"""Sessions, errors and warnings."""

import doctest
import math
import pickle
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import jitc

ROOT = Path(__file__).parents[2]


def test_formulas_in_other_languages():
    x = np.array([1.0, 4.0])
    assert jitc.compile('["Add", ["Sqrt", "x"], 1]', lang="mathjson")(x=x).tolist() == [2, 3]
    assert jitc.compile("if x > 2 then sqrt(x) else -x fi", lang="axis")(x=x).tolist() == [-1, 2]
    assert jitc.compile("x * x", lang="azoth")(x=x).tolist() == [1, 16]
    with pytest.raises(ValueError, match="lang"):
        jitc.compile("x", lang="fortran")


def test_axis_functions_take_exact_numbers_and_lists():
    session = jitc.Session("axis")
    session.run("set twice (rat q) = 2*q\nset stats ([int] row) = (#row, sum(row))")
    assert session.call("twice", Fraction(1, 3)) == Fraction(2, 3)
    assert session.call("twice", -(10**5000)) == -2 * 10**5000
    assert session.call("stats", np.arange(5)) == (5, 10)
    assert session.call("stats", []) == (0, 0)
    assert session.call("factorial", 30) == math.factorial(30)
    assert session.call("det", [[2, 1], [1, 3]]) == 5
    session.run("set twice (rat q) = q+q+1")
    assert session.call("twice", 1) == 3


@pytest.mark.parametrize(
    "row",
    [
        range(4),
        pd.Series([2, 4]),
        pl.Series([2, 4]),
        pa.chunked_array([[2], [4]]),
        np.full(2, 3, np.longdouble),
    ],
    ids=lambda row: type(row).__name__,
)
def test_a_column_of_any_library_is_a_row(row):
    assert jitc.Session("axis").call("sum", row) == 6


def test_azoth_and_mathjson_functions(capsys):
    azoth = jitc.Session("azoth")
    azoth.run('fn greet(console: mut Console, n: int) -> int { console.write_line("hi"); return n * n; }')
    assert azoth.call("greet", 2**70) == 2**140
    assert capsys.readouterr().out == "hi\n"
    mathjson = jitc.Session("mathjson")
    mathjson.run('["Assign", "mean", ["Function", ["Divide", ["Sum", "xs"], ["Length", "xs"]], "xs"]]')
    assert mathjson.call("mean", [1, 2]) == Fraction(3, 2)
    assert mathjson.call("mean", np.array([1.0, 2.0])) == 1.5


def test_variables_are_shared():
    session = jitc.Session(variables={"v": np.array([3.0, 1.0, 2.0]), "scale": 2.0})
    session["scale"] = 10
    assert session.run("sort(v); v *= scale; sum(v)") == "60\n"
    assert session["v"] == [10, 20, 30]
    assert "v" in session and "w" not in session
    with pytest.raises(KeyError, match="`w`"):
        session["w"] = 1


def test_values_that_cannot_pass():
    session = jitc.Session("axis")
    endless = []
    endless.append(endless)
    for bad, error in [({}, TypeError), ([1, "a"], TypeError), (endless, ValueError)]:
        with pytest.raises(error):
            session.call("sum", bad)
    with pytest.raises(jitc.CompileError, match="no_such"):
        session.call("no_such", 1)
    assert session.call("sum", [1, 2]) == 3


def test_files_need_a_path(tmp_path):
    (tmp_path / "seven.at").write_text("set seven () = 7\n")
    with pytest.raises(jitc.CompileError, match="not allowed"):
        jitc.Session("axis").run("<seven.at")
    session = jitc.Session("axis", path=[tmp_path])
    session.run("<seven.at")
    assert session.call("seven") == 7


def test_errors_have_their_text_and_position():
    with pytest.raises(jitc.CompileError) as caught:
        jitc.compile("1 +\n  sqr(a, b)")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.message, error.position) == ("unknown function `sqr`", (2, 3, 2, 6))
    assert "^^^" in str(error)

    lookup = jitc.compile("var v[2] := {5, 6}; v[i]")
    with pytest.raises(jitc.RunError, match="out of range") as caught:
        lookup(i=[0, 2])
    assert caught.value.position.line == 1
    assert lookup(i=[1, 0]).tolist() == [6, 5]


def test_limits():
    with pytest.raises(jitc.RunError) as caught:
        jitc.compile("while (x > 0) { x += 1 }", timeout=0.2)(x=1.0)
    assert caught.value.kind == "timeout"
    with pytest.raises(jitc.RunError) as caught:
        jitc.Session("axis", max_memory=1 << 20).run("#(#(10^7))")
    assert caught.value.kind == "memory"
    with pytest.raises(jitc.RunError) as caught:
        jitc.Session("axis").run("let rec_fun f(int n) = int: 1+f(n) in f(0)")
    assert caught.value.kind == "recursion"


def test_a_doubtful_formula_warns():
    with pytest.warns(jitc.CompileWarning, match="do not chain"):
        jitc.compile("0 < x < 1")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples(page):
    text = "\n".join(re.findall(r"```pycon\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, page, page, 0))
    assert outcome.attempted and not outcome.failed
