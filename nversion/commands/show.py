"""`nversion show`."""

from pathlib import Path
from typing import Annotated

import typer

from nversion.commands.options import ReadFlags, with_groups


@with_groups
def show(
    input: Annotated[Path, typer.Argument(help="Parsed sentences; - is standard input.")] = Path("-"),
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write here: an image if the name ends in .svg, else text.")
    ] = None,
    sentence: Annotated[
        list[str] | None,
        typer.Option("--sentence", "-s", help="Only these: numbers such as 3,7-9, or a sent_id. May be repeated."),
    ] = None,
    word: Annotated[str | None, typer.Option(help="Only sentences with this word, in any case.")] = None,
    routed: Annotated[bool, typer.Option("--routed", help="Only sentences with a word that a rule acted on.")] = False,
    limit: Annotated[int | None, typer.Option("--limit", "-n", min=1, help="Stop after this many sentences.")] = None,
    *,
    reading: ReadFlags,
) -> None:
    """Draw trees, with the marks of `parse --explain` beside the words that rules acted on."""
    from itertools import islice

    from nversion.formats.output import writing
    from nversion.formats.reader import ReadOptions
    from nversion.report.selection import sketches
    from nversion.report.svg import as_svg
    from nversion.report.terminal import as_text

    chosen = islice(sketches(input, ReadOptions(**reading), sentence or (), word, routed), limit)
    with writing(output) as file:
        if output is not None and output.suffix.lower() == ".svg":
            file.write(as_svg(*chosen).encode())
        else:
            file.writelines(f"{as_text(sketch)}\n".encode() for sketch in chosen)
