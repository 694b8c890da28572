"""Held-out parses beside their gold trees: what specialists learn from, and are judged on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from nversion.arrays import Indices, Ints, Mask
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.routing.context import ParseContext, overwritten
from nversion.scoring.metrics import Convention

T = TypeVar("T")

# Runs some jobs, perhaps side by side, and gives their results in order.
Runner = Callable[[Sequence[Callable[[], T]]], list[T]]


@dataclass(frozen=True, eq=False)
class HeldOutExamples:
    """No parser that made a tree of `context` had trained on its sentence. `folds` has each sentence's fold."""

    context: ParseContext
    gold: Trees
    folds: Ints
    convention: Convention

    @cached_property
    def scored(self) -> Mask:
        return self.convention.scored(self.context.batch, self.gold)

    @property
    def treebank(self) -> Treebank:
        return Treebank(self.context.batch, self.gold)

    def right(self, trees: Trees) -> Mask:
        return self.scored & self.convention.correct(self.gold, trees)

    def wrong(self, trees: Trees) -> Mask:
        return self.scored & ~self.convention.correct(self.gold, trees)

    def select(self, sentences: Indices | Mask) -> "HeldOutExamples":
        gold = self.gold.take(self.context.batch.words_of(sentences))
        return HeldOutExamples(self.context.select(sentences), gold, self.folds[sentences], self.convention)

    def fold_numbers(self) -> list[int]:
        return np.unique(self.folds).tolist()


def on_sentences(
    context: ParseContext, words: Mask, answer: Callable[[ParseContext, Mask], Trees], into: Trees | None = None
) -> Trees:
    """The base tree, or `into`, with an answer for just the sentences that hold one of the words."""
    sentences = context.batch.sentences_with(words)
    trees = context.base if into is None else into
    if sentences.all():
        return answer(context, words)
    if not sentences.any():
        return trees
    inside = context.batch.words_of(sentences)
    part = answer(context.select(sentences), words[inside])
    return overwritten(_with_margins(trees), inside, _with_margins(part))


def _with_margins(trees: Trees) -> Trees:
    return trees if trees.margins is not None else replace(trees, margins=np.zeros((len(trees), 2), np.float32))
