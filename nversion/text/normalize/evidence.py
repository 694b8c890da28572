"""Learning a typography: from a treebank, or from what a model that stored none still shows of its treebank."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from nversion.corpus.batch import Batch
from nversion.corpus.spelling import APOSTROPHES, COMPATIBLE, INVISIBLE
from nversion.text._spans import code_points
from nversion.text.normalize.typography import (
    DOUBLE_PAIRS,
    DOUBLE_QUOTES,
    JOINERS,
    LIGATURES,
    SINGLE_PAIRS,
    SINGLE_QUOTES,
    Typography,
)

# Among the `stand_ins`, these two are for every footnote mark, and for every number that starts an item of a list.
FOOTNOTE = "[1]"
ITEM = "1."
BULLETS = "•◦▪▫■□●○‣⁃∙·►▶➢➤✓✔\uf0a7\uf0b7\uf0d8"

# Each mark that a treebank does not use is read as the first of these that it does.
_DASHES = {
    "-": ("–", "--", "—", "―"),
    "–": ("-", "--", "—", "―"),
    "--": ("—", "–", "―", "-"),
    "—": ("--", "―", "–", "-"),
    "―": ("—", "--", "–", "-"),
    "﹘": ("—", "--", "–", "-"),
}
_ELLIPSES = ("...", "…")
_WIDE = {wide: unicodedata.normalize("NFKC", wide) for wide in "，；：！？（）"}
_IDEOGRAPHIC = {"。": ".", "、": ","}
_ALL_MARKS = (
    *(*DOUBLE_QUOTES, *SINGLE_QUOTES, *_DASHES, *_ELLIPSES, *BULLETS, "*"),
    *(*_WIDE, *_WIDE.values(), *_IDEOGRAPHIC, *_IDEOGRAPHIC.values()),
)
_CURLY = {'"': "“”„", "'": "‘’"}
# A variant with a smaller share than this of its kind is a slip of the treebank.
_LEAST_SHARE = 0.1
_LEAST_DASH_SHARE = 0.05
# A letter or joiner belongs to the language if it is in this share of the treebank's distinct words.
_LEAST_WORD_SHARE = 0.001
_LEAST_BULLETS = 20
_LEAST_ITEMS = 5
_NUMBERED = re.compile(r"\(? ?\d{1,3} ?[.)]( .*)?")
_SPECIAL = re.compile(f"[{INVISIBLE}{COMPATIBLE}{''.join(LIGATURES)}]")


@dataclass(frozen=True)
class _Evidence:
    """`alone` counts the marks that are words, and `inside` the characters of all other distinct words.

    `variants` are marks that the treebank itself treats as another's spelling. `has_items` says whether it has
    numbered items or ordinals with a full stop.
    """

    alone: Counter[str]
    inside: Counter[str]
    n_words: int
    variants: Collection[str]
    has_items: bool


def learn_typography(batch: Batch) -> Typography:
    counts = batch.form.counts()
    alone = Counter({mark: counts.get(mark, 0) for mark in _ALL_MARKS})
    words = {form.lower() for form in counts if form not in alone}
    variants = {*_lemmatized_as_others(batch), *_interchangeable_apostrophes(words)}
    return _typography(_Evidence(alone, _characters(words), len(words), variants, _has_items(batch)))


def infer_typography(count: Callable[[Sequence[str]], Iterable[int]], strings: Sequence[str]) -> Typography:
    """From a way to `count` tokens that takes curly quotes for straight ones, and a lemmatizer's `strings`."""
    alone = Counter(dict(zip(_ALL_MARKS, count(_ALL_MARKS), strict=True)))
    for straight, curly in _CURLY.items():
        total = alone[straight]
        for mark in (straight, *curly, *(mark * 2 for mark in curly)):
            alone[mark] = 0
        seen = [mark for mark in curly if mark in strings]
        if seen and straight not in strings:
            partners = {"„": "“", "“": "“" if "„" in seen else "”", "”": "”", "‘": "’", "’": "’"}
            alone.update(dict.fromkeys({*seen, *(partners[mark] for mark in seen)}, total))
        else:
            alone[straight] = total
    words = [string for string in strings if string not in alone]
    has_numbers = sum(count(["1", "1.", "10", "10."])) >= _LEAST_ITEMS
    return _typography(_Evidence(alone, _characters(words), len(words), (), has_numbers))


def cautious_typography() -> Typography:
    """For a model that shows nothing of its treebank: only what hardly any treebank has is folded."""
    wide = map(chr, range(0xFF01, 0xFF5F))
    quotes = (mark for mark in (*DOUBLE_QUOTES, *SINGLE_QUOTES) if mark not in "´＇‛")
    return Typography(kept=(*quotes, *JOINERS, *LIGATURES, *wide))


def _typography(evidence: _Evidence) -> Typography:
    alone = evidence.alone
    inside = evidence.inside
    apostrophe = max(APOSTROPHES, key=inside.__getitem__)
    plain_quote = "'" if apostrophe.isalpha() else apostrophe
    single_quotes = _commonest_pair(SINGLE_PAIRS, alone) or (plain_quote, plain_quote)
    double_quotes = _commonest_pair(DOUBLE_PAIRS, alone) or DOUBLE_PAIRS[0]
    distinct = [
        *(mark for mark in _usual(DOUBLE_QUOTES, alone) if mark not in double_quotes),
        *(mark for mark in _usual(SINGLE_QUOTES, alone) if mark not in single_quotes and mark not in APOSTROPHES),
        *(mark for mark in _usual(APOSTROPHES, inside) if mark != apostrophe),
    ]
    kept = [mark for mark in distinct if mark not in evidence.variants]
    kept += _letters_of_the_language(evidence)

    marks = {}
    dashes = _usual(_DASHES, alone, _LEAST_DASH_SHARE) or ["-"]
    for dash, choices in _DASHES.items():
        if dash not in dashes:
            marks[dash] = next((choice for choice in choices if choice in dashes), dash)
    ellipsis = max(_ELLIPSES, key=alone.__getitem__)
    marks |= {other: ellipsis for other in _ELLIPSES if other != ellipsis}
    for wide, narrow in (_WIDE | _IDEOGRAPHIC).items():
        usual = _usual((wide, narrow), alone)
        if wide in usual or (not usual and alone["。"] > alone["."]):
            kept.append(wide)
            if narrow not in usual and wide in _WIDE:
                marks[narrow] = wide
        else:
            marks[wide] = narrow

    lacking = [*double_quotes, *single_quotes, *dashes, ellipsis]
    stand_ins = _stand_ins([mark for mark in lacking if not alone[mark]], alone, evidence.has_items)
    return Typography(apostrophe, single_quotes, double_quotes, marks, tuple(dict.fromkeys(kept)), stand_ins)


def _letters_of_the_language(evidence: _Evidence) -> list[str]:
    """The joiners, ligatures and wide letters that the treebank writes as a rule."""
    least = max(_LEAST_WORD_SHARE * evidence.n_words, 2)
    special = {character: n for character, n in evidence.inside.items() if _SPECIAL.match(character)}
    found = []
    for character, n_words in sorted(special.items()):
        plain = unicodedata.normalize("NFKC", character)
        is_wide = plain != character and len(plain) == 1
        # A soft hyphen or an "fi" ligature is typesetting, however often a treebank has it.
        is_typeset = character == "\xad" or len(plain) > 1
        if not is_typeset and (n_words > evidence.inside[plain] if is_wide else n_words >= least):
            found += [character, character.upper()]
    return found


def _stand_ins(lacking: Sequence[str], alone: Counter[str], has_items: bool) -> dict[str, str]:
    def commonest(marks: Iterable[str]) -> str:
        return max(marks, key=alone.__getitem__)

    comma = commonest((",", "，"))
    if not alone[comma]:
        return {}
    dash = commonest((*_DASHES, "*"))
    bullets = [bullet for bullet in (*BULLETS, "*") if alone[bullet] < _LEAST_BULLETS]
    if not has_items:
        bullets.append(ITEM)
    stand_ins = dict.fromkeys(lacking, comma) | dict.fromkeys(bullets, dash if alone[dash] else comma)
    stop = commonest((".", "。"))
    return stand_ins | {FOOTNOTE: stop if alone[stop] else comma}


def _usual(marks: Collection[str], counts: Counter[str], least_share: float = _LEAST_SHARE) -> list[str]:
    total = sum(counts[mark] for mark in marks)
    return [mark for mark in marks if counts[mark] > least_share * total]


def _commonest_pair(pairs: Sequence[tuple[str, str]], alone: Counter[str]) -> tuple[str, str] | None:
    def uses(pair: tuple[str, str]) -> float:
        # A mark that both opens and closes must clearly outnumber the pair that it may be half of.
        return alone[pair[0]] * 0.4 if pair[0] == pair[1] else min(alone[pair[0]], alone[pair[1]])

    best = max(pairs, key=uses)
    return best if uses(best) else None


def _has_items(batch: Batch) -> bool:
    starts = batch.offsets[:-1][batch.lengths > 3].tolist()
    openings = (" ".join(batch.form[word] for word in range(start, start + 3)) for start in starts)
    n_items = sum(_NUMBERED.fullmatch(opening) is not None for opening in openings)
    return n_items + int(batch.form.where(_NUMBERED.fullmatch).sum()) >= _LEAST_ITEMS


def _characters(words: Iterable[str]) -> Counter[str]:
    codes, counts = np.unique(code_points("".join(words)), return_counts=True)
    return Counter(dict(zip(map(chr, codes.tolist()), counts.tolist(), strict=True)))


def _lemmatized_as_others(batch: Batch) -> list[str]:
    """The quotes whose usual lemma is another quote."""
    quotes = {*DOUBLE_QUOTES, *SINGLE_QUOTES}
    words = np.flatnonzero(batch.form.where(quotes.__contains__))
    pairs = Counter(zip(batch.form.take(words).strings(), batch.lemma.take(words).strings(), strict=True))
    usual = {form: lemma for (form, lemma), _ in reversed(pairs.most_common())}
    return [form for form, lemma in usual.items() if lemma != form and lemma in quotes]


def _interchangeable_apostrophes(words: Collection[str]) -> list[str]:
    """The apostrophes whose words are often also spelled with another."""
    found = []
    for mark in APOSTROPHES:
        own = [word for word in words if mark in word]
        others = APOSTROPHES.replace(mark, "")
        twins = sum(any(word.replace(mark, other) in words for other in others) for word in own)
        if twins > _LEAST_SHARE * len(own):
            found.append(mark)
    return found
