"""Scoring a file against a gold file."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from nversion.arrays import Ints
from nversion.corpus.column import BLANK, Column
from nversion.corpus.spelling import composed
from nversion.errors import NVersionError, quoted, unknown, warn
from nversion.formats.decoding import Source
from nversion.formats.dialect import CONLLU
from nversion.formats.reader import ReadOptions
from nversion.scoring.aligned import AlignedSystem
from nversion.scoring.analysis import GROUPINGS, Group, breakdown
from nversion.scoring.comparison import Comparison, Effect, compare, effects
from nversion.scoring.document import Document, read_document, read_gold
from nversion.scoring.gaps import in_step
from nversion.scoring.metrics import Convention, Scores, count, percent
from nversion.scoring.significance import Interval, bootstrap_interval

# The features that the CoNLL 2018 task scored; the others are particular to a language or came later.
UNIVERSAL_FEATURES = frozenset(
    ["Abbr", "Animacy", "Aspect", "Case", "Definite", "Degree", "Evident", "Foreign", "Gender", "Mood", "NumType",
     "Number", "Person", "Polarity", "Polite", "Poss", "PronType", "Reflex", "Tense", "VerbForm", "Voice"]
)  # fmt: skip
TEXT_SCORES = ("tokens", "sentences", "words", "upos", "xpos", "feats", "lemmas")


@dataclass(frozen=True)
class Evaluation(Scores):
    """The `Scores`, and all else that `nversion evaluate --json` prints, under the same names.

    The `TEXT_SCORES` are F1 percentages over all words, punctuation included. Gold has `n_words`, of which `n_scored`
    count towards the `Scores`. `rules` is empty unless the system's file came from `parse --explain`.
    """

    las_interval: Interval
    uas_interval: Interval
    tokens: float
    sentences: float
    words: float
    upos: float
    xpos: float
    feats: float
    lemmas: float
    n_sentences: int
    n_words: int
    n_scored: int
    convention: Convention
    rules: tuple[Effect, ...]
    against: Comparison | None
    by: dict[str, tuple[Group, ...]]


def evaluate(
    gold: Source,
    system: Source,
    *,
    against: Source | None = None,
    by: str | Sequence[str] = (),
    punctuation: bool | None = None,
    subtypes: bool | None = None,
    format: str | None = None,
    encoding: str | None = None,
    skip_bad: bool = False,
    seed: int = 0,
) -> Evaluation:
    """Score the trees in `system` against those in `gold`. Each is a path or a binary stream.

    The files must have the same text, and may cut it into words and sentences differently. `against` is a second
    system to compare with. `by` asks for scores by any of word, tag, label, position, arc-length and sentence-length.
    Whether `punctuation` counts and label `subtypes` must match follows gold's format unless given: for CoNLL-U yes
    and no, for CoNLL-X and Malt-Tab no and yes. `seed` drives the resampling behind intervals and p-values.
    """
    by = [by] if isinstance(by, str) else by
    for name in by:
        if name not in GROUPINGS:
            raise NVersionError(unknown("grouping", name, GROUPINGS))
    sources = [system] if against is None else [system, against]
    first, *others = judge(gold, sources, ReadOptions(format, encoding, skip_bad), punctuation, subtypes)
    return summarise(first, others[0] if others else None, by, seed)


def judge(
    gold: Source, systems: Sequence[Source], read_options: ReadOptions, punctuation: bool | None, subtypes: bool | None
) -> list[AlignedSystem]:
    document = read_gold(gold, read_options)
    usual = Convention.of(document.format)
    convention = Convention(
        usual.punctuation if punctuation is None else punctuation, usual.subtypes if subtypes is None else subtypes
    )
    aligned_systems = []
    for source in systems:
        system = in_step(document, read_document(source, read_options))
        _warn_of_label_case(document, system, convention)
        aligned_systems.append(AlignedSystem.of(document, system, convention))
    return aligned_systems


def _warn_of_label_case(gold: Document, system: Document, convention: Convention) -> None:
    """Tools differ on `root` and `ROOT`, and each such label would count as wrong in silence."""

    def scored_labels(document: Document) -> set[str]:
        labels = document.trees.label_column().counts()
        return {label if convention.subtypes else label.partition(":")[0] for label in labels}

    gold_labels = scored_labels(gold)
    gold_spelling = {label.casefold(): label for label in sorted(gold_labels)}
    strangers = sorted(label for label in scored_labels(system) - gold_labels if label.casefold() in gold_spelling)
    if strangers:
        pairs = ", ".join(f"{quoted(label)} for {quoted(gold_spelling[label.casefold()])}" for label in strangers[:5])
        warn(f"{system.source}: some labels differ from gold's only in case, and count as wrong: {pairs}")


def summarise(system: AlignedSystem, other: AlignedSystem | None, by: Sequence[str], seed: int) -> Evaluation:
    gold, own = system.tokenizations
    both_sides = system.gold.batch.n_words + system.system.batch.n_words
    features = _universal_features if system.gold.format == CONLLU else composed

    def agreement(column: str, spelling: Callable[[str], str] = composed, optional: bool = False) -> float:
        wanted = system.gold.batch.column(column).take(system.found)
        given = system.system.batch.column(column).take(system.partners[system.found])
        same = np.equal(*np.split(Column.join([wanted, given]).map(spelling).codes, 2))
        return percent(2 * count(same | wanted.where(BLANK.__eq__) if optional else same), both_sides)

    return Evaluation(
        **asdict(system.scores),
        las_interval=bootstrap_interval(*system.tally(system.correct), seed),
        uas_interval=bootstrap_interval(*system.tally(system.attached), seed),
        tokens=_span_f1(gold.token_bounds(), own.token_bounds()),
        sentences=_span_f1(gold.sentence_bounds(), own.sentence_bounds()),
        words=percent(2 * count(system.found), both_sides),
        upos=agreement("upos"),
        xpos=agreement("xpos"),
        feats=agreement("feats", features),
        lemmas=agreement("lemma", optional=True),
        n_sentences=system.gold.batch.n_sentences,
        n_words=system.gold.batch.n_words,
        n_scored=count(system.scored),
        convention=system.convention,
        rules=effects(system, lambda route: route.rule),
        against=None if other is None else compare(system, other, seed),
        by={name: breakdown(system, name, other) for name in by},
    )


def _span_f1(gold: Ints, system: Ints) -> float:
    """Of two ways to cut up one text, each given by its bounds."""
    starts = np.searchsorted(system[:-2], gold[:-1])
    same = (system[starts] == gold[:-1]) & (system[starts + 1] == gold[1:])
    return percent(2 * count(same), len(gold) + len(system) - 2)


def _universal_features(feats: str) -> str:
    return "|".join(sorted(item for item in feats.split("|") if item.partition("=")[0] in UNIVERSAL_FEATURES))
