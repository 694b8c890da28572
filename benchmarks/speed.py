"""Speed on English beside other parsers in the same run: `python -m benchmarks.speed [MALT_JAR]`.

nversion is timed file to file in a process of its own, start-up included, on copies of the test set that come to a
million words. Nothing is remembered from one copy to the next. The peers, being slower, parse fewer copies.
"""

import filecmp
import os
import statistics
import subprocess
import sys
import time

from benchmarks.accuracy import model_of
from benchmarks.common import NVERSION, ONE_THREAD, kept, path_of, print_table, repeated, run, running_text
from benchmarks.peers import Malt, Spacy, UDPipe, first_sentences
from nversion.formats.treebanks import read_treebank

COPIES, ROUNDS, PAIRS = 40, 3, 5


def parse(model, source, *flags, jobs=1):
    output = kept(f"speed.{jobs}.out")
    output.unlink(missing_ok=True)
    return run(*NVERSION, "parse", model, source, "-o", output, "--jobs", jobs, *flags, quiet=True)


def against_peers(train, test, fast):
    words, million = read_treebank([test]).batch.n_words, repeated(test, COPIES)
    spacy, udpipe = Spacy(train), UDPipe(first_sentences(train, 1500), iterations=1)
    text, tagging = repeated(running_text("en_ewt", "test"), COPIES), model_of("en_ewt", "fast", text=True)
    contenders = {
        "spaCy, parser only, in memory": lambda: spacy.speed(test),
        "UDPipe 1, parser only": lambda: udpipe.speed(test),
        "general parser": lambda: COPIES * words / parse(fast, million, "--only", "general").cpu,
        "`fast`": lambda: COPIES * words / parse(fast, million).cpu,
        "`fast`, from plain text": lambda: COPIES * words / parse(tagging, text, "--text").cpu,
        "`accurate`": lambda: 8 * words / parse(model_of("en_ewt", "accurate"), repeated(test, 8)).cpu,
    }
    if sys.argv[1:]:
        malt = Malt(train, sys.argv[1])
        contenders["MaltParser"] = lambda: malt.speed(repeated(test, 8))
    rounds = [[measure() for measure in contenders.values()] for _ in range(ROUNDS)]
    speeds = [statistics.median(found) for found in zip(*rounds, strict=True)]
    rows = [
        [name, int(round(speed, -2)), f"{speed / speeds[0]:.1f}"]
        for name, speed in zip(contenders, speeds, strict=True)
    ]
    print_table(["parser", "words a CPU second", "times spaCy"], rows)


def two_halves(model, half):
    """The wall time of two processes that take half each and write nothing: the most that two cores can give."""
    start, command = time.perf_counter(), [*NVERSION, "parse", model, half, "--jobs", "1", "--quiet"]
    for process in [subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for _ in range(2)]:
        if process.wait():
            sys.exit("parse failed")
    return time.perf_counter() - start


def two_cores(test, fast, copies):
    """Each ratio is of runs that follow one another, since the machine's speed drifts."""
    whole, half, ratios = repeated(test, copies), repeated(test, copies // 2), []
    for _ in range(PAIRS):
        two, one, apart = parse(fast, whole, jobs=2).wall, parse(fast, whole).wall, two_halves(fast, half)
        if not filecmp.cmp(kept("speed.1.out"), kept("speed.2.out"), shallow=False):
            sys.exit("two jobs wrote other bytes than one")
        ratios.append((one / two, one / apart))
    spreads = (f"{statistics.median(r):.2f} ({min(r):.2f} to {max(r):.2f})" for r in zip(*ratios, strict=True))
    return [copies * read_treebank([test]).batch.n_words, *spreads]


def starting(test, fast):
    sentence = first_sentences(test, 1)
    rows = [
        ["one sentence with `fast`", f"{statistics.median(parse(fast, sentence).wall for _ in range(5)):.2f} s"],
        ["`--help`", f"{statistics.median(run(*NVERSION, '--help', quiet=True).wall for _ in range(5)):.2f} s"],
    ]
    print_table(["wall clock, whole process", "result"], rows)


if __name__ == "__main__":
    if any(os.environ.get(name) != "1" for name in ONE_THREAD):
        os.execve(sys.executable, [sys.executable, "-m", "benchmarks.speed", *sys.argv[1:]], os.environ | ONE_THREAD)
    test, fast = path_of("en_ewt", "test"), model_of("en_ewt", "fast")
    against_peers(path_of("en_ewt", "train"), test, fast)
    rows = [two_cores(test, fast, copies) for copies in (COPIES, 5 * COPIES)]
    print_table(["words", "`--jobs 2` over `--jobs 1`", "two processes over one"], rows)
    starting(test, fast)
