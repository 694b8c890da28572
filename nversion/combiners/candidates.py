"""The combiners that fit a `[combine]` table, with every value that tuning should try for what it leaves open."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from nversion.combiners.combiner import NoCombination
from nversion.combiners.settings import WEIGHTINGS, CombineSettings
from nversion.combiners.splitting import MEASURES, ByDirection, ByLength, ByPosition, ByRanges, Measure
from nversion.combiners.tuning_set import TunedCombiner, TuningSet
from nversion.combiners.voting import Voting, VotingMethod

THRESHOLDS = (*range(1, 21), *range(22, 41, 2), 50, 60)
POWERS = (10.0, 3.0, 30.0)
MAX_RANGES = 4
# A tag's accuracy starts from the version's overall accuracy, with the weight of this many words.
_PRIOR_WORDS = 50
_BY_THRESHOLD: dict[str, type[ByPosition | ByLength]] = {"position": ByPosition, "length": ByLength}


def alone(version: str) -> TunedCombiner:
    return TunedCombiner((version,), NoCombination(), f"{version} alone")


def splits(settings: CombineSettings, method: str, pair: tuple[str, str]) -> Iterator[TunedCombiner]:
    """By position, length or direction."""
    for first in (0, 1) if settings.order is None else (pair.index(settings.order[0]),):
        one, other = pair[first], pair[1 - first]
        if method == "direction":
            yield TunedCombiner(pair, ByDirection(first), f"direction: {one} for leftward arcs, {other} for the rest")
            continue
        for threshold in settings.thresholds or THRESHOLDS:
            combiner = _BY_THRESHOLD[method](threshold, first)
            yield TunedCombiner(pair, combiner, f"{method}: {one} up to {threshold}, then {other}")


def ranges(settings: CombineSettings, versions: tuple[str, ...], tuning_set: TuningSet) -> Iterator[TunedCombiner]:
    given = None if settings.order is None else tuple(map(versions.index, settings.order))
    for measure in [settings.measure] if settings.measure else MEASURES:
        if given is not None and settings.thresholds is not None:
            plans = [(settings.thresholds, given)]
        else:
            plans = list(_best_ranges(tuning_set, versions, measure, settings.thresholds, given))
        for thresholds, order in plans:
            parts = [f"{versions[version]} up to {end}" for version, end in zip(order, thresholds, strict=False)]
            description = f"ranges of {measure}: {', '.join(parts)}, then {versions[order[-1]]}"
            yield TunedCombiner(versions, ByRanges(measure, thresholds, order), description)


def _best_ranges(
    tuning_set: TuningSet,
    versions: Sequence[str],
    measure: Measure,
    thresholds: tuple[int, ...] | None,
    order: tuple[int, ...] | None,
) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
    """For each first version and number of ranges, the split with most right arcs if no sentence fell back."""
    cuts = thresholds or tuple(range(1, max(THRESHOLDS[-1], len(order or ())) + 1))
    fixed = len(order) if order else len(thresholds) + 1 if thresholds else None
    for first in order[:1] if order else range(len(versions)):
        bins = np.searchsorted(cuts, MEASURES[measure](tuning_set.parses[versions[first]].heads, tuning_set.batch.ids))
        right = [
            np.bincount(bins[tuning_set.right(tuning_set.parses[name])], minlength=len(cuts) + 1) for name in versions
        ]
        up_to = np.cumsum(right, axis=1).tolist()
        # The best way to cover the bins up to each one, with as many ranges as there have been rounds.
        best: dict[int, tuple[int, tuple[int, ...], tuple[int, ...]]]
        best = {end: (count, (), (first,)) for end, count in enumerate(up_to[first])}
        for step in range(1, fixed or MAX_RANGES):
            choices = order[step : step + 1] if order else range(len(versions))
            best = {
                end: max(
                    (
                        (count + up_to[version][end] - up_to[version][cut], (*ends, cuts[cut]), (*who, version))
                        for (cut, (count, ends, who)), version in product(best.items(), choices)
                        if cut < end
                    ),
                    key=lambda plan: plan[0],
                )
                for end in range(step, len(cuts) + 1)
            }
            _, ends, who = best[len(cuts)]
            # Two neighbouring ranges with one version are a plan that an earlier round gave.
            if fixed == step + 1 or (fixed is None and (step == 1 or all(a != b for a, b in pairwise(who)))):
                yield ends, who


def votes(
    settings: CombineSettings, method: VotingMethod, versions: tuple[str, ...], tuning_set: TuningSet, new_arcs: bool
) -> Iterator[TunedCombiner]:
    for name, weights, tag_weights in _weightings(settings, versions, tuning_set):
        description = f"{method} voting of {', '.join(versions)} with {name}"
        yield TunedCombiner(versions, Voting(method, weights, tag_weights, new_arcs), description)


def _weightings(
    settings: CombineSettings, versions: tuple[str, ...], tuning_set: TuningSet
) -> Iterator[tuple[str, tuple[float, ...], dict[str, tuple[float, ...]]]]:
    """Green and Žabokrtský, section 3.5, and the weights by part of speech that their section 4 proposes."""
    if isinstance(settings.weights, tuple):
        weight_of = dict(zip(tuning_set.parses, map(float, settings.weights), strict=True))
        weights = tuple(weight_of[name] for name in versions)
        yield "weights " + ", ".join(f"{weight:g}" for weight in weights), weights, {}
        return
    schemes = WEIGHTINGS if settings.weights is None else (settings.weights,)
    right = tuning_set.heads_by_tag(versions)
    uas = right.sum(axis=0) / max(tuning_set.n_scored, 1)
    if "uniform" in schemes:
        yield "uniform weights", (1.0,) * len(versions), {}
    if "uas" in schemes:
        yield "weights by UAS", _raised(uas, 1), {}
    if "plural" in schemes:
        yield "weights by rank", tuple(float((uas <= own).sum()) for own in uas), {}
    powers = POWERS if settings.power is None else (settings.power,)
    for power in powers if "power" in schemes else ():
        yield f"weights by UAS to the power {power:g}", _raised(uas, power), {}
    for power in powers if "pos" in schemes else ():
        by_tag = (right + _PRIOR_WORDS * uas) / (tuning_set.words_by_tag[:, None] + _PRIOR_WORDS)
        seen = sorted((tuning_set.tags[row], row) for row in np.flatnonzero(tuning_set.words_by_tag).tolist())
        tag_weights = {tag: _raised(by_tag[row], power) for tag, row in seen}
        yield f"weights by each tag's UAS to the power {power:g}", _raised(uas, power), tag_weights


def _raised(accuracies: np.ndarray, power: float) -> tuple[float, ...]:
    """Scaled so that the best version has 1: a hard tag's arcs then count as much as an easy one's."""
    return tuple(round((value / (accuracies.max().item() or 1)) ** power, 6) for value in accuracies.tolist())
