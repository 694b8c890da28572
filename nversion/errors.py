"""What is raised, or warned, when the fault is in what the user gave."""

import difflib
import unicodedata
import warnings
from collections.abc import Iterable


class NVersionError(ValueError):
    """A mistake that the user can mend. The message gives the place, the cause and, where there is one, the remedy."""


class NVersionWarning(UserWarning):
    """The work went on, but the result may not be what the user meant."""


def at_line(source: str, line: int, cause: str) -> NVersionError:
    return NVersionError(f"{source}, line {line}: {cause}")


def check_range(key: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise NVersionError(f"{key} must be from {low:,} to {high:,}, not {value}")


def missing_extra(cause: str, extra: str) -> NVersionError:
    return NVersionError(f'{cause}. Install the extra "{extra}": in a checkout, pip install ".[{extra}]"')


def warn(message: str) -> None:
    warnings.warn(message, NVersionWarning, stacklevel=2)


def unknown(kind: str, name: str, valid: Iterable[str]) -> str:
    """Say that `name` is no `kind`, with the nearest valid spelling and the choices."""
    choices = list(valid)
    hint = "." if (meant := nearest(name, choices)) is None else f"; did you mean {meant!r}?"
    return f"unknown {kind} {quoted(name)}{hint} Valid: {', '.join(choices) or 'none'}"


def nearest(name: str, valid: Iterable[str], likeness: float = 0.5) -> str | None:
    """The most like of the valid names, whatever the case or width of the letters."""
    plain = {_plain(choice): choice for choice in valid}
    return next((plain[match] for match in difflib.get_close_matches(_plain(name), plain, 1, likeness)), None)


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def quoted(text: str) -> str:
    """Quote users' text for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
