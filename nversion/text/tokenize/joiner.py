"""Which neighbouring pieces make one token."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Hashes, Indices, Ints, Mask
from nversion.text.lexicon import Lexicon, held_out_parts
from nversion.text.spelling_features import SPELLING, Rows, mixed
from nversion.text.tokenize.pieces import ADDRESS, DIGIT, LETTER, MAX_TOKEN_CHARACTERS, PICTURE, Spans, limited
from nversion.text.windows import BinaryClassifier, Instances, listed

_LONGEST_GRAM = 4
# `gram2` says how often this piece and the one before it made a whole token. `left` and `right` are the text on each
# side of the piece's start, up to white space.
_GRAMS = tuple(f"gram{length}" for length in range(1, _LONGEST_GRAM + 1))
_ATTRIBUTES = (*SPELLING, "gap", "kind", *_GRAMS, "left", "left_shape", "right", "right_shape")
_REACH = 16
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
        instances = _instances(pieces, pieces.bounds(), across_spaces)
        keys = _gram_keys(instances)
        firsts = np.flatnonzero(begins)
        lengths = np.diff(firsts, append=len(pieces))
        token_length = np.zeros(len(pieces), np.intp)
        token_length[firsts + lengths - 1] = lengths
        whole = token_length == np.arange(1, _LONGEST_GRAM + 1)[:, None]
        # Most runs of several pieces are never a token, and would only fill the lexicon.
        useful = np.isin(keys, keys[whole])
        useful[0] = True
        for held in held_out_parts(sentence_of):
            others = useful & ~held
            _add_grams(instances.rows, Lexicon.learn(keys[others], whole[others]), keys, held)
        switch = BinaryClassifier.learn(_TEMPLATES, instances, ~begins, seed)
        return Joiner(Lexicon.learn(keys[useful], whole[useful]), switch, across_spaces)

    def tokens(self, pieces: Spans, one_per_line: bool) -> Spans:
        instances = _instances(pieces, pieces.bounds(one_per_line), self.across_spaces)
        _add_grams(instances.rows, self.grams, _gram_keys(instances), slice(None))
        begins = np.ones(len(pieces), np.bool_)
        begins[self.switch.chosen(instances)] = False
        return pieces.merged(limited(begins, pieces.starts, pieces.ends, MAX_TOKEN_CHARACTERS))


def _instances(pieces: Spans, bounds: Ints, across_spaces: bool) -> Instances:
    rows, spaced = Rows.of_spans(pieces.codes, pieces.starts, pieces.ends, _ATTRIBUTES), pieces.spaced
    spaced[bounds[:-1]] = True
    rows["gap"], rows["kind"] = spaced, pieces.kinds
    free = (pieces.kinds != ADDRESS) & (pieces.kinds != PICTURE)
    wordlike = (pieces.kinds == LETTER) | (pieces.kinds == DIGIT)
    asked = (free & np.roll(free, 1) & ~spaced) | (wordlike & np.roll(wordlike, 1) & across_spaces)
    asked[bounds[:-1]] = False
    words = np.flatnonzero(asked).astype(np.int32)
    firsts = np.append(np.flatnonzero(spaced), len(pieces))
    run = np.cumsum(spaced) - 1
    left_end, right_start = pieces.ends[words - 1], pieces.starts[words]
    left_start = np.maximum(pieces.starts[firsts[run[words - 1]]], left_end - _REACH)
    right_end = np.minimum(pieces.ends[firsts[run[words] + 1] - 1], right_start + _REACH)
    for side, starts, ends in (("left", left_start, left_end), ("right", right_start, right_end)):
        described = Rows.of_spans(pieces.codes, starts, ends)
        rows[side][words], rows[f"{side}_shape"][words] = described["form"], described["shape"]
    return Instances(rows, bounds, words)


def _gram_keys(instances: Instances) -> Hashes:
    rows = instances.rows
    keys, last = [rows["form"].copy()], mixed(0, rows["form"], rows["gap"])
    for length in range(2, _LONGEST_GRAM + 1):
        before = np.roll(keys[-1], 1)
        before[instances.bounds[:-1]] = 0
        keys.append(mixed(length, before, last))
    return np.stack(keys)


def _add_grams(rows: Rows, grams: Lexicon, keys: Hashes, words: Mask | slice) -> None:
    for name, row in zip(_GRAMS, keys, strict=True):
        rows[name][words] = grams.shares.take(grams.find(row[words]))
