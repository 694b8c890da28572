"""A treebank as the running text that it was made from, to train a tokenizer on."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import regex

from nversion.corpus.spelling import composed
from nversion.formats.interlines import matching_lines, multiwords
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.text.tokenize.pieces import UNSPACED_SCRIPTS, plainly_spaced

_PARAGRAPH = re.compile(rb"\n# *new(?:par|doc)\b")
_CLINGS_LEFT = r"[\p{Sentence_Terminal}\p{Pe}\p{Pf},;:%…،؛]+|''|['’]\p{L}{0,2}|n['’]t"
_CLINGS_RIGHT = r"[\p{Ps}\p{Pi}¿¡$£#`]+|\p{L}{1,6}['’]"


@dataclass(slots=True)
class Token:
    form: str
    words: Sequence[str]
    upos: str
    xpos: str
    space_after: bool


@dataclass
class GoldSentence:
    opens_paragraph: bool
    tokens: list[Token] = field(default_factory=list)


def sentences_of(scanned_chunks: Sequence[ScannedChunk]) -> list[GoldSentence]:
    """The sentences as tokens. If the treebank does not say where spaces were, likely ones are made up."""
    sentences = [sentence for scanned in scanned_chunks for sentence in _read(scanned) if sentence.tokens]
    if all(token.space_after for sentence in sentences for token in sentence.tokens):
        # Some stay as they are, since such a treebank's users may well have text with spaces around punctuation.
        for number, sentence in enumerate(sentences):
            if number % 4 != 3:
                _close_up(sentence.tokens)
    return sentences


def _read(scanned: ScannedChunk) -> Iterator[GoldSentence]:
    batch = scanned.batch
    forms = batch.form.map(_tidied).strings()
    upos, xpos = batch.upos.strings(), batch.xpos.strings()
    spaced = scanned.column("misc").where(_is_spaced).tolist()
    ranges, paragraphs = multiwords(scanned), {word for word, _ in matching_lines(scanned, _PARAGRAPH)}
    for first, last in pairwise(batch.offsets.tolist()):
        sentence, word = GoldSentence(first in paragraphs), first
        while word < last:
            form, stop, space_after = forms[word], word + 1, spaced[word]
            if token := ranges.get(word):
                form, stop, space_after = _tidied(token.form), word + token.n_words, _is_spaced(token.misc)
            if form:
                sentence.tokens.append(Token(form, forms[word:stop], upos[word], xpos[word], space_after))
            word = stop
        yield sentence


def _is_spaced(misc: str) -> bool:
    return "SpaceAfter=No" not in misc.split("|")


def _tidied(form: str) -> str:
    return plainly_spaced(composed(form)).strip()


def _close_up(tokens: Sequence[Token]) -> None:
    clings_left, clings_right = regex.compile(_CLINGS_LEFT), regex.compile(_CLINGS_RIGHT)
    unspaced = regex.compile(rf"[{UNSPACED_SCRIPTS}\u3001-\u303f\uff01-\uff20]")
    in_quotes = False
    for token, following in pairwise(tokens):
        in_quotes ^= token.form == '"'
        token.space_after = not (
            (in_quotes and '"' in (token.form, following.form))
            or clings_left.fullmatch(following.form)
            or clings_right.fullmatch(token.form)
            or (unspaced.match(token.form[-1]) and unspaced.match(following.form))
        )
    tokens[-1].space_after = not unspaced.match(tokens[-1].form[-1])
