"""From tokens in the text that the classifiers read, back to tokens in the text that forms are written from."""

import re
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.spelling import composed, in_lower_case, in_upper_case
from nversion.text._spans import code_points
from nversion.text.tokenize.layout import Layout, Span
from nversion.text.tokenize.multiword import is_expansion
from nversion.text.tokenize.pieces import LEFT_OUT, OTHER, Spans, gaps_around
from nversion.text.tokenize.rewriting import Rewriting

# Treebanks keep joiners and marks of direction at the end of a form, and UD's scorer wants to find them there.
_CLINGING = re.compile("[\u200c-\u200f\u202a-\u202e]+")


@dataclass(frozen=True, eq=False)
class Cut:
    """Tokens, which of them open a sentence, and the words of those that have several."""

    tokens: Spans
    opens: Mask
    expansions: dict[int, tuple[str, ...]]


def trace_back(cut: Cut, folded: Rewriting, read: Rewriting, layout: Layout) -> Cut:
    """The same cut of the text as it was before folding, with each footnote mark as a token of its sentence."""
    starts = folded.source_starts(read.source_starts(cut.tokens.starts))
    ends = _with_clinging_marks(folded.source_ends(read.source_ends(cut.tokens.ends)), folded)
    traced = replace(cut.tokens, text=folded.source, codes=code_points(folded.source), starts=starts, ends=ends)
    cut = Cut(traced, cut.opens, _words_as_typed(cut, traced, folded, read) if cut.expansions else {})
    if layout.footnotes:
        cut = _with_marks(cut, *_source_spans(layout.footnotes, folded))

    tokens = cut.tokens
    gaps = gaps_around(tokens.codes, tokens.starts, tokens.ends)
    if layout.joins:
        # A line break between two tokens stays a space. Inside one, it is not written at all.
        join_starts, join_ends = _source_spans(layout.joins, folded)
        inside = _are_inside(join_starts, tokens)
        for start, end in zip(join_starts[inside].tolist(), join_ends[inside].tolist(), strict=True):
            gaps[start:end] = LEFT_OUT
    return replace(cut, tokens=replace(tokens, gaps=gaps))


def _source_spans(spans: list[Span], folded: Rewriting) -> tuple[Ints, Ints]:
    starts, ends = np.array(spans, np.int32).T
    return folded.source_starts(starts), folded.source_ends(ends)


def _are_inside(places: Ints, tokens: Spans) -> Mask:
    return tokens.starts.searchsorted(places, "right") > tokens.ends.searchsorted(places, "right")


def _with_clinging_marks(ends: Ints, folded: Rewriting) -> Ints:
    text = folded.source
    marks = {start: end for start, end, new in folded.edits if not new and _CLINGING.fullmatch(text, start, end)}
    return np.array([marks.get(end, end) for end in ends.tolist()], np.int32) if marks else ends


def _with_marks(cut: Cut, starts: Ints, ends: Ints) -> Cut:
    """With these spans as tokens that close the sentence before them. One inside a token stays there."""
    tokens = cut.tokens
    free = ~_are_inside(starts, tokens)
    places = tokens.starts.searchsorted(starts[free])
    marked = replace(
        tokens,
        starts=np.insert(tokens.starts, places, starts[free]),
        ends=np.insert(tokens.ends, places, ends[free]),
        kinds=np.insert(tokens.kinds, places, OTHER),
        breaks=np.insert(tokens.breaks, places, 0),
    )
    moved = np.add(list(cut.expansions), places.searchsorted(list(cut.expansions), "right")).tolist()
    return Cut(marked, np.insert(cut.opens, places, False), dict(zip(moved, cut.expansions.values(), strict=True)))


def _words_as_typed(cut: Cut, traced: Spans, folded: Rewriting, read: Rewriting) -> dict[int, tuple[str, ...]]:
    """Words that spell their token are cut from it as it was typed. Others get its letter case."""
    expansions = dict(cut.expansions)
    split = list(expansions)
    columns = (places[split].tolist() for places in (cut.tokens.starts, cut.tokens.ends, traced.starts, traced.ends))
    spelled = []
    inner_edges: list[int] = []
    for token, read_start, read_end, start, end in zip(split, *columns, strict=True):
        words = expansions[token]
        typed = traced.text[start:end]
        as_read = cut.tokens.text[read_start:read_end]
        if typed == as_read:
            continue
        if "".join(words) == as_read and "\n" not in typed and "\r" not in typed:
            spelled.append((token, start, end, len(inner_edges)))
            inner_edges += list(accumulate(map(len, words), initial=read_start))[1:-1]
        elif typed.isupper():
            expansions[token] = tuple(composed(in_upper_case(word, "İ" in typed)) for word in words)
        elif typed.islower():
            expansions[token] = tuple(in_lower_case(word, False) for word in words)

    inner_edges = folded.source_starts(read.source_starts(np.array(inner_edges, np.int32))).tolist()
    for token, start, end, first in spelled:
        edges = [start, *inner_edges[first : first + len(expansions[token]) - 1], end]
        parts = tuple(traced.text[left:right] for left, right in pairwise(edges))
        if is_expansion(traced.text[start:end], parts):
            expansions[token] = parts
    return expansions
