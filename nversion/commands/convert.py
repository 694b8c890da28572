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
        str | None, typer.Option(help="conllu, conllx or malt-tab. Default: by the output's suffix, or else conllu.")
    ] = None,
    head_rules: HeadRulesOption = defaults.HEAD_RULES,
    *,
    reading: PennReadFlags,
) -> None:
    """Change a file's format. It reads and writes CoNLL-U, CoNLL-X and Malt-Tab, and reads Penn trees."""
    from nversion.formats import conversion
    from nversion.formats.reader import ReadOptions

    conversion.convert(input, output, to, ReadOptions(**reading), head_rules)
