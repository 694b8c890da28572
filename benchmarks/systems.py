"""Every system alone: test LAS on each treebank, and speed and training time on English.

`python -m benchmarks.systems [TREEBANK...]`. With `lengths`, how speed depends on the length of a sentence instead.
"""

import json
import sys
import time
from functools import cache

import numpy as np

from benchmarks.common import FIVE, kept, mean, path_of, print_table
from nversion.arrays import offsets_of
from nversion.config import TomlFile, table_text
from nversion.formats.reader import STRICT
from nversion.formats.treebanks import read_treebank
from nversion.scoring.metrics import score
from nversion.training.data import TrainingData
from nversion.training.recipe import Recipe
from nversion.training.trainer import Trainer

LINKING = ("planar", "2-planar", "covington")
RECONSTRUCTIONS = {
    "label": {"undirected": "label"},
    "label, not relabelled": {"undirected": "label", "relabel": False},
    "naive": {"undirected": "naive"},
}
SYSTEMS = {
    "arc-eager": {},
    "arc-eager, reverse": {"direction": "reverse"},
    "arc-eager, purely projective": {"pseudo_projective": False},
    "arc-eager, relabelled": {"relabel": True},
    "arc-eager, beam 8": {"beam": 8},
    "arc-eager, reverse, revising arc-eager": {"direction": "reverse", "revises": "first"},
    "arc-eager, svm": {"learner": "svm"},
    "arc-eager, maxent": {"learner": "maxent"},
    "arc-standard": {"system": "arc-standard"},
    "arc-standard, beam 8": {"system": "arc-standard", "beam": 8},
    **{system: {"system": system} for system in ("arc-hybrid", "attardi", *LINKING)},
    **{
        f"{system}, undirected, {way}": {"system": system, **keys}
        for system in LINKING
        for way, keys in RECONSTRUCTIONS.items()
    },
    "graph, mst": {"system": "graph"},
    "graph, eisner": {"system": "graph", "decoder": "eisner"},
}
LENGTHS = (20, 200, 1000, 5000)


@cache
def read_parts(treebank):
    return TrainingData.read([path_of(treebank, "train")], STRICT), read_treebank([path_of(treebank, "test")])


def train(data, table):
    tables = {"version.general": table, "training": {"held_out": 0, "folds": 3}}
    tables |= {"version.first": {}} if "revises" in table else {}
    text = "".join(table_text(f"[{header}]", keys) for header, keys in tables.items())
    return Trainer(Recipe.parse(TomlFile("recipe", text))).run(data)


def timed(model, batch):
    """The trees, and the words a CPU second of the better of two runs."""
    seconds = []
    for _ in range(2):
        start = time.process_time()
        trees = model.parse_base(batch, consult=False).base
        seconds.append(time.process_time() - start)
    return trees, int(round(batch.n_words / min(seconds), -3))


def measure(name, treebank):
    path = kept(f"{treebank}.system.{name.replace(', ', '.').replace(' ', '-')}.json")
    if not path.exists():
        (data, test), start = read_parts(treebank), time.process_time()
        model = train(data, SYSTEMS[name])
        seconds, (trees, speed) = time.process_time() - start, timed(model, test.batch)
        found = {"las": score(test.batch, test.trees, trees, data.convention).las, "speed": speed}
        if treebank == "en_ewt":
            found["lengths"] = [timed(model, run_together(test.batch, length))[1] for length in LENGTHS]
        path.write_text(json.dumps(found | {"seconds": round(seconds)}))
    return json.loads(path.read_text())


def run_together(batch, length, words=10_000):
    return batch.gather(np.arange(words), offsets_of([length] * (words // length)))


def row(name, treebanks):
    found = {treebank: measure(name, treebank) for treebank in treebanks}
    scores, english = [each["las"] for each in found.values()], found.get("en_ewt", {})
    return [name, *scores, mean(scores), english.get("speed", ""), english.get("seconds", "")]


if __name__ == "__main__":
    if sys.argv[1:] == ["lengths"]:
        rows = [[name, *measure(name, "en_ewt")["lengths"]] for name in SYSTEMS]
        print_table(["words a second, at a length of", *LENGTHS], rows)
    else:
        chosen = sys.argv[1:] or FIVE
        columns = ["system", *chosen, "mean", "words a second", "training seconds"]
        print_table(columns, [row(name, chosen) for name in SYSTEMS])
