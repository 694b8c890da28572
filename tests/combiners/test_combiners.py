import functools
import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion.combiners.combiner import Combiner, NoCombination
from nversion.combiners.oracle import oracle
from nversion.combiners.splitting import ByDirection, ByLength, ByPosition, ByRanges
from nversion.combiners.tuning_set import TunedCombiner
from nversion.combiners.voting import Voting
from nversion.corpus.batch import MAX_WORDS
from nversion.corpus.trees import Trees, are_trees
from tests import trees
from tests.combiners.voters import arcs, batch_of, elections

PAIRWISE = [
    NoCombination(),
    ByPosition(2),
    ByLength(1, first=1),
    ByDirection(),
    ByRanges("length", (1, 3), (1, 0, 1)),
    Voting("linear", (1.0, 2.0), {"N": (2.0, 1.0)}),
    Voting("mst", (1.0, 2.0), {"N": (2.0, 0.0)}),
    Voting("eisner", (1.0, 1.0)),
]


@pytest.mark.parametrize("combiner", PAIRWISE)
@settings(max_examples=30)
@given(st.booleans().flatmap(lambda single: elections((2, 2), max_sentences=3, single_root=single)))
def test_every_combiner_keeps_the_contract(combiner, election):
    batch, voters = election
    assert isinstance(combiner, Combiner)
    result = pickle.loads(pickle.dumps(combiner)).combine(batch, voters).trees
    for s in range(batch.n_sentences):
        words = batch.words_of([s])
        own = [voter.take(words) for voter in voters]
        assert trees.is_tree(result.heads[words], single_root=all(trees.is_tree(voter.heads) for voter in own))
        assert arcs(combiner.combine(batch.select([s]), own).trees) == arcs(result.take(words))
    assert result.agrees(voters[0])[voters[0].agrees(voters[1])].all()


@pytest.mark.parametrize("combiner", PAIRWISE)
def test_empty_and_longest_input(combiner):
    assert len(combiner.combine(batch_of(), [Trees.of([])] * 2).trees) == 0
    batch = batch_of(MAX_WORDS)
    voters = [Trees.of(range(MAX_WORDS)), Trees.of([*range(2, MAX_WORDS + 1), 0])]
    assert are_trees(combiner.combine(batch, voters).trees.heads, batch.offsets).all()


def test_the_papers_example_by_position():
    """Figure 7, "This is a dependency tree": one version errs on the right and the other on the left."""
    general = Trees.of([2, 0, 4, 5, 2], ["SBJ", "ROOT", "DET", "DET", "PRED"])
    reverse = Trees.of([0, 1, 5, 5, 2], ["ROOT", "SBJ", "DET", "NMOD", "PRED"])
    combined = ByPosition(2).combine(batch_of(5), [general, reverse])
    assert arcs(combined.trees) == [(2, "SBJ"), (0, "ROOT"), (5, "DET"), (5, "NMOD"), (2, "PRED")]
    assert combined.fallbacks == 0


@given(elections((2, 2), max_words=7), st.integers(0, 5), st.integers(0, 1))
def test_splits_match_a_word_by_word_reading(election, limit, first):
    batch, voters = election
    one, other = arcs(voters[first]), arcs(voters[1 - first])
    for combiner, trusted in [
        (ByPosition(limit, first), lambda head, word: word <= limit),
        (ByLength(limit, first), lambda head, word: abs(head - word) <= limit),
        (ByDirection(first), lambda head, word: head > word),
        (ByRanges("length", (limit, 6), (first, 1 - first, first)), lambda h, w: not limit < abs(h - w) <= 6),
    ]:
        mixed = [a if trusted(a[0], word) else b for word, (a, b) in enumerate(zip(one, other, strict=True), 1)]
        sound = trees.is_tree([head for head, _ in mixed])
        combined = combiner.combine(batch, voters)
        assert (arcs(combined.trees), combined.fallbacks) == ((mixed, 0) if sound else (arcs(voters[0]), 1))


@functools.cache
def all_trees(n):
    return [h for h in itertools.product(range(n + 1), repeat=n) if h.count(0) == 1 and trees.is_tree(h)]


def votes_for(heads, voters, weights):
    return [sum(w for v, w in zip(voters, weights, strict=False) if v.heads[i] == h) for i, h in enumerate(heads)]


WEIGHTS = st.lists(st.integers(1, 5).map(float), min_size=5, max_size=5)


@pytest.mark.parametrize("method", ["mst", "eisner"])
@given(elections(), WEIGHTS)
def test_voting_matches_brute_force(method, election, weights):
    batch, voters = election

    def merit(heads):
        votes = votes_for(heads, voters, weights)
        return -votes.count(0), sum(votes)

    heads = Voting(method, tuple(weights[: len(voters)]), new_arcs=True).combine(batch, voters).trees.heads
    allowed = [tree for tree in all_trees(batch.n_words) if method == "mst" or trees.is_projective(tree)]
    assert tuple(heads) in allowed
    assert merit(heads) == max(map(merit, allowed))


@given(elections(max_words=8), st.permutations([1.0, 2.0, 4.0, 8.0, 16.0]))
def test_linear_voting_always_adds_a_best_arc_of_the_fringe(election, weights):
    batch, voters = election
    combined = Voting("linear", tuple(weights[: len(voters)])).combine(batch, voters)
    heads, attached = combined.trees.heads.tolist(), set()
    assert combined.fallbacks == 0
    while len(attached) < len(heads):
        fringe = {
            (word, head): votes
            for voter in voters
            for word, (head, votes) in enumerate(
                zip(voter.heads.tolist(), votes_for(voter.heads, voters, weights), strict=True), 1
            )
            if word not in attached and head in (attached or {0})
        }
        best = [
            word for (word, head), votes in fringe.items() if votes == max(fringe.values()) and heads[word - 1] == head
        ]
        assert best
        attached.add(best[0])


@pytest.mark.parametrize("method", ["linear", "mst", "eisner"])
def test_ties_go_to_the_earlier_voter(method):
    voters = [Trees.of([0, 1, 1], ["root", "a", "a"]), Trees.of([0, 1, 2], ["root", "b", "b"])]
    for order in (voters, voters[::-1]):
        assert arcs(Voting(method, (1.0, 1.0)).combine(batch_of(3), order).trees) == arcs(order[0])


def test_labels_are_voted_among_those_who_proposed_the_head():
    heads = [[0, 1, 1], [0, 1, 1], [0, 1, 1], [0, 1, 2], [0, 1, 2]]
    voters = [Trees.of(own, ["root", label, label]) for own, label in zip(heads, "abbaa", strict=True)]
    assert arcs(Voting("mst", (1.0,) * 5).combine(batch_of(3), voters).trees) == [(0, "root"), (1, "a"), (1, "b")]


def test_unlabelled_voters_vote_on_heads_only():
    bare = Trees(np.array([2, 0, 2], np.int32), np.full(3, -1, np.int32), ())
    voters = [bare, bare, Trees.of([0, 1, 1], ["root", "a", "b"])]
    assert arcs(Voting("mst", (1.0,) * 3).combine(batch_of(3), voters).trees) == [(2, "a"), (0, "root"), (2, "b")]


@given(elections((3, 5), max_words=7))
def test_the_oracle_is_a_tree_with_every_right_arc_of_any_voter(election):
    batch, (gold, *voters) = election
    result = oracle(batch, voters, gold)
    assert trees.is_tree(result.heads)
    for voter in voters:
        assert (result.heads == gold.heads)[voter.heads == gold.heads].all()
        assert result.agrees(gold)[voter.agrees(gold)].all()


def test_tag_weights_choose_the_voter():
    voters = [Trees.of([0, 1, 1, 1]), Trees.of([0, 1, 2, 3])]
    combined = Voting("mst", (2.0, 1.0), {"V": (1.0, 2.0)}).combine(batch_of(4), voters)
    assert combined.trees.heads.tolist() == [0, 1, 1, 3]


def test_a_forest_needs_the_first_voter_or_a_majority():
    tree, forest = Trees.of([0, 1]), Trees.of([0, 0])
    voting = Voting("mst", (1.0, 5.0, 1.0))
    assert voting.combine(batch_of(2), [tree, forest, tree]).trees.heads.tolist() == [0, 1]
    assert voting.combine(batch_of(2), [tree, forest, forest]).trees.heads.tolist() == [0, 0]


@pytest.mark.parametrize(
    "make",
    [
        lambda: ByPosition(3, first=2),
        lambda: ByLength(-1),
        lambda: TunedCombiner(("general",), ByLength(1), ""),
        lambda: ByRanges("position", (3, 3), (0, 1, 0)),
        lambda: ByRanges("position", (3,), (0,)),
        lambda: Voting("mst", (1.0, float("nan"))),
        lambda: Voting("mst", (1.0, 1.0), {"N": (1.0,)}),
        lambda: Voting("mst", (1.0,)).combine(batch_of(1), [Trees.of([0])] * 2),
        lambda: Voting("linear", (1.0,)).combine(batch_of(2), [Trees.of([0, 3])]),
    ],
)
def test_what_compiled_code_could_not_index_is_refused(make):
    with pytest.raises(ValueError):
        make()
