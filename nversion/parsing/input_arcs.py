"""What the input says beside its words: arcs that the user wants kept, another tool's trees, and routes."""

from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.corpus.column import BLANK, Column
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import UNKNOWN, Trees, root_counts, with_shared_names
from nversion.formats.annotated import AnnotatedWords, Faults


@dataclass(frozen=True, eq=False)
class InputArcs:
    """`external` has the trees of `--base`, `kept` the arcs of `--keep-arcs`, and `routes` each word's `Route=`.

    `misc` is the whole column, if a rule tests it.
    """

    external: Trees | None = None
    kept: Trees | None = None
    routes: Column | None = None
    misc: Column | None = None

    def take(self, words: Indices | Mask) -> "InputArcs":
        return InputArcs(
            external=None if self.external is None else self.external.take(words),
            kept=None if self.kept is None else self.kept.take(words),
            routes=None if self.routes is None else self.routes.take(words),
            misc=None if self.misc is None else self.misc.take(words),
        )


NO_INPUT_ARCS = InputArcs()


def read_kept_arcs(words: AnnotatedWords, scheme: Scheme) -> tuple[Trees, Faults]:
    """The heads and labels that the input gives, and why no tree could hold them.

    `_` leaves a label open, unless the model knows it as a label and the sentence shows that its labels are meant.
    """
    trees, faults = words.arcs(partial=True)
    batch = words.batch
    if scheme.single_root:
        for sentence in np.flatnonzero(root_counts(trees.heads, batch.offsets) > 1).tolist():
            start, end = batch.offsets[sentence : sentence + 2]
            second_root = start + np.flatnonzero(trees.heads[start:end] == 0)[1]
            cause = "HEAD 0 makes a second root, and the model's trees have one"
            faults.setdefault(sentence, words.fault(second_root, cause))
    is_open = trees.label_column().where(BLANK.__eq__)
    if BLANK in scheme.names:
        in_labelled_sentence = batch.sentences_with(~is_open)[batch.sentence_of]
        is_open &= (trees.heads < 0) | ~in_labelled_sentence
    return replace(trees, labels=np.where(is_open, np.int32(UNKNOWN), trees.labels)), faults


def restore_foreign_labels(trees: Trees, base: Trees, given: InputArcs) -> Trees:
    """Put back the labels that the model does not know: all kept ones, and the other tool's where its arc stands."""
    external, kept = given.external, given.kept
    if external is not None:
        stands = (external.heads == trees.heads) & (trees.heads > 0) & trees.agrees(base)
        restored = stands & _is_foreign(external, base.names) & external.label_column().where(BLANK.__ne__)
        if kept is not None:
            restored &= kept.labels < 0
        trees = _copy_labels(trees, external, restored)
    if kept is not None:
        trees = _copy_labels(trees, kept, _is_foreign(kept, base.names))
    return trees


def _is_foreign(trees: Trees, known: tuple[str, ...]) -> Mask:
    return (trees.labels >= 0) & (trees.renamed(known).labels < 0)


def _copy_labels(trees: Trees, source: Trees, words: Mask) -> Trees:
    trees, source = with_shared_names([trees, source])
    return replace(trees, labels=np.where(words, source.labels, trees.labels))
