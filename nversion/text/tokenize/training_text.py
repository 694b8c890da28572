"""A treebank as the running text that it was made from, to train a tokenizer on."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import cycle, pairwise

import regex

from nversion.corpus.spelling import composed
from nversion.formats.interlines import matching_lines, multiwords
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.formats.treebanks import wordless_sentences
from nversion.text.normalize.typography import Typography
from nversion.text.tokenize.pieces import UNSPACED_CHARACTERS, plainly_spaced

_PARAGRAPH = re.compile(rb"\n# *new(?:par|doc)\b")
_TEXT = re.compile(rb"\n# *text *= *([^\n]*)")
_MOST_SPACED_OUT = 0.1
_ENOUGH_RECORDED = 20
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

    @property
    def records_spacing(self) -> bool:
        return not all(token.space_after for token in self.tokens)


def sentences_of(scanned_chunks: Sequence[ScannedChunk]) -> list[GoldSentence]:
    """The sentences as tokens. Those that do not say where spaces were get likely ones."""
    sentences = [sentence for scanned in scanned_chunks for sentence in _read(scanned) if sentence.tokens]
    recorded = [sentence.tokens for sentence in sentences if sentence.records_spacing]
    others = [sentence.tokens for sentence in sentences if not sentence.records_spacing]
    usual = [_usual_spacing(tokens) for tokens in others]
    # A few sentences really were typed with a space before each sign.
    if sum(not all(spacing) for spacing in usual) <= _MOST_SPACED_OUT * len(recorded):
        return sentences
    examples = _examples_of_spacing(recorded)
    for number, (tokens, spacing) in enumerate(zip(others, usual, strict=True)):
        # Some stay as they are, since such a treebank's users may well have text with spaces around punctuation.
        if number % 4 == 3 and len(recorded) < _ENOUGH_RECORDED:
            continue
        for token, gap, spaced in zip(tokens, _gaps(tokens), spacing, strict=True):
            token.space_after = next(examples[gap]) if gap in examples else spaced
    return sentences


def fold_sentences(sentences: Sequence[GoldSentence], typography: Typography) -> None:
    """Respell the tokens as running text will be respelled."""
    for sentence in sentences:
        forms = [token.form for token in sentence.tokens]
        if not any(map(typography.may_change, forms)):
            continue
        quotes = dict(typography.fold_quotes(forms))
        for place, token in enumerate(sentence.tokens):
            token.form = quotes.get(place) or typography.fold_word(token.form)
            token.words = [typography.fold_word(word) for word in token.words]


def _read(scanned: ScannedChunk) -> Iterator[GoldSentence]:
    batch = scanned.batch
    forms = batch.form.map(_tidied).strings()
    upos, xpos = batch.upos.strings(), batch.xpos.strings()
    spaced = scanned.column("misc").where(_is_spaced).tolist()
    ranges, paragraphs = multiwords(scanned), {word for word, _ in matching_lines(scanned, _PARAGRAPH)}
    texts = {word: line[1] for word, line in matching_lines(scanned, _TEXT)}
    for (first, last), wordless in zip(pairwise(batch.offsets.tolist()), wordless_sentences(batch), strict=True):
        if wordless:
            continue
        sentence, word = GoldSentence(first in paragraphs), first
        while word < last:
            form, stop, space_after = forms[word], word + 1, spaced[word]
            if token := ranges.get(word):
                form, stop, space_after = _tidied(token.form), word + token.n_words, _is_spaced(token.misc)
            if form:
                sentence.tokens.append(Token(form, forms[word:stop], upos[word], xpos[word], space_after))
            word = stop
        if first in texts and not sentence.records_spacing:
            _space_as_in(_tidied(texts[first].decode()), sentence.tokens)
        yield sentence


def _space_as_in(text: str, tokens: Sequence[Token]) -> None:
    """Take the spacing from the sentence's text, if the tokens spell it."""
    spacing = []
    for token in tokens:
        if not text.startswith(token.form):
            return
        text = text.removeprefix(token.form)
        spacing.append(text[:1] in ("", " "))
        text = text.removeprefix(" ")
    for token, spaced in zip(tokens, spacing, strict=True):
        token.space_after = spaced


def _is_spaced(misc: str) -> bool:
    return "SpaceAfter=No" not in misc.split("|")


def _tidied(form: str) -> str:
    return plainly_spaced(composed(form)).strip()


def _gaps(tokens: Sequence[Token]) -> Iterator[tuple[str, str]]:
    """For each token, the signs on both sides of its end. A word, or the sentence's end, is an empty string."""
    return pairwise([*("" if token.form[0].isalnum() else token.form for token in tokens), ""])


def _examples_of_spacing(recorded: Sequence[Sequence[Token]]) -> dict[tuple[str, str], Iterator[bool]]:
    """For each of the `_gaps` beside a sign, whether it was spaced each time, over and over."""
    examples = defaultdict(list)
    for tokens in recorded:
        for token, gap in zip(tokens, _gaps(tokens), strict=True):
            # A straight quote's spacing depends on whether it opens, which the usual rule knows.
            if any(gap) and '"' not in gap:
                examples[gap].append(token.space_after)
    return {gap: cycle(spacing) for gap, spacing in examples.items()}


def _usual_spacing(tokens: Sequence[Token]) -> list[bool]:
    """Whether each token would be followed by a space in most languages."""
    clings_left, clings_right, unspaced = _spacing_patterns()
    spacing = []
    in_quotes = False
    for token, following in pairwise(tokens):
        in_quotes ^= token.form == '"'
        closed_up = (
            (in_quotes and '"' in (token.form, following.form))
            or clings_left.fullmatch(following.form)
            or clings_right.fullmatch(token.form)
            or (unspaced.match(token.form[-1]) and unspaced.match(following.form))
        )
        spacing.append(not closed_up)
    return [*spacing, not unspaced.match(tokens[-1].form[-1])]


@cache
def _spacing_patterns() -> "tuple[regex.Pattern[str], ...]":
    return tuple(map(regex.compile, (_CLINGS_LEFT, _CLINGS_RIGHT, f"[{UNSPACED_CHARACTERS}]")))
