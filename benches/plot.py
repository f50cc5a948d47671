#!/usr/bin/env python3
"""Draw docs/speed.svg from the table of kernels in docs/performance.md."""

import math
import statistics
from html import escape
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
COLOURS = {"cc -O2": "#555555", "LuaJIT": "#0072b2", "Node.js": "#e69f00"}
WIDTH = 720
LEFT = 120
RIGHT = 24
TOP = 58
STEP = 15

# For each peer, its time over jitc's.
Ratios = dict[str, float]


def cells(line: str) -> list[str]:
    return [cell.strip().replace("`", "") for cell in line.strip().strip("|").split("|")]


def read_kernels(page: str) -> dict[str, Ratios]:
    """The kernels of each table that has a column for every peer, as means over their languages."""
    samples: dict[str, dict[str, list[float]]] = {}
    header: list[str] = []
    for line in page.splitlines():
        if line.startswith("| Kernel"):
            header = cells(line)
        elif line.startswith("| `") and all(peer in header for peer in COLOURS):
            row = dict(zip(header, cells(line), strict=True))
            for peer in COLOURS:
                if row[peer]:
                    samples.setdefault(row["Kernel"], {}).setdefault(peer, []).append(float(row[peer]))
        elif not line.startswith("|"):
            header = []
    return {
        kernel: {peer: statistics.geometric_mean(ratios) for peer, ratios in peers.items()}
        for kernel, peers in samples.items()
    }


def text(x: float, y: float, anchor: str, words: str) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def dot(x: float, y: float, peer: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.0f}" r="4" fill="{COLOURS[peer]}" opacity="0.85"/>'


def draw(kernels: dict[str, Ratios]) -> str:
    """A row of dots for each kernel, on a logarithmic scale."""
    powers = [math.log2(ratio) for ratios in kernels.values() for ratio in ratios.values()]
    least = math.floor(min(powers))
    most = math.ceil(max(powers))
    bottom = TOP + STEP * len(kernels)

    def place(power: float) -> float:
        return LEFT + (power - least) / (most - least) * (WIDTH - LEFT - RIGHT)

    shapes = [text(LEFT, 18, "start", "jitc's speed over that of each peer, with compilation")]
    for position, peer in enumerate(COLOURS):
        shapes.append(dot(LEFT + 4 + 90 * position, 34, peer))
        shapes.append(text(LEFT + 13 + 90 * position, 38, "start", peer))
    for power in range(least, most + 1):
        colour = "#000" if power == 0 else "#ddd"
        shapes.append(f'<path d="M{place(power):.0f} {TOP - 10}V{bottom}" stroke="{colour}"/>')
        shapes.append(text(place(power), bottom + 14, "middle", f"{2.0**power:g}\N{MULTIPLICATION SIGN}"))
    order = sorted(kernels, key=lambda kernel: -kernels[kernel].get("cc -O2", 0))
    for position, kernel in enumerate(order):
        y = TOP + STEP * position
        shapes.append(text(LEFT - 12, y + 4, "end", kernel))
        for peer, ratio in kernels[kernel].items():
            shapes.append(dot(place(math.log2(ratio)), y, peer))
    size = f'width="{WIDTH}" height="{bottom + 24}"'
    start = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([start, f'<rect {size} fill="#fff"/>', *shapes, "</svg>\n"])


def main() -> None:
    kernels = read_kernels((DOCS / "performance.md").read_text(encoding="utf-8"))
    if not kernels:
        raise SystemExit("docs/performance.md has no table of kernels")
    (DOCS / "speed.svg").write_text(draw(kernels), encoding="utf-8")


if __name__ == "__main__":
    main()
