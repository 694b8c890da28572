"""From running text to trees, by the official scorer: `python -m benchmarks.raw_text RECIPE [TREEBANK...]`."""

import io
import sys

from udtools import udeval
from udtools.validator import Validator

import nversion
from benchmarks.accuracy import model_of
from benchmarks.common import cost_of, parsed, path_of, print_table, running_text

SCORES = ("Words", "Sentences", "UPOS", "Lemmas", "UAS", "LAS")


def row(recipe, treebank):
    model, gold = model_of(treebank, recipe, text=True), path_of(treebank, "test")
    output = parsed(model, running_text(treebank, "test"), "--text")
    official = udeval.evaluate(*(udeval.load_conllu_file(str(path)) for path in (gold, output)))
    with output.open(encoding="utf-8") as file:
        valid = Validator(lang="ud", level=2, output=io.StringIO()).validate_file_handle(file).passed()
    scores = [100 * official[name].f1 for name in SCORES]
    return [treebank, *scores, nversion.evaluate(gold, output).las, "yes" if valid else "no", round(cost_of(model).cpu)]


if __name__ == "__main__":
    columns = [f"`{sys.argv[1]}`", *SCORES, "LAS by `evaluate`", "valid at level 2", "training, CPU seconds"]
    print_table(columns, [row(sys.argv[1], treebank) for treebank in sys.argv[2:] or ("en_ewt", "pt_bosque")])
