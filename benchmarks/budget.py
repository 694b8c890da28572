"""LAS against speed as the encoder's budget grows: `python -m benchmarks.budget [TREEBANK]`."""

import sys
import time

import nversion
from benchmarks.accuracy import model_of
from benchmarks.common import kept, las, path_of, print_table
from nversion.parsers.encoder import pretrained

SHARES = (0, 0.1, 0.25, 0.5, 0.75, 1)


def timed(model, version, treebank, **options):
    """Test LAS and words a CPU second, with the version's encoder loaded beforehand and no vectors kept."""
    model.parse([[{"form": "a"}]], only=version)
    pretrained._recent.most_bytes = 0
    output, start = kept("timed.conll"), time.process_time()
    speed = model.parse_file(path_of(treebank, "test"), output, **options).words / (time.process_time() - start)
    return las(treebank, output), int(round(speed, -1))


def rows(treebank):
    model = nversion.load(model_of(treebank, "neural"))
    return [[f"{share:.0%}", *timed(model, "encoder", treebank, budget=share)] for share in SHARES]


if __name__ == "__main__":
    print_table(["budget", "LAS", "words a CPU second"], rows(sys.argv[1] if sys.argv[1:] else "es_cast3lb"))
