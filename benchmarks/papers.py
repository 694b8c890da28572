"""The papers' experiments, by the shipped recipe for each: `python -m benchmarks.papers [TREEBANK...]`.

Each cell is a test score, with the gain over the table's first row and the p of a paired randomisation test.
"""

import sys

import nversion
from benchmarks import seven_words
from benchmarks.common import FIVE, kept, made, parsed, path_of, print_table, trained


def outputs(treebank, recipe):
    """The test set as each version parses it, and as the whole model does."""
    model, test = trained(treebank, recipe, use_dev=True), path_of(treebank, "test")
    return (
        {name: parsed(model, test, "--only", name) for name in nversion.load(model).versions},
        parsed(model, test),
        model,
    )


def combined(treebank, name, files, *flags):
    return made(kept(f"{treebank}.papers.{name}.conll"), "combine", *files, *flags)


def reverse_parsing(treebank):
    alone, whole, _ = outputs(treebank, "reverse-parsing")
    return {"forward": alone["general"], "reverse": alone["reverse"], "by position or length, as tuned": whole}


def reverse_revision(treebank):
    alone, whole, _ = outputs(treebank, "reverse-revision")
    by_tree = combined(treebank, "revision-mst", [alone[name] for name in ("reviser", "general", "reverse")])
    return {"LR": alone["general"], "RL": alone["reverse"], "Rev2": alone["reviser"], "Comb": whole, "CombMST": by_tree}


def undirected(treebank):
    alone, _, _ = outputs(treebank, "undirected")
    return {"planar": alone["directed"], "undirected, naive": alone["naive"], "undirected, label": alone["general"]}


def hybrid_ensemble(treebank):
    alone, whole, model = outputs(treebank, "hybrid-ensemble")
    held_out = sorted(nversion.load(model).info()["versions"], key=lambda version: -version["las"])
    files = [alone[version["name"]] for version in held_out]
    oracle = "--method", "oracle", "--gold", path_of(treebank, "test")
    return {
        "the best single parser, by held-out LAS": files[0],
        "the best three, equal weights": combined(treebank, "three", files[:3]),
        "all five, equal weights": combined(treebank, "five", files),
        "all five, plural weights": combined(treebank, "plural", files, "--weights", "5,4,3,2,1"),
        "all five, UAS to the power 10": whole,
        "oracle": combined(treebank, "oracle", files, *oracle),
    }


def cells(treebank, files, metric):
    gold, first = path_of(treebank, "test"), next(iter(files.values()))
    for file in files.values():
        result = nversion.evaluate(gold, file, against=first)
        gain = getattr(result.against, metric)
        yield f"{getattr(result, metric):.2f}" + (f" ({gain.gain:+.2f}, p {gain.p_value:.2g})" if file != first else "")


if __name__ == "__main__":
    chosen = sys.argv[1:] or FIVE
    for experiment, metric in (
        (reverse_parsing, "las"),
        (reverse_revision, "las"),
        (undirected, "las"),
        (hybrid_ensemble, "uas"),
    ):
        found = {treebank: experiment(treebank) for treebank in chosen}
        columns = [list(cells(treebank, files, metric)) for treebank, files in found.items()]
        title = f"{experiment.__name__.replace('_', ' ')}, {metric.upper()}"
        print_table([title, *chosen], zip(found[chosen[0]], *columns, strict=True))
    seven_words.report()
