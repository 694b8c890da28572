"""From English text to trees beside a spaCy pipeline: `python -m benchmarks.text_speed PIPELINE MODEL...`."""

import statistics
import sys
from pathlib import Path

from benchmarks.common import kept, path_of, print_table, repeated, running_text
from benchmarks.compact_speed import parse, spacy_speed
from nversion.formats.treebanks import read_treebank

COPIES, ROUNDS = 20, 3


def main(pipeline, *models):
    text = repeated(running_text("en_ewt", "test"), COPIES)
    n_words = COPIES * read_treebank([path_of("en_ewt", "test")]).batch.n_words
    rounds = [
        [spacy_speed(pipeline, text), *(n_words / parse(model, text, kept("speed.conllu")).cpu for model in models)]
        for _ in range(ROUNDS)
    ]
    speeds = [statistics.median(found) for found in zip(*rounds, strict=True)]
    names = ["spaCy", *(Path(model).name for model in models)]
    rows = [[name, int(round(speed, -2)), speed / speeds[0]] for name, speed in zip(names, speeds, strict=True)]
    print_table(["", "words a CPU second", "times spaCy"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
