"""A specialist for a new domain, whose errors are too many and too varied for rules.

Each way of training is cross-validated on the corrections. A threshold of familiarity then keeps the specialist away
from sentences that are unlike them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nversion.arrays import Floats, Indices, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.mending.continued import ContinuedTraining, TrainingPlan, starts_in
from nversion.mending.corrections import differing_arcs
from nversion.mending.guard import TOLERATED_LOSS, GuardSplit
from nversion.mending.revisers import WarmStart
from nversion.scoring.metrics import count
from nversion.scoring.significance import sign_test
from nversion.specialize.adapted import AdaptedParser, Revision
from nversion.specialize.calibrator import Calibrator
from nversion.specialize.familiarity import Familiarity
from nversion.specialize.gate import SIGNIFICANCE
from nversion.specialize.margin_bins import MarginBins

_LEAST_SENTENCES = 10
# Stored weights that count half make room for a domain's own habits. With a replay they count in full.
_TRUST_WITHOUT_REPLAY = 0.5
# Without a guard, the threshold lets in all but this share of the corrections, within these bounds.
_UNFAMILIAR_SHARE = 0.1
_LOWEST_ALONE, _HIGHEST_ALONE = 0.15, 0.3
# With a guard, it lets in all but this share if that is safe, and at least what is clearly familiar.
_UNNEEDED_SHARE, _CLEARLY_FAMILIAR = 0.01, 0.25
# A smaller guard cannot show that it is safe to route sentences that look more like itself than like the corrections.
_LEAST_TUNING_WORDS = 3_000


@dataclass(frozen=True, eq=False)
class ValidatedPlan:
    """A way of training, and what its fold models made of the `held_out` words of the inputs.

    `wrong` covers all the inputs, and has the revision's errors in the held-out sentences that the threshold lets in.
    """

    method: TrainingPlan
    threshold: float
    revision: Revision
    held_out: Indices
    wrong: Mask


@dataclass(frozen=True, eq=False)
class DomainSearch:
    training: ContinuedTraining
    guard: GuardSplit | None

    def validate(self) -> ValidatedPlan | None:
        """The best way of training, if it gains by more than chance on sentences that it has not seen."""
        errors = self.training.errors
        if errors.corrections.n_sentences < _LEAST_SENTENCES:
            return None
        best = min(map(self._validate, self._methods()), key=lambda each: count(each.wrong))
        gains = np.bincount(errors.corrections.source_of, errors.wrong_arcs.astype(int) - best.wrong)
        return best if sign_test(count(gains > 0), count(gains < 0)) < SIGNIFICANCE else None

    def train(self, validated: ValidatedPlan) -> AdaptedParser:
        revision = validated.revision
        gold = self.training.errors.corrections.gold.take(validated.held_out)
        margin_bins = {name: MarginBins.learn(trees, spread=True) for name, trees in revision.votes.items()}
        right = ~differing_arcs(gold, revision.trees)
        calibrator = Calibrator.train(
            self._held_out, revision.trees, revision.votes, margin_bins, right, gold.heads >= 0
        )
        familiarity = replace(self._familiarity(self.training.errors.batch), threshold=validated.threshold)
        return replace(self.training.train(validated.method), familiarity=familiarity, calibrator=calibrator)

    def _methods(self) -> list[TrainingPlan]:
        model = self.training.model
        methods = [TrainingPlan(starts_in(model), _TRUST_WITHOUT_REPLAY)]
        if self.guard is not None:
            methods.append(TrainingPlan(starts_in(model), 1.0, self.guard.replay))
        for specialist in model.specialists.values():
            if isinstance(specialist, AdaptedParser) and specialist.familiarity is not None:
                methods.append(TrainingPlan(tuple(filter(None, map(WarmStart.of, specialist.parsers))), 1.0))
        return [method for method in methods if method.starts]

    @cached_property
    def _folds(self) -> list[Mask]:
        return self.training.held_out_folds()

    @cached_property
    def _held_out_sentences(self) -> Indices:
        return np.concatenate([np.flatnonzero(fold) for fold in self._folds])

    @cached_property
    def _held_out(self) -> Batch:
        return self.training.errors.batch.select(self._held_out_sentences)

    @cached_property
    def _held_out_scores(self) -> Floats:
        batch = self.training.errors.batch
        return np.concatenate(
            [self._familiarity(batch.select(~fold)).scores(batch.select(fold)) for fold in self._folds]
        )

    def _validate(self, method: TrainingPlan) -> ValidatedPlan:
        errors = self.training.errors
        batch, base = errors.batch, errors.parsed.base
        fold_models = self.training.train_fold_models(method, self._folds)
        revisions = [
            fold_model.revise(batch.select(fold), base.take(batch.words_of(fold)))
            for fold_model, fold in zip(fold_models, self._folds, strict=True)
        ]
        votes = {name: Trees.join([each.votes[name] for each in revisions]) for name in revisions[0].votes}
        revision = Revision(Trees.join([each.trees for each in revisions]), votes)

        threshold = self._choose_threshold(fold_models[0])
        words = batch.words_of(self._held_out_sentences)
        is_routed = (self._held_out_scores >= threshold)[self._held_out.sentence_of]
        wrong = errors.wrong_arcs.copy()
        wrong[words[is_routed]] = differing_arcs(errors.corrections.gold.take(words), revision.trees)[is_routed]
        return ValidatedPlan(method, threshold, revision, words, wrong)

    def _familiarity(self, own: Batch) -> Familiarity:
        if self.guard is None:
            return Familiarity.alone(own)
        return Familiarity.against(own, self.guard.replay.before.batch)

    def _choose_threshold(self, fold_model: AdaptedParser) -> float:
        """The lowest at which the guard loses no more than is tolerated, but no lower than the corrections need."""
        if self.guard is None:
            return float(np.clip(np.quantile(self._held_out_scores, _UNFAMILIAR_SHARE), _LOWEST_ALONE, _HIGHEST_ALONE))
        tuning = self.guard.tuning
        batch = tuning.before.batch
        bounds = [min(float(np.quantile(self._held_out_scores, _UNNEEDED_SHARE)), _CLEARLY_FAMILIAR)]
        if batch.n_words < _LEAST_TUNING_WORDS:
            bounds.append(0.0)
        scores = self._familiarity(self.training.errors.batch).scores(batch)
        let_in = np.flatnonzero(scores >= max(bounds))
        if len(let_in):
            routed = tuning.select(let_in[np.argsort(-scores[let_in], kind="stable")])
            harm = routed.harm(fold_model.revise(routed.before.batch, routed.before.base).trees)
            loss_so_far = np.cumsum(np.bincount(routed.batch.sentence_of, harm.loss))
            too_costly = np.sort(scores[let_in])[::-1][loss_so_far > TOLERATED_LOSS * batch.n_words]
            bounds += np.nextafter(too_costly[:1], np.float32(np.inf)).tolist()
        return max(bounds)
