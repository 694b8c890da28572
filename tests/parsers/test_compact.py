import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion import progress
from nversion.corpus.batch import MAX_WORDS, Batch
from nversion.corpus.column import Column
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees, are_trees, root_counts
from nversion.errors import NVersionError, NVersionWarning
from nversion.model.codec import decode, encode
from nversion.parsers.catalog import version_settings
from nversion.parsers.compact import _layers
from nversion.parsers.compact.matrices import Dense
from nversion.parsers.compact.network import CompactNetwork
from nversion.parsers.compact.parser import CompactParser
from nversion.parsers.compact.settings import CompactSettings
from nversion.parsers.settings import VersionTask
from nversion.text.tag.compact_tagger import CompactTagger
from tests import toys, trees
from tests.encoders import tiny_encoder

torch = pytest.importorskip("torch")

TINY = CompactSettings(embeddings="none", size=16, depth=1, epochs=2)


def task_of(treebank, **fields):
    return VersionTask(treebank, Scheme.learn(treebank.trees, treebank.batch.offsets), **fields)


def bare(batch):
    return replace(batch, **dict.fromkeys(("lemma", "upos", "xpos", "feats"), Column.blank(batch.n_words)))


def same(first, second):
    return all(np.array_equal(getattr(first, name), getattr(second, name)) for name in ("heads", "labels", "margins"))


def stored(part):
    return encode(part, {})


def float_scores(floats, treebank):
    """For each sentence, its words and what torch makes of them."""
    from nversion.parsers.compact._examples import Examples, Noise
    from nversion.parsers.compact._module import Scores

    examples = Examples(treebank, np.zeros(treebank.batch.n_words, np.int32), floats.vocabulary)
    for sentence in np.arange(treebank.batch.n_sentences)[:, None]:
        (grid,) = examples.grids(sentence, 1000, Noise(0, 0, 1), np.random.default_rng(0))
        with torch.no_grad():
            scores = floats.module(grid, floats.module.summed_features(grid), lambda values: values)
        yield treebank.batch.words_of(sentence), Scores(scores.tags[0], scores.heads[0], scores.labels[0])


@pytest.fixture(scope="module")
def gold():
    return toys.treebank_of(toys.NEW_SAMPLE)


@pytest.fixture(scope="module")
def floats():
    from nversion.parsers.compact._training import train_network

    treebank = toys.treebank_of(toys.SAMPLE)
    return train_network(task_of(treebank, gold_tags=treebank.batch), None, 32, 2, 14)


@pytest.fixture(scope="module")
def parser(floats):
    return CompactParser(floats.rounded(), expects_tags=False)


@pytest.fixture(scope="module")
def tagger(parser):
    return CompactTagger.of(parser, toys.treebank_of(toys.SAMPLE).batch)


@pytest.fixture
def runs(monkeypatch):
    """The number of sentences in each run of a network."""
    seen, run = [], CompactNetwork.run

    def counted(self, batch, *arguments, **options):
        seen.append(batch.n_sentences)
        return run(self, batch, *arguments, **options)

    monkeypatch.setattr(CompactNetwork, "run", counted)
    return seen


def test_it_learns_to_tag_and_to_parse_and_is_surer_where_it_is_right(parser, tagger, gold):
    tagged = tagger.tag(bare(gold.batch))
    found = parser.parse(tagged)
    right = found.agrees(gold.trees)
    assert np.mean(np.array(tagged.upos.strings()) == gold.batch.upos.strings()) > 0.75
    assert right.mean() > 0.55
    assert np.median(found.margins[right, 0]) > np.median(found.margins[~right, 0]) + 1


def test_the_integers_give_the_tags_and_the_best_tree_of_the_torch_network(floats, parser, gold):
    batch = bare(gold.batch.select(gold.batch.lengths <= 11))
    analysis = parser.network.run(batch)
    same_tags, same_labels = [], []
    for words, scores in float_scores(floats, Treebank(batch, analysis.trees)):
        arcs, heads = scores.heads.numpy(), analysis.trees.heads[words]
        graph = nx.DiGraph()
        # A charge on the root's arcs leaves it only one.
        graph.add_weighted_edges_from(
            (head, word + 1, float(score) - 1000 * (head == 0))
            for (word, head), score in np.ndenumerate(arcs)
            if head != word + 1
        )
        best = sum(arcs[word - 1, head] for head, word in nx.maximum_spanning_arborescence(graph).edges)
        assert arcs[np.arange(len(heads)), heads].sum() > best - 0.3
        same_tags += list(scores.tags.numpy().argmax(axis=1) == analysis.tags[words])
        same_labels += list(scores.labels.numpy().argmax(axis=1) == analysis.trees.labels[words])
    assert np.mean(same_tags) > 0.96 and np.mean(same_labels) > 0.96


@pytest.mark.skipif(not _layers.has_vectors(), reason="this processor has only the portable loops")
def test_the_portable_loops_give_the_same_bits(parser, gold):
    kept = replace(gold.trees.renamed(parser.network.scheme.names), heads=np.full(gold.batch.n_words, -1, np.int32))
    for arcs in (None, kept):
        fast, portable = (parser.network.run(gold.batch, kept=arcs, vectors=vectors) for vectors in (True, False))
        assert same(fast.trees, portable.trees) and np.array_equal(fast.tags, portable.tags)


@pytest.mark.parametrize("vectors", [True, False])
def test_the_largest_products_do_not_overflow(vectors):
    weights = np.array([[1] * 64, [-1] * 64, [1, -1] * 32], np.float32)
    inputs = np.array([[1] * 64, [-1] * 64], np.float32)
    layer = _layers.Layer(Dense.of(weights, np.zeros(3, np.float32)).packed, vectors)
    assert np.allclose(_layers.apply(layer, inputs, 0, False)[:, :3], inputs @ weights.T, atol=1e-3)


def test_a_sentence_has_the_same_tree_in_any_batch_and_thread(parser, gold):
    whole = parser.parse(gold.batch)
    with ThreadPoolExecutor(3) as pool:
        alone = pool.map(lambda n: parser.parse(gold.batch.select(np.array([n]))), range(gold.batch.n_sentences))
    assert same(whole, Trees.join(list(alone)))
    assert same(Trees.join([whole] * 8), parser.parse(Batch.join([gold.batch] * 8)))
    assert len(parser.parse(Batch.join([]))) == 0


def test_one_run_serves_tagger_and_parser_of_a_loaded_model_and_changes_nothing(parser, tagger, gold, runs):
    arrays = {}
    loaded_parser, loaded_tagger = decode(encode((parser, tagger), arrays), arrays)
    tagged = loaded_tagger.tag(bare(gold.batch))
    shared = loaded_parser.parse(tagged)
    assert runs == [gold.batch.n_sentences]
    assert same(shared, parser.parse(tagged)) and same(shared, parser.parse(bare(gold.batch)))

    kept = Trees.unknown(gold.batch.n_words, shared.names)
    kept.heads[0] = 0
    assert same(parser.parse(tagger.tag(bare(gold.batch)), kept), parser.parse(tagged, kept))
    tagger.tag(bare(gold.batch))
    other = replace(tagged, form=tagged.form.map(str.upper))
    assert same(parser.parse(other), parser.parse(other))


def test_given_tags_stay_and_improve_the_trees_and_the_other_tags(parser, tagger, gold):
    assert parser.parse(gold.batch).agrees(gold.trees).sum() > parser.parse(bare(gold.batch)).agrees(gold.trees).sum()
    tagged = tagger.tag(replace(bare(gold.batch), upos=gold.batch.upos))
    assert tagged.upos.strings() == gold.batch.upos.strings()
    right = [
        np.array(batch.feats.strings()) == gold.batch.feats.strings() for batch in (tagged, tagger.tag(bare(tagged)))
    ]
    assert right[0].sum() > right[1].sum()


def test_a_kept_label_guides_the_choice_of_the_head(parser, gold):
    batch = bare(gold.batch)
    labelled = replace(gold.trees, heads=np.full(batch.n_words, -1, np.int32))
    # The root's label would give its head away.
    labelled = replace(labelled, labels=np.where(gold.trees.heads == 0, -1, labelled.labels).astype(np.int32))
    free, guided = (parser.parse(batch, kept).heads == gold.trees.heads for kept in (None, labelled))
    assert guided.mean() > free.mean() + 0.02


def test_the_scores_of_single_arcs_are_those_that_the_tree_was_chosen_by(parser, gold):
    batch, found = gold.batch, parser.parse(gold.batch)
    rows = [(word, head) for word in range(batch.n_words) for head in range(batch.lengths[batch.sentence_of[word]] + 1)]
    words, heads = np.array([row for row in rows if row[1] != batch.ids[row[0]]], np.int32).T
    scores = parser.score_arcs(batch, found, words, heads)
    is_chosen = heads == found.heads[words]
    rivals = np.full(batch.n_words, -np.inf)
    np.maximum.at(rivals, words[~is_chosen], scores.heads[~is_chosen])
    assert np.allclose((scores.heads[is_chosen] - rivals).clip(-30, 30), found.margins[:, 0], atol=1e-3)
    assert np.array_equal(scores.labels[is_chosen].argmax(axis=1), found.labels)


@settings(deadline=None, max_examples=60)
@given(trees.heads(max_words=12), st.data())
def test_any_kept_arcs_are_in_the_tree(parser, gold, heads, data):
    n, names = len(heads), parser.network.scheme.names
    is_kept = np.array(data.draw(st.lists(st.booleans(), min_size=n, max_size=n)))
    labels = np.array(data.draw(st.lists(st.integers(-1, len(names) - 1), min_size=n, max_size=n)), np.int32)
    kept = Trees(np.where(is_kept, heads, -1).astype(np.int32), labels, names)
    found = parser.parse(gold.batch.gather(np.arange(n), np.array([0, n], np.int32)), kept)
    assert trees.is_tree(found.heads) and np.isfinite(found.margins).all()
    assert (found.heads == kept.heads)[is_kept].all() and (found.labels == labels)[labels >= 0].all()


@pytest.mark.parametrize("n_words", [256, 257, MAX_WORDS])
def test_a_long_sentence_gets_a_tree(parser, gold, n_words):
    batch = bare(gold.batch).gather(np.arange(n_words) % gold.batch.n_words, np.array([0, n_words], np.int32))
    assert are_trees(parser.parse(batch).heads, batch.offsets).all()


@settings(deadline=None, max_examples=40)
@given(st.lists(st.lists(st.text(max_size=70), min_size=1, max_size=4), min_size=1, max_size=5))
def test_any_strings_get_a_tree(parser, words):
    batch = Batch.of([words])
    assert trees.is_tree(parser.parse(batch).heads)


def test_it_survives_pickling(parser, gold):
    assert same(parser.parse(gold.batch), pickle.loads(pickle.dumps(parser)).parse(gold.batch))


def test_arrays_that_do_not_fit_are_refused(parser, gold):
    network = parser.network
    faults = [
        lambda: replace(network, lstms=network.lstms[:3]),
        lambda: replace(network, lstms=network.lstms[::-1]),
        lambda: replace(network, tag=network.label),
        lambda: replace(network, features=network.pieces),
        lambda: replace(network, root=network.root[:1]),
        lambda: replace(network, label_distance=network.label_distance * np.nan),
        lambda: replace(network.tag, weights=network.tag.weights * 2),
        lambda: replace(network.tag, bias=network.tag.bias[1:]),
        lambda: replace(network.vocabulary, features=network.vocabulary.features[::-1]),
        lambda: network.run(gold.batch, kept=replace(gold.trees, heads=gold.trees.heads + 1000)),
    ]
    for fault in faults:
        with pytest.raises(ValueError):
            fault()


def test_an_interrupted_training_goes_on_to_the_same_weights(gold, tmp_path):
    steps = []

    def advance(words):
        steps.append(words)
        if sum(steps) > 1.5 * gold.batch.n_words:
            raise KeyboardInterrupt

    task = task_of(gold, checkpoint=tmp_path / "new" / "checkpoint")
    with pytest.raises(KeyboardInterrupt), progress.shown(lambda name, total: nullcontext(advance)):
        TINY.train(task)
    steps.clear()
    with progress.shown(lambda name, total: nullcontext(steps.append)):
        resumed = TINY.train(task)
    assert steps[0] == gold.batch.n_words
    assert stored(resumed) == stored(TINY.train(task_of(gold))) != stored(TINY.train(task_of(gold, seed=1)))
    task.checkpoint.write_bytes(task.checkpoint.read_bytes()[:5000])
    with pytest.warns(NVersionWarning, match="checkpoint is damaged"):
        assert stored(TINY.train(task)) == stored(resumed)


def test_a_teachers_parses_teach_what_the_treebank_lacks():
    meals, new = toys.treebank_of(toys.MEALS), toys.treebank_of(toys.NEW_MEALS)
    few = meals.select(np.arange(2))
    task = replace(task_of(meals), treebank=few)
    keys = replace(TINY, epochs=12)
    alone, taught = (keys.train(replace(task, silver=silver)).parse(new.batch) for silver in (None, meals))
    assert taught.agrees(new.trees).mean() > 0.9 > alone.agrees(new.trees).mean()


def test_it_learns_from_partial_trees_long_sentences_several_roots_and_no_tags(gold):
    n = gold.batch.n_words
    joined = bare(gold.batch).gather(np.arange(n), np.array([0, n], np.int32))
    heads = np.where(gold.trees.heads == 0, 0, gold.batch.head_indices(gold.trees.heads) + 1)
    heads[::7] = -1
    treebank = Treebank(joined, replace(gold.trees, heads=heads.astype(np.int32)))
    found = replace(TINY, epochs=40).train(task_of(treebank)).parse(joined)
    assert are_trees(found.heads, joined.offsets, single_root=False).all()
    assert root_counts(found.heads, joined.offsets)[0] > 1
    assert (found.heads == heads).mean() > 0.4


def test_an_encoders_pieces_spell_unknown_words(gold):
    vocabulary = replace(TINY, embeddings=str(tiny_encoder())).train(task_of(gold)).network.vocabulary
    tea, eat, spaced, foreign, long = vocabulary.pieces_of(["tea", "eat", "e_t", "tжa", "a" * 100]).tolist()
    assert min(tea[:3] + eat[:3]) >= 0 and tea[3:] == [-1] * 5
    assert tea[2] == eat[1] and tea[0] != eat[2]
    assert spaced[:3] == [eat[0], tea[0], -1] and foreign[:3] == [tea[0], tea[2], -1]
    assert min(long) >= 0


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"size": 100}, "multiple of 16"),
        ({"direction": "reverse"}, "both directions"),
        ({"revises": "general"}, "revises no other"),
        ({"embeddings": ""}, "or 'none'"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(NVersionError, match=message):
        version_settings({"system": "compact", **keys})
