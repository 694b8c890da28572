"""When two strings count as the same word."""

import re
import unicodedata
from collections.abc import Sequence

# The ways of typing one thing. The first of each is the plainest.
APOSTROPHES = "'’‘ʼ´`′ʹ＇‛ʻ"
HYPHENS = "-‐‑‒−﹣"
DASHES = "–—―﹘"
# These and the next are written as within a regular expression's brackets.
INVISIBLE = r"\xad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff"
# What Unicode keeps only for compatibility: ligatures, long s, radicals, wide, narrow, joined and styled letters.
COMPATIBLE = r"ĳĲſ\u2f00-\u2fd5\ufb00-\ufb06\ufb50-\ufdf9\ufe80-\ufefc\uff01-\uffee\U0001d400-\U0001d7ff"

_PLAIN = dict.fromkeys(APOSTROPHES, "'") | dict.fromkeys(HYPHENS + "–", "-") | dict.fromkeys("“”„‟", '"') | {"—": "--"}
_VARIANT = re.compile(f"([{INVISIBLE}])|[{COMPATIBLE}…{re.escape(''.join(_PLAIN))}]")


def composed(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def folded(text: str) -> str:
    """Composed and in lower case. Python lowers a dotted capital I to two characters; here it becomes plain i."""
    return text.lower() if text.isascii() else composed(text).replace("İ", "i").lower()


def in_lower_case(text: str, dotless: bool) -> str:
    """In a `dotless` language, such as Turkish, the small letter of I has no dot."""
    return folded(composed(text).replace("I", "ı") if dotless else text)


def in_upper_case(text: str, dotless: bool) -> str:
    return (text.replace("i", "İ") if dotless else text).upper()


def is_dotless(words: Sequence[str]) -> bool:
    """Whether these words are of a language that has a dotless i."""
    return 50 * "".join(words).count("ı") > len(words)


def matching_key(text: str) -> str:
    """What a user's word is compared by: `folded`, and with one spelling for what can be typed in several ways."""
    return text.lower() if text.isascii() and "`" not in text else folded(_VARIANT.sub(_plain, text) or text)


def _plain(variant: re.Match[str]) -> str:
    return "" if variant[1] else _PLAIN.get(variant[0]) or unicodedata.normalize("NFKC", variant[0])


def is_punctuation(form: str) -> bool:
    """The CoNLL-X task's test: every character is Unicode punctuation."""
    return all(unicodedata.category(character).startswith("P") for character in form)
