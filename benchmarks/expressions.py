"""Expressions that a model has never seen: every training sentence that holds one is taken out.

The first five sentences of each expression, in a seeded order, are the corrections. The others are the test.
"""

import random
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks.common import kept, made, path_of

N_CORRECTIONS = 5


@dataclass(frozen=True)
class Split:
    name: str
    treebank: str
    expressions: tuple[str, ...]

    @cached_property
    def sentences(self) -> list[str]:
        return sentences_in(path_of(self.treebank, "train"))

    @cached_property
    def taken_out(self) -> list[str]:
        return [sentence for sentence in self.sentences if self.places(sentence)]

    @cached_property
    def corrections(self) -> dict[str, list[str]]:
        shuffled = random.Random(0).sample(self.taken_out, len(self.taken_out))
        return {each: [s for s in shuffled if places_of(each, s)][:N_CORRECTIONS] for each in self.expressions}

    def places(self, sentence: str) -> set[int]:
        """The indices of the sentence's words that belong to one of the expressions."""
        return {place for expression in self.expressions for place in places_of(expression, sentence)}

    def file(self, part: str) -> Path:
        """`rest` to train on, the `corrections`, or the `test`."""
        corrections = dict.fromkeys(sentence for own in self.corrections.values() for sentence in own)
        taken_out = set(self.taken_out)
        parts = {
            "rest": [sentence for sentence in self.sentences if sentence not in taken_out],
            "corrections": corrections,
            "test": [sentence for sentence in self.taken_out if sentence not in corrections],
        }
        return write_sentences(f"{self.name}.{part}.conllu", parts[part])

    def model(self, recipe="fast", *flags) -> Path:
        path = kept(f"{self.name}.{recipe}{''.join(flags)}.model")
        return made(path, "train", self.file("rest"), "--recipe", recipe, "--jobs", 1, *flags)

    def score(self, output: Path) -> float:
        """The share of the test's expression words with the right head and label, subtypes aside."""
        pairs = zip(sentences_in(self.file("test")), sentences_in(output), strict=True)
        right = [arcs_of(gold)[i] == arcs_of(parsed)[i] for gold, parsed in pairs for i in self.places(gold)]
        return 100 * sum(right) / len(right)


def sentences_in(path: Path) -> list[str]:
    return [block for block in path.read_text("utf-8").split("\n\n") if block.strip()]


def write_sentences(name: str, sentences) -> Path:
    kept(name).write_text("".join(f"{sentence}\n\n" for sentence in sentences), "utf-8")
    return kept(name)


def words_of(sentence: str) -> list[list[str]]:
    rows = (line.split("\t") for line in sentence.split("\n"))
    return [row for row in rows if row[0].isdigit()]


def arcs_of(sentence: str) -> list[tuple[str, str]]:
    return [(row[6], row[7].partition(":")[0]) for row in words_of(sentence)]


def places_of(expression: str, sentence: str) -> list[int]:
    sought = expression.split()
    if sought[-1] not in sentence.lower():
        return []
    forms = [row[1].lower() for row in words_of(sentence)]
    starts = (start for start in range(len(forms)) if forms[start : start + len(sought)] == sought)
    return [place for start in starts for place in range(start, start + len(sought))]


def _listed(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


ENGLISH = Split(
    "twelve",
    "en_ewt",
    _listed(
        "as well as, such as, because of, due to, instead of, rather than, of course, in order, more than, each other, "
        "according to, so that"
    ),
)
# Settings are chosen on these, and never on the others.
DEVELOPMENT = Split(
    "development",
    "en_ewt",
    _listed(
        "at least, up to, kind of, as soon as, prior to, at all, as to, so far, no longer, even though, less than, "
        "as if, along with, as long as, in case, based on, or not, a little"
    ),
)
PORTUGUESE = Split(
    "portuguese",
    "pt_bosque",
    _listed(
        "cerca de, apesar de, por exemplo, já que, ou seja, a partir de, de acordo com, mais de, além de, "
        "por isso, uma vez que, em vez de"
    ),
)
PORTUGUESE_DEVELOPMENT = Split(
    "portuguese-development",
    "pt_bosque",
    _listed(
        "por o menos, em o entanto, a o contrário, em relação a, para que, sem que, quanto a, devido a, por causa de, "
        "cada vez mais, menos de, bem como, de novo, em torno de, por enquanto, sempre que, ainda que"
    ),
)
