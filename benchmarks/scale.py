"""Whether memory grows with the input to parse, and how training grows with its treebank.

`python -m benchmarks.scale [RECIPE]` trains the recipe, by default `fast`, on one and on ten copies of English.
"""

import sys

from benchmarks.common import NVERSION, cost_of, kept, made, path_of, print_table, repeated, run, running_text, trained
from nversion.formats.treebanks import read_treebank


def parsing_rows(train, words):
    for copies in (1, 100):
        # Through a pipe, so that the gigabyte need not be on disk.
        script = f'for _ in $(seq {copies}); do cat "$0"; done | "$@" > /dev/null'
        cost = run("sh", "-c", script, train, *NVERSION, "parse", trained("en_ewt", "fast"), "--jobs", 2, quiet=True)
        yield ["parse, `fast`, 2 jobs", copies * words, round(cost.cpu), cost.megabytes]
    for copies in (1, 10):
        text, model = repeated(running_text("en_ewt", "train"), copies), trained("en_ewt", "fast", text=True)
        cost = run(*NVERSION, "parse", model, text, "--text", "--jobs", 2, quiet=True)
        yield ["parse plain text, `fast`, 2 jobs", copies * words, round(cost.cpu), cost.megabytes]


def training_rows(train, words, recipe):
    tenfold = made(kept(f"tenfold.{recipe}.model"), "train", repeated(train, 10), "--recipe", recipe, "--jobs", 2)
    for copies, model in (1, trained("en_ewt", recipe)), (10, tenfold):
        yield [f"train, `{recipe}`, 2 jobs", copies * words, round(cost_of(model).cpu), cost_of(model).megabytes]


if __name__ == "__main__":
    train = path_of("en_ewt", "train")
    words = read_treebank([train]).batch.n_words
    rows = [*parsing_rows(train, words), *training_rows(train, words, sys.argv[1] if sys.argv[1:] else "fast")]
    print_table(["task", "words", "CPU seconds", "peak MB"], rows)
