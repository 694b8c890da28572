"""`nversion download`."""

from pathlib import Path
from typing import Annotated

import typer

from nversion.commands import console


def download(
    treebank: Annotated[str, typer.Argument(help="A code such as en_ewt, or a repository such as UD_English-EWT.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Also copy the files to this folder.")] = None,
    mirror: Annotated[
        str | None, typer.Option("--mirror", help="An address to use in place of GitHub. Default: NVERSION_UD_MIRROR.")
    ] = None,
) -> None:
    """Fetch a Universal Dependencies treebank. The paths of its files are printed."""
    from nversion.formats.download import RELEASE, download

    found = download(treebank, mirror)
    if output is not None:
        found = found.copied(output)
    console.tell(f"{treebank}, Universal Dependencies {RELEASE}. Licence: {found.licence}")
    if "train" not in found.parts:
        console.tell("This treebank has no training part.")
    for path in found.parts.values():
        print(path)
