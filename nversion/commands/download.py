"""`nversion download`."""

from pathlib import Path
from typing import Annotated

import typer

from nversion.commands import console
from nversion.formats.repositories import RELEASE, release_tag, treebanks_in


def download(
    context: typer.Context,
    treebank: Annotated[
        str | None,
        typer.Argument(
            help="A code such as en_ewt, or a repository such as UD_English-EWT. With --list, a language to look for."
        ),
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Also copy the files to this folder.")] = None,
    release: Annotated[str, typer.Option("--release", help="Which release to take, such as 2.18.")] = RELEASE,
    list_only: Annotated[
        bool, typer.Option("--list", help="Fetch nothing, and print the release's codes and repositories.")
    ] = False,
    mirror: Annotated[
        str | None, typer.Option("--mirror", help="An address to use in place of GitHub. Default: NVERSION_UD_MIRROR.")
    ] = None,
) -> None:
    """Fetch a Universal Dependencies treebank. The paths of its files are printed."""
    from nversion.formats.download import download

    release = release_tag(release)
    if list_only:
        if output is not None:
            context.fail("--list prints to standard output, and takes no --output.")
        for listed in treebanks_in(release, treebank):
            print(listed.code, listed.repository, sep="\t")
        return
    if treebank is None:
        context.fail("Missing argument 'TREEBANK'. --list shows them all.")
    found = download(treebank, mirror, release)
    if output is not None:
        found = found.copied(output)
    console.tell(f"{treebank}, Universal Dependencies {release}. Licence: {found.licence}")
    if "train" not in found.parts:
        console.tell("This treebank has no training part.")
    for path in found.parts.values():
        print(path)
