"""`nversion train`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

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


class TrainCommand(TyperCommand):
    """Lets `--raw` take all the files that follow it, as a shell's `*.txt` gives them."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        in_raw = False
        for argument in args:
            if argument.startswith("-") and argument != "-":
                in_raw = argument.partition("=")[0] == "--raw"
            elif in_raw and spread[-1] != "--raw":
                spread.append("--raw")
            spread.append(argument)
        return super().parse_args(ctx, spread)


@with_groups
def train(
    treebanks: Treebanks,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")],
    recipe: Annotated[
        str,
        typer.Option(
            metavar="NAME|FILE", help="fast, accurate, compact, routed, neural, another shipped recipe, or your own."
        ),
    ] = defaults.RECIPE,
    dev: Annotated[Path | None, typer.Option(help="Tune the combiner on this file, not by cross-validation.")] = None,
    patterns: PatternFiles = None,
    text: Annotated[bool, typer.Option("--text", help="Also learn to tokenize and tag, for `parse --text`.")] = False,
    base: Bases = None,
    teacher: Annotated[
        Path | None, typer.Option(metavar="MODEL", help="A more accurate model, whose parses of --raw are learned too.")
    ] = None,
    raw: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE...", help="Text files or folders for the teacher to parse, or CoNLL-U without trees."
        ),
    ] = None,
    layout: Annotated[
        str, typer.Option(metavar="NAME", help="What the line breaks of --raw mean, as for `parse --layout`.")
    ] = "auto",
    silver: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Trees from any parser, to learn from but never to score on. May be repeated."
        ),
    ] = None,
    checkpoints: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Keep the results of long steps here. Default: MODEL.checkpoints, until MODEL is written.",
        ),
    ] = None,
    force: Force = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    reading: ReadFlags,
) -> None:
    """Train a recipe on a treebank, and write the model. After an interruption, the same command goes on."""
    from nversion.api.training import train
    from nversion.formats.output import check_writable
    from nversion.training.checkpoints import Checkpoints

    check_writable(output)
    is_stream = str(output) == "-" or (output.exists() and not output.is_file())
    passing = None if checkpoints or is_stream else Path(f"{output}.checkpoints")
    model = train(
        treebanks,
        recipe=recipe,
        dev=dev,
        patterns=patterns,
        text=text,
        base=base,
        teacher=teacher,
        raw=raw,
        layout=layout,
        silver=silver,
        checkpoints=checkpoints or passing,
        force=force,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        **reading,
    )
    model.save(output)
    Checkpoints(passing).remove()
    info.print_training(model.info(), stderr=True)
    console.tell(f"Wrote {output}")
