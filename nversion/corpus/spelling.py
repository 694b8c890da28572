"""When two strings count as the same word."""

import unicodedata


def composed(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def folded(text: str) -> str:
    """Composed and in lower case. Python lowers a dotted capital I to two characters; here it becomes plain i."""
    return text.lower() if text.isascii() else composed(text).replace("İ", "i").lower()


def is_punctuation(form: str) -> bool:
    """The CoNLL-X task's test: every character is Unicode punctuation."""
    return all(unicodedata.category(character).startswith("P") for character in form)
