"""The compact network's speed beside spaCy's: `python -m benchmarks.compact_speed MODEL TEXT [SPACY_PIPELINE]`.

TEXT is English with a paragraph to a line. The pipeline is a name or a folder, by default `en_core_web_sm`.
"""

import json
import os
import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import NVERSION, kept, print_table, run
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.formats.treebanks import read_treebank
from nversion.model.file import load

ROUNDS = 3
# spaCy gets a tenth of the text, in memory and after its start, to spare time.
SPACY = """
import json, sys, time, spacy
nlp = spacy.load(sys.argv[1], exclude=["ner"])
lines = [line for line in open(sys.argv[2], encoding="utf-8").read().split("\\n") if line][::10]
list(nlp.pipe(lines[:20]))
start = time.process_time()
words = sum(map(len, nlp.pipe(lines)))
json.dump(words / (time.process_time() - start), open(sys.argv[3], "w"))
"""


def parse(model, text, output, jobs=1):
    return run(*NVERSION, "parse", model, text, "--text", "--jobs", jobs, "--quiet", "-o", output)


def spacy_speed(pipeline, text):
    run(sys.executable, "-c", SPACY, pipeline, text, kept("spacy.json"))
    return json.loads(kept("spacy.json").read_text())


def network_speed(network, batch: Batch, vectors):
    start = time.process_time()
    analysis = network.run(batch, vectors=vectors)
    return analysis, batch.n_words / (time.process_time() - start)


def main(model, text, pipeline="en_core_web_sm"):
    # An installed package has its bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    output = kept("speed.conllu")
    rounds = [(parse(model, text, output), spacy_speed(pipeline, text)) for _ in range(ROUNDS)]
    batch = read_treebank([output]).batch
    n_words = batch.n_words
    ours = n_words / statistics.median(cost.cpu for cost, _ in rounds)
    theirs = statistics.median(speed for _, speed in rounds)
    on_two = parse(model, text, output, jobs=2)

    kept("sentence.txt").write_text("She ate rice with a fork.\n")
    sentence = statistics.median(parse(model, kept("sentence.txt"), output).cpu for _ in range(5))

    network = load(model).ensemble.versions["general"].network
    batch = batch.select(batch.offsets[1:] <= 50_000)
    batch = replace(batch, **dict.fromkeys(("upos", "xpos", "feats"), Column.blank(batch.n_words)))
    (fast, fast_speed), (portable, portable_speed) = (network_speed(network, batch, each) for each in (True, False))
    same = np.array_equal(fast.trees.margins, portable.trees.margins) and fast.trees.agrees(portable.trees).all()
    rows = [
        ["file to file, words a CPU second", round(ours)],
        ["spaCy without `ner`, in memory", round(theirs)],
        ["times spaCy", ours / theirs],
        ["file to file on two threads, words a second", round(n_words / on_two.wall)],
        ["the network alone", round(fast_speed)],
        ["the network alone, portable loops", round(portable_speed)],
        ["the same trees and margins", "yes" if same else "no"],
        ["peak MB on one thread", max(cost.megabytes for cost, _ in rounds)],
        ["peak MB on two threads", on_two.megabytes],
        ["one sentence, CPU seconds", sentence],
        ["model, MB", Path(model).stat().st_size / 1e6],
    ]
    print_table(["`compact`", ""], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
