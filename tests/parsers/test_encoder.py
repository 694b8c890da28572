import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion.corpus.batch import MAX_WORDS, Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees, are_trees, root_counts
from nversion.errors import NVersionError
from nversion.parsers.encoder.settings import EncoderSettings
from nversion.parsers.settings import VersionTask
from tests import trees
from tests.encoders import forget_vectors, tiny_settings, use_precision


def train(treebank, guide=None, seed=0, threads=1, **keys):
    task = VersionTask(
        treebank, Scheme.learn(treebank.trees, treebank.batch.offsets), seed=seed, guide=guide, threads=threads
    )
    return tiny_settings(**keys).train(task)


def first_words(treebank, n_words):
    """One sentence of so many words."""
    return treebank.batch.gather(np.arange(n_words) % treebank.batch.n_words, np.array([0, n_words], np.int32))


@pytest.fixture(scope="module")
def small(train_set):
    return train_set.select(np.arange(0, train_set.batch.n_sentences, 2))


@pytest.fixture(scope="module")
def parser(small):
    return train(small, networks=2)


def test_without_the_extra_nothing_imports_torch_and_the_message_says_what_to_install():
    script = """if True:
        import sys
        import numpy as np, pytest
        from nversion.formats.treebanks import read_treebank
        from nversion.corpus.scheme import Scheme
        from nversion.errors import NVersionError
        from nversion.parsers.encoder import inputs, parser, pretrained, settings, symbols
        from nversion.parsers.settings import VersionTask
        from nversion.text.tag.encoder_tagger import train_encoder_tagger

        data = read_treebank(["nversion/sample/test.conllu"])
        scheme, ones = Scheme.learn(data.trees, data.batch.offsets), np.ones(4, np.float32)
        read = inputs.Inputs(pretrained.Encoder("name", "0", (1,), 4), ones, ones, symbols.Symbols(("upos",), ()))
        shapes = parser.network_shapes(read, len(scheme.names), 8, 1)
        weights = {name: np.zeros(shape, np.float16) for name, shape in shapes.items()}
        stored = parser.EncoderParser(read, scheme, 8, 1, False, (weights,))
        assert not {"torch", "transformers"} & set(sys.modules)

        sys.modules["torch"] = None
        keys = settings.EncoderSettings()
        for work in (
            lambda: stored.parse(data.batch),
            lambda: keys.train(VersionTask(data, scheme)),
            lambda: train_encoder_tagger(data.batch, keys),
        ):
            print(pytest.raises(NVersionError, work).value)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.stdout.count('pip install ".[neural]"') == 3, done.stderr


@pytest.mark.parametrize("keys", [{"layers": ()}, {"layers": (0,)}, {"size": 0}, {"networks": 0}, {"encoder": ""}])
def test_bad_settings_are_refused_by_name(keys):
    with pytest.raises(NVersionError, match=next(iter(keys))):
        EncoderSettings(**keys)


def test_it_learns_and_is_surer_when_it_is_right(parser, test_set):
    found = parser.parse(test_set.batch)
    assert all(map(trees.is_tree, trees.sentences(test_set.batch, found.heads)))
    assert parser.scheme.allowed[np.sign(found.heads), found.labels].all()
    right = found.agrees(test_set.trees)
    assert right.mean() > 0.6
    assert (found.margins[right].mean(axis=0) > found.margins[~right].mean(axis=0) + 0.5).all()


@pytest.mark.parametrize("precision", ["float32", "bfloat16", "int8"])
def test_a_parse_depends_on_neither_batch_threads_nor_reload(parser, test_set, monkeypatch, precision):
    use_precision(monkeypatch, precision)
    forget_vectors(monkeypatch, 0)
    batch, reloaded = test_set.batch.select(np.arange(40)), pickle.loads(pickle.dumps(parser))
    whole = parser.parse(batch)
    with ThreadPoolExecutor(3) as pool:
        alone = Trees.join(list(pool.map(reloaded.parse, map(batch.select, np.arange(batch.n_sentences)[:, None]))))
    assert whole.agrees(alone).all()
    assert np.array_equal(whole.margins, alone.margins)


def test_the_seed_alone_decides_the_weights(small):
    tiny = small.select(np.arange(20))
    first = train(tiny, epochs=1, networks=2)
    with ThreadPoolExecutor(2) as pool:
        again, other = pool.map(lambda seed: train(tiny, seed=seed, epochs=1, networks=2, threads=2), (0, 1))
    assert pickle.dumps(first.networks) == pickle.dumps(again.networks) != pickle.dumps(other.networks)


@settings(max_examples=30)
@given(heads=trees.heads(max_words=50), random=st.randoms(use_true_random=False))
def test_kept_arcs_are_in_the_tree(parser, test_set, heads, random):
    kept = Trees.unknown(len(heads), parser.scheme.names[::-1])
    for word in random.sample(range(len(heads)), len(heads) // 2):
        kept.heads[word] = heads[word]
    kept.labels[random.randrange(len(heads))] = 1
    found = parser.parse(first_words(test_set, len(heads)), kept)
    assert trees.is_tree(found.heads)
    assert (found.heads == kept.heads)[kept.heads >= 0].all()
    assert (found.renamed(kept.names).labels == kept.labels)[kept.labels >= 0].all()


def test_a_kept_root_label_makes_its_word_the_root(parser, test_set):
    kept = Trees.unknown(8, ("root",))
    kept.labels[7] = 0
    assert parser.parse(first_words(test_set, 8), kept).heads[7] == 0


@pytest.mark.parametrize("n_words", [0, 1, MAX_WORDS])
def test_the_shortest_and_longest_inputs(parser, test_set, n_words):
    batch = first_words(test_set, n_words) if n_words else Batch.of([])
    found = replace(parser, networks=parser.networks[:1]).parse(batch)
    assert are_trees(found.heads, batch.offsets).all()
    assert found.margins.shape == (n_words, 2)
    assert np.isfinite(found.margins).all()


def test_a_reviser_learns_whom_to_trust(parser, small, test_set):
    def score(version, guide=None):
        return version.parse(test_set.batch, guide=guide).agrees(test_set.trees).mean()

    def useless(treebank):
        return Trees.of(treebank.batch.ids - 1, ["dep"] * treebank.batch.n_words)

    alone, trusting = score(parser), train(small, small.trees)
    assert score(trusting, test_set.trees) > alone + 0.05
    assert score(trusting) > 0.5
    assert score(train(small, useless(small)), useless(test_set)) > alone - 0.05


def test_it_learns_from_partial_annotation(small, test_set):
    random = np.random.default_rng(0)
    heads, labels = (np.where(random.random(len(a)) < 0.3, -1, a) for a in (small.trees.heads, small.trees.labels))
    partial = replace(small, trees=replace(small.trees, heads=heads, labels=labels))
    assert train(partial).parse(test_set.batch).agrees(test_set.trees).mean() > 0.5


def test_it_learns_forests_from_one_very_long_sentence(small, test_set):
    batch = first_words(small, small.batch.n_words)
    joined = Treebank(batch, replace(small.trees, heads=small.batch.head_indices(small.trees.heads) + 1))
    sample = first_words(test_set, 100)
    heads = train(joined, epochs=15).parse(sample).heads
    assert trees.is_tree(heads, single_root=False)
    assert root_counts(heads, sample.offsets)[0] > 1
    assert (heads - 1 == test_set.batch.head_indices(test_set.trees.heads)[:100]).mean() > 0.5


def test_altered_weights_are_refused(parser):
    weights = parser.networks[0]
    for altered in ({"symbols": weights["symbols"][1:]}, {"arc": weights["arc"] * np.nan}, {"more": weights["arc"]}):
        with pytest.raises(ValueError, match=r"array|network"):
            replace(parser, networks=({**weights, **altered},))
    with pytest.raises(ValueError, match="layer"):
        replace(parser, depth=10**9)
