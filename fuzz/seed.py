#!/usr/bin/env python3
"""Start each fuzz target's corpus with the programs in tests/cases."""

import tomllib
from pathlib import Path

FUZZ = Path(__file__).resolve().parent


def main() -> None:
    for path in (FUZZ.parent / "tests/cases").glob("*.toml"):
        suite = tomllib.loads(path.read_text())
        corpus = FUZZ / "corpus" / suite["lang"]
        corpus.mkdir(parents=True, exist_ok=True)
        for case in suite["case"]:
            (corpus / f"{path.stem}-{case['name']}").write_text(case["source"])


if __name__ == "__main__":
    main()
