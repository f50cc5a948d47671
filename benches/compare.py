#!/usr/bin/env python3
"""Time jitc beside its peers on the same kernels. README.md beside this file gives the method."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

LANGUAGES = {".at": "axis", ".exprtk": "exprtk", ".json": "mathjson", ".az": "azoth"}
C_FLAGS = {"c": ["-O2"], "c-native": ["-O3", "-march=native"]}
RELEASE_BINARY = Path(__file__).resolve().parent.parent / "target/release/jitc"
TIMEOUT_S = 600
SLOW_S = 3.0  # a contender that takes longer is timed once


@dataclass
class Contender:
    name: str
    command: list[str]
    stdin: Path | None = None


@dataclass
class Speedup:
    mean: float
    worst: float
    worst_kernel: str


def contenders(kernel: Path, options: argparse.Namespace, scratch: str) -> Iterator[Contender]:
    atlas = os.environ.get("ATLAS")
    library = [f"--path={Path(atlas).parent / 'atlas-scripts'}"] if atlas else []
    run = [options.jitc, "run", *(library if kernel.resolve().parent.name == "library" else [])]
    for source in sorted(kernel.glob("main.*")):
        path, language = str(source), LANGUAGES.get(source.suffix)
        if language and options.lang in (None, language):
            yield Contender(f"jit:{language}", [*run, path])
            if options.slow:
                yield Contender(f"interp:{language}", [*run, "--engine", "interp", path])
        if source.suffix == ".c" and shutil.which("cc"):
            libraries = ["-lm", "-lgmp"] if "gmp.h" in source.read_text() else ["-lm"]
            for name, flags in C_FLAGS.items():
                binary = f"{scratch}/{kernel.name}-{name}"
                command = ["cc", *flags, "-ffp-contract=off", path, "-o", binary, *libraries]
                subprocess.run(command, check=True)
                yield Contender(name, [binary])
        for suffix, program in {".lua": "luajit", ".js": "node"}.items():
            if source.suffix == suffix and shutil.which(program):
                yield Contender(program, [program, path])
        if options.slow and source.name == "main.at" and atlas:
            yield Contender("atlas", [atlas, *library, "basic.at"], source)
        if options.slow and source.suffix == ".exprtk" and (exprtk := os.environ.get("EXPRTK")):
            yield Contender("exprtk", [exprtk], source)


def timed(contender: Contender, expected: str) -> float:
    with open(contender.stdin or os.devnull, "rb") as stdin:
        start = time.perf_counter()
        done = subprocess.run(
            contender.command,
            stdin=stdin,
            capture_output=True,
            text=True,
            timeout=TIMEOUT_S,
            check=False,
        )
        seconds = time.perf_counter() - start
    if done.returncode or expected not in done.stdout.split():
        sys.exit(f"{contender.command}: want {expected}, got {done.stdout[-200:]!r} {done.stderr[:200]!r}")
    return seconds


def measure(kernel: Path, options: argparse.Namespace, scratch: str) -> dict[str, float]:
    """Best seconds for each contender. Runs interleave, so that noise hits all alike."""
    expected = (kernel / "expected").read_text().strip()
    field = list(contenders(kernel, options, scratch))
    best = {contender.name: timed(contender, expected) for contender in field}
    for _ in range(options.runs - 1):
        for contender in field:
            if best[contender.name] < SLOW_S:
                best[contender.name] = min(best[contender.name], timed(contender, expected))
    return best


def speedups(results: dict[str, dict[str, float]]) -> dict[str, Speedup]:
    """For each peer, its time over jitc's, on the programs that both can run."""
    same_language = {"atlas": "axis", "exprtk": "exprtk"}
    ratios: dict[str, dict[str, float]] = {}
    for kernel, times in results.items():
        if kernel == "startup" and len(results) > 1:
            continue
        for ours in (name for name in times if name.startswith("jit:")):
            our_language = ours.removeprefix("jit:")
            for peer in (name for name in times if not name.startswith("jit:")):
                family, _, language = peer.partition(":")
                if (language or same_language.get(peer)) in (None, our_language):
                    ratios.setdefault(family, {})[f"{kernel}/{our_language}"] = times[peer] / times[ours]
    return {
        peer: Speedup(statistics.geometric_mean(by.values()), min(by.values()), min(by, key=by.__getitem__))
        for peer, by in ratios.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "kernels", nargs="*", type=Path, help="kernel folders (default: all beside this file)"
    )
    parser.add_argument("--jitc", default=str(RELEASE_BINARY), help="the binary (default: the release build)")
    parser.add_argument("--lang", choices=LANGUAGES.values(), help="run jitc on this language only")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument(
        "--slow", action="store_true", help="add the interpreters: jitc's, $ATLAS and $EXPRTK"
    )
    parser.add_argument("--json", type=Path, help="also write the figures to this file")
    options = parser.parse_args()
    if not shutil.which(options.jitc):
        parser.error(f"there is no {options.jitc}; run `cargo build --release`")
    for kernel in options.kernels:
        if not (kernel / "expected").is_file():
            parser.error(f"{kernel} is not a kernel folder")
    kernels = options.kernels or sorted(path.parent for path in Path(__file__).parent.glob("*/expected"))
    results = {}
    with tempfile.TemporaryDirectory() as scratch:
        for kernel in kernels:
            times = results[kernel.name] = measure(kernel, options, scratch)
            figures = (f"{name} {1000 * seconds:.1f} ms" for name, seconds in times.items())
            print(f"{kernel.name:12}", "  ".join(figures), flush=True)
    summary = speedups(results)
    if options.json:
        options.json.write_text(
            json.dumps({"seconds": results, "speedup": summary}, default=asdict, indent=1)
        )
    for peer, speedup in summary.items():
        print(f"over {peer}: {speedup.mean:.2f}x, worst {speedup.worst:.2f}x ({speedup.worst_kernel})")


if __name__ == "__main__":
    main()
