"""What mends do beyond their rules: they remember corrected sentences, and have confidences of their own."""

from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Floats, Indices, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.formats.misc_keys import BY_MEMORY
from nversion.model.memory import checksums_of
from nversion.model.trained import TrainedModel
from nversion.routing.context import overwritten
from nversion.routing.misc import Mark
from nversion.routing.orders import Orders
from nversion.routing.reparsing import Reparser, corrected, overlaid
from nversion.routing.swap import Routed
from nversion.specialize.adapted import AdaptedParser
from nversion.text.tagger import open_cells, with_strings


@dataclass(frozen=True, eq=False)
class Remembered:
    """A batch and its trees with the corrected sentences as they were corrected.

    `is_known` marks the arcs that came from there. `mend_of` names the mend of each word that this has changed.
    """

    batch: Batch
    trees: Trees
    is_known: Mask
    mend_of: dict[int, str]

    def marks(self) -> dict[int, Mark]:
        return {word: Mark(name, BY_MEMORY, refused=False) for word, name in self.mend_of.items()}


def recall_sentences(
    model: TrainedModel, given: Batch, tagged: Batch, trees: Trees, exempt: Mask, reparser: Reparser
) -> Remembered | None:
    """None if the model knows no sentence of the batch. The newest mend counts, and only blank cells are filled.

    A sentence is left alone if it has an `exempt` word, of which the user has said something for this run.
    """
    checksums = checksums_of(given)
    waiting = ~given.sentences_with(exempt)
    arcs = Trees.unknown(given.n_words)
    mend_of: dict[int, str] = {}
    blank = None
    for mend in model.mends:
        recalled = None if mend.memory is None else mend.memory.recall(given, checksums, waiting)
        if recalled is None:
            continue
        waiting[given.sentence_of[recalled.words]] = False
        arcs = overwritten(arcs, recalled.words, recalled.arcs)
        found = trees.take(recalled.words)
        changed = ~overlaid(found, recalled.arcs).agrees(found)
        if blank is None:
            blank = open_cells(given, model.column_check.filled if model.tagger else ())
        for name, is_blank in blank.items():
            filled = is_blank[recalled.words] & recalled.cells[name].where(bool)
            changed |= filled & np.not_equal(
                recalled.cells[name].strings(), tagged.written(name).take(recalled.words).strings()
            )
            tagged = _replace_cells(tagged, name, recalled.words[filled], recalled.cells[name].take(filled).strings())
        mend_of |= dict.fromkeys(recalled.words[changed].tolist(), mend.name)
    if blank is None:
        return None
    is_known = (arcs.heads >= 0) & (arcs.labels >= 0)
    return Remembered(tagged, corrected(tagged, trees, arcs, reparser), is_known, mend_of)


def _replace_cells(batch: Batch, name: str, words: Indices, strings: list[str]) -> Batch:
    """Only what is written changes, since the parsing is over."""
    return replace(batch, typed={**batch.typed, name: with_strings(batch.written(name), words, strings)})


def apply_mend_confidences(
    model: TrainedModel, confidence: Floats, routed: Routed, orders: Orders | None, remembered: Remembered | None
) -> Floats:
    """The model's calibrators know nothing of its mends, and would take a stated arc for certain."""
    for mend in model.mends:
        specialist = model.specialists.get(mend.name)
        if isinstance(specialist, AdaptedParser) and routed.trees.margins is not None:
            own = np.float32(mend.confidence) if specialist.calibrator is None else routed.trees.margins[:, 0]
            answered = routed.routes.using(mend.name) & ~routed.refused & (confidence < 1)
            confidence = np.where(answered, own, confidence)
    if orders is not None:
        confidence = _of_stated_arcs(model, confidence, orders)
    return confidence if remembered is None else np.where(remembered.is_known, np.float32(1), confidence)


def _of_stated_arcs(model: TrainedModel, confidence: Floats, orders: Orders) -> Floats:
    """A rule may be wrong, and what it leaves to the parsers may be wrong besides."""
    of_rule = {name: mend.confidence for mend in model.mends for name in mend.rules}
    states_arcs = [any(each.column in ("head", "deprel") for each in rule.assignments) for rule in orders.rules]
    ceilings = [
        of_rule.get(rule.name, 1.0) if arcs else 1.0 for rule, arcs in zip(orders.rules, states_arcs, strict=True)
    ]
    return np.minimum(confidence, np.array([*ceilings, 1.0], np.float32).take(orders.stated_by, mode="clip"))
