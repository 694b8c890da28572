"""Words in columns, with the sentences and documents that they belong to. Every table is written from this."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Indices, Ints
from nversion.corpus.column import Column
from nversion.corpus.trees import Trees
from nversion.formats.dialect import CONLL_CELLS, CONLLU, Dialect
from nversion.formats.interlines import Multiword, matching_lines, multiwords
from nversion.formats.misc_keys import CONFIDENCE
from nversion.formats.reader import Chunk
from nversion.formats.scanned_chunk import ScannedChunk

# A number that is missing, such as the head of a word that was not parsed.
MISSING = -1
# The columns that each word has, in the order in which they are written.
WORD_COLUMNS = (
    "id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc",
    "multiword", "start_char", "end_char", "confidence",
)  # fmt: skip
COLUMNS = ("doc_id", "sentence", "sent_id", *WORD_COLUMNS)

WordColumn: TypeAlias = Column | Indices | NDArray[np.float64]

_NEW_DOCUMENT = re.compile(rb"\n#[ \t]*newdoc\b(?:[ \t_]*id)?[ \t]*=?([^\n]*)")
_SENT_ID = re.compile(rb"\n#[ \t]*sent_id[ \t]*=([^\n]*)")
_TEXT = re.compile(rb"\n#[ \t]*text[ \t]*=([^\n]*)")
_TOKEN_RANGE = re.compile(r"(?:^|\|)TokenRange=([0-9]{1,18}):([0-9]{1,18})(?:\||$)")
_CONFIDENCE = re.compile(rf"(?:^|\|){CONFIDENCE}=([01](?:\.[0-9]+)?)(?:\||$)")


@dataclass(frozen=True, eq=False)
class DocumentStarts:
    """Document `ids[d]` starts at sentence `sentences[d]`, and may be empty. Earlier sentences go on with the last."""

    ids: Sequence[str | None] = ()
    sentences: Sequence[int] = ()

    @staticmethod
    def in_comments(scanned: ScannedChunk) -> "DocumentStarts":
        """A `# newdoc` counts even if its own sentence was skipped."""
        lines = list(_NEW_DOCUMENT.finditer(b"\n" + scanned.data)) if scanned.dialect.has_comments else []
        sentences = np.searchsorted(scanned.spans[:, 1], [line.start() for line in lines], "right")
        return DocumentStarts([line[1].decode().strip() or None for line in lines], sentences.tolist())


@dataclass(frozen=True, eq=False)
class WordTable:
    """Sentence `s` is the words from `offsets[s]` up to `offsets[s + 1]`, and has `sent_ids[s]` and `texts[s]`.

    `columns` has the `WORD_COLUMNS`. A string that is missing is empty, and a number is `MISSING`.
    """

    documents: DocumentStarts
    offsets: Ints
    sent_ids: list[str]
    texts: list[str]
    columns: dict[str, WordColumn]

    @staticmethod
    def of(
        scanned: ScannedChunk,
        trees: Trees,
        replaced: Mapping[str, Column],
        documents: DocumentStarts,
        spans: Indices | None = None,
    ) -> "WordTable":
        """The chunk with these arcs and `replaced` columns. Without `spans`, offsets are read from `TokenRange`."""
        strings = {name: scanned.batch.column(name) for name in ("form", "lemma", "upos", "xpos", "feats")}
        strings |= {name: scanned.annotations(name) for name in ("deps", "misc") if name not in replaced}
        strings |= replaced
        tokens = multiwords(scanned)
        if spans is None:
            spans = _read_spans(strings["form"], strings["misc"], tokens)
        columns: dict[str, WordColumn] = {
            **strings,
            "id": scanned.batch.ids,
            "head": trees.heads,
            "deprel": trees.label_column(),
            "multiword": _multiword_forms(tokens, len(trees)),
            "start_char": spans[:, 0],
            "end_char": spans[:, 1],
            "confidence": _read_confidences(strings["misc"]),
        }
        sent_ids = _comments(scanned, _SENT_ID)
        texts = _comments(scanned, _TEXT)
        return WordTable(documents, scanned.offsets, sent_ids, texts, {name: columns[name] for name in WORD_COLUMNS})

    @staticmethod
    def of_empty_documents(ids: Sequence[str]) -> "WordTable":
        nothing = Chunk("", 1, Dialect(CONLLU, len(CONLL_CELLS)), b"\n").scan()
        return WordTable.of(nothing, Trees.unknown(0), {}, DocumentStarts(ids, [0] * len(ids)))

    @property
    def n_sentences(self) -> int:
        return len(self.offsets) - 1

    @property
    def sentence_of(self) -> Indices:
        return np.repeat(np.arange(self.n_sentences), np.diff(self.offsets))


def _comments(scanned: ScannedChunk, pattern: re.Pattern[bytes]) -> list[str]:
    """The value of one kind of comment for each sentence."""
    found = {word: line[1] for word, line in matching_lines(scanned, pattern)}
    return [found.get(word, b"").decode().strip() for word in scanned.offsets[:-1].tolist()]


def _multiword_forms(tokens: Mapping[int, Multiword], n_words: int) -> Column:
    codes = np.zeros(n_words, np.int32)
    for code, (word, token) in enumerate(tokens.items(), 1):
        codes[word : word + token.n_words] = code
    return Column(codes, ["", *(token.form for token in tokens.values())])


def _read_spans(forms: Column, misc: Column, tokens: Mapping[int, Multiword]) -> Indices:
    """The words of a multiword token share its range, unless they spell it and so each have their own part."""
    spans = np.array([_token_range(value) for value in misc.values], np.int64).reshape(-1, 2)[misc.codes]
    for word, token in tokens.items():
        start, end = _token_range(token.misc)
        if start != MISSING:
            own = slice(word, word + token.n_words)
            words = forms.take(own).strings()
            spells_token = "".join(words) == token.form and len(token.form) == end - start
            spans[own] = list(pairwise(accumulate(map(len, words), initial=start))) if spells_token else (start, end)
    return spans


def _token_range(misc: str) -> tuple[int, int]:
    found = _TOKEN_RANGE.search(misc)
    return (int(found[1]), int(found[2])) if found else (MISSING, MISSING)


def _read_confidences(misc: Column) -> NDArray[np.float64]:
    found = map(_CONFIDENCE.search, misc.values)
    return np.array([float(match[1]) if match else MISSING for match in found], np.float64)[misc.codes]
