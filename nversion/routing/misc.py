"""What routing reads from the MISC column, and writes to it."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from nversion.arrays import Floats, Ints, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.spelling import composed
from nversion.corpus.trees import Trees
from nversion.errors import unknown
from nversion.formats.annotated import AnnotatedWords, Faults
from nversion.formats.misc_keys import BY, BY_FORBID, BY_REPARSE, BY_SET, CONFIDENCE, MARKS, REFUSED, ROUTE, RULE, WAS
from nversion.routing.orders import Orders, first_in_sentence
from nversion.routing.routes import NO_RULE
from nversion.routing.statements import UNSTATED
from nversion.routing.swap import Routed

# Other tools may use one of these keys, but hardly all three in this order.
_MARKED = re.compile(rf"(?:^|\|){RULE}=[^|]*\|{BY}=[^|]*\|{WAS}=")


class Mark(NamedTuple):
    rule: str
    by: str
    refused: bool


def read_routes(words: AnnotatedWords, known: Collection[str]) -> tuple[Column | None, Faults]:
    """The name in each word's `Route=` or "", if any word has one, and the sentences with an unknown name."""
    if not words.may_hold(f"{ROUTE}="):
        return None, {}
    asked = words.column("misc").map(_route)
    faults: Faults = {}
    for word in np.flatnonzero(asked.where(lambda name: name and name not in known)).tolist():
        cause = f"in {ROUTE}=: {unknown('version or specialist', asked[word], known)}"
        faults.setdefault(int(words.batch.sentence_of[word]), words.fault(word, cause))
    return asked, faults


def write_explanations(misc: Column, base: Trees, marks: Mapping[int, Mark]) -> Column:
    """MISC with the rule, the answerer and the old arc of each marked word, and without an earlier run's."""
    misc = misc.map(lambda value: _with_notes(value, {}, MARKS) if _MARKED.search(value) else value)
    codes, values = misc.codes.copy(), list(misc.values)
    for word, mark in marks.items():
        notes = {RULE: mark.rule, BY: mark.by, WAS: f"{base.heads[word]}:{base.names[base.labels[word]]}"}
        codes[word] = len(values)
        values.append(_with_notes(misc[word], notes | ({REFUSED: "Yes"} if mark.refused else {}), ()))
    return Column(codes, values)


def _route_marks(routed: Routed) -> dict[int, Mark]:
    marks = {}
    for word in np.flatnonzero(routed.rule_of != NO_RULE).tolist():
        rule = routed.routes.rules[routed.rule_of[word]]
        marks[word] = Mark(rule.name, rule.use, bool(routed.refused[word]))
    return marks


def marks_of(batch: Batch, changed: Mask, routed: Routed, orders: Orders | None) -> dict[int, Mark]:
    """`changed` are the words whose arcs are not the base tree's. Of a word's marks, that of the last stage counts."""
    if orders is None:
        return _route_marks(routed)

    def marks(rule_of: Ints, by: str, refused: bool = False) -> dict[int, Mark]:
        words = np.flatnonzero(rule_of != UNSTATED).tolist()
        return {word: Mark(orders.rules[rule_of[word]].name, by, refused) for word in words}

    return {
        **marks(np.where(changed, first_in_sentence(batch, orders.stated_by), UNSTATED), BY_REPARSE),
        **_route_marks(routed),
        **marks(orders.stated_by, BY_SET),
        **marks(orders.changed_by, BY_FORBID),
        **marks(orders.unmet, BY_FORBID, refused=True),
    }


def write_confidences(misc: Column, confidence: Floats) -> Column:
    pairs, codes = np.unique(misc.codes * np.int64(1001) + np.rint(confidence * 1000).astype(int), return_inverse=True)
    places = (divmod(pair, 1001) for pair in pairs.tolist())
    values = [_with_notes(misc.values[code], {CONFIDENCE: f"{n / 1000:.3f}"}, [CONFIDENCE]) for code, n in places]
    return Column(codes.astype(np.int32), values)


def _with_notes(misc: str, notes: Mapping[str, str], stale: Collection[str]) -> str:
    """MISC with the notes added at its end, and without any earlier items that have a `stale` key."""
    items = [item for item in misc.split("|") if misc != BLANK and item.partition("=")[0] not in stale]
    return "|".join([*items, *(f"{key}={_escaped(value)}" for key, value in notes.items())]) or BLANK


def _route(misc: str) -> str:
    found = re.search(rf"(?:^|\|){ROUTE}=([^|]*)", misc)
    return composed(found[1].strip()) if found else ""


def _escaped(value: str) -> str:
    return re.sub(r"[%|=\s]", lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), value)
