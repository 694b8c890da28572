"""From a window of text to its sentences, tokens and words.

The text goes through three rewritings: accents are composed, typography is folded, and the layout is undone. The
classifiers read the last. Their tokens are traced back to the first, from which forms are written.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.corpus.batch import MAX_WORDS
from nversion.corpus.spelling import composed, in_lower_case, in_upper_case
from nversion.text.any_tokenizer import TextOptions
from nversion.text.normalize.typography import is_dash
from nversion.text.spelling_features import code_points
from nversion.text.tokenize.capitals import caseless_paragraphs, with_likely_capitals
from nversion.text.tokenize.constraints import Constraints
from nversion.text.tokenize.layout import Layout, Span, read_layout
from nversion.text.tokenize.multiword import MAX_WORDS_IN_TOKEN, is_expansion
from nversion.text.tokenize.pieces import (
    CLOSING,
    LEFT_OUT,
    MAX_TOKEN_CHARACTERS,
    OTHER,
    STOP,
    Spans,
    cut_into_pieces,
    gap_characters,
    limited,
)
from nversion.text.tokenize.rendering import Segmented, Window
from nversion.text.tokenize.rewriting import Rewriting, composing

if TYPE_CHECKING:
    from nversion.text.tokenize.tokenizer import Tokenizer

MAX_SENTENCE_TOKENS = MAX_WORDS // MAX_WORDS_IN_TOKEN
# So few that a window holds more than one sentence, even if composing shrinks it fourfold.
MAX_SENTENCE_CHARACTERS = 15_000

# Treebanks keep these at the end of a form, and UD's scorer wants to find them there.
_CLINGING = re.compile("[\u200c-\u200f\u202a-\u202e]+")


@dataclass(frozen=True, eq=False)
class _Cut:
    """Tokens, which of them open a sentence, and the words of those that have several."""

    tokens: Spans
    opens: Mask
    expansions: dict[int, tuple[str, ...]]


def segment(tokenizer: "Tokenizer", window: Window, options: TextOptions) -> Segmented | None:
    """None if the window has no token."""
    shown = Rewriting(window.text, composing(window.text))
    folded = Rewriting(shown.text, tokenizer.normalizer.typography.edits(shown.text))
    is_cut = options.layout in ("tokens", "words")
    layout = (
        Layout() if is_cut else read_layout(folded.text, options.layout, tokenizer.counts, not window.opens_paragraph)
    )
    read = Rewriting(folded.text, layout.edits)
    pieces = cut_into_pieces(read.text, one_per_line=options.layout in ("sentences", "tokens"))
    if not len(pieces):
        return None
    if options.layout == "words":
        cut = _one_word_a_line(pieces, folded.text_places(shown.text_places(window.documents[:, 0])))
    elif options.layout == "tokens":
        cut = _as_given(pieces, pieces.spaced)
    else:
        cut = _classified(tokenizer, pieces, _constraints_of_rewritings(folded, read, layout), options)
    if folded.edits or read.edits or cut.tokens.text is not shown.text:
        cut = _traced_back(cut, folded, read, layout)

    tokens = cut.tokens
    if len(tokens) > MAX_SENTENCE_TOKENS:
        index = np.arange(len(tokens) + 1, dtype=np.int32)
        limited(cut.opens, index[:-1], index[1:], MAX_SENTENCE_TOKENS)
    limited(cut.opens, tokens.starts, tokens.ends, MAX_SENTENCE_CHARACTERS)
    bounds = np.array([*cut.opens.nonzero()[0].tolist(), len(tokens)], np.int32)
    return Segmented(shown, tokens, bounds, cut.expansions)


def _as_given(pieces: Spans, begins: Mask) -> _Cut:
    begins[0] = True
    tokens = pieces.merged(limited(begins, pieces.starts, pieces.ends, MAX_TOKEN_CHARACTERS))
    opens = np.zeros(len(tokens), np.bool_)
    opens[tokens.bounds[:-1]] = True
    return _Cut(tokens, opens, {})


def _one_word_a_line(pieces: Spans, document_starts: Indices) -> _Cut:
    """Blank lines end sentences. In a document that has none, full stops do."""
    cut = _as_given(pieces, pieces.breaks > 0)
    tokens = cut.tokens
    documents = document_starts.searchsorted(tokens.starts, "right")
    unmarked = np.bincount(documents, cut.opens)[documents] == 1
    cut.opens[1:] |= (unmarked & _after_full_stop(tokens))[1:]
    return cut


def _after_full_stop(tokens: Spans) -> Mask:
    """Which tokens follow a lone stop, and any closing brackets after it."""
    ending = (tokens.kinds == STOP) | (tokens.kinds == CLOSING)
    follows_stop = np.roll(tokens.kinds == STOP, 1)
    follows_stop |= np.roll(follows_stop & ending, 1)
    return follows_stop & ~ending


def _constraints_of_rewritings(folded: Rewriting, read: Rewriting, layout: Layout) -> Constraints:
    def in_read(spans: Sequence[Span]) -> list[Span]:
        return [(start, end) for start, end in read.text_places(np.array(spans)).tolist()] if spans else []

    constraints = Constraints()
    # What was typed as one sign stays in one token, and a dash that is read as a hyphen still joins nothing.
    respelled = list(zip(folded.edits, folded.new_spans(), strict=True))
    constraints.uncut += in_read([span for (_, _, new), span in respelled if len(new) > 1])
    dashes = [span for (start, end, new), span in respelled if new == "-" and is_dash(folded.source[start:end])]
    constraints.cuts += [place for span in in_read(dashes) for place in span]
    constraints.cuts += [start for start, _ in in_read(layout.footnotes)]
    for words in map(in_read, layout.word_lists):
        for start, end in words:
            constraints.add_token(start, end)
        for (start, end), (following, _) in pairwise(words):
            if read.text[start:end] not in ".!?":
                constraints.goes_on.append((end, following))
    return constraints


def _classified(tokenizer: "Tokenizer", pieces: Spans, constraints: Constraints, options: TextOptions) -> _Cut:
    normalizer = tokenizer.normalizer
    if options.token_lists:
        constraints.add_lists(pieces.text, options.token_lists, normalizer.typography)
    caseless = None
    if normalizer.truecaser is not None and (paragraphs := caseless_paragraphs(pieces)).any():
        caseless = paragraphs
        pieces = with_likely_capitals(pieces, caseless, normalizer.truecaser)
    constraints.add_rules(pieces, tokenizer.counts)
    begins = tokenizer.joiner.begins(pieces)
    constraints.force_tokens(pieces.starts, begins)
    begins[pieces.bounds[:-1]] = True
    tokens = pieces.merged(limited(begins, pieces.starts, pieces.ends, MAX_TOKEN_CHARACTERS))
    rows = tokenizer.describe(tokens)
    opens = np.zeros(len(tokens), np.bool_)
    if not pieces.one_per_line:
        opens[tokenizer.sentence_starts(rows, tokens.bounds, caseless)] = True
        constraints.force_sentences(tokens.starts, opens)
    opens[tokens.bounds[:-1]] = True
    split = tokenizer.multiword_tokens(rows, tokens.bounds)
    expansions = {}
    if len(split):
        split = split[constraints.may_split(tokens.starts[split])]
        for token, start, end in zip(
            split.tolist(), tokens.starts[split].tolist(), tokens.ends[split].tolist(), strict=True
        ):
            if words := tokenizer.expander.words(tokens.text[start:end]):
                expansions[token] = words
    return _Cut(tokens, opens, expansions)


def _traced_back(cut: _Cut, folded: Rewriting, read: Rewriting, layout: Layout) -> _Cut:
    """The same cut of the text as it was before folding, with each footnote mark as a token of its sentence."""
    text = folded.source
    tokens = cut.tokens
    starts = folded.source_starts(read.source_starts(tokens.starts))
    ends = folded.source_ends(read.source_ends(tokens.ends))
    if folded.edits and not text.isascii():
        for start, end, new in folded.edits:
            if (
                not new
                and _CLINGING.fullmatch(text, start, end)
                and ends[(token := ends.searchsorted(start) % len(ends))] == start
            ):
                ends[token] = end
    expansions = _words_as_typed(cut, folded, read, starts, ends) if cut.expansions else {}
    kinds, breaks, opens = tokens.kinds, tokens.breaks, cut.opens
    if layout.footnotes:
        marks = np.array(layout.footnotes, np.int32).T
        mark_starts = folded.source_starts(marks[0])
        places = starts.searchsorted(mark_starts)
        # A mark inside an address stays there.
        free = (places > 0) & (ends[places - 1] <= mark_starts)
        places = places[free]
        starts = np.insert(starts, places, mark_starts[free])
        ends = np.insert(ends, places, folded.source_ends(marks[1])[free])
        kinds, breaks, opens = (
            np.insert(kinds, places, OTHER),
            np.insert(breaks, places, 0),
            np.insert(opens, places, False),
        )
        expansions = {token + int(places.searchsorted(token, "right")): words for token, words in expansions.items()}

    # All that lies between tokens is a gap, and a line break that was undone inside a token is not written.
    depth = np.zeros(len(text) + 1, np.int8)
    depth[starts] = 1
    depth[ends] -= 1
    outside = depth[:-1].cumsum(dtype=np.int8) == 0
    codes = code_points(text)
    gaps = (outside | gap_characters(codes)).view(np.uint8)
    if layout.joins:
        joins = np.array(layout.joins, np.int32).T
        for start, end in zip(
            folded.source_starts(joins[0]).tolist(), folded.source_ends(joins[1]).tolist(), strict=True
        ):
            if not outside[start]:
                gaps[start:end] = LEFT_OUT
    traced = replace(tokens, text=text, codes=codes, gaps=gaps, starts=starts, ends=ends, kinds=kinds, breaks=breaks)
    return _Cut(traced, opens, expansions)


def _words_as_typed(
    cut: _Cut, folded: Rewriting, read: Rewriting, starts: Indices, ends: Indices
) -> dict[int, tuple[str, ...]]:
    """Words that spell their token are cut from it as it was typed. Others get its letter case."""
    tokens = cut.tokens
    expansions = {}
    spelled: dict[int, int] = {}
    edges: list[int] = []
    for token, words in cut.expansions.items():
        start = int(tokens.starts[token])
        typed = folded.source[starts[token] : ends[token]]
        as_read = tokens.text[start : tokens.ends[token]]
        if typed == as_read:
            expansions[token] = words
        elif "".join(words) == as_read and "\n" not in typed and "\r" not in typed:
            spelled[token] = len(edges)
            edges += list(accumulate(map(len, words), initial=start))[1:-1]
        elif typed.isupper():
            expansions[token] = tuple(composed(in_upper_case(word, "İ" in typed)) for word in words)
        else:
            expansions[token] = tuple(in_lower_case(word, False) for word in words) if typed.islower() else words
    inner = folded.source_starts(read.source_starts(np.array(edges, np.int32))).tolist()
    for token, first in spelled.items():
        words = cut.expansions[token]
        places = [starts[token], *inner[first : first + len(words) - 1], ends[token]]
        parts = tuple(folded.source[start:end] for start, end in pairwise(places))
        expansions[token] = parts if is_expansion("".join(parts), parts) else words
    return expansions
