"""What a model's shared arbiter thinks of the changes that could end a forbidden match.

It sees the whole tree and every version's arcs, which the parser that scores those changes does not.
"""

from functools import partial

import numpy as np

from nversion.arrays import Ints
from nversion.corpus.trees import Trees
from nversion.model.trained import TrainedModel
from nversion.parsers.arc_scores import ArcScores
from nversion.routing.alternatives import SecondOpinion
from nversion.routing.context import ParseContext
from nversion.specialize._candidates import candidates
from nversion.specialize.arbiter import Arbiter

# Against the parser's scores, as chosen on development data.
_HEAD_WEIGHT, _LABEL_WEIGHT = 2.0, 3.0
# A head that is none of the arbiter's own candidates is described like a grandparent.
_OTHER_ORIGIN = 3


def second_opinion(model: TrainedModel, context: ParseContext) -> SecondOpinion | None:
    """None unless the model has such an arbiter, and the versions that it consults have run."""
    # Discovery imports much that parsing has no other need of.
    from nversion.specialize.discovery import SHARED_ARBITER

    arbiter = model.specialists.get(SHARED_ARBITER)
    if isinstance(arbiter, Arbiter) and context.consulted:
        return partial(_score_arcs, arbiter)
    return None


def _score_arcs(arbiter: Arbiter, context: ParseContext, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
    proposals = np.stack([tree.heads, *(context.parses[name].heads for name in arbiter.consults)])
    own = candidates(proposals, context.batch.offsets, words[np.diff(words, prepend=-1) > 0])
    origin_of = {(word, head): origin for word, head, origin in own.tolist()}
    origins = np.array([origin_of.get(arc, _OTHER_ORIGIN) for arc in zip(words.tolist(), heads.tolist(), strict=True)])
    head_features = arbiter.vote_features.hashes(arbiter.head_templates, context, tree, words, heads, origins)
    label_features = arbiter.vote_features.hashes(arbiter.label_templates, context, tree, words, heads)
    return ArcScores(
        _HEAD_WEIGHT * arbiter.heads.scorer().score_rows(head_features)[:, 0],
        _LABEL_WEIGHT * arbiter.labels.scorer().score_rows(label_features),
    )
