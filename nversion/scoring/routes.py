"""Reading back the marks that `parse --explain` leaves in MISC."""

import re
from dataclasses import dataclass, replace
from urllib.parse import unquote

import numpy as np

from nversion.corpus.trees import Trees, with_shared_names
from nversion.formats.misc_keys import BY, RULE, WAS, describe_rule
from nversion.scoring.document import Document

_OLD_ARC = re.compile(r"([0-9]{1,9}):(.*)")


@dataclass(frozen=True)
class Route:
    """A `rule` sent a word to be answered `by` a version or specialist. Before, it had this `head` and `label`."""

    rule: str
    by: str
    head: int
    label: str

    def __str__(self) -> str:
        return f"{describe_rule(self.rule, self.by)}, was {self.head}:{self.label}"


def routes_of(document: Document) -> dict[int, Route]:
    """The route of each word that has all three marks. Other tools may use any one of the keys for something else."""
    routes = {}
    for word in np.flatnonzero(document.misc.where(lambda misc: f"{WAS}=" in misc)).tolist():
        marks = {key: value for key, _, value in (item.partition("=") for item in document.misc[word].split("|"))}
        was = _OLD_ARC.fullmatch(unquote(marks.get(WAS, "")))
        if was and RULE in marks and BY in marks:
            routes[word] = Route(unquote(marks[RULE]), unquote(marks[BY]), int(was[1]), was[2])
    return routes


def before_routing(document: Document, routes: dict[int, Route]) -> Document:
    """The document with every routed word's old arc. A head that is out of range becomes unknown."""
    words = np.array(list(routes), np.intp)
    old = Trees.of([route.head for route in routes.values()], [route.label for route in routes.values()])
    trees, old = with_shared_names([document.trees, old])
    heads, labels = trees.heads.copy(), trees.labels.copy()
    heads[words] = np.where(old.heads <= document.batch.lengths[document.batch.sentence_of[words]], old.heads, -1)
    labels[words] = old.labels
    return replace(document, trees=Trees(heads, labels, trees.names))
