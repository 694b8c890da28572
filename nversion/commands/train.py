"""`nversion train`."""

from pathlib import Path
from typing import Annotated

import typer

from nversion import defaults
from nversion.commands import console, info
from nversion.commands.options import (
    Bases,
    Force,
    Jobs,
    PatternFiles,
    ReadFlags,
    Scheduler,
    Seed,
    Treebanks,
    with_groups,
)


@with_groups
def train(
    treebanks: Treebanks,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")],
    recipe: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="fast, accurate, neural, another shipped recipe, or your own.")
    ] = defaults.RECIPE,
    dev: Annotated[Path | None, typer.Option(help="Tune the combiner on this file, not by cross-validation.")] = None,
    patterns: PatternFiles = None,
    text: Annotated[bool, typer.Option("--text", help="Also learn to tokenize and tag, for `parse --text`.")] = False,
    base: Bases = None,
    force: Force = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    reading: ReadFlags,
) -> None:
    """Train a recipe on a treebank, and write the model."""
    from nversion.api.training import train
    from nversion.formats.output import check_writable

    check_writable(output)
    model = train(
        treebanks,
        recipe=recipe,
        dev=dev,
        patterns=patterns,
        text=text,
        base=base,
        force=force,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        **reading,
    )
    model.save(output)
    info.print_training(model.info(), stderr=True)
    console.tell(f"Wrote {output}")
