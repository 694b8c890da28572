"""A model's errors in the corrections, and the rules that might mend a group of them."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from nversion.arrays import Indices, Ints, Mask
from nversion.config import Table, TomlFile
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK
from nversion.corpus.spelling import is_punctuation, matching_key
from nversion.mending.corrections import Corrections
from nversion.model.trained import TrainedModel
from nversion.parsing.job import ParseJob
from nversion.parsing.results import ParsedBatch
from nversion.routing.patterns import Patterns
from nversion.routing.rules import Rule

T = TypeVar("T", bound=Hashable)

# What is assumed of an arc's chance to be right where a model has no confidences, and the most that is believed.
_USUAL_CONFIDENCE, _MOST_CONFIDENCE = 0.8, 0.97


@dataclass(frozen=True, eq=False)
class ErrorGroup:
    """A group of errors. `generalize` makes the narrowest rule for some of the `examples`, or None if they share none.

    An example is the word that the rule should pick. A rule's table has no name yet. If no rule will do, a
    specialist may answer for the words that meet one of the `triggers`, which are tables of conditions.
    """

    name: str
    examples: Indices
    generalize: Callable[[Indices], Table | None]
    triggers: tuple[Table, ...] = ()


@dataclass(frozen=True, eq=False)
class Mistakes:
    """`parsed` is a model's parse of the corrections' inputs. The lists have an entry for each word."""

    corrections: Corrections
    parsed: ParsedBatch

    @property
    def batch(self) -> Batch:
        return self.parsed.batch

    @cached_property
    def wrong_arcs(self) -> Mask:
        return self.corrections.wrong_arcs(self.parsed.trees)

    @cached_property
    def wrong_heads(self) -> Mask:
        gold = self.corrections.gold
        return (gold.heads >= 0) & (gold.heads != self.parsed.trees.heads)

    @cached_property
    def wrong_tags(self) -> Mask:
        return self.corrections.wrong_tags(self.batch)

    @cached_property
    def wrong(self) -> Mask:
        return self.wrong_arcs | self.wrong_tags

    @cached_property
    def surprise(self) -> np.ndarray:
        """Minus the logarithm of the chance that each word's arc would be wrong, by the model's own confidence."""
        confidence = self.parsed.confidence
        if confidence is None:
            confidence = np.full(self.batch.n_words, _USUAL_CONFIDENCE)
        return -np.log1p(-np.minimum(confidence, _MOST_CONFIDENCE))

    @cached_property
    def forms(self) -> list[str]:
        return self.batch.written("form").map(matching_key).strings()

    @cached_property
    def is_punctuation(self) -> Mask:
        return self.batch.form.where(is_punctuation)

    @cached_property
    def gold_heads(self) -> Ints:
        """Indices into the batch. A root and an open head are both -1."""
        return self.batch.head_indices(self.corrections.gold.heads)

    @cached_property
    def gold_labels(self) -> list[str | None]:
        gold = self.corrections.gold
        return [gold.names[label] if label >= 0 else None for label in gold.labels.tolist()]

    def tag(self, word: int) -> tuple[str, str] | None:
        """The column and value of the word's part of speech."""
        column = next((name for name in ("upos", "xpos") if self.batch.written(name)[word] != BLANK), None)
        return None if column is None else (column, self.batch.written(column)[word])

    def lexeme(self, word: int) -> tuple[str, str]:
        """The word's lemma, or its form if it has none, with the name of that column."""
        lemma = self.batch.written("lemma")[word]
        return ("form", self.forms[word]) if lemma == BLANK else ("lemma", lemma)

    def n_sentences(self, words: Indices | Mask | list[int]) -> int:
        """How many of the corrected sentences these words are in."""
        return len(set(self.corrections.source_of[words].tolist()))


def job_with(model: TrainedModel, rules: Sequence[Rule], confidence: bool = False) -> ParseJob:
    """Trying rules before the model's own is much quicker than storing them in it."""
    return ParseJob(model=model, patterns=[Patterns(TomlFile("the mend", ""), tuple(rules), {})], confidence=confidence)


def find_mistakes(model: TrainedModel, corrections: Corrections, rules: Sequence[Rule] = ()) -> Mistakes:
    """With `rules`, the errors serve only to be counted, and have no confidences."""
    job = job_with(model, rules, confidence=not rules and model.confidence_model is not None)
    return Mistakes(corrections, job.parse_batch(corrections.inputs))


def majority(values: Iterable[T], least_share: float) -> T | None:
    """The commonest value, if it has that share of them all."""
    counts = Counter(values).most_common()
    if counts and counts[0][1] >= least_share * sum(count for _, count in counts):
        return counts[0][0]
    return None


def shared(values: Iterable[T]) -> T | None:
    return majority(values, 1.0)
