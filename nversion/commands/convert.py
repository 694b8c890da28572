"""`nversion convert`."""

from pathlib import Path
from typing import Annotated

import typer

from nversion import defaults
from nversion.commands.options import HeadRulesOption, Output, PennReadFlags, with_groups


@with_groups
def convert(
    input: Annotated[Path, typer.Argument(metavar="INPUT", help="A file in any format, or - for standard input.")],
    output: Output = None,
    to: Annotated[
        str | None,
        typer.Option(
            help="conllu, conllx, malt-tab, jsonl, csv or parquet. Default: by the output's suffix, or else conllu."
        ),
    ] = None,
    head_rules: HeadRulesOption = defaults.HEAD_RULES,
    *,
    reading: PennReadFlags,
) -> None:
    """Change a treebank's format, turn Penn trees into dependencies, or make a table with a row for each word."""
    from nversion.formats import conversion
    from nversion.formats.reader import ReadOptions

    conversion.convert(input, output, to, ReadOptions(**reading), head_rules)
