"""What teaching gives the linear recipes: `python -m benchmarks.teaching TREEBANK SILVER [RECIPE...]`.

SILVER has a teacher's parses of other text, as `nversion parse TEACHER TEXT --text` writes them. Each recipe is trained
with `--text`, without them and with them, and is scored from the running text of the test set by the official scorer.
"""

import sys

from udtools import udeval

from benchmarks.common import cost_of, kept, made, parsed, path_of, print_table, running_text


def row(treebank, recipe, silver=None):
    model = kept(f"{treebank}.{recipe}.{'taught' if silver else 'untaught'}.model")
    teaching = ["--silver", silver] if silver else []
    made(model, "train", path_of(treebank, "train"), "--recipe", recipe, "--text", "--jobs", 1, *teaching)
    output = parsed(model, running_text(treebank, "test"), "--text")
    official = udeval.evaluate(*(udeval.load_conllu_file(str(path)) for path in (path_of(treebank, "test"), output)))
    scores = [100 * official[name].f1 for name in ("UPOS", "LAS")]
    cost = cost_of(model)
    return [f"`{recipe}`", "yes" if silver else "no", *scores, round(cost.cpu), cost.megabytes]


if __name__ == "__main__":
    treebank, silver, *recipes = sys.argv[1:]
    rows = [row(treebank, recipe, each) for recipe in recipes or ("general", "fast") for each in (None, silver)]
    print_table([treebank, "taught", "UPOS", "LAS", "training, CPU seconds", "peak MB"], rows)
