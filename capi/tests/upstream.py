#!/usr/bin/env python3
"""Builds ExprTk's example programs on its own header and on ours, and compares what they print.

    EXPRTK_EXAMPLES=FOLDER capi/tests/upstream.py LIBRARIES WORK [NAME...]

FOLDER holds exprtk.hpp and the programs of the exprtk and exprtk-extras repositories. LIBRARIES holds an
optimised libjitc_c.so. What ExprTk's builds print is kept in WORK, since each takes about a minute to build.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

COMPAT = Path(__file__).resolve().parent.parent / "include" / "compat"
NOT_EXAMPLES = {"benchmark", "exprgen", "instruction_primer", "repl", "symtab_functions", "test", "testgen"}
SECONDS = int(os.environ.get("EXPRTK_SECONDS", "600"))
# Linked into each program, so that both builds draw the same random numbers.
FIXED_SEEDS = """
#include <ctime>
#include <random>
extern "C" time_t time(time_t *out) noexcept { return out ? *out = 1 : 1; }
unsigned int std::random_device::_M_getval() { return 1; }
"""
TYPED = b"1 + 2\nexit\n"
TIMING = re.compile(r"time|sec\b|rate|overhead", re.IGNORECASE)
ADDRESS = re.compile(r"0x[0-9a-f]+")
NUMBER = re.compile(r"\s*-?(\d[\d.]*|inf)\s*")


def output(source: Path, flags: list[str], work: Path) -> str:
    """The source comes on standard input, so that the header beside it is not found first."""
    program = work / source.stem
    build = [
        os.environ.get("CXX", "c++"),
        "-w",
        "-pthread",
        "-o",
        str(program),
        "seeds.o",
        "-xc++",
        "-",
        *flags,
    ]
    if subprocess.run(
        build, input=source.read_bytes(), cwd=work, capture_output=True, check=False
    ).returncode:
        return "(does not build)\n"
    try:
        done = subprocess.run(
            [program], input=TYPED, cwd=work, capture_output=True, timeout=SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        return "(takes too long)\n"
    finally:
        program.unlink()
    return f"{done.stdout.decode('latin-1')}(status {done.returncode})\n"


def without_timings(text: str) -> list[str]:
    return [
        NUMBER.sub("#", line) if TIMING.search(line) else line for line in ADDRESS.sub("#", text).splitlines()
    ]


def main() -> None:
    if len(sys.argv) < 3 or "EXPRTK_EXAMPLES" not in os.environ:
        sys.exit(__doc__)
    examples = Path(os.environ["EXPRTK_EXAMPLES"]).resolve()
    libraries, work = (Path(name).resolve() for name in sys.argv[1:3])
    work.mkdir(parents=True, exist_ok=True)
    seeds = [os.environ.get("CXX", "c++"), "-c", "-o", "seeds.o", "-xc++", "-"]
    subprocess.run(seeds, input=FIXED_SEEDS.encode(), cwd=work, check=True)
    on_jitc = [f"-I{COMPAT}", f"-I{examples}", f"-L{libraries}", f"-Wl,-rpath,{libraries}", "-ljitc_c"]

    found = {path.stem.removeprefix("exprtk_") for path in examples.glob("exprtk_*.cpp")}
    names = sys.argv[3:] or sorted(found - NOT_EXAMPLES)
    agreeing = 0
    for name in names:
        source, expected = examples / f"exprtk_{name}.cpp", work / f"{name}.exprtk.txt"
        if not expected.exists():
            expected.write_text(output(source, ["-O1", f"-I{examples}"], work))
        ours = output(source, on_jitc, work)
        (work / f"{name}.jitc.txt").write_text(ours)
        if "(status" in ours and without_timings(ours) == without_timings(expected.read_text()):
            agreeing += 1
        else:
            print(f"{name} differs: {ours.splitlines()[-1][-40:]}", flush=True)
    print(f"{agreeing} of {len(names)} agree.")
    sys.exit(agreeing < len(names))


if __name__ == "__main__":
    main()
