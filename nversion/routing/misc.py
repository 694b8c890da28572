"""What routing reads from the MISC column, and writes to it."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from nversion.corpus.column import BLANK, Column
from nversion.corpus.passage import Passage
from nversion.corpus.spelling import composed
from nversion.errors import NVersionError, unknown

ROUTE, RULE, BY, WAS, CONFIDENCE = "Route", "Rule", "By", "Was", "Confidence"


def asked_routes(passage: Passage, known: Collection[str]) -> tuple[Column | None, dict[int, NVersionError]]:
    """The name in each word's `Route=` or "", if any word has one, and the unknown names by sentence."""
    if b"Route=" not in passage.data:
        return None, {}
    asked = passage.column("misc").map(_route)
    faults: dict[int, NVersionError] = {}
    for word in np.flatnonzero(asked.where(lambda name: name and name not in known)).tolist():
        cause = f"in {ROUTE}=: {unknown('version or specialist', asked[word], known)}"
        faults.setdefault(int(passage.batch.sentence_of[word]), passage.fault(word, cause))
    return asked, faults


def with_notes(misc: str, notes: Mapping[str, str], stale: Collection[str]) -> str:
    """MISC with the notes added at its end, and without any earlier items that have a `stale` key."""
    items = [item for item in misc.split("|") if misc != BLANK and item.partition("=")[0] not in stale]
    return "|".join([*items, *(f"{key}={_escaped(value)}" for key, value in notes.items())]) or BLANK


def _route(misc: str) -> str:
    found = re.search(rf"(?:^|\|){ROUTE}=([^|]*)", misc)
    return composed(found[1].strip()) if found else ""


def _escaped(value: str) -> str:
    return re.sub(r"[%|=\s]", lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), value)
