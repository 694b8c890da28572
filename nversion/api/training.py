"""`nversion.train`."""

from collections.abc import Mapping, Sequence

from nversion import defaults
from nversion.api.arguments import Annotations, FilePath, listed, treebank_files
from nversion.api.model import Model
from nversion.combiners.combiner import Combiner
from nversion.errors import NVersionError
from nversion.formats.decoding import Source
from nversion.formats.reader import ReadOptions
from nversion.parallel.workers import Workers
from nversion.parsers.version import Version
from nversion.routing.patterns import Patterns
from nversion.training.data import TrainingData
from nversion.training.recipe import Recipe
from nversion.training.trainer import Trainer


def train(
    treebank: Annotations,
    *,
    recipe: FilePath = defaults.RECIPE,
    dev: "Annotations | None" = None,
    patterns: FilePath | Sequence[FilePath] | None = None,
    text: bool = False,
    base: Source | Sequence[Source] | None = None,
    force: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    versions: Mapping[str, Version] | None = None,
    combiner: Combiner | None = None,
    format: str | None = None,
    encoding: str | None = None,
    skip_bad: bool = False,
) -> Model:
    """Train a recipe on a file, several files or TokenLists. The same arguments and seed give the same model.

    `recipe` and `patterns` are files or the names of shipped ones. `dev` tunes the combiner. `text` adds a tokenizer
    and a tagger. `base` has another tool's parse of each treebank file and then of each dev file, which stand in for
    the general parser. `force` keeps rules of `patterns` that fail the gate. `jobs` threads work at once, by default
    one for each core, unless a Dask `scheduler` is given. `versions` and `combiner` are objects of your own.
    """
    files = [Patterns.read(name) for name in listed(patterns)]
    workers = Workers(jobs, scheduler)
    trainer = Trainer(Recipe.read(recipe), files, text, force, seed, workers, dict(versions or {}), combiner)
    sources = treebank_files(treebank)
    dev_sources = treebank_files(dev)
    bases = listed(base)
    dev_bases = []
    if bases and dev_sources:
        if len(bases) != len(sources) + len(dev_sources):
            raise NVersionError("give --base once for each training file, and then once more for --dev")
        bases, dev_bases = bases[: len(sources)], bases[len(sources) :]
    read_options = ReadOptions(format, encoding, skip_bad)
    data = TrainingData.read(sources, read_options, bases)
    dev_data = TrainingData.read(dev_sources, read_options, dev_bases) if dev_sources else None
    return Model(trainer.run(data, dev_data))
