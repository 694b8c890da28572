"""A treebank with one planted error, recipes that train in a moment, and ways to look at parsed text."""

import io
import random
import tempfile
import warnings
from functools import cache
from pathlib import Path

import nversion
from nversion import sample
from nversion.formats.reader import in_memory
from nversion.formats.treebanks import read_treebank
from tests.trees import is_tree

INPUTS = Path(__file__).parent / "inputs"
CLEAN = INPUTS / "clean.conllu"
TOOLS, FOODS = ("forks", "sticks", "spoons"), ("sauce", "beans", "herbs")

# Sees only tags, so it cannot tell a tool from a food.
BLIND = """
[version.general]
features = ["s0.upos", "b0.upos", "s0.upos b0.upos", "s1.upos s0.upos b0.upos b1.upos", "s0.upos b0.left1.upos"]
label_features = ["s0.upos b0.upos", "s0.upos b0.upos b0.left1.upos"]
epochs = 4
"""
SIGHTED = '[version.reverse]\ndirection = "reverse"\nepochs = 4\n'
TWO_FOLDS = "[training]\nfolds = 2\n"
QUICK = '[version.general]\nepochs = 2\n[version.reverse]\ndirection = "reverse"\nepochs = 2\n' + TWO_FOLDS
ALONE = "[version.general]\nepochs = 2\n[training]\nheld_out = 0\n"
WITH = '[[rule]]\nname = "with-phrase"\nword = { form = "with" }\ntarget = "head"\nuse = "with"\n'

_folder = tempfile.TemporaryDirectory()


def meals(n_sentences, seed=0):
    """A with-phrase goes under the verb if its noun is a tool, and under the object if it is a food."""
    rng, lines = random.Random(seed), []
    for _ in range(n_sentences):
        words = [(f"guest{rng.randrange(10**9)}", "PROPN", 2, "nsubj"), ("ate", "VERB", 0, "root")]
        words += [("the", "DET", 4, "det"), (rng.choice(["rice", "fish", "soup"]), "NOUN", 2, "obj")]
        if rng.random() < 0.8:
            noun = rng.choice(TOOLS + FOODS)
            words += [("with", "ADP", 6, "case"), (noun, "NOUN", *((2, "obl") if noun in TOOLS else (4, "nmod")))]
        for n, (form, tag, head, label) in enumerate([*words, (".", "PUNCT", 2, "punct")], 1):
            lines.append(f"{n}\t{form}\t{form}\t{tag}\t_\t_\t{head}\t{label}\t_\t_\n")
        lines.append("\n")
    return "".join(lines)


MEALS, NEW_MEALS = meals(160), meals(60, seed=1)
SAMPLE, NEW_SAMPLE = sample.TRAIN.read_text("utf-8"), sample.TEST.read_text("utf-8")


def first(text, n_sentences):
    return "".join(f"{block}\n\n" for block in text.split("\n\n")[:n_sentences])


@cache
def file_of(text, name="file.toml"):
    path = Path(tempfile.mkdtemp(dir=_folder.name), name)
    path.write_bytes(text.encode())
    return path


def train(recipe, treebank=MEALS, **options):
    return nversion.train(file_of(treebank, "train.conllu"), recipe=file_of(recipe, "recipe.toml"), jobs=1, **options)


@cache
def trained(recipe, treebank=MEALS, **options):
    """Once for all the tests, and in silence."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nversion.NVersionWarning)
        return train(recipe, treebank, **options)


def meal_model():
    """A blind general parser, a sighted reverse one that is not combined with it, and an arbiter for "with"."""
    return trained(BLIND + SIGHTED + TWO_FOLDS + WITH)


def sample_model():
    """All that the default recipe has, a tokenizer and a tagger, and a route that is there whatever it gains."""
    return trained(QUICK + "[combine]\n[specialists]\ndiscover = true\n" + WITH, SAMPLE, text=True, force=True)


@cache
def saved(model):
    path = Path(tempfile.mkdtemp(dir=_folder.name), "toy.model")
    model.save(path)
    return path


def bytes_of(model):
    return saved(model).read_bytes()


def parsed(model, text=NEW_MEALS, /, **options):
    output = io.BytesIO()
    model.parse_file(in_memory(text), output, **options)
    return output.getvalue().decode()


def treebank_of(text):
    return read_treebank([in_memory(text)], partial=True)


def sentences(text):
    """The cells of each word of each sentence."""
    blocks = ([line.split("\t") for line in block.split("\n")] for block in text.split("\n\n") if block.strip())
    return [[row for row in rows if row[0].isdigit()] for rows in blocks]


def words(text):
    return [row for rows in sentences(text) for row in rows]


def arcs(text):
    return [(row[6], row[7]) for row in words(text)]


def notes(text):
    """Each word's MISC as a mapping."""
    return [dict(item.partition("=")[::2] for item in row[9].split("|") if item != "_") for row in words(text)]


def errors(text, gold=NEW_MEALS):
    return sum(ours != theirs for ours, theirs in zip(arcs(text), arcs(gold), strict=True))


def all_trees(text):
    found = sentences(text)
    return bool(found) and all(is_tree([row[6] for row in rows]) for rows in found)


def edited(text, edit):
    """`edit` gets the cells of each word, and gives the new ones by their index, or None."""
    rows = [line.split("\t") for line in text.split("\n")]
    for row in rows:
        if row[0].isdigit():
            for index, cell in (edit(row) or {}).items():
                row[index] = cell
    return "\n".join(map("\t".join, rows))


def bare(text):
    return edited(text, lambda row: {6: "_", 7: "_"})


def long_sentence(n_words):
    rows = (words(SAMPLE) * (n_words // len(words(SAMPLE)) + 1))[:n_words]
    return "".join("\t".join([str(n), *row[1:6], *"____"]) + "\n" for n, row in enumerate(rows, 1)) + "\n"
