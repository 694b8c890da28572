"""Choosing a combiner on held-out parses."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations

from nversion import progress
from nversion.combiners import candidates
from nversion.combiners.settings import CombineSettings
from nversion.combiners.tuning_set import CandidateScore, TunedCombiner, TuningSet
from nversion.combiners.voting import DECODERS, Voting
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.scoring.metrics import Convention

REPORTED = 8
EXACT = Convention(punctuation=True, subtypes=True)
# A search tries every subset of this many of the best versions, and adds the others one at a time.
_EXHAUSTIVE = 6
# So many of the best subsets get every weighting, and so many of those every decoder.
_FINALISTS = 5


def tune(
    settings: CombineSettings,
    gold: Treebank,
    parses: dict[str, Trees],
    *,
    convention: Convention = EXACT,
    new_arcs: bool = False,
) -> TunedCombiner:
    """The candidate with the best LAS on the words that `convention` counts; among equals, the first.

    `parses` has each version's held-out trees for `gold`, the general version first. They may be empty if there is
    nothing to tune. `new_arcs` is passed to `Voting`.
    """
    versions = settings.voters(list(parses))
    tuning_set = TuningSet(gold, {name: parses[name] for name in versions}, convention)
    if not tuning_set.n_scored:
        if settings.needs_tuning and len(versions) > 1:
            raise NVersionError(f"the method {settings.method} is tuned on held-out words, and none has a gold head")
        return next(_candidates(settings, versions, tuning_set, new_arcs))
    with progress.task("combiners tried") as advance:
        contest = _Contest(tuning_set, advance)
        if settings.method == "search":
            _search(settings, versions, contest, new_arcs)
        else:
            contest.enter(_candidates(settings, versions, tuning_set, new_arcs))
        winner = contest.ranked()[0]
        baseline = candidates.alone(versions[0])
        contest.enter([baseline])
    shown = [c for i, c in enumerate(contest.ranked()) if i < REPORTED or c.description == baseline.description]
    return replace(
        winner, candidates=tuple(CandidateScore(choice.description, contest.las(choice)) for choice in shown)
    )


def _candidates(
    settings: CombineSettings, versions: tuple[str, ...], tuning_set: TuningSet, new_arcs: bool
) -> Iterator[TunedCombiner]:
    method = settings.method
    if method in ("auto", "none", "search"):
        yield candidates.alone(versions[0])
    if method in DECODERS:
        yield from candidates.votes(settings, method, versions, tuning_set, new_arcs)
    elif method == "ranges":
        yield from candidates.ranges(settings, versions, tuning_set)
    else:
        for other in versions[1:]:
            for split in ("position", "length") if method == "auto" else (method,):
                yield from candidates.splits(settings, split, (versions[0], other))


class _Contest:
    """The candidates judged so far. A description tells one from all others."""

    def __init__(self, tuning_set: TuningSet, advance: progress.Advance) -> None:
        self.tuning_set, self._advance = tuning_set, advance
        self._entries: dict[str, tuple[TunedCombiner, float]] = {}

    def enter(self, choices: Iterable[TunedCombiner]) -> None:
        for choice in choices:
            if choice.description not in self._entries:
                self._entries[choice.description] = choice, self.tuning_set.las(choice)
                self._advance(1)

    def las(self, choice: TunedCombiner) -> float:
        return self._entries[choice.description][1]

    def ranked(self) -> list[TunedCombiner]:
        return sorted((choice for choice, _ in self._entries.values()), key=self.las, reverse=True)

    def best_voters(self) -> list[tuple[str, ...]]:
        voters = (choice.versions for choice in self.ranked() if isinstance(choice.combiner, Voting))
        return list(dict.fromkeys(voters))


def _search(settings: CombineSettings, versions: tuple[str, ...], contest: _Contest, new_arcs: bool) -> None:
    """Sift the subsets of versions with the cheapest decoder, then try everything on the best few."""
    tuning_set = contest.tuning_set

    def in_order(subset: Iterable[str]) -> tuple[str, ...]:
        return tuple(sorted(subset, key=versions.index))

    def sift(subset: Iterable[str]) -> None:
        contest.enter(candidates.votes(sieve, "linear", in_order(subset), tuning_set, new_arcs))

    contest.enter(map(candidates.alone, versions))
    if len(versions) == 1:
        return
    sieve = settings if settings.weights is not None else replace(settings, weights="power")
    ranked = sorted(
        versions, key=lambda name: (-tuning_set.heads_by_tag([name]).sum(), -contest.las(candidates.alone(name)))
    )
    one, other = in_order(ranked[:2])
    for method in ("position", "length", "direction"):
        contest.enter(candidates.splits(settings, method, (one, other)))
    contest.enter(candidates.ranges(settings, (one, other), tuning_set))
    for size in range(min(3, len(versions)), _EXHAUSTIVE + 1):
        for subset in combinations(ranked[:_EXHAUSTIVE], size):
            sift(subset)
    for name in ranked[_EXHAUSTIVE:]:
        sift([*contest.best_voters()[0], name])
    for subset in contest.best_voters()[:_FINALISTS]:
        contest.enter(candidates.votes(settings, "linear", subset, tuning_set, new_arcs))
    finalists = [choice for choice in contest.ranked() if isinstance(choice.combiner, Voting)][:_FINALISTS]
    for decoder in DECODERS:
        for finalist in finalists:
            same = finalist.description.replace("linear", decoder, 1)
            tried = candidates.votes(settings, decoder, finalist.versions, tuning_set, new_arcs)
            contest.enter(choice for choice in tried if choice.description == same)
