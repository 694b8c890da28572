"""`nversion parse`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nversion.commands import console
from nversion.commands.options import Jobs, ModelFile, ReadFlags, Scheduler, with_groups
from nversion.errors import NVersionError, quoted

if TYPE_CHECKING:
    from nversion.parsing.results import Tally


@with_groups
def parse(
    model: ModelFile,
    inputs: Annotated[
        list[Path] | None, typer.Argument(metavar="[INPUT]...", help="Files or folders. Default: standard input.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A file, or for several inputs a folder. Default: standard output."),
    ] = None,
    text: Annotated[bool, typer.Option("--text", help="The input is plain text.")] = False,
    lines: Annotated[bool, typer.Option("--lines", help="The input is plain text with one sentence a line.")] = False,
    only: Annotated[str | None, typer.Option(metavar="VERSION", help="Use this version alone.")] = None,
    no_specialists: Annotated[bool, typer.Option("--no-specialists", help="Turn the model's rules off.")] = False,
    patterns: Annotated[str | None, typer.Option(metavar="FILE", help="Rules to go before the model's.")] = None,
    override: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD=NAME", help="Route a word to a version or specialist. May be repeated."),
    ] = None,
    budget: Annotated[
        float | None, typer.Option(metavar="SHARE", help="The share of words, from 0 to 1, for rules with a budget.")
    ] = None,
    keep_arcs: Annotated[
        bool, typer.Option("--keep-arcs", help="Keep the heads and labels that the input has.")
    ] = False,
    base: Annotated[Path | None, typer.Option(help="Another tool's parse, in place of the general parser's.")] = None,
    explain: Annotated[bool, typer.Option("--explain", help="Mark each routed word in MISC.")] = False,
    confidence: Annotated[bool, typer.Option("--confidence", help="Write each arc's confidence in MISC.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Leave out the closing counts.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    reading: ReadFlags,
) -> None:
    """Parse tagged words or plain text. Only HEAD and DEPREL change, unless you ask for more."""
    from nversion.api.model import load
    from nversion.parallel import heap

    heap.hold()
    overrides = dict(map(_override, override or ()))
    tally = load(model).parse_file(
        inputs or "-",
        output,
        text=text,
        lines=lines,
        base=base,
        jobs=jobs,
        scheduler=scheduler,
        only=only,
        specialists=not no_specialists,
        patterns=patterns,
        overrides=overrides,
        budget=budget,
        keep_arcs=keep_arcs,
        explain=explain,
        confidence=confidence,
        **reading,
    )
    if not quiet:
        console.tell(_describe(tally))


def _describe(tally: "Tally") -> str:
    counts = [f"sentences: {tally.sentences:,}", f"words: {tally.words:,}"]
    if tally.fallbacks:
        counts.append(f"fell back to one version's tree: {tally.fallbacks:,}")
    if tally.routed:
        counts.append(f"routed: {tally.routed:,}, changed: {tally.changed:,}, swaps refused: {tally.refused:,}")
    if tally.skipped:
        counts.append(f"skipped: {tally.skipped:,}")
    return ", ".join(counts)


def _override(text: str) -> tuple[str, str]:
    word, _, name = text.rpartition("=")
    if not (word and name):
        raise NVersionError(f"--override takes WORD=NAME, such as de=reverse, not {quoted(text)}")
    return word, name
