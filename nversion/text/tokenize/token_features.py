"""What is known of each token before it is tagged: its usual class, and how it behaves around sentence boundaries."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Hashes, Ints, Mask
from nversion.text.lexicon import Lexicon, held_out_parts
from nversion.text.spelling_features import SPELLING, KeyPlan, Rows
from nversion.text.tokenize import _pieces
from nversion.text.tokenize.pieces import Spans

ATTRIBUTES = (
    *(*SPELLING, "gap", "kind"),
    # The token's commonest tags, and how often it had a capital inside a sentence, opened or closed one, or was split.
    *("upos", "xpos", "capital", "opens", "closes", "splits"),
    # The stretch between the full stops around it: how far they are, where verbs are, and its first token.
    *("since", "until", "verb_before", "verb_after", "opener", "opener_case", "bracketed"),
)
# How many tokens a feature may look ahead.
LOOKAHEAD = 33

_KEYS = KeyPlan(
    ATTRIBUTES,
    cased=(0, "form", "case"),
    ending=(0, "suffix2", "shape"),
    usual_upos=(0, "cased"),
    usual_xpos=(1, "cased"),
    has_capital=(2, "form"),
    opens_sentence=(3, "cased"),
    closes_sentence=(4, "form"),
    is_split=(5, "form"),
    ending_upos=(6, "ending"),
    ending_xpos=(7, "ending"),
)


@dataclass(frozen=True, eq=False)
class Annotation:
    """What training knows of each token. Its tags are numbers, and a verb's `upos` is an odd one."""

    opens: Mask
    splits: Mask
    upos: Ints
    xpos: Ints


def describe(tokens: Spans, habits: Lexicon) -> Rows:
    rows = _spelled(tokens)
    _look_up(rows, habits, _keys(rows), slice(None))
    _add_stretches(rows, tokens)
    return rows


def learn_habits(tokens: Spans, caseless: Spans, known: Annotation) -> tuple[Lexicon, Rows, Rows]:
    """The habits, and the tokens as the habits of other sentences describe them: as they are, and `caseless`."""
    rows = _spelled(tokens)
    caseless_rows = _spelled(caseless)
    keys = _keys(rows)
    caseless_keys = _keys(caseless_rows)
    capital = (rows["case"] == 1) | (rows["case"] == 2)
    closes = np.append(known.opens[1:], True)
    values = np.stack([known.upos, known.xpos, capital, known.opens, closes, known.splits, known.upos, known.xpos])
    counted = np.ones(keys.shape, np.bool_)
    counted[2] = ~known.opens
    for held in held_out_parts(np.cumsum(known.opens) - 1):
        others = Lexicon.learn(keys[counted & ~held], values[counted & ~held], most=2)
        _look_up(rows, others, keys, held)
        _look_up(caseless_rows, others, caseless_keys, held)
    _add_stretches(rows, tokens)
    _add_stretches(caseless_rows, tokens)
    return Lexicon.learn(keys[counted], values[counted], most=2), rows, caseless_rows


def _spelled(tokens: Spans) -> Rows:
    return Rows.of_spans(*tokens.spellings(), ATTRIBUTES)


def _keys(rows: Rows) -> Hashes:
    return _KEYS.keys(rows)[2:]


def _look_up(rows: Rows, habits: Lexicon, keys: Hashes, words: Mask | slice) -> None:
    keys = keys[:, words]
    entries = habits.find(keys[:-2].ravel()).reshape(len(keys) - 2, -1)
    unknown = (entries[0] == len(habits.keys)).nonzero()[0]
    if len(unknown):
        entries[:2, unknown] = habits.find(keys[-2:, unknown].ravel()).reshape(2, -1)
    rows.columns("upos", "xpos")[words] = habits.likeliest.take(entries[:2]).T + 2
    rows.columns("capital", "splits")[words] = habits.shares.take(entries[2:]).T


def _add_stretches(rows: Rows, tokens: Spans) -> None:
    _pieces.describe_stretches(tokens.starts, tokens.ends, tokens.kinds, tokens.bounds, rows.values)
