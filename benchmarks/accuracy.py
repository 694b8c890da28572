"""LAS and training cost of a recipe, with gold words and tags: `python -m benchmarks.accuracy RECIPE [TREEBANK...]`.

Every choice is tuned on folds of the training file, or on the development file where the recipe needs no folds.
"""

import sys

import nversion
from benchmarks.common import FIVE, cost_of, las, parsed, path_of, print_table, trained

TUNED_ON_DEV = ("accurate", "neural")


def model_of(treebank, recipe, text=False):
    return trained(treebank, recipe, text, use_dev=recipe in TUNED_ON_DEV)


def report(recipe, treebanks):
    models = [model_of(treebank, recipe) for treebank in treebanks]
    versions = nversion.load(models[0]).versions
    ways = {name: ("--only", name) for name in versions} | {"combined": ("--no-specialists",), "final": ()}
    tests = [(treebank, model, path_of(treebank, "test")) for treebank, model in zip(treebanks, models, strict=True)]
    rows = [
        [way, *(las(name, parsed(model, test, *flags)) for name, model, test in tests)] for way, flags in ways.items()
    ]
    costs = [cost_of(model) for model in models]
    rows.append(["training, CPU seconds", *(round(cost.cpu) for cost in costs)])
    rows.append(["training, peak MB", *(cost.megabytes for cost in costs)])
    rows.append(["model, MB", *(f"{model.stat().st_size / 1e6:.1f}" for model in models)])
    print_table([f"`{recipe}`", *treebanks], rows)


if __name__ == "__main__":
    report(sys.argv[1], sys.argv[2:] or FIVE)
