"""A compact network as a model's general parser and tagger."""

import subprocess
import sys

import pytest

import nversion
from tests import toys
from tests.encoders import forget_vectors, record_encoding, tiny_keys

pytest.importorskip("torch")

KEYS = "system = 'compact'\nembeddings = 'none'\nsize = 32\ndepth = 1\nepochs = 10\n"
COMPACT = f"[version.general]\n{KEYS}"
TRAIN = toys.first(toys.SAMPLE, 200)
UNTAGGED = toys.edited(toys.NEW_SAMPLE, lambda row: dict.fromkeys(range(2, 8), "_"))


@pytest.fixture(scope="module")
def model():
    return toys.trained(COMPACT, TRAIN, text=True)


def test_a_stored_model_parses_text_without_torch(model):
    script = """if True:
        import sys
        sys.modules.update(torch=None, transformers=None, tokenizers=None)
        from nversion.commands.app import main
        main()
    """
    text = toys.file_of("She ate rice with a fork.\n", "text.txt")
    command = [sys.executable, "-c", script, "parse", toys.saved(model), text, "--text", "--confidence"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert toys.all_trees(output) and "_" not in {row[3] for row in toys.words(output)}


def test_parsing_its_own_tags_again_gives_the_same_trees(model):
    output = toys.parsed(model, UNTAGGED)
    assert toys.parsed(model, toys.bare(output)) == output


def test_it_votes_and_is_routed_to():
    rule = "[[rule]]\nname = 'with'\nword = { form = 'with' }\ntarget = 'head'\nuse = 'network'\n"
    recipe = f"{toys.BLIND}[version.network]\n{KEYS}"
    routed = toys.trained(f"{recipe}{toys.TWO_FOLDS}{rule}", force=True)
    assert toys.errors(toys.parsed(routed)) == 0 < toys.errors(toys.parsed(routed, only="general"))
    voting = toys.trained(f"{recipe}{toys.SIGHTED}[combine]\nmethod = 'mst'\n{toys.TWO_FOLDS}")
    assert toys.errors(toys.parsed(voting)) == 0


def test_the_encoder_reads_and_tags_only_the_routed_sentences(monkeypatch):
    recipe = f"{COMPACT}[version.encoder]\n{tiny_keys()}\n[combine]\nmethod = 'none'\nversions = ['general']\n"
    rule = "[[rule]]\nname = 'doubtful'\nbudget = 0.4\nuse = 'encoder'\n"
    model = toys.trained(recipe + toys.TWO_FOLDS + rule, TRAIN, text=True, force=True)
    general, encoder = (toys.sentences(toys.parsed(model, UNTAGGED, only=name)) for name in ("general", "encoder"))
    forget_vectors(monkeypatch)
    encoded = record_encoding(monkeypatch)
    routed = toys.sentences(toys.parsed(model, UNTAGGED))
    assert 0 < len(encoded) == len(set(encoded)) < len(routed) * 0.8
    for rows, by_general, by_encoder in zip(routed, general, encoder, strict=True):
        assert rows == (by_encoder if tuple(row[1] for row in rows) in encoded else by_general)


@pytest.mark.parametrize("dev", [False, True])
def test_an_average_is_held_out_stored_and_between_its_two_networks(dev):
    recipe = f"{COMPACT}[version.encoder]\n{tiny_keys()}\n"
    options = {"dev": toys.file_of(toys.NEW_SAMPLE)} if dev else {}
    plain = toys.trained(recipe, TRAIN, **options)
    averaged = nversion.load(toys.saved(toys.trained(f"{recipe}averages = 'general'\n", TRAIN, **options)))
    assert plain.info()["versions"][1]["las"] != averaged.info()["versions"][1]["las"]

    def heads(model, name):
        return [row[6] for row in toys.words(toys.parsed(model, toys.bare(toys.NEW_SAMPLE), only=name))]

    mean, compact, encoder = heads(averaged, "encoder"), heads(plain, "general"), heads(plain, "encoder")
    assert mean not in (compact, encoder)
    assert all(head in pair for head, *pair in zip(mean, compact, encoder, strict=True))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("averages = 'linear'", "compact version 'linear'"),
        ("averages = 'general'\nrevises = 'linear'", "neither revise"),
        ("averages = 'general'\n[version.reviser]\nrevises = 'general'", "nor be revised"),
    ],
)
def test_only_a_compact_version_outside_any_revision_can_be_averaged(keys, cause):
    with pytest.raises(nversion.NVersionError, match=cause):
        toys.trained(f"{COMPACT}[version.linear]\n[version.encoder]\nsystem = 'encoder'\n{keys}\n")
