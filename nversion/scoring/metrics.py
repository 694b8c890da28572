"""Attachment scores of one set of trees against another over the same words."""

from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.spelling import is_punctuation
from nversion.corpus.trees import UNKNOWN, Trees, with_shared_names
from nversion.formats.dialect import CONLLU

# The relations of Universal Dependencies that attach a content word.
CONTENT_LABELS = frozenset(
    ["acl", "advcl", "advmod", "amod", "appos", "ccomp", "compound", "conj", "csubj", "dep", "discourse", "dislocated",
     "expl", "fixed", "flat", "goeswith", "iobj", "list", "nmod", "nsubj", "nummod", "obj", "obl", "orphan",
     "parataxis", "reparandum", "root", "vocative", "xcomp"]
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Convention:
    """Whether words made only of `punctuation` count, and whether `subtypes` (after a label's colon) must match."""

    punctuation: bool
    subtypes: bool

    @staticmethod
    def of(format: str) -> "Convention":
        """As the CoNLL 2018 task scored CoNLL-U, and as the CoNLL-X task scored the older formats."""
        return Convention(punctuation=format == CONLLU, subtypes=format != CONLLU)

    def __str__(self) -> str:
        punctuation = "counted" if self.punctuation else "left out"
        return f"punctuation {punctuation}, label subtypes {'compared' if self.subtypes else 'ignored'}"

    def counted(self, forms: Column) -> Mask:
        return np.ones(len(forms), np.bool_) if self.punctuation else ~forms.where(is_punctuation)

    def scored(self, batch: Batch, gold: Trees) -> Mask:
        """Which words count towards the scores. A word whose gold head is unknown does not."""
        return self.counted(batch.form) & (gold.heads >= 0)

    def comparable(self, trees: Trees) -> Trees:
        """The same arcs, with as much of each label as is compared."""
        if self.subtypes:
            return trees
        names = Column.of(map(_without_subtype, trees.names))
        return replace(trees, labels=np.append(names.codes, np.int32(UNKNOWN))[trees.labels], names=tuple(names.values))

    def same_label(self, gold: Trees, system: Trees) -> Mask:
        """Which words have the right label. An unknown gold label accepts any."""
        gold, system = with_shared_names([self.comparable(gold), self.comparable(system)])
        return (gold.labels == system.labels) | (gold.labels < 0)

    def correct(self, gold: Trees, system: Trees) -> Mask:
        """Which words have the right head and label, whether or not they are `scored`."""
        return same_head(gold, system) & self.same_label(gold, system)


@dataclass(frozen=True)
class Scores:
    """Percentages: of words with the right head and label (`las`), head (`uas`) and label (`la`), and of sentences
    where every scored word has the right head and label (`lcm`) or head (`ucm`).

    `clas` is the F1 of `las` over content words, and None if gold has no content label of Universal Dependencies.
    """

    las: float
    uas: float
    la: float
    lcm: float
    ucm: float
    clas: float | None


@dataclass(frozen=True, eq=False)
class Unaligned:
    """Where tokenizations part: the gold words that the system is `missing`, and the arcs of its `surplus` words."""

    missing: Mask
    surplus: Trees


def score(
    batch: Batch, gold: Trees, system: Trees, convention: Convention, unaligned: Unaligned | None = None
) -> Scores:
    """With `unaligned` words the scores of words are F1, which otherwise equals accuracy. A score over nothing is 0."""
    unaligned = unaligned or Unaligned(np.zeros(len(gold), np.bool_), Trees.unknown(0))
    scored, judged = convention.scored(batch, gold), batch.sentences_with(gold.heads >= 0)
    found = scored & ~unaligned.missing
    head, label = found & same_head(gold, system), found & convention.same_label(gold, system)
    correct, both_sides = head & label, count(scored) + count(found) + len(unaligned.surplus)
    content = scored & is_content(gold)
    offered = count(found & (gold.labels >= 0) & is_content(system)) + count(is_content(unaligned.surplus))
    return Scores(
        las=percent(2 * count(correct), both_sides),
        uas=percent(2 * count(head), both_sides),
        la=percent(2 * count(label), both_sides),
        lcm=share(~batch.sentences_with(scored & ~correct), judged),
        ucm=share(~batch.sentences_with(scored & ~head), judged),
        clas=percent(2 * count(correct & content), count(content) + offered) if content.any() else None,
    )


def same_head(gold: Trees, system: Trees) -> Mask:
    return (gold.heads == system.heads) & (gold.heads >= 0)


def is_content(trees: Trees) -> Mask:
    return trees.label_column().where(lambda label: _without_subtype(label) in CONTENT_LABELS)


def count(mask: Mask) -> int:
    return int(np.count_nonzero(mask))


def percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0.0


def share(right: Mask, among: Mask) -> float:
    """The percentage of `among` that is `right`."""
    return percent(count(right & among), count(among))


def _without_subtype(label: str) -> str:
    return label.partition(":")[0]
