"""A model's confidences: in the base tree, which rules can test, and in the final tree, which users are given."""

from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Floats, Mask
from nversion.corpus.trees import Trees
from nversion.routing.context import ParseContext
from nversion.routing.routes import NO_RULE
from nversion.routing.swap import Routed
from nversion.specialize.calibrator import BudgetQuantiles, Calibrator
from nversion.specialize.examples import HeldOutExamples
from nversion.specialize.margin_bins import MarginBins

# No version's name can hold a space.
_BASE, _ANSWER = "the base tree", "the answer"


@dataclass(frozen=True, eq=False)
class ConfidenceModel:
    """`final` is there only if the model has routes."""

    base: Calibrator
    budget_quantiles: BudgetQuantiles
    final: Calibrator | None = None

    @staticmethod
    def train(examples: HeldOutExamples) -> "ConfidenceModel":
        context = examples.context
        base = _base_calibrator(examples, examples.scored)
        return ConfidenceModel(
            base, BudgetQuantiles.learn(context.batch, base.confidence(context.batch, context.base, context.parses))
        )

    @property
    def consulted(self) -> set[str]:
        return {*self.base.margin_bins, *(self.final.margin_bins if self.final else ())} - {_BASE, _ANSWER}

    def add_confidences(self, context: ParseContext) -> ParseContext:
        """The context with its confidences, and its sentences' ranks by uncertainty."""
        confidence = _sure_of_kept(context, self.base.confidence(context.batch, context.base, context.parses))
        return replace(
            context,
            confidence=confidence,
            uncertainty_rank=self.budget_quantiles.uncertainty_rank(context.batch, confidence),
        )

    def out_of_fold_confidences(self, examples: HeldOutExamples) -> HeldOutExamples:
        """The same for held-out examples, where each fold is judged by a calibrator that has not seen it."""
        context = examples.context
        folds = examples.folds[context.batch.sentence_of]
        confidence = np.zeros(context.batch.n_words, np.float32)
        for inside in (folds % 2 == 0, folds % 2 == 1):
            calibrator = _base_calibrator(examples, examples.scored & ~inside)
            confidence[inside] = calibrator.confidence(context.batch, context.base, context.parses)[inside]
        uncertainty_rank = self.budget_quantiles.uncertainty_rank(context.batch, confidence)
        return replace(examples, context=replace(context, confidence=confidence, uncertainty_rank=uncertainty_rank))

    def calibrate_routes(self, examples: HeldOutExamples, routed: Routed) -> "ConfidenceModel":
        answered = routed.rule_of != NO_RULE
        consulted = _consulted(examples.context, routed)
        if not answered.any():
            return replace(self, final=None)
        edges = np.insert(MarginBins.learn(consulted[_ANSWER].take(answered), spread=True).edges, 0, 0.5, axis=1)
        margin_bins = self.base.margin_bins | {
            _BASE: MarginBins.none(),
            _ANSWER: MarginBins(np.ascontiguousarray(edges)),
        }
        right = examples.right(routed.trees)
        return replace(
            self,
            final=Calibrator.train(
                examples.context.batch, routed.trees, consulted, margin_bins, right, examples.scored
            ),
        )

    def confidence(self, context: ParseContext, routed: Routed) -> Floats:
        batch = context.batch
        found = self.base.confidence(batch, routed.trees, context.parses)
        if self.final is not None:
            touched = batch.sentences_with(routed.rule_of != NO_RULE)[batch.sentence_of]
            found = np.where(touched, self.final.confidence(batch, routed.trees, _consulted(context, routed)), found)
        return _sure_of_kept(context, found)


def _base_calibrator(examples: HeldOutExamples, among: Mask) -> Calibrator:
    context = examples.context
    margin_bins = {name: MarginBins.learn(context.parses[name]) for name in context.consulted}
    return Calibrator.train(
        context.batch, context.base, context.parses, margin_bins, examples.right(context.base), among
    )


def _consulted(context: ParseContext, routed: Routed) -> dict[str, Trees]:
    """An answer's margins are raised by 1, so that the lowest bin is that of the words which had no answer."""
    assert routed.trees.margins is not None
    margins = (routed.trees.margins.clip(0) + 1) * (routed.rule_of != NO_RULE)[:, None]
    return {**context.parses, _BASE: context.base, _ANSWER: replace(routed.trees, margins=margins)}


def _sure_of_kept(context: ParseContext, confidence: Floats) -> Floats:
    if context.kept is None:
        return confidence
    return np.where((context.kept.heads >= 0) & (context.kept.labels >= 0), np.float32(1), confidence)
