"""The data from which the page's script filters and draws sentences. Lists have a value for each gold word."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nversion.corpus.column import Column
from nversion.corpus.spelling import folded
from nversion.corpus.trees import Trees
from nversion.report import layout
from nversion.report.selection import sentence_title
from nversion.report.sketch import visible
from nversion.scoring.aligned import AlignedSystem

# The script has the same four.
_UNSCORED, _RIGHT, _WRONG_LABEL, _WRONG_HEAD = range(4)


def sentence_data(systems: Mapping[str, AlignedSystem]) -> dict[str, Any]:
    gold = next(iter(systems.values())).gold
    batch, forms = gold.batch, gold.batch.form.map(visible)
    all_trees = [gold.trees, *(system.trees for system in systems.values())]
    widths = np.array([layout.form_width(form) for form in forms.values])[forms.codes].tolist()
    rooms = [(batch.head_indices(trees.heads), _label_widths(trees)) for trees in all_trees]

    def arcs(trees: Trees) -> dict[str, Any]:
        levels = layout.levels(batch.head_indices(trees.heads))
        return {"heads": trees.heads.tolist(), "labels": _column(trees.label_column()), "levels": levels}

    def routes(system: AlignedSystem) -> dict[int, dict[str, Any]]:
        return {
            word: {"rule": visible(r.rule), "note": visible(str(r)), "wasRight": bool(system.unrouted.correct[word])}
            for word, r in system.routes.items()
        }

    return {
        "offsets": batch.offsets.tolist(),
        "titles": [
            visible(sentence_title(number, gold.sent_ids.get(first)))
            for number, first in enumerate(batch.offsets[:-1].tolist(), 1)
        ],
        "forms": _column(forms),
        "folded": [folded(form) for form in forms.values],
        "widths": widths,
        "centres": layout.centres(widths, rooms),
        "gold": arcs(gold.trees),
        "systems": [
            {"name": visible(name), **arcs(system.trees), "verdicts": _verdicts(system), "routes": routes(system)}
            for name, system in systems.items()
        ],
    }


def _verdicts(system: AlignedSystem) -> list[int]:
    return np.select(
        [~system.scored, system.correct, system.attached], [_UNSCORED, _RIGHT, _WRONG_LABEL], _WRONG_HEAD
    ).tolist()


def _label_widths(trees: Trees) -> list[int]:
    labels = trees.label_column()
    return np.array([layout.label_width(visible(label)) for label in labels.values])[labels.codes].tolist()


def _column(column: Column) -> dict[str, Any]:
    return {"codes": column.codes.tolist(), "values": [visible(value) for value in column.values]}
