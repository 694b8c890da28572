"""From English text to trees beside a spaCy pipeline: `python -m benchmarks.text_speed PIPELINE MODEL...`."""

import json
import statistics
import sys
from pathlib import Path

from benchmarks.common import NVERSION, kept, path_of, print_table, repeated, run, running_text
from nversion.formats.treebanks import read_treebank

COPIES, ROUNDS = 20, 3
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


def english_text():
    return repeated(running_text("en_ewt", "test"), COPIES)


def main(pipeline, *models):
    text = english_text()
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
