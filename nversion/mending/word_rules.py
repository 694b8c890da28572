"""Rules for one word's arc or tags. Each has the conditions that all the errors of its group share, and no others."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from nversion.arrays import Indices
from nversion.config import Table
from nversion.corpus.batch import MAX_WORDS
from nversion.mending.mistakes import ErrorGroup, Mistakes, shared
from nversion.routing.conditions import WORD
from nversion.text.tagger import TAG_COLUMNS

# The errors of a group share their mend, and at least one of these sets of traits.
_RELABELLING_GROUPS = ((), ("tag",), ("lexeme",), ("marker",), ("head_lexeme",), ("marker", "head_lexeme"))
_ATTACHING_GROUPS = (
    ("marker", "head_lexeme"),
    ("lexeme", "head_lexeme"),
    ("lexeme", "head_tag"),
    ("marker", "label", "head_tag"),
    ("label", "tag", "head_tag"),
)
_TAGGING_GROUPS = ((), ("before",), ("after",))
# A head is sought this much further away than it was in any example.
_SLACK = 2
_HEAD = "head"

# A column and a value.
_Test = tuple[str, str]


class _Arc(NamedTuple):
    """The traits of a wrong arc. `label` and `marker` are the base tree's, and the head is the right one.

    The rival is the word's head in the base tree. It `is_below_head` if it depends on the right one there.
    """

    label: str
    tag: _Test | None
    lexeme: _Test
    marker: str | None
    head_tag: _Test | None
    head_lexeme: _Test
    rival_label: str | None
    rival_tag: _Test | None
    is_below_head: bool
    side: str
    distance: int


class _Tagging(NamedTuple):
    """The traits of a wrongly tagged word: the tag that it got, and its neighbours."""

    tag: _Test | None
    before: str | None
    after: str | None


def arc_rules(errors: Mistakes, known_labels: Sequence[str]) -> Iterator[ErrorGroup]:
    """Rules that give a word another label under the same head, and rules that give it another head."""
    markers = _find_markers(errors)
    base_heads = errors.batch.head_indices(errors.parsed.base.heads)
    base_labels = errors.parsed.base.label_column()
    arcs: dict[int, _Arc] = {}
    relabelled, attached = defaultdict(list), defaultdict(list)
    for word in np.flatnonzero(errors.wrong_arcs & ~errors.is_punctuation).tolist():
        head = int(errors.gold_heads[word] if errors.corrections.gold.heads[word] >= 0 else base_heads[word])
        if head < 0:
            continue
        rival = int(base_heads[word])
        arcs[word] = _Arc(
            label=base_labels[word],
            tag=errors.tag(word),
            lexeme=errors.lexeme(word),
            marker=markers.get(word),
            head_tag=errors.tag(head),
            head_lexeme=errors.lexeme(head),
            rival_label=base_labels[rival] if rival >= 0 else None,
            rival_tag=errors.tag(rival) if rival >= 0 else None,
            is_below_head=bool(rival >= 0 and base_heads[rival] == head),
            side="left" if head < word else "right",
            distance=abs(head - word),
        )
        if head != rival:
            attached[errors.gold_labels[word], arcs[word].side].append(word)
        elif errors.gold_labels[word] is not None:
            relabelled[base_labels[word], errors.gold_labels[word]].append(word)

    for (old, new), words in relabelled.items():
        generalize = partial(_relabel, arcs, str(new), new not in known_labels)
        for group in _groups(words, arcs, _RELABELLING_GROUPS):
            yield ErrorGroup(
                _name(_common(arcs, group), f"stays-{new}" if old == new else f"{old}-to-{new}"), group, generalize
            )
    for (label, _), words in attached.items():
        for group in _groups(words, arcs, _ATTACHING_GROUPS):
            common = _common(arcs, group)
            yield ErrorGroup(_name(common, label or _HEAD), group, partial(_attach, arcs, label), _triggers(common))


def tag_rules(errors: Mistakes) -> Iterator[ErrorGroup]:
    """Rules that give a form other tags or another lemma."""
    batch, cells = errors.batch, errors.corrections.cells
    wrong = {name: errors.corrections.wrong_cells(name, batch) for name in TAG_COLUMNS}
    taggings: dict[int, _Tagging] = {}
    by_mend = defaultdict(list)
    for word in np.flatnonzero(errors.wrong_tags).tolist():
        is_last = batch.ids[word] == batch.lengths[batch.sentence_of[word]]
        before = errors.forms[word - 1] if batch.ids[word] > 1 else None
        taggings[word] = _Tagging(errors.tag(word), before, None if is_last else errors.forms[word + 1])
        # Another part of speech brings all that goes with it.
        columns = [name for name in TAG_COLUMNS if wrong[name][word] or (wrong["upos"][word] and cells[name][word])]
        by_mend[errors.forms[word], cells["upos"][word], columns == ["lemma"]].append((word, columns))
    for (form, _, _), found in by_mend.items():
        columns = [name for name in TAG_COLUMNS if any(name in own for _, own in found)]
        words = [word for word, _ in found]
        for groupings, in_context in (((),), False), (_TAGGING_GROUPS, True):
            generalize = partial(_retag, errors, taggings, form, columns, in_context)
            yield from (ErrorGroup(f"{form}-tags", group, generalize) for group in _groups(words, taggings, groupings))


def _find_markers(errors: Mistakes) -> dict[int, str]:
    """The form of each word's preposition or the like: its outermost dependent that is a leaf in the base tree.

    It is on the side that faces the right head, and must hang there in the corrections too.
    """
    heads = errors.batch.head_indices(errors.parsed.base.heads)
    is_leaf = np.bincount(heads[heads >= 0], minlength=len(heads)) == 0
    agreed = (errors.gold_heads == heads) | (errors.corrections.gold.heads < 0)
    markers: dict[int, int] = {}
    for word in np.flatnonzero(is_leaf & agreed & (heads >= 0) & ~errors.is_punctuation).tolist():
        marked = int(heads[word])
        above = errors.gold_heads[marked] if errors.gold_heads[marked] >= 0 else heads[marked]
        faces_head = (word < marked) == (above < marked)
        if faces_head and abs(word - marked) > abs(markers.get(marked, marked) - marked):
            markers[marked] = word
    return {marked: errors.forms[word] for marked, word in markers.items()}


def _groups(
    words: list[int], traits: Mapping[int, _Arc] | Mapping[int, _Tagging], groupings: Sequence[tuple[str, ...]]
) -> list[Indices]:
    """Each distinct set of the words that share the traits of some grouping."""
    groups: dict[tuple[Hashable, ...], list[int]] = defaultdict(list)
    for grouping in groupings:
        for word in words:
            values = tuple(getattr(traits[word], trait) for trait in grouping)
            if None not in values:
                groups[grouping, values].append(word)
    return [np.array(group) for group in dict.fromkeys(map(tuple, groups.values()))]


def _name(arc: _Arc, change: str) -> str:
    """The words that the errors share, as in put-on-obl."""
    head, word = (None if lexeme is None else lexeme[1] for lexeme in (arc.head_lexeme, arc.lexeme))
    return "-".join(filter(None, [head, arc.marker, word, change]))


def _tests(*tests: _Test | None) -> Table:
    return dict(filter(None, tests))


def _common(arcs: Mapping[int, _Arc], words: Indices) -> _Arc:
    """Each trait that all the arcs share, None for the others, and the longest distance."""
    columns = list(zip(*(arcs[word] for word in words.tolist()), strict=True))
    return _Arc._make(map(shared, columns))._replace(distance=max(columns[-1]))


def _relabel(arcs: Mapping[int, _Arc], label: str, is_new: bool, words: Indices) -> Table:
    """A new label is a convention of the user's, so it goes with the old one under a head of any kind."""
    arc = _common(arcs, words)
    table: Table = {"word": _tests(arc.lexeme, arc.tag, ("deprel", arc.label))}
    if arc.marker is not None:
        table["child"] = {"form": arc.marker}
    if is_new:
        if arc.head_lexeme is not None and len(set(words.tolist())) > 2:
            table["head"] = _tests(arc.head_lexeme)
        return table | {"set": {WORD: {"deprel": label}}}
    table["head"] = _tests(arc.head_lexeme, arc.head_tag, ("side", arc.side) if arc.side else None) | {"as": _HEAD}
    return table | {"set": {WORD: {"head": _HEAD, "deprel": label}}}


def _attach(arcs: Mapping[int, _Arc], label: str | None, words: Indices) -> Table | None:
    """Where both ends are named by words, the rule holds whatever the tag and label of the dependent."""
    arc = _common(arcs, words)
    if arc.head_lexeme is None and arc.head_tag is None:
        return None
    table: Table = {"word": _tests(arc.lexeme)}
    if arc.head_lexeme is None or arc.marker is None:
        table["word"] |= _tests(arc.tag)
    if arc.head_lexeme is None and arc.label is not None:
        table["word"]["deprel"] = arc.label
    if arc.marker is not None:
        table["child"] = {"form": arc.marker, "side": arc.side}
    return table | _way_to_head(arc) | {"set": {WORD: {"head": _HEAD} | ({"deprel": label} if label else {})}}


def _way_to_head(arc: _Arc) -> Table:
    """Through the base tree if it can. By distance alone, a rule also takes words out of other phrases and clauses."""
    head = _tests(arc.head_lexeme, arc.head_tag)
    if arc.head_lexeme is None:
        return {arc.side: head | {"within": arc.distance, "as": _HEAD}}
    names_dependent = bool(arc.marker or arc.lexeme)
    if names_dependent and arc.is_below_head:
        rival = _tests(("deprel", arc.rival_label) if arc.rival_label else None)
        return {"head": rival | {"head": head | {"as": _HEAD}}}
    nearby: Table = {arc.side: head | {"within": min(arc.distance + _SLACK, MAX_WORDS), "as": _HEAD}}
    if names_dependent and arc.rival_tag:
        nearby["head"] = _tests(arc.rival_tag)
    return nearby


def _triggers(arc: _Arc) -> tuple[Table, ...]:
    """Only errors that share a word are worth a specialist. Any others would route much of every text."""
    if arc.lexeme is None and arc.marker is None:
        return ()
    table: Table = {"word": _tests(arc.lexeme, ("deprel", arc.label) if arc.label else None)}
    return (table if arc.marker is None else table | {"child": {"form": arc.marker}},)


def _retag(
    errors: Mistakes, taggings: Mapping[int, _Tagging], form: str, columns: list[str], in_context: bool, words: Indices
) -> Table | None:
    wanted = {name: shared(filter(None, errors.corrections.cells[name].take(words).strings())) for name in columns}
    cells = {name: value for name, value in wanted.items() if value is not None}
    if not cells:
        return None
    own = [taggings[word] for word in words.tolist()]
    table: Table = {"word": {"form": form} | _tests(shared(each.tag for each in own))}
    if in_context:
        if before := shared(each.before for each in own):
            table["left"] = {"form": before}
        elif after := shared(each.after for each in own):
            table["right"] = {"form": after}
    return table | {"set": {WORD: cells}}
