"""An evaluation as tables of text, the same in the terminal and on the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nversion.scoring.analysis import GROUPINGS, Group
from nversion.scoring.comparison import Comparison, Effect
from nversion.scoring.evaluation import TEXT_SCORES, Evaluation
from nversion.scoring.significance import CONFIDENCE, Interval

_NAMES = {"upos": "UPOS", "xpos": "XPOS", "feats": "FEATS"}
_INTERVAL = f"{CONFIDENCE}% interval"


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    rows: list[list[str]]


def scope(result: Evaluation) -> str:
    """What was scored, and how."""
    sentences = f"{result.n_sentences:,} sentence{'' if result.n_sentences == 1 else 's'}"
    return f"{result.n_scored:,} of {result.n_words:,} words in {sentences}; {result.convention}"


def scores(result: Evaluation) -> Table:
    rows = [
        ["LAS", figure(result.las), span(result.las_interval), "words with the right head and label"],
        ["UAS", figure(result.uas), span(result.uas_interval), "words with the right head"],
        ["LA", figure(result.la), "", "words with the right label"],
        *([] if result.clas is None else [["CLAS", figure(result.clas), "", "LAS of content words"]]),
        ["LCM", figure(result.lcm), "", "sentences with every head and label right"],
        ["UCM", figure(result.ucm), "", "sentences with every head right"],
    ]
    return Table(scope(result), ["score", "%" if result.words == 100 else "F1", _INTERVAL, "meaning"], rows)


def text_scores(results: Mapping[str, Evaluation]) -> Table:
    """A row for each named system whose words, sentences or tags are not gold's."""
    values = {name: [getattr(result, score) for score in TEXT_SCORES] for name, result in results.items()}
    rows = [[name, *map(figure, row)] for name, row in values.items() if min(row) < 100]
    return Table("Segmentation and tags (F1)", ["system", *(_NAMES.get(name, name) for name in TEXT_SCORES)], rows)


def differences(title: str, comparisons: Mapping[str, Comparison]) -> Table:
    rows = [
        [name, score, figure(d.other), figure(d.gain, "+"), span(d.interval, "+"), chance(d.p_value),
         figure(d.error_reduction, "+", "%"), f"{d.fixed:,}", f"{d.broken:,}"]
        for name, comparison in comparisons.items()
        for score, d in (("LAS", comparison.las), ("UAS", comparison.uas))
    ]  # fmt: skip
    return Table(
        title, ["system", "score", "other", "gain", _INTERVAL, "p", "error reduction", "fixed", "broken"], rows
    )


def routing(kind: str, effects: Sequence[Effect]) -> Table:
    rows = [
        [e.name, f"{e.words:,}", f"{e.fixed:,}", f"{e.broken:,}", figure(e.gain, "+"), chance(e.p_value)]
        for e in effects
    ]
    return Table(f"Routed words by {kind}", [kind, "words", "fixed", "broken", "LAS gain", "p (one-sided)"], rows)


def groups(by: str, found: Sequence[Group], top: int) -> Table:
    """All groups on a scale; of others, the `top` with the most errors, or all if that is 0."""
    grouping, kind = GROUPINGS[by], by.replace("-", " ")
    shown = found if grouping.scale or not top else found[:top]
    cells = {
        kind: [group.name for group in shown],
        "words": [f"{group.words:,}" for group in shown],
        "errors": [f"{group.errors:,}" for group in shown],
        "LAS": [figure(group.las) for group in shown],
        "UAS": [figure(group.uas) for group in shown],
    }
    if grouping.of_arcs:
        cells["precision"] = [figure(group.precision) for group in shown]
    if any(group.other_las is not None for group in shown):
        cells["other LAS"] = [figure(group.other_las) for group in shown]
        cells["error reduction"] = [figure(group.error_reduction, "+", "%") for group in shown]
    cut = f": the {len(shown):,} of {len(found):,} with the most errors" if len(shown) < len(found) else ""
    return Table(f"By {kind}{cut}", list(cells), [list(row) for row in zip(*cells.values(), strict=True)])


def figure(value: float | None, sign: str = "", unit: str = "") -> str:
    return "-" if value is None else f"{value:{sign}.2f}{unit}"


def span(interval: Interval, sign: str = "") -> str:
    return " to ".join(figure(end, sign) for end in interval)


def chance(p_value: float) -> str:
    return "<0.001" if p_value < 0.001 else f"{p_value:.3f}"
