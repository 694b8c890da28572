"""`nversion report`."""

from pathlib import Path
from typing import Annotated

import typer

from nversion.commands.options import Gold, ReadFlags, Resampling, ScoringFlags, with_groups


@with_groups
def report(
    gold: Gold,
    systems: Annotated[list[Path], typer.Argument(help="Parsers' trees. Later ones are compared with the first.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The HTML page to write; - is standard output.")],
    seed: Resampling = 0,
    *,
    scoring: ScoringFlags,
    reading: ReadFlags,
) -> None:
    """Write a page that shows where parsers fail. It also shows whether rules and specialists helped."""
    from nversion.formats.output import writing
    from nversion.formats.reader import ReadOptions
    from nversion.report.page import page
    from nversion.scoring.evaluation import judge

    with writing(output) as file:
        aligned_systems = judge(gold, systems, ReadOptions(**reading), **scoring)
        file.write(page(aligned_systems, seed).encode())
