"""The words of a multiword token: as the same token had them in training, or as tokens with the same affixes did."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from nversion.corpus.spelling import composed, folded

MAX_WORDS_IN_TOKEN = 10

_MOST_RULES = 400
_SHORTEST_STEM = 2
_MOST_REMEMBERED = 10_000


@dataclass(frozen=True)
class AffixRule:
    """A token `prefix + stem + suffix` is the words `before`, then `stem + ending`, then the words `after`."""

    prefix: str
    before: tuple[str, ...]
    suffix: str
    ending: str
    after: tuple[str, ...]

    @staticmethod
    def between(token: str, words: Sequence[str]) -> "AffixRule | None":
        """The rule that keeps the most of the token in one word, if enough is kept to call it a stem."""
        found = []
        for main, word in enumerate(words):
            size = next((size for size in range(len(word), _SHORTEST_STEM - 1, -1) if word[:size] in token), 0)
            start = token.find(word[:size]) if main == 0 else token.rfind(word[:size])
            if size and (start == 0) == (main == 0):
                before, after = tuple(words[:main]), tuple(words[main + 1 :])
                found.append((size, AffixRule(token[:start], before, token[start + size :], word[size:], after)))
        return max(found, key=lambda pair: pair[0])[1] if found else None

    def apply(self, token: str) -> tuple[str, ...]:
        """The words, or none if the rule does not fit."""
        stem = token[len(self.prefix) : max(len(token) - len(self.suffix), 0)]
        if len(stem) < _SHORTEST_STEM or not (token.startswith(self.prefix) and token.endswith(self.suffix)):
            return ()
        return (*self.before, stem + self.ending, *self.after)


@dataclass(frozen=True, eq=False)
class Expander:
    """All strings are in lower case. The first rule that fits is used."""

    known: dict[str, tuple[str, ...]]
    rules: tuple[AffixRule, ...]

    @staticmethod
    def learn(examples: Iterable[tuple[str, Sequence[str]]]) -> "Expander":
        counts = Counter((_key(token), tuple(map(_key, words))) for token, words in examples)
        known: dict[str, tuple[str, ...]] = {}
        for (token, words), _ in counts.most_common():
            known.setdefault(token, words)
        found = Counter(rule for token, words in known.items() if (rule := AffixRule.between(token, words)))
        rules = [rule for rule, count in found.most_common(_MOST_RULES) if count > 1 and (rule.prefix or rule.suffix)]
        # A rule goes first if it was right for most of the tokens that it fits.
        fitted = Counter(rule for rule in rules for token in known if token.endswith(rule.suffix) and rule.apply(token))
        rules.sort(key=lambda rule: -found[rule] / (fitted[rule] + 1))
        return Expander(known, tuple(rules))

    def words(self, token: str) -> tuple[str, ...]:
        """The token's words in its own case, or none if it cannot be split."""
        words = self._remembered.get(token)
        if words is None:
            if len(self._remembered) > _MOST_REMEMBERED:
                self._remembered.clear()
            words = self._remembered[token] = self._split(token)
        return words

    @cached_property
    def _remembered(self) -> dict[str, tuple[str, ...]]:
        return {}

    def _split(self, token: str) -> tuple[str, ...]:
        key = _key(token)
        words = self.known.get(key) or next(filter(None, (rule.apply(key) for rule in self.rules)), ())
        if "".join(words) == key and len(key) == len(token):
            words = tuple(token[start:end] for start, end in pairwise(accumulate(map(len, words), initial=0)))
        elif words:
            first = words[0][:1].upper() + words[0][1:] if token[0].isupper() else words[0]
            words = tuple(
                composed(word.upper() if len(token) > 1 and token.isupper() else word) for word in (first, *words[1:])
            )
        return words if is_expansion(token, words) else ()


def is_expansion(token: str, words: Sequence[str]) -> bool:
    """Whether CoNLL-U can hold these as a multiword token, with no mark cut from its letter."""
    if not 1 < len(words) <= MAX_WORDS_IN_TOKEN or any(string.split() != [string] for string in (token, *words)):
        return False
    return not any(unicodedata.category(word[0]).startswith("M") for word in words)


def _key(form: str) -> str:
    return folded(form).replace("’", "'")
