"""Training specialists, and fold models for them that have each left out one fold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from nversion.arrays import Mask
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.parsers.version import Version
from nversion.routing.context import ParseContext
from nversion.routing.matching import Matcher
from nversion.routing.rules import Rule
from nversion.specialize.examples import HeldOutExamples, Runner, on_sentences
from nversion.specialize.settings import SpecialistSettings
from nversion.specialize.specialist import Specialist, SpecialistTask


def routed_words(context: ParseContext, rules: Sequence[Rule]) -> Mask:
    """The words whose arcs any of the rules would route if it stood alone."""
    matcher = Matcher(context)
    words = np.zeros(context.batch.n_words, np.bool_)
    for rule in rules:
        words[matcher.targets(rule)[matcher.triggers(rule)]] = True
    return words


@dataclass(eq=False)
class SpecialistCrossValidation:
    """`generals` has, for each fold, a general parser that has not seen it; and under None, the final one."""

    examples: HeldOutExamples
    scheme: Scheme
    generals: Mapping[int | None, Version]
    seed: int
    run: Runner[Specialist | None]
    _trained: dict[tuple[str, int | None], Specialist | None] = field(default_factory=dict)

    def prepare(
        self, specialists: Mapping[str, SpecialistSettings], rules: Sequence[Rule], final: Sequence[str]
    ) -> None:
        """Train fold models for the specialists, and for those named in `final` the specialist itself."""
        words = {name: routed_words(self.examples.context, [r for r in rules if r.use == name]) for name in specialists}
        keys: list[tuple[str, int | None]] = []
        for name in specialists:
            if name in final:
                keys.append((name, None))
            keys += [(name, fold) for fold in self.examples.fold_numbers()]
        jobs = [partial(_train, specialists[name], self._task(name, words[name], fold), fold) for name, fold in keys]
        self._trained.update(zip(keys, self.run(jobs), strict=True))

    def specialist(self, name: str) -> Specialist | None:
        """None if its rules picked no word."""
        return self._trained.get((name, None))

    def answer(self, name: str, words: Mask) -> Trees:
        """For each fold, the answer of the fold model that has not seen it."""
        context = self.examples.context
        if name in context.parses:
            return context.parses[name]
        trees = context.base
        folds = self.examples.folds[context.batch.sentence_of]
        for fold in self.examples.fold_numbers():
            if (fold_model := self._trained[name, fold]) is not None:
                trees = on_sentences(context, words & (folds == fold), fold_model.answer, trees)
        return trees

    def _task(self, name: str, words: Mask, fold: int | None) -> SpecialistTask:
        return SpecialistTask(name, self.examples, words, self.scheme, self.generals.get(fold), self.seed % 2**30)


def _train(settings: SpecialistSettings, whole: SpecialistTask, fold: int | None) -> Specialist | None:
    """Cut the task down to its sub-corpus, without the fold, and train on that."""
    examples = whole.examples
    annotated_triggers = whole.words & (examples.gold.heads >= 0)
    sentences = examples.context.batch.sentences_with(annotated_triggers) & (examples.folds != fold)
    if not sentences.any():
        return None
    words = whole.words[examples.context.batch.words_of(sentences)]
    return settings.train(replace(whole, examples=examples.select(sentences), words=words))
