"""From a window of text to its sentences, tokens and words.

The text goes through three rewritings: accents are composed, typography is folded, and the layout is undone. The
classifiers read the last. Their tokens are traced back to the first, from which forms are written.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from nversion.arrays import Indices, Ints, Mask
from nversion.corpus.batch import MAX_WORDS
from nversion.text.any_tokenizer import TextOptions
from nversion.text.normalize.typography import is_dash
from nversion.text.tokenize.capitals import caseless_paragraphs, with_likely_capitals
from nversion.text.tokenize.constraints import Constraints
from nversion.text.tokenize.layout import Layout, Span, read_layout
from nversion.text.tokenize.multiword import MAX_WORDS_IN_TOKEN
from nversion.text.tokenize.pieces import (
    CLOSING,
    MAX_TOKEN_CHARACTERS,
    QUOTE,
    STOP,
    Spans,
    cut_into_pieces,
    limited,
)
from nversion.text.tokenize.rendering import Segmented, Window
from nversion.text.tokenize.rewriting import Rewriting, composing
from nversion.text.tokenize.tracing import Cut, trace_back

if TYPE_CHECKING:
    from nversion.text.tokenize.tokenizer import Tokenizer

MAX_SENTENCE_TOKENS = MAX_WORDS // MAX_WORDS_IN_TOKEN
# So few that a window holds more than one sentence, even if composing shrinks it fourfold.
MAX_SENTENCE_CHARACTERS = 15_000


def segment(tokenizer: "Tokenizer", window: Window, options: TextOptions) -> Segmented | None:
    """None if the window has no token."""
    shown = Rewriting(window.text, composing(window.text))
    folded = Rewriting(shown.text, tokenizer.normalizer.typography.edits(shown.text))
    layout = Layout()
    if options.layout not in ("tokens", "words"):
        layout = read_layout(folded.text, options.layout, tokenizer.counts, starts_in_line=not window.opens_paragraph)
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
        cut = trace_back(cut, folded, read, layout)

    tokens = cut.tokens
    if len(tokens) > MAX_SENTENCE_TOKENS:
        index = np.arange(len(tokens) + 1, dtype=np.int32)
        limited(cut.opens, index[:-1], index[1:], MAX_SENTENCE_TOKENS)
    limited(cut.opens, tokens.starts, tokens.ends, MAX_SENTENCE_CHARACTERS)
    bounds = np.array([*cut.opens.nonzero()[0].tolist(), len(tokens)], np.int32)
    return Segmented(shown, tokens, bounds, cut.expansions)


def _as_given(pieces: Spans, begins: Mask) -> Cut:
    begins[0] = True
    tokens = pieces.merged(limited(begins, pieces.starts, pieces.ends, MAX_TOKEN_CHARACTERS))
    opens = np.zeros(len(tokens), np.bool_)
    opens[tokens.bounds[:-1]] = True
    return Cut(tokens, opens, {})


def _one_word_a_line(pieces: Spans, document_starts: Indices) -> Cut:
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
        places = read.text_places(np.array(spans, np.int32).ravel()).tolist()
        return list(zip(places[::2], places[1::2], strict=True))

    constraints = Constraints()
    if not (folded.edits or layout.footnotes or layout.word_lists):
        return constraints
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


def _classified(tokenizer: "Tokenizer", pieces: Spans, constraints: Constraints, options: TextOptions) -> Cut:
    normalizer = tokenizer.normalizer
    typed = pieces.text
    if options.token_lists:
        constraints.add_lists(typed, options.token_lists, normalizer.typography)
    caseless = None
    if normalizer.truecaser is not None and (paragraphs := caseless_paragraphs(pieces, normalizer.truecaser)).any():
        caseless = paragraphs
        pieces = with_likely_capitals(pieces, caseless, normalizer.truecaser)
    constraints.add_rules(pieces, typed, tokenizer.counts, normalizer.typography)
    begins = tokenizer.joiner.begins(pieces)
    constraints.force_tokens(pieces.starts, begins)
    begins[pieces.bounds[:-1]] = True
    tokens = pieces.merged(limited(begins, pieces.starts, pieces.ends, MAX_TOKEN_CHARACTERS))
    rows = tokenizer.describe(tokens)
    opens = np.zeros(len(tokens), np.bool_)
    if not pieces.one_per_line:
        opens[_past_closing_marks(tokenizer.sentence_starts(rows, tokens.bounds, caseless), tokens)] = True
        constraints.force_sentences(tokens.starts, opens)
    opens[tokens.bounds[:-1]] = True
    split = tokenizer.multiword_tokens(rows, tokens.bounds)
    if constraints.unsplit:
        split = split[constraints.may_split(tokens.starts[split])]
    spans = zip(split.tolist(), tokens.starts[split].tolist(), tokens.ends[split].tolist(), strict=True)
    expansions = {token: tokenizer.expander.words(tokens.text[start:end]) for token, start, end in spans}
    return Cut(tokens, opens, {token: words for token, words in expansions.items() if words})


def _past_closing_marks(starts: Ints, tokens: Spans) -> Ints:
    """A quote or bracket that clings to the end of one sentence does not start the next."""
    if not len(starts):
        return starts
    spaced = np.append(tokens.spaced, False)
    kinds = tokens.kinds[starts]
    return starts + (((kinds == QUOTE) | (kinds == CLOSING)) & ~spaced[starts] & spaced[starts + 1])
