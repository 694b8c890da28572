"""Misses of an 8 MB last-level cache, as Valgrind simulates them: `python -m benchmarks.cache_misses MODEL [FLAG...]`.

The English model parses four copies of the development set, and only the reads of the linear scorer are counted. The
simulation knows no prefetching, so it counts the lines that must come from memory, and not the time that they take.
"""

import os
import re
import subprocess
import sys
from collections import Counter

from benchmarks.common import NVERSION, ONE_THREAD, kept, path_of, print_table, repeated
from nversion.formats.treebanks import read_treebank

COPIES = 4
CACHEGRIND = ("valgrind", "--tool=cachegrind", "--cache-sim=yes", f"--LL={8 << 20},16,64")
SCORER = re.compile(r"Scorer_add|add_\w+_bytes")


def scorer_events(report):
    totals, names, function = Counter(), [], ""
    for line in report.read_text().splitlines():
        if line.startswith("events:"):
            names = line.split()[1:]
        elif line.startswith("fn="):
            function = line
        elif line[:1].isdigit() and SCORER.search(function):
            totals.update(dict(zip(names, map(int, line.split()[1:]), strict=False)))
    return totals


if __name__ == "__main__":
    model, *flags = sys.argv[1:]
    dev, report = path_of("en_ewt", "dev"), kept("cachegrind.out")
    parse = [*NVERSION, "parse", model, repeated(dev, COPIES), "--jobs", "1", "--quiet", "-o", os.devnull, *flags]
    command = [*CACHEGRIND, f"--cachegrind-out-file={report}", *parse]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | ONE_THREAD)
    events, words = scorer_events(report), COPIES * read_treebank([dev]).batch.n_words
    misses = [events["D1mr"] / words, events["DLmr"] / words]
    print_table(["first-level misses a word", "last-level misses a word"], [misses])
