"""Capitals for paragraphs that have only one case, since the tokenizer's classifiers lean on them."""

import re
from dataclasses import replace

import numpy as np

from nversion.arrays import Mask
from nversion.text import _spans
from nversion.text._spans import code_points
from nversion.text.normalize.letter_case import Truecaser
from nversion.text.spelling_features import HAS_UPPER, Rows
from nversion.text.tokenize.pieces import CLOSING, LETTER, OPENING, QUOTE, STOP, Spans

_WORDS = re.compile(r"([^\W\d_]+)")


def caseless_paragraphs(pieces: Spans, truecaser: Truecaser) -> Mask:
    """Which paragraphs are all in capitals or all in lower case."""
    starts = pieces.starts[pieces.bounds[:-1]]
    ends = pieces.ends[pieces.bounds[1:] - 1]
    return truecaser.lacks_case(_spans.letter_cases(pieces.codes, starts, ends))


def with_likely_capitals(pieces: Spans, paragraphs: Mask, truecaser: Truecaser) -> Spans:
    """The same pieces, with the given paragraphs in lower case but for usual names and what follows a full stop."""
    codes = pieces.codes.copy()
    starts = pieces.starts[pieces.bounds[:-1][paragraphs]]
    ends = pieces.ends[pieces.bounds[1:][paragraphs] - 1]
    has_capitals = (_spans.letter_cases(codes, starts, ends) & HAS_UPPER) > 0
    for start, end in zip(starts[has_capitals].tolist(), ends[has_capitals].tolist(), strict=True):
        lowered = _lowered(pieces.text[start:end], truecaser)
        if len(lowered) == end - start:
            codes[start:end] = code_points(lowered)

    own = paragraphs.repeat(np.diff(pieces.bounds)).nonzero()[0]
    capital = truecaser.usually_capital(Rows.of_spans(codes, pieces.starts[own], pieces.ends[own])["form"])
    if truecaser.starts_with_capital:
        capital |= _may_start_sentence(pieces)[own]
    for place in pieces.starts[own[capital & (pieces.kinds[own] == LETTER)]].tolist():
        letter = chr(codes[place])
        codes[place] = ord("İ" if letter == "i" and truecaser.dotless else letter.upper()[0])
    return replace(pieces, text=codes.tobytes().decode("utf-32-le", "surrogatepass"), codes=codes)


def _lowered(text: str, truecaser: Truecaser) -> str:
    if truecaser.dotless and text.isupper():
        return "".join(truecaser.lower(_WORDS.split(text)))
    return (text.replace("I", "ı") if truecaser.dotless else text).replace("İ", "i").lower()


def _may_start_sentence(pieces: Spans) -> Mask:
    """Which pieces start a paragraph or follow a stop and a space, perhaps with a quote or a bracket between."""
    kinds = pieces.kinds
    passed_over = (kinds == QUOTE) | (kinds == OPENING) | (kinds == CLOSING)
    after_stop = np.append(False, kinds[:-1] == STOP)
    after_stop[pieces.bounds[:-1]] = False
    after_stop[1:] |= (after_stop & passed_over)[:-1]
    starts = after_stop & pieces.spaced
    starts[pieces.bounds[:-1]] = True
    starts[1:] |= (starts & passed_over)[:-1]
    return starts
