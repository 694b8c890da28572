"""The swap of Ballesteros and others (section 3.3): a routed word, or its subtree, takes the answer's arcs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.trees import Trees, with_shared_names
from nversion.routing._swap import Swaps
from nversion.routing.context import ParseContext
from nversion.routing.routes import NO_RULE, Routes
from nversion.routing.rules import GENERAL

# Given a name and the words routed to it: trees for the whole batch, valid in the sentences that hold those words.
Answerer = Callable[[str, Mask], Trees]


@dataclass(frozen=True, eq=False)
class Routed:
    """`rule_of` has the index into `routes.rules` of the rule that answers for each word, or `NO_RULE`.

    A word inside a swapped subtree counts only if its arc changed. `refused` marks the routed words whose swap would
    not have left a tree. The margins of `trees` are those of the answers, and 0 for other words.
    """

    trees: Trees
    routes: Routes
    rule_of: Ints
    refused: Mask


def swap(context: ParseContext, routes: Routes, answer: Answerer, single_root: bool) -> Routed:
    batch, base = context.batch, context.base
    routed = (routes.rule_of != NO_RULE) & ~routes.using(GENERAL)
    words = np.flatnonzero(routed)
    margins = np.zeros((batch.n_words, 2), np.float32)
    rule_of = np.where(routed, routes.rule_of, np.int32(NO_RULE))
    refused = np.zeros(batch.n_words, np.bool_)
    if not len(words):
        return Routed(Trees(base.heads, base.labels, base.names, margins), routes, rule_of, refused)

    # Where swaps conflict, the earlier rule's is tried first.
    words = words[
        np.argsort(batch.sentence_of[words] * np.int64(len(routes.rules)) + routes.rule_of[words], kind="stable")
    ]
    rules = routes.rule_of[words]
    names = list(dict.fromkeys(routes.rules[index].use for index in np.flatnonzero(np.bincount(rules)).tolist()))
    # An answer may have labels that the base tree lacks. They come after its own.
    base, *answers = with_shared_names([base, *(answer(name, routes.using(name)) for name in names)])
    owners = np.array([names.index(rule.use) if rule.use in names else 0 for rule in routes.rules], np.int32)[rules]
    subtrees = np.array([rule.swap == "subtree" for rule in routes.rules], np.uint8)[rules]
    heads, pinned = np.stack([trees.heads for trees in answers]), (routes.rule_of != NO_RULE).view(np.uint8)
    swaps = Swaps(base.heads, batch.offsets, heads, words.astype(np.int32), owners, subtrees, pinned, single_root)

    taken = np.flatnonzero(swaps.source >= 0)
    sources, labels = swaps.source[taken], base.labels.copy()
    for owner, trees in enumerate(answers):
        own = taken[owners[sources] == owner]
        labels[own] = trees.labels[own]
        if trees.margins is not None:
            margins[own] = trees.margins[own]
    changed = (swaps.heads != base.heads)[taken] | (labels != base.labels)[taken]
    rule_of[taken[changed]] = rules[sources[changed]]
    refused[words] = swaps.refused
    return Routed(Trees(swaps.heads, labels, base.names, margins), routes, rule_of, refused)
