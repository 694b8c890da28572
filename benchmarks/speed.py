"""Speed on English beside other parsers in the same run: `python -m benchmarks.speed [MALT_JAR]`.

nversion is timed file to file in a process of its own, start-up included, on copies of the test set that come to a
million words. Nothing is remembered from one copy to the next. The peers, being slower, parse fewer copies.
"""

import os
import statistics
import subprocess
import sys
import time

from benchmarks.accuracy import model_of
from benchmarks.common import NVERSION, ONE_THREAD, kept, path_of, print_table, repeated, run, running_text
from benchmarks.peers import Malt, Spacy, UDPipe, first_sentences
from nversion.corpus.treebank import read_treebank

COPIES, ROUNDS = 40, 3


def parse(model, source, *flags, jobs=1):
    return run(*NVERSION, "parse", model, source, "-o", kept(f"speed.{jobs}.out"), "--jobs", jobs, *flags, quiet=True)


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
    """The wall time of two processes that take half each: the most that this machine's two cores can give."""
    start, command = time.perf_counter(), [*NVERSION, "parse", model, half, "--jobs", "1", "--quiet"]
    for process in [subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for _ in range(2)]:
        if process.wait():
            sys.exit("parse failed")
    return time.perf_counter() - start


def whole_process(test, fast):
    whole, half = repeated(test, 2 * COPIES), repeated(test, COPIES)
    rounds = [(parse(fast, whole).wall, parse(fast, whole, jobs=2).wall, two_halves(fast, half)) for _ in range(2)]
    one, two, apart = map(min, zip(*rounds, strict=True))
    same = kept("speed.1.out").read_bytes() == kept("speed.2.out").read_bytes()
    sentence = first_sentences(test, 1)
    rows = [
        ["`--jobs 2` over `--jobs 1`, `fast`", f"{one / two:.2f} times, {'the same' if same else 'OTHER'} bytes"],
        ["two separate processes over one, for comparison", f"{one / apart:.2f} times"],
        ["one sentence with `fast`", f"{statistics.median(parse(fast, sentence).wall for _ in range(5)):.2f} s"],
        ["`--help`", f"{statistics.median(run(*NVERSION, '--help', quiet=True).wall for _ in range(5)):.2f} s"],
    ]
    print_table(["wall clock, whole process", "result"], rows)


if __name__ == "__main__":
    if any(os.environ.get(name) != "1" for name in ONE_THREAD):
        os.execve(sys.executable, [sys.executable, "-m", "benchmarks.speed", *sys.argv[1:]], os.environ | ONE_THREAD)
    test, fast = path_of("en_ewt", "test"), model_of("en_ewt", "fast")
    against_peers(path_of("en_ewt", "train"), test, fast)
    whole_process(test, fast)
