"""A small model with many kinds of part. `python -m tests.models.menagerie` stores it for today's format.

Once a format has been released, its stored model is never made again: it shows that users' files still load.
"""

import lzma
from pathlib import Path

from nversion.model.file import FORMAT
from tests.toys import NEW_SAMPLE, SAMPLE, bytes_of, first, parsed, trained

HERE = Path(__file__).parent
TEXT = "She didn't move the crates with a crane. Did you?\n"


def menagerie():
    return trained((HERE / "menagerie.toml").read_text("utf-8"), first(SAMPLE, 40), text=True)


def stored(version):
    """The compressed model, and what it must make of its own input and of `TEXT`."""
    return (HERE / f"format-{version}{suffix}" for suffix in (".model.xz", ".conllu", "-text.conllu"))


def parses(model, tagged):
    return parsed(model, tagged, explain=True), parsed(model, TEXT, text=True)


if __name__ == "__main__":
    model, *expected = stored(FORMAT)
    model.write_bytes(lzma.compress(bytes_of(menagerie())))
    for path, text in zip(expected, parses(menagerie(), first(NEW_SAMPLE, 20)), strict=True):
        path.write_bytes(text.encode())
