"""`nversion report`."""

from pathlib import Path
from typing import Annotated

import typer

from nversion.commands.options import Encoding, Format, Gold, Punctuation, Resampling, SkipBad, Subtypes


def report(
    gold: Gold,
    systems: Annotated[list[Path], typer.Argument(help="Parsers' trees. Later ones are compared with the first.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The HTML page to write; - is standard output.")],
    punctuation: Punctuation = None,
    subtypes: Subtypes = None,
    seed: Resampling = 0,
    format: Format = None,
    encoding: Encoding = None,
    skip_bad: SkipBad = False,
) -> None:
    """Write a page that shows where parsers fail. It also shows whether the specialists helped."""
    from nversion.formats.output import writing
    from nversion.formats.reader import ReadOptions
    from nversion.report.page import page
    from nversion.scoring.evaluation import judge

    with writing(output) as file:
        aligned_systems = judge(gold, systems, ReadOptions(format, encoding, skip_bad), punctuation, subtypes)
        file.write(page(aligned_systems, seed).encode())
