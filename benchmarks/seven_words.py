"""The seven Spanish words of Ballesteros and others: errors on the test set, by who answers for them.

The ceiling picks each word's parser by its gold case. No user can do that, and the product has no way to.
"""

import numpy as np

from benchmarks.common import parsed, path_of, print_table, trained
from nversion.corpus.spelling import folded
from nversion.formats.reader import STRICT
from nversion.formats.treebanks import read_treebank
from nversion.model import file as model_file
from nversion.scoring.evaluation import judge
from nversion.scoring.metrics import count, share
from nversion.specialize.cases import cases_of

TREEBANK = "es_cast3lb"
WORDS = {"y": ("y", "e"), **{word: (word,) for word in ("a", "de", "que", "en", "con", "por")}}


def ceiling(model, gold, words):
    """Which words are right when each of the seven takes its arc from the parser of its gold case."""
    context = model.parse_base(gold.batch, consult=True)
    right = model.convention.correct(gold.trees, context.base)
    for name, own in words.items():
        specialist = model.specialists[name]
        cases, case_of = cases_of(gold, own, count(own))
        places = [specialist.cases.index(case) if case in specialist.cases else len(specialist.cases) for case in cases]
        trees = specialist.answer_as(context, np.flatnonzero(own), np.array(places)[case_of[own]])
        right[own] = model.convention.correct(gold.trees, trees)[own]
    return right


def report():
    test, papers, fast = path_of(TREEBANK, "test"), trained(TREEBANK, "specific-parsers"), trained(TREEBANK, "fast")
    outputs = {
        "general parser": parsed(papers, test, "--no-specialists"),
        "a parser for each case, routed automatically": parsed(papers, test),
        "`fast` without specialists": parsed(fast, test, "--no-specialists"),
        "`fast`": parsed(fast, test),
    }
    judged, gold = judge(test, list(outputs.values()), STRICT, None, None), read_treebank([test])
    words = {name: gold.batch.form.map(folded).where(forms.__contains__) for name, forms in WORDS.items()}
    right = {name: each.correct for name, each in zip(outputs, judged, strict=True)}
    right["ceiling: a parser for each case, routed by gold"] = ceiling(model_file.load(papers), gold, words)
    every = {**words, "all seven": np.any(list(words.values()), axis=0)}
    rows = [
        [name, *(count(own & ~ok) for own in every.values()), share(ok, judged[0].scored)] for name, ok in right.items()
    ]
    print_table(["errors on", *every, "LAS"], [["(words)", *map(count, every.values()), ""], *rows])


if __name__ == "__main__":
    report()
