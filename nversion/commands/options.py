"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write here instead of to standard output.")]
Format = Annotated[
    str | None, typer.Option("--format", help="conllu, conllx or malt-tab. Default: told from the content.")
]
Encoding = Annotated[str | None, typer.Option("--encoding", help="The input's encoding. Default: UTF-8 or UTF-16.")]
SkipBad = Annotated[bool, typer.Option("--skip-bad", help="Report each bad sentence and go on.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
