"""What the benchmarks share. `NVERSION_TREEBANKS` names a folder with one folder for each treebank."""

import os
import sys
from pathlib import Path

FIVE = ("es_cast3lb", "en_ewt", "pt_bosque", "tr_imst", "la_perseus")
OTHERS = ("eu_3lb", "vi_vtb", "cs_cltt")


def treebanks() -> Path:
    if "NVERSION_TREEBANKS" not in os.environ:
        sys.exit("set NVERSION_TREEBANKS to the folder of treebanks; docs/benchmarks.md describes it")
    return Path(os.environ["NVERSION_TREEBANKS"])


def path_of(treebank: str, part: str) -> Path | None:
    """The train, dev or test file, if the treebank has one."""
    return next((treebanks() / treebank).glob(f"{part}.conll*"), None)


def print_table(columns, rows) -> None:
    """Print Markdown, ready for the docs."""
    for row in [columns, ["---"] * len(columns), *rows]:
        cells = (f"{c:.2f}" if isinstance(c, float) else f"{c:,}" if isinstance(c, int) else str(c) for c in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
