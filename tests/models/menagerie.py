"""A small model with many kinds of part. `python -m tests.models.menagerie` stores it for today's format.

Once a format has been released, its stored model is never made again: it shows that users' files still load.
"""

import lzma
import warnings
from functools import cache
from pathlib import Path

from nversion import NVersionWarning, sample
from nversion.model.file import FORMAT
from tests.mending.corrections import orders
from tests.toys import NEW_SAMPLE, SAMPLE, bare, bytes_of, file_of, first, parsed, trained

HERE = Path(__file__).parent
TEXT = "She didn't move the crates with a crane. Did you?\n"


RECIPE = (HERE / "menagerie.toml").read_text("utf-8")
# A second model, whose network is its tagger too. Training it needs torch.
COMPACT = '[version.general]\nsystem = "compact"\nsize = 16\nepochs = 2\nembeddings = "none"\n'
OWN_RULES = """
[tokenizer]
abbreviations = ["approx."]

[[rule]]
name = "one-subject"
word = { deprel = "nsubj" }
sibling = { deprel = "nsubj" }
forbid = true
"""


@cache
def menagerie():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NVersionWarning)
        model = trained(RECIPE, first(SAMPLE, 40), text=True)
        model = model.mend(file_of(orders(20), "orders.conllu"), jobs=1)
        return model.mend(sample.CORRECTED, patterns=file_of(OWN_RULES), jobs=1)


def stored(version, kind=""):
    """The compressed model, and what it must make of its own input and of `TEXT`."""
    return (HERE / f"format-{version}{kind}{suffix}" for suffix in (".model.xz", ".conllu", "-text.conllu"))


def parses(model, tagged):
    return parsed(model, tagged, explain=True), parsed(model, TEXT, text=True)


def store(model, kind=""):
    packed, *expected = stored(FORMAT, kind)
    packed.write_bytes(lzma.compress(bytes_of(model)))
    tagged = first(NEW_SAMPLE, 20) + orders(3, seed=1) + first(sample.CORRECTED.read_text("utf-8"), 2)
    for path, text in zip(expected, parses(model, bare(tagged)), strict=True):
        path.write_bytes(text.encode())


if __name__ == "__main__":
    store(menagerie())
    store(trained(COMPACT, first(SAMPLE, 40), text=True), "-compact")
