"""The speed and memory of `nversion combine`, file to file in a process of its own, start-up included.

The voters are copies of the English training file, each with some words moved up to their grandparent. Memory is
shown for two sizes of input: it does not grow, since the files stream.
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import NVERSION, path_of, print_table, run
from nversion.corpus.trees import Trees
from nversion.formats.reader import read

MOVED = 0.15
RUNS = [
    (1, 3, "mst"),
    (5, 3, "mst"),
    (5, 3, "linear"),
    (5, 3, "eisner"),
    (5, 2, "position --threshold 10"),
    (5, 2, "length --threshold 3"),
]


def write_voter(path, copies, seed):
    random, words = np.random.default_rng(seed), 0
    with open(path, "wb") as file:
        for scanned in (scanned for _ in range(copies) for scanned in read(path_of("en_ewt", "train"))):
            gold = scanned.trees()
            above = np.where(gold.heads > 0, gold.heads[scanned.batch.head_indices(gold.heads)], 0)
            moved = (above > 0) & (random.random(len(gold)) < MOVED)
            file.write(scanned.render(Trees(np.where(moved, above, gold.heads), gold.labels, gold.names)))
            words += len(gold)
    return words


def rows(folder):
    voters, sizes = [folder / f"{seed}.conllu" for seed in range(3)], {}
    for copies, n_voters, method in RUNS:
        if copies not in sizes:
            for seed, path in enumerate(voters):
                sizes[copies] = write_voter(path, copies, seed)
        cost = run(*NVERSION, "combine", *voters[:n_voters], "--method", *method.split(), "-o", folder / "out.conllu")
        yield [method, n_voters, sizes[copies], round(sizes[copies] / cost.cpu), cost.megabytes]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(["method", "files", "words in each", "words a CPU second", "peak MB"], rows(Path(folder)))
