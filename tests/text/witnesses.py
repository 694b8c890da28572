"""Reading the tokenizer's output without the package: by the conllu library, and by UD's validator and scorer."""

import io
import re

import conllu
import pytest

from nversion.corpus.trees import Trees
from nversion.formats.reader import in_memory
from nversion.text.any_tokenizer import TextOptions
from nversion.text.tagger import TAG_COLUMNS

_ESCAPE = re.compile(r"\\(u[0-9A-F]{4}|U[0-9A-F]{8}|.)")
_ESCAPES = {"s": " ", "t": "\t", "n": "\n", "r": "\r", "p": "|", "\\": "\\"}


def tokenized(tokenizer, text, layout="auto", **options):
    return "".join(part.chunk.data.decode() for part in tokenizer.documents([text], TextOptions(layout, **options)))


def from_file(tokenizer, data, encoding=None):
    return "".join(part.chunk.data.decode() for part in tokenizer.read(in_memory(data), encoding))


def tagged(tokenizer, tagger, text):
    """Whole CoNLL-U, in which every word hangs from the first of its sentence."""
    parts = []
    for part in tokenizer.documents([text]):
        scanned = part.chunk.scan()
        batch = tokenizer.normalizer.tag(scanned.batch, tagger)
        heads = (batch.ids > 1).astype(int).tolist()
        trees = Trees.of(heads, ["dep" if head else "root" for head in heads])
        parts.append(scanned.render(trees, {name: batch.written(name) for name in TAG_COLUMNS}).decode())
    return "".join(parts)


def tokens(output):
    """Each sentence's tokens as their forms and MISC, leaving out the words of multiword tokens."""
    sentences = []
    for block in output.split("\n\n")[:-1]:
        sentences.append([])
        covered = 0
        for cells in (line.split("\t") for line in block.split("\n") if not line.startswith("#")):
            last = int(cells[0].split("-")[-1])
            if last > covered:
                misc = dict(item.split("=") for item in cells[9].split("|") if item != "_")
                sentences[-1].append((cells[1], misc))
                covered = last
    return sentences


def forms(output):
    return [[form for form, _ in sentence] for sentence in tokens(output)]


def rebuilt(output):
    """The text, by the rule that the manual gives."""
    parts = []
    for form, misc in (token for sentence in tokens(output) for token in sentence):
        after = "" if misc.get("SpaceAfter") == "No" else unescaped(misc.get("SpacesAfter", " "))
        parts += [unescaped(misc.get("SpacesBefore", "")), unescaped(misc.get("Typed", "")) or form, after]
    return "".join(parts)


def unescaped(value):
    return _ESCAPE.sub(lambda match: _ESCAPES.get(match[1]) or chr(int(match[1][1:], 16)), value)


def text_of(path):
    """A treebank's sentences as running text, with a blank line before each paragraph."""
    parts = []
    for sentence in conllu.parse(path.read_text("utf-8")):
        opens = any(key.startswith(("newpar", "newdoc")) for key in sentence.metadata)
        parts += ["\n\n" if opens else " ", sentence.metadata["text"]]
    return "".join(parts[1:]) + "\n"


def scores(gold_path, output):
    udeval = pytest.importorskip("udtools.udeval")
    files = (udeval.load_conllu(io.StringIO(text), "file", {}) for text in (gold_path.read_text("utf-8"), output))
    return {name: 100 * score.f1 for name, score in udeval.evaluate(*files).items()}


def complaints(output):
    """What UD's validator has to say at level 2."""
    validator, said = pytest.importorskip("udtools.validator"), io.StringIO()
    state = validator.Validator(lang="ud", level=2, output=said).validate_file_handle(io.StringIO(output))
    return "" if state.passed() else said.getvalue()
