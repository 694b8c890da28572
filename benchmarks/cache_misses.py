"""Misses of an 8 MB last-level cache, as Valgrind simulates them: `python -m benchmarks.cache_misses MODEL [FLAG...]`.

The English model parses one copy of the development set and then three, and the difference leaves out the start.
The simulation knows no prefetching, so it counts the lines that must come from memory, and not the time that they take.
"""

import os
import re
import subprocess
import sys

from benchmarks.common import NVERSION, ONE_THREAD, kept, path_of, print_table, repeated
from nversion.formats.treebanks import read_treebank

CACHEGRIND = ("valgrind", "--tool=cachegrind", "--cache-sim=yes", f"--LL={8 << 20},16,64")
COUNTS = {"instructions": r"I\s+refs", "first-level misses": r"D1\s+misses", "last-level misses": r"LLd misses"}


def counts(model, source, flags):
    parse = [*NVERSION, "parse", model, source, "--jobs", "1", "--quiet", "-o", os.devnull, *flags]
    command = [*CACHEGRIND, f"--cachegrind-out-file={kept('cachegrind.out')}", *parse]
    told = subprocess.run(command, check=True, capture_output=True, text=True, env=os.environ | ONE_THREAD).stderr
    return [int(re.search(rf"{name}:\s+([\d,]+)", told)[1].replace(",", "")) for name in COUNTS.values()]


if __name__ == "__main__":
    model, *flags = sys.argv[1:]
    dev = path_of("en_ewt", "dev")
    words = 2 * read_treebank([dev]).batch.n_words
    once, thrice = counts(model, dev, flags), counts(model, repeated(dev, 3), flags)
    print_table([f"{name} a word" for name in COUNTS], [[(b - a) / words for a, b in zip(once, thrice, strict=True)]])
