"""What is known of each token before it is tagged: its usual class, and how it behaves around sentence boundaries."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Hashes, Ints, Mask
from nversion.text.lexicon import Lexicon, held_out_parts
from nversion.text.spelling_features import SPELLING, Rows, mixed
from nversion.text.tokenize.pieces import CLOSING, OPENING, STOP, Spans

ATTRIBUTES = (
    *(*SPELLING, "gap", "kind"),
    # The token's commonest tags, and how often it had a capital inside a sentence, opened or closed one, or was split.
    *("upos", "xpos", "capital", "opens", "closes", "splits"),
    # The stretch between the full stops around it: how far they are, where verbs are, and its first token.
    *("since", "until", "verb_before", "verb_after", "opener", "opener_case", "bracketed"),
)
_DISTANCES = np.digitize(np.arange(33), (1, 2, 3, 4, 6, 9, 14, 22, 32))
LOOKAHEAD = len(_DISTANCES)


@dataclass(frozen=True, eq=False)
class Annotation:
    """What training knows of each token. Its tags are numbers, and a verb's `upos` is an odd one."""

    opens: Mask
    splits: Mask
    upos: Ints
    xpos: Ints


def describe(tokens: Spans, bounds: Ints, habits: Lexicon) -> Rows:
    rows = _spelled(tokens)
    _look_up(rows, habits, _keys(rows), slice(None))
    _add_stretches(rows, tokens, bounds)
    return rows


def learn_habits(tokens: Spans, known: Annotation) -> tuple[Lexicon, Rows]:
    """The habits, and the tokens as the habits of other sentences describe them."""
    rows = _spelled(tokens)
    keys = _keys(rows)
    capital, closes = (rows["case"] == 1) | (rows["case"] == 2), np.append(known.opens[1:], True)
    values = np.stack([known.upos, known.xpos, capital, known.opens, closes, known.splits, known.upos, known.xpos])
    counted = np.ones(keys.shape, np.bool_)
    counted[2] = ~known.opens
    for held in held_out_parts(np.cumsum(known.opens) - 1):
        others = counted & ~held
        _look_up(rows, Lexicon.learn(keys[others], values[others], most=2), keys, held)
    _add_stretches(rows, tokens, tokens.bounds())
    return Lexicon.learn(keys[counted], values[counted], most=2), rows


def _spelled(tokens: Spans) -> Rows:
    rows = Rows.of_spans(*tokens.spellings(), ATTRIBUTES)
    rows["gap"], rows["kind"] = tokens.spaced, tokens.kinds
    return rows


def _keys(rows: Rows) -> Hashes:
    form = rows["form"].copy()
    cased, ending = mixed(0, form, rows["case"]), mixed(0, rows["suffix2"], rows["shape"])
    columns = cased, cased, form, cased, form, form, ending, ending
    return np.stack([mixed(seed, column) for seed, column in enumerate(columns)])


def _look_up(rows: Rows, habits: Lexicon, keys: Hashes, words: Mask | slice) -> None:
    upos, xpos, *shares = (habits.find(row[words]) for row in keys[:-2])
    unknown = np.flatnonzero(upos == len(habits.keys))
    for name, entries, endings in zip(("upos", "xpos"), (upos, xpos), keys[-2:], strict=True):
        entries[unknown] = habits.find(endings[words][unknown])
        rows[name][words] = habits.likeliest.take(entries) + 2
    for name, entries in zip(("capital", "opens", "closes", "splits"), shares, strict=True):
        rows[name][words] = habits.shares.take(entries)


def _add_stretches(rows: Rows, tokens: Spans, bounds: Ints) -> None:
    """A stretch ends with a full stop or with its paragraph."""
    n = len(tokens)
    index = np.arange(n, dtype=np.int32)

    def latest(marked: Mask) -> Ints:
        return np.maximum.accumulate(np.where(marked, index, -1))

    def soonest(marked: Mask) -> Ints:
        return np.minimum.accumulate(np.where(marked, index, n)[::-1])[::-1]

    begins = np.append(True, tokens.kinds[:-1] == STOP)
    begins[bounds[:-1]] = True
    first, last = latest(begins), np.minimum(soonest(np.append(begins[1:], True)), index + LOOKAHEAD - 1)
    verbs = (rows["upos"] & 1).astype(np.bool_) & (rows["upos"] > 1)
    rows["since"], rows["until"] = _DISTANCES.take(index - first, mode="clip"), _DISTANCES.take(last - index)
    verb, next_verb = latest(verbs), soonest(verbs)
    rows["verb_before"] = np.where(verb >= first, _DISTANCES.take(index - verb, mode="clip") // 2 + 1, 0)
    rows["verb_after"] = np.where(next_verb <= last, _DISTANCES.take(next_verb - index, mode="clip") + 1, 0)
    rows["opener"], rows["opener_case"] = rows["xpos"][first], rows["case"][first]
    opening, paragraph = latest(tokens.kinds == OPENING), np.repeat(bounds[:-1], np.diff(bounds))
    rows["bracketed"] = (opening > latest(tokens.kinds == CLOSING)) & (
        opening >= np.maximum(paragraph, index - LOOKAHEAD)
    )
