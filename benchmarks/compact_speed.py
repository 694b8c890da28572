"""The compact network's threads, kernels, memory and start: `python -m benchmarks.compact_speed MODEL`.

The model is English, and the text is that of `text_speed`, which has the comparison with spaCy.
"""

import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import kept, print_table
from benchmarks.text_speed import english_text, parse
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.formats.treebanks import read_treebank
from nversion.model.file import load

ROUNDS = 3


def network_speed(network, batch: Batch, vectors):
    start = time.process_time()
    analysis = network.run(batch, vectors=vectors)
    return analysis, batch.n_words / (time.process_time() - start)


def main(model):
    output = kept("speed.conllu")
    rounds = [[parse(model, english_text(), output, jobs) for jobs in (1, 2)] for _ in range(ROUNDS)]
    batch = read_treebank([output]).batch

    kept("sentence.txt").write_text("She ate rice with a fork.\n")
    sentence = statistics.median(parse(model, kept("sentence.txt"), output).cpu for _ in range(5))

    network = load(model).ensemble.versions["general"].network
    batch = batch.select(batch.offsets[1:] <= 50_000)
    batch = replace(batch, **dict.fromkeys(("upos", "xpos", "feats"), Column.blank(batch.n_words)))
    (fast, fast_speed), (portable, portable_speed) = (network_speed(network, batch, each) for each in (True, False))
    same = np.array_equal(fast.trees.margins, portable.trees.margins) and fast.trees.agrees(portable.trees).all()
    rows = [
        ["two threads over one", statistics.median(one.wall / two.wall for one, two in rounds)],
        ["the network alone", round(fast_speed)],
        ["the network alone, portable loops", round(portable_speed)],
        ["the same trees and margins", "yes" if same else "no"],
        ["peak MB on one thread", max(one.megabytes for one, _ in rounds)],
        ["peak MB on two threads", max(two.megabytes for _, two in rounds)],
        ["one sentence, CPU seconds", sentence],
        ["model, MB", Path(model).stat().st_size / 1e6],
    ]
    print_table(["`compact`", ""], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
