"""From the networks' mean scores to the best tree, its labels and their margins."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch

from nversion.arrays import Floats, Indices, offsets_of
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.parsers.arc_scores import ArcScores, head_bonuses, loose_words
from nversion.parsers.decoders import spanning_trees
from nversion.parsers.encoder._biaffine import IMPOSSIBLE, RoleVectors
from nversion.parsers.encoder._network import Network
from nversion.parsers.encoder.grids import Grid
from nversion.parsers.encoder.inputs import Words

_CANDIDATES = 32
_COLUMNS_AT_ONCE = 256
_SUREST = 30.0


def decode(
    networks: Sequence[Network], scheme: Scheme, grid: Grid, words: Words, kept: Trees, guide: Trees | None
) -> Trees:
    """The trees of a grid. `words`, `kept` and `guide` have only its words, and `kept` has the scheme's labels."""
    offsets = offsets_of(grid.lengths[grid.lengths > 0])
    with torch.no_grad():
        role_vectors = [RoleVectors.of(network, grid, words) for network in networks]
        candidates, scores = _candidates(role_vectors, None if guide is None else grid.spread(guide.heads, -1))
        bonuses = _bonuses(role_vectors, scheme, candidates, kept)
        # A kept label may rule out the root, or all else.
        misfit = (kept.labels >= 0)[:, None] & ~scheme.allowed[np.sign(candidates), kept.labels[:, None]]
        offered = np.where((kept.heads >= 0)[:, None], kept.heads[:, None], candidates)
        rows, columns = np.nonzero(scores > IMPOSSIBLE / 2)
        worth = (scores + bonuses + IMPOSSIBLE * misfit)[rows, columns]
        heads = spanning_trees(offsets, rows, offered[rows, columns], worth, single_root=scheme.single_root)
        heads = scheme.mend(replace(kept, heads=heads), offsets, kept).heads
        label_scores = _mean([vectors.label_scores(grid.spread(heads)) for vectors in role_vectors]).cpu().numpy()
    label_scores = np.where(scheme.allowed[np.sign(heads)], label_scores[grid.filled], np.float32(-np.inf))
    labels = np.where(kept.labels >= 0, kept.labels, label_scores.argmax(axis=1)).astype(np.int32)
    margins = _margins(candidates, scores, heads), _margins(np.arange(len(scheme.names)), label_scores, labels)
    return Trees(heads, labels, scheme.names, np.stack(margins, axis=1))


def score_pairs(networks: Sequence[Network], grid: Grid, words: Words, asked: Indices, heads: Indices) -> ArcScores:
    """The scores of arcs whose dependents, `asked`, index the grid's words. A word's arcs stand together."""
    rows, columns = (places[asked] for places in np.nonzero(grid.filled))
    # A grid holds one head for each word, so a word's second head is scored in a second turn.
    _, first_arc, word_of = np.unique(asked, return_index=True, return_inverse=True)
    turns = np.arange(len(asked)) - first_arc[word_of]
    head_scores = np.empty(len(asked), np.float32)
    label_scores = []
    with torch.no_grad():
        role_vectors = [RoleVectors.of(network, grid, words) for network in networks]
        for first in range(0, grid.n_columns, _COLUMNS_AT_ONCE):
            block = _mean(
                [vectors.arc_scores(None, slice(first, first + _COLUMNS_AT_ONCE)) for vectors in role_vectors]
            )
            here = (first <= columns) & (columns < first + _COLUMNS_AT_ONCE)
            head_scores[here] = block.cpu().numpy()[rows[here], columns[here] - first, heads[here]]
        for turn in range(turns.max() + 1):
            here = turns == turn
            cells = np.zeros(grid.filled.shape, np.intp)
            cells[rows[here], columns[here]] = heads[here]
            scores = _mean([vectors.label_scores(cells) for vectors in role_vectors]).cpu().numpy()
            label_scores.append(scores[rows[here], columns[here]])
    return ArcScores(head_scores, np.concatenate(label_scores)[np.argsort(np.argsort(turns, kind="stable"))])


def _candidates(role_vectors: list[RoleVectors], guide: Indices | None) -> tuple[Indices, Floats]:
    """For each word the root and its likeliest other heads, and their scores. Memory is linear in the length."""
    grid, heads, scores = role_vectors[0].grid, [], []
    for first in range(0, grid.n_columns, _COLUMNS_AT_ONCE):
        block = _mean([vectors.arc_scores(guide, slice(first, first + _COLUMNS_AT_ONCE)) for vectors in role_vectors])
        others = block[..., 1:].topk(min(_CANDIDATES, grid.n_columns - 1)).indices + 1
        heads.append(torch.nn.functional.pad(others, (1, 0)))
        scores.append(block.gather(2, heads[-1]))
    return torch.cat(heads, dim=1).cpu().numpy()[grid.filled], torch.cat(scores, dim=1).cpu().numpy()[grid.filled]


def _bonuses(role_vectors: list[RoleVectors], scheme: Scheme, candidates: Indices, kept: Trees) -> Floats:
    """For each candidate, how well its word's kept label suits it."""
    grid = role_vectors[0].grid
    loose = loose_words(kept)
    bonuses = np.zeros(candidates.shape, np.float32)
    if loose.any():
        for column, heads in enumerate(candidates.T.astype(np.int32)):
            scores = _mean([vectors.label_scores(grid.spread(heads)) for vectors in role_vectors]).cpu().numpy()
            bonuses[loose, column] = head_bonuses(scheme, scores[grid.filled][loose], heads[loose], kept.labels[loose])
    return bonuses


def _mean(scores: list[torch.Tensor]) -> torch.Tensor:
    return sum(scores) / len(scores)


def _margins(options: Indices, scores: Floats, chosen: Indices) -> Floats:
    """The log-odds of each choice against the best other option. It is negative where the tree overruled the word."""
    is_chosen, floor = options == chosen[:, None], np.float32(IMPOSSIBLE)
    lead = scores.max(axis=1, where=is_chosen, initial=floor) - scores.max(axis=1, where=~is_chosen, initial=floor)
    return lead.clip(-_SUREST, _SUREST)
