"""`nversion convert`."""

from pathlib import Path
from typing import Annotated

import typer

from nversion.commands.options import Encoding, Output, SkipBad

AnyFormat = Annotated[
    str | None, typer.Option("--format", help="conllu, conllx, malt-tab or penn. Default: told from the content.")
]
HeadRulesOption = Annotated[
    str, typer.Option("--head-rules", metavar="NAME|FILE", help="For Penn trees: wsj, collins or a file of your own.")
]


def convert(
    input: Annotated[Path, typer.Argument(metavar="INPUT", help="A file in any format, or - for standard input.")],
    output: Output = None,
    to: Annotated[
        str | None, typer.Option(help="conllu, conllx or malt-tab. Default: by the output's suffix, or else conllu.")
    ] = None,
    head_rules: HeadRulesOption = "wsj",
    format: AnyFormat = None,
    encoding: Encoding = None,
    skip_bad: SkipBad = False,
) -> None:
    """Convert between CoNLL-U, CoNLL-X and Malt-Tab, or from bracketed Penn trees."""
    from nversion.corpus import conversion
    from nversion.corpus.reader import Reading

    conversion.convert(input, output, to, Reading(format, encoding, skip_bad), head_rules)
