"""LAS against speed as the encoder's budget grows: `python -m benchmarks.budget [TREEBANK]`."""

import sys
import time

import nversion
from benchmarks.accuracy import model_of
from benchmarks.common import kept, las, path_of, print_table
from nversion.parsers.encoder import pretrained

SHARES = (0, 0.1, 0.25, 0.5, 0.75, 1)


def rows(treebank):
    model, output = nversion.load(model_of(treebank, "neural")), kept("budget.conll")
    # The encoder is loaded before the clock starts, and no vectors are kept from one run to the next.
    model.parse([[{"form": "a"}]], only="encoder")
    pretrained._recent.most_bytes = 0
    for share in SHARES:
        start = time.process_time()
        tally = model.parse_file(path_of(treebank, "test"), output, budget=share)
        yield [f"{share:.0%}", las(treebank, output), int(round(tally.words / (time.process_time() - start), -1))]


if __name__ == "__main__":
    print_table(["budget", "LAS", "words a CPU second"], rows(sys.argv[1] if sys.argv[1:] else "es_cast3lb"))
