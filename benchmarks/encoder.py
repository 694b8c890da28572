"""The encoder parser alone: `python -m benchmarks.encoder [TREEBANK...]`, with as many networks as `neural` has.

With `speed [TREEBANK]`, what precision and fewer layers do to the speed and LAS of one network instead.
"""

import os
import sys

import nversion
from benchmarks.accuracy import model_of
from benchmarks.budget import timed
from benchmarks.common import FIVE, parsed, path_of, print_table, recipe_file, trained
from nversion.config import table_text
from nversion.parsers.encoder import _hardware

LAYERS = ((5, 6, 7, 8), (3, 4, 5, 6), (1, 2, 3, 4))


def alone(treebank, name, **keys):
    recipe = recipe_file(name, table_text("[version.general]", {"system": "encoder", **keys}))
    return trained(treebank, recipe, use_dev=True)


def compared(treebank):
    test = path_of(treebank, "test")
    models = model_of(treebank, "neural"), alone(treebank, "encoder", networks=2)
    neural, encoder = (parsed(model, test) for model in models)
    found = nversion.evaluate(test, neural, against=encoder).against.las
    return found.other, f"{found.gain:+.2f}", f"{found.p_value:.2g}"


def speed_rows(treebank):
    models = {layers: alone(treebank, f"encoder-to-{layers[-1]}", layers=layers) for layers in LAYERS}
    usual = _hardware.precision()
    for layers, precision in dict.fromkeys([(LAYERS[0], "float32"), *((layers, usual) for layers in LAYERS)]):
        os.environ["NVERSION_PRECISION"] = precision
        yield [f"{layers[0]} to {layers[-1]}", precision, *timed(nversion.load(models[layers]), "general", treebank)]


if __name__ == "__main__":
    if sys.argv[1:2] == ["speed"]:
        rows = speed_rows(sys.argv[2] if sys.argv[2:] else "tr_imst")
        print_table(["layers", "precision", "LAS", "words a CPU second"], rows)
    else:
        chosen = sys.argv[1:] or FIVE
        rows = zip(["the encoder alone", "`neural` gains", "p"], *map(compared, chosen), strict=True)
        print_table(["LAS", *chosen], rows)
