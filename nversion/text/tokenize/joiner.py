"""Which neighbouring pieces make one token."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Hashes, Indices, Mask
from nversion.text.lexicon import Lexicon, held_out_parts
from nversion.text.spelling_features import SPELLING, Rows
from nversion.text.tokenize import _pieces
from nversion.text.tokenize.pieces import Spans
from nversion.text.windows import BinaryClassifier, Instances, listed

_LONGEST_GRAM = 4
# `gram2` says how often this piece and the one before it made a whole token. `left` and `right` are the text on each
# side of the piece's start, up to white space.
_GRAMS = tuple(f"gram{length}" for length in range(1, _LONGEST_GRAM + 1))
_ATTRIBUTES = (*SPELLING, "gap", "kind", *_GRAMS, "left", "left_shape", "right", "right_shape")
_TEMPLATES = listed(
    """gap, gap kind-1 kind, gap form-1, gap form, gap form-1 form, form-2 form-1 form gap, form-1 form form+1 gap,
    gap kind-2 kind-1 kind, kind-1 kind gap+1 kind+1, gap shape-1 shape, shape-1 form gap+1 shape+1,
    gap-1 shape-2 form-1 shape, form form+1 gap+1, form-2 form-1 gap-1, form-1 form gap+1 shape+1,
    shape-1 length-1 form gap+1, form-1 shape length gap+1, suffix2-1 form, suffix1-1 prefix1 gap, form suffix2+1,
    form-1 suffix2, left, right, left right, left_shape right_shape, left_shape right, left right_shape,
    left_shape form, form-1 right_shape, gap gram2, gram2 gram1-1 gram1, gram2 gram2-1 gram2+1, gram3 gram3+1 gap,
    gram4 gram4+1 gram4+2, gram1-1 form gap+1 case+1, gram1-1 length-1 case-1 form, gram1-1 form gram1+1 gap+1,
    gram1-2 form-1 gram1 gap-1, gram2 case-1 case gap, gram2 gram3 gram3+1, form gap+1 exact+1,
    case-2 case-1 case case+1"""
)


@dataclass(frozen=True, eq=False)
class Joiner:
    grams: Lexicon
    switch: BinaryClassifier
    across_spaces: bool

    def __post_init__(self) -> None:
        self.switch.check(_ATTRIBUTES)

    @staticmethod
    def learn(pieces: Spans, begins: Mask, sentence_of: Indices, seed: int) -> "Joiner":
        """From which pieces begin a token, and the sentence of each piece."""
        across_spaces = bool((pieces.spaced & ~begins).any())
        instances, keys = _instances(pieces, across_spaces)
        firsts = np.flatnonzero(begins)
        lengths = np.diff(firsts, append=len(pieces))
        token_length = np.zeros(len(pieces), np.intp)
        token_length[firsts + lengths - 1] = lengths
        whole = token_length[:, None] == np.arange(1, _LONGEST_GRAM + 1)
        # Most runs of several pieces are never a token, and would only fill the lexicon.
        useful = np.isin(keys, keys[whole])
        useful[:, 0] = True
        for held in held_out_parts(sentence_of):
            others = useful & ~held[:, None]
            _add_grams(instances.rows, Lexicon.learn(keys[others], whole[others]), keys, held)
        switch = BinaryClassifier.learn(_TEMPLATES, instances, ~begins, seed)
        return Joiner(Lexicon.learn(keys[useful], whole[useful]), switch, across_spaces)

    def begins(self, pieces: Spans) -> Mask:
        """Which pieces begin a token."""
        instances, keys = _instances(pieces, self.across_spaces)
        begins = np.ones(len(pieces), np.bool_)
        if len(instances.words):
            _add_grams(instances.rows, self.grams, keys, slice(None))
            begins[self.switch.chosen(instances)] = False
        return begins


def _instances(pieces: Spans, across_spaces: bool) -> tuple[Instances, Hashes]:
    """The pieces to decide about, and for every piece the keys of the grams that end with it."""
    spans = pieces.codes, pieces.starts, pieces.ends
    rows = Rows.of_spans(*spans, _ATTRIBUTES)
    words, keys = _pieces.describe_pieces(*spans, pieces.kinds, pieces.bounds, across_spaces, rows.values)
    return Instances(rows, pieces.bounds, words), keys


def _add_grams(rows: Rows, grams: Lexicon, keys: Hashes, words: Mask | slice) -> None:
    shares = grams.shares.take(grams.find(keys[words].ravel()))
    rows.columns(_GRAMS[0], _GRAMS[-1])[words] = shares.reshape(-1, _LONGEST_GRAM)
