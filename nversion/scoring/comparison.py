"""What one system gains over another, and what routing gained within one."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from nversion.arrays import Mask
from nversion.scoring.aligned import AlignedSystem
from nversion.scoring.metrics import count, percent
from nversion.scoring.routes import Route
from nversion.scoring.significance import Interval, by_sentence, difference_interval, randomisation_test, sign_test


@dataclass(frozen=True)
class Difference:
    """In one score: the `other` system's, the `gain` over it in points, and the words `fixed` and `broken`."""

    other: float
    gain: float
    interval: Interval
    p_value: float
    error_reduction: float | None
    fixed: int
    broken: int


@dataclass(frozen=True)
class Comparison:
    las: Difference
    uas: Difference


@dataclass(frozen=True)
class Effect:
    """What routing did to some scored `words`. `gain` is in points of LAS, and `p_value` is the sign test's."""

    name: str
    words: int
    fixed: int
    broken: int
    gain: float
    p_value: float


def compare(system: AlignedSystem, other: AlignedSystem, seed: int = 0) -> Comparison:
    def difference(score: float, other_score: float, right: Mask, other_right: Mask) -> Difference:
        fixed, broken = right & ~other_right, other_right & ~right
        return Difference(
            other_score,
            score - other_score,
            difference_interval(system.tally(right), other.tally(other_right), seed),
            randomisation_test(by_sentence(system.gold.batch, fixed) - by_sentence(system.gold.batch, broken), seed),
            error_reduction(score, other_score),
            count(fixed),
            count(broken),
        )

    return Comparison(
        difference(system.scores.las, other.scores.las, system.correct, other.correct),
        difference(system.scores.uas, other.scores.uas, system.attached, other.attached),
    )


def error_reduction(score: float, other: float) -> float | None:
    """By what percentage `score` has less error than `other`; None if that has no error."""
    return 100 * (score - other) / (100 - other) if other < 100 else None


def effects(system: AlignedSystem, name: Callable[[Route], str]) -> tuple[Effect, ...]:
    """The effect of each group of routed words, largest group first. The gains add up to that of all routing."""
    groups = defaultdict(list)
    for word, route in system.routes.items():
        if system.scored[word]:
            groups[name(route)].append(word)
    both_sides = int(system.tally(system.correct)[1].sum())

    def effect(group: str, words: list[int]) -> Effect:
        now, before = system.correct[words], system.unrouted.correct[words]
        fixed, broken = count(now & ~before), count(before & ~now)
        gain = percent(2 * (fixed - broken), both_sides)
        return Effect(group, len(words), fixed, broken, gain, sign_test(fixed, broken))

    return tuple(sorted((effect(*group) for group in groups.items()), key=lambda effect: (-effect.words, effect.name)))
