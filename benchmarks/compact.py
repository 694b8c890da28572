"""The compact network from running text, by the official scorer.

python -m benchmarks.compact taught TREEBANK SILVER     SILVER is a teacher's parses of other text
python -m benchmarks.compact untaught [TREEBANK...]     beside `fast`
python -m benchmarks.compact small [TREEBANK...]        the same, trained on the first few thousand words
python -m benchmarks.compact routed TREEBANK [SILVER]   as the encoder's budget grows
"""

import io
import sys
from dataclasses import replace
from pathlib import Path

from udtools import udeval

import nversion
from benchmarks.common import (
    cost_of,
    kept,
    made,
    mean,
    parsed,
    path_of,
    print_table,
    recipe_file,
    running_text,
    trained,
)
from benchmarks.peers import first_sentences
from nversion.formats.treebanks import read_treebank
from nversion.model import file as model_file

UNTAUGHT = ("cs_cltt", "la_perseus", "vi_vtb", "tr_imst", "pt_bosque", "en_ewt")
SCORES = ("Words", "Sentences", "UPOS", "Lemmas", "UAS", "LAS")
SMALL_SIZES = (100, 300, 1_000, 2_500, 10_000)
NO_EMBEDDINGS = '[version.general]\nsystem = "compact"\nembeddings = "none"\n'
BUDGETS = (0, 0.1, 0.25, 0.5, 1)


def model_of(treebank, recipe, silver=None) -> Path:
    """Trained for running text. A network holds nothing out if there is a development file."""
    if silver is None:
        return trained(treebank, recipe, text=True, use_dev=recipe in ("compact", "routed", "neural", "accurate"))
    dev = path_of(treebank, "dev")
    flags = ["--recipe", recipe, "--text", "--silver", silver, *(["--dev", dev] if dev else [])]
    return made(kept(f"{treebank}.{recipe}.taught.model"), "train", path_of(treebank, "train"), *flags)


def official(treebank, output: Path) -> dict[str, float]:
    scores = udeval.evaluate(*(udeval.load_conllu_file(str(path)) for path in (path_of(treebank, "test"), output)))
    return {name: 100 * scores[name].f1 for name in SCORES}


def from_text(treebank, model: Path, *flags) -> Path:
    return parsed(model, running_text(treebank, "test"), "--text", *flags)


def taught(treebank, silver):
    model = model_of(treebank, "compact", silver)
    with_tags = nversion.evaluate(path_of(treebank, "test"), parsed(model, path_of(treebank, "test"))).las
    cost = cost_of(model)
    costs = [cost.cpu / 60, cost.megabytes, model.stat().st_size / 1e6]
    columns = ["taught", *SCORES, "LAS with gold tags", "training, CPU minutes", "peak MB", "model, MB"]
    print_table(columns, [[treebank, *official(treebank, from_text(treebank, model)).values(), with_tags, *costs]])


def untaught(*treebanks):
    rows = []
    for treebank in treebanks or UNTAUGHT:
        models = [model_of(treebank, recipe) for recipe in ("fast", "compact")]
        fast, compact = (official(treebank, from_text(treebank, model))["LAS"] for model in models)
        rows.append([treebank, fast, compact, compact - fast, cost_of(models[1]).cpu / 60])
    rows.append(["mean", *(mean(row[column] for row in rows) for column in range(1, 5))])
    print_table(["LAS", "`fast`", "`compact`", "gain", "training, CPU minutes"], rows)


def first_words(treebank, n_words) -> Path:
    """The first sentences of the training file that come to so many words."""
    train = path_of(treebank, "train")
    return first_sentences(train, int(read_treebank([train]).batch.offsets.searchsorted(n_words)))


def small(*treebanks):
    """No recipe gets a development file, as whoever has so few sentences has none."""

    def las(treebank, recipe, size):
        model = kept(f"{treebank}.{Path(recipe).stem}.{size}-words.model")
        made(model, "train", first_words(treebank, size), "--recipe", recipe, "--text")
        return official(treebank, from_text(treebank, model))["LAS"]

    rows = [
        [f"{treebank}, `{Path(recipe).stem}`", *(las(treebank, recipe, size) for size in SMALL_SIZES)]
        for treebank in treebanks or ("en_ewt", "tr_imst")
        for recipe in ("fast", "compact", recipe_file("no-embeddings", NO_EMBEDDINGS))
    ]
    print_table(["LAS, by training words", *SMALL_SIZES], rows)


def without_average(path: Path) -> Path:
    """The model with the encoder's own trees, which are the yardstick."""
    model, plain = model_file.load(path), path.with_suffix(".plain.model")
    versions = model.ensemble.versions | {"encoder": model.ensemble.versions["encoder"].inner}
    model_file.save(replace(model, ensemble=replace(model.ensemble, versions=versions)), plain)
    return plain


def routed(treebank, silver=None):
    model = model_of(treebank, "routed", silver)
    encoder = official(treebank, from_text(treebank, without_average(model), "--only", "encoder"))["LAS"]
    outputs = [from_text(treebank, model, "--budget", budget) for budget in BUDGETS]
    scores = [official(treebank, output)["LAS"] for output in outputs]
    shares = [f"{(score - scores[0]) / (encoder - scores[0]):.0%}" for score in scores]
    loaded, text = nversion.load(model), running_text(treebank, "test")
    tallies = [loaded.parse_file(text, io.BytesIO(), text=True, budget=budget, jobs=1) for budget in BUDGETS]
    rows = [
        ["LAS", *scores, encoder],
        ["share of the encoder's lead", *shares, ""],
        ["words routed", *(f"{tally.routed / tally.words:.0%}" for tally in tallies), ""],
    ]
    print_table(["budget", *map(str, BUDGETS), "the encoder alone"], rows)


if __name__ == "__main__":
    {"taught": taught, "untaught": untaught, "small": small, "routed": routed}[sys.argv[1]](*sys.argv[2:])
