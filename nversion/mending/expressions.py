"""Rules for fixed expressions: runs of words that the corrections analyse alike wherever they stand."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from nversion.arrays import Indices
from nversion.config import Table
from nversion.mending.mistakes import ErrorGroup, Mistakes, majority
from nversion.routing.conditions import WORD
from nversion.text.tagger import TAG_COLUMNS

_LONGEST = 5
# The share of an expression's examples that must agree before a rule states a head or label, and a tag or lemma.
_ARC_AGREEMENT, _TAG_AGREEMENT = 0.55, 0.8
_OUTSIDE = -1


def expression_rules(errors: Mistakes) -> list[ErrorGroup]:
    """One for each run of words that holds an error in two sentences or more. Its examples are its uses."""
    batch = errors.batch
    candidates: list[ErrorGroup] = []
    for length in range(2, _LONGEST + 1):
        starts = np.flatnonzero(batch.ids + length - 1 <= batch.lengths[batch.sentence_of])
        runs = starts[:, None] + np.arange(length)
        starts = starts[~errors.is_punctuation[runs[:, 0]] & ~errors.is_punctuation[runs[:, -1]]]
        has_error = np.convolve(errors.wrong_arcs, np.ones(length))[length - 1 :] > 0
        uses = defaultdict(list)
        for start in starts.tolist():
            uses[tuple(errors.forms[start : start + length])].append(start)
        for forms, found in uses.items():
            wrong = [start for start in found if has_error[start]]
            if len(wrong) > 1 and errors.n_sentences(wrong) > 1:
                candidates += _in_each_context(errors, forms, np.array(found))
                if len(wrong) < len(found):
                    # The other uses may be counterexamples, and so many that the errors have no majority.
                    generalize = partial(_generalize, errors, forms, None)
                    candidates.append(ErrorGroup("-".join(forms), np.array(wrong), generalize))
    return candidates


def count_expression_sentences(errors: Mistakes, expressions: list[ErrorGroup]) -> Indices:
    """For each word, the sentences of the commonest expression that it stands in, or 0."""
    counts = np.zeros(errors.batch.n_words, np.intp)
    for group in expressions:
        words = (group.examples[:, None] + np.arange(len(group.triggers))).ravel()
        counts[words] = np.maximum(counts[words], errors.n_sentences(group.examples))
    return counts


def _in_each_context(errors: Mistakes, forms: tuple[str, ...], starts: Indices) -> Iterator[ErrorGroup]:
    """A rule for all uses, and one for those before each tag, as "more than" is one word only before a number."""
    name = "-".join(forms)
    triggers = tuple(_word_of(forms, place) for place in range(len(forms)))
    yield ErrorGroup(name, starts, partial(_generalize, errors, forms, None), triggers)
    before_tag = defaultdict(list)
    for start in starts.tolist():
        following = start + len(forms)
        if following < errors.batch.n_words and errors.batch.ids[following] > 1:
            before_tag[errors.tag(following)].append(start)
    for tag, found in before_tag.items():
        if tag is not None and 1 < len(found) < len(starts):
            yield ErrorGroup(f"{name}-{tag[1]}", np.array(found), partial(_generalize, errors, forms, tag))


def _word_of(forms: tuple[str, ...], place: int) -> Table:
    """The condition that picks one word of the expression."""
    table: Table = {"word": {"form": forms[place]}}
    for side, inwards in (("left", forms[:place]), ("right", forms[:place:-1])):
        neighbour: Table = {}
        for form in inwards:
            neighbour = {side: {"form": form} | neighbour}
        table |= neighbour
    return table


def _generalize(
    errors: Mistakes, forms: tuple[str, ...], next_tag: tuple[str, str] | None, starts: Indices
) -> Table | None:
    """State what most of the examples agree on. A head outside the expression is left to the parser."""
    names = [WORD, *(f"word{place}" for place in range(2, len(forms) + 1))]
    inner_heads = _inner_heads(errors, len(forms), starts)
    statements = {}
    for place, name in enumerate(names):
        words = starts + place
        cells = _tags(errors, words)
        if place in inner_heads:
            cells["head"] = names[inner_heads[place]]
            words = words[errors.gold_heads[words] == starts + inner_heads[place]]
        if label := majority(filter(None, (errors.gold_labels[word] for word in words)), _ARC_AGREEMENT):
            cells["deprel"] = label
        if cells:
            statements[name] = cells
    if not statements:
        return None
    right: Table = {} if next_tag is None else {"right": dict([next_tag])}
    for form, name in reversed(list(zip(forms, names, strict=True))[1:]):
        right = {"right": {"form": form, "as": name} | right}
    return {"word": {"form": forms[0]}, **right, "set": statements}


def _inner_heads(errors: Mistakes, length: int, starts: Indices) -> dict[int, int]:
    """For each place in the expression whose head is usually inside it, the place of that head."""
    inner_heads: dict[int, int] = {}
    for place in range(length):
        known = starts[errors.corrections.gold.heads[starts + place] >= 0]
        offsets = (errors.gold_heads[known + place] - known).tolist()
        head = majority((offset if 0 <= offset < length else _OUTSIDE for offset in offsets), _ARC_AGREEMENT)
        if head is not None and head != _OUTSIDE:
            above = head
            while above in inner_heads:
                above = inner_heads[above]
            if above != place:
                inner_heads[place] = head
    return inner_heads


def _tags(errors: Mistakes, words: Indices) -> dict[str, str]:
    """If the tagger errs on these words, each tag that the examples agree on."""
    if not errors.wrong_tags[words].any():
        return {}
    wanted = {name: filter(None, errors.corrections.cells[name].take(words).strings()) for name in TAG_COLUMNS}
    agreed = {name: majority(strings, _TAG_AGREEMENT) for name, strings in wanted.items()}
    return {name: value for name, value in agreed.items() if value is not None}
