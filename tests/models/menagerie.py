"""Small models with many kinds of part. `python -m tests.models.menagerie` stores them for today's format.

Once a format has been released, its stored models are never made again: they show that users' files still load.
"""

import lzma
import os
import warnings
from contextlib import chdir, contextmanager
from functools import cache
from pathlib import Path
from unittest import mock

from nversion import NVersionWarning, sample
from nversion.model.file import FORMAT
from tests.encoders import write_encoder
from tests.mending.corrections import orders
from tests.toys import NEW_SAMPLE, SAMPLE, bare, bytes_of, file_of, first, parsed, trained

HERE = Path(__file__).parent
TEXT = "She didn't move the crates with a crane. Did you?\n"


RECIPE = (HERE / "menagerie.toml").read_text("utf-8")
# A second model, whose network is its tagger too. Training it needs torch.
COMPACT = '[version.general]\nsystem = "compact"\nsize = 16\nepochs = 2\nembeddings = "none"\n'
# A third, which needs torch to parse as well. Its encoder is a folder beside this file.
ENCODER = "encoder"
ROUTED = f"""
[version.general]
system = "compact"
size = 16
epochs = 20
embeddings = "none"

[version.encoder]
system = "encoder"
encoder = "{ENCODER}"
size = 16
depth = 1
epochs = 20
networks = 2
averages = "general"

[combine]
method = "none"
versions = ["general"]

[[rule]]
name = "doubtful-sentences"
budget = 0.75
use = "encoder"

[training]
folds = 2
"""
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


@contextmanager
def stored_encoder():
    """Within this, `ENCODER` is found, and computes in a precision that every processor has."""
    with chdir(HERE), mock.patch.dict(os.environ, NVERSION_DEVICE="cpu", NVERSION_PRECISION="float32"):
        yield


def routed():
    """Training would store the encoder's full path, which no other checkout has, so it is given the relative one."""
    from nversion.parsers.encoder import _files

    if not Path(ENCODER).exists():
        write_encoder(Path(ENCODER), width=16)
    _, *description = _files.describe(ENCODER, None)
    with mock.patch.object(_files, "describe", return_value=(ENCODER, *description)):
        return trained(ROUTED, first(SAMPLE, 80), dev=file_of(NEW_SAMPLE, "dev.conllu"), text=True, force=True)


def stored(version, kind=""):
    """The compressed model, and what it must make of its own input and of `TEXT`."""
    return (HERE / f"format-{version}{kind}{suffix}" for suffix in (".model.xz", ".conllu", "-text.conllu"))


def parses(model, tagged):
    return parsed(model, tagged, explain=True), parsed(model, TEXT, text=True)


def store(model, kind=""):
    packed, *expected = stored(FORMAT, kind)
    packed.write_bytes(lzma.compress(bytes_of(model)))
    tagged = first(NEW_SAMPLE, 20) + orders(3, seed=1) + first(sample.CORRECTED.read_text("utf-8"), 2)
    # The tests take their input from the stored output, in which the model has filled in the missing tags.
    tagged = parsed(model, bare(tagged))
    for path, text in zip(expected, parses(model, bare(tagged)), strict=True):
        path.write_bytes(text.encode())


if __name__ == "__main__":
    store(menagerie())
    store(trained(COMPACT, first(SAMPLE, 40), text=True), "-compact")
    with stored_encoder():
        store(routed(), "-routed")
