"""`nversion.train`."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from nversion import defaults
from nversion.api.arguments import Annotations, FilePath, listed, treebank_files
from nversion.api.model import Model, load
from nversion.api.teaching import SilverSources
from nversion.combiners.combiner import Combiner
from nversion.errors import NVersionError
from nversion.formats.decoding import Source
from nversion.formats.reader import ReadOptions
from nversion.parallel.workers import Workers
from nversion.parsers.version import Version
from nversion.routing.patterns import Patterns
from nversion.training.checkpoints import Checkpoints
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
    teacher: FilePath | Model | None = None,
    raw: Source | Sequence[Source] | None = None,
    layout: str = "auto",
    silver: "Annotations | None" = None,
    checkpoints: FilePath | None = None,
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

    A `teacher`, which is a model or its file, parses the `raw` text files, whose line breaks mean what `layout` says.
    `silver` has trees that any parser has made already. The parsers and the tagger learn from both beside the
    treebank. Long steps leave their results in the folder `checkpoints`, where a later call finds them.
    """
    files = [Patterns.read(name) for name in listed(patterns)]
    workers = Workers(jobs, scheduler)
    kept = Checkpoints(None if checkpoints is None else Path(checkpoints))
    trainer = Trainer(Recipe.read(recipe), files, text, force, seed, workers, dict(versions or {}), combiner, kept)
    sources = treebank_files(treebank)
    dev_sources = treebank_files(dev)
    bases = listed(base)
    dev_bases = []
    if bases and dev_sources:
        if len(bases) != len(sources) + len(dev_sources):
            raise NVersionError("give --base once for each training file, and then once more for --dev")
        bases, dev_bases = bases[: len(sources)], bases[len(sources) :]
    read_options = ReadOptions(format, encoding, skip_bad)
    if teacher is not None and not isinstance(teacher, Model):
        teacher = load(teacher)
    silver_sources = SilverSources(
        teacher=None if teacher is None else teacher._trained,
        raw=listed(raw),
        parsed=treebank_files(silver),
        layout=layout,
        read_options=ReadOptions(None, encoding, skip_bad),
        workers=workers,
        checkpoints=kept,
    )
    data = TrainingData.read(sources, read_options, bases)
    dev_data = TrainingData.read(dev_sources, read_options, dev_bases) if dev_sources else None
    is_taught = silver_sources.raw or silver_sources.parsed
    return Model(
        trainer.run(data, dev_data, partial(silver_sources.gather, data, dev_data, seed) if is_taught else None)
    )
