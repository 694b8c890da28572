"""`nversion parse`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nversion.commands import console
from nversion.commands.options import Jobs, ModelFile, ReadFlags, Scheduler, with_groups
from nversion.errors import NVersionError, quoted

if TYPE_CHECKING:
    from nversion.parsing.results import Tally


BlankDeps = Annotated[
    bool, typer.Option("--blank-deps", help="Empty DEPS and drop empty nodes, which describe the input's tree.")
]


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
    layout: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="What line breaks mean in plain text: auto (recognise it; the default), wrapped (only a blank line "
            "ends a paragraph), paragraphs (one on each line), sentences (one on each line), tokens (the same, already "
            "cut at spaces) or words (one on each line, with a blank line between sentences). Implies --text.",
        ),
    ] = None,
    field: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The input is JSONL, CSV, TSV or Parquet, with a document in this field of each row. "
            "--format may then be jsonl, csv, tsv or parquet.",
        ),
    ] = None,
    id: Annotated[
        str | None, typer.Option(metavar="NAME", help="The field with each document's id. Default: the row's number.")
    ] = None,
    offsets: Annotated[
        bool, typer.Option("--offsets", help="Write each token's place in its document as TokenRange in MISC.")
    ] = False,
    to: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT",
            help="conllu, or a table: jsonl, csv or parquet. Default: the table that the output's suffix names, "
            "or else the format of a treebank, and conllu for text.",
        ),
    ] = None,
    blank_deps: BlankDeps = False,
    only: Annotated[str | None, typer.Option(metavar="VERSION", help="Use this version alone.")] = None,
    no_specialists: Annotated[bool, typer.Option("--no-specialists", help="Turn the model's rules off.")] = False,
    patterns: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Rules to go before the model's: a file, or ud-valid. May be repeated."),
    ] = None,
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
    explain: Annotated[bool, typer.Option("--explain", help="Mark in MISC each word that a rule acted on.")] = False,
    confidence: Annotated[bool, typer.Option("--confidence", help="Write each arc's confidence in MISC.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Leave out the closing counts.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    reading: ReadFlags,
) -> None:
    """Parse tagged words, plain text or rows of documents. A treebank's other columns stay as they are."""
    from nversion.api.model import load
    from nversion.parallel import heap

    heap.hold()
    overrides = dict(map(_override, override or ()))
    tally = load(model).parse_file(
        inputs or "-",
        output,
        text=text,
        lines=lines,
        layout=layout,
        field=field,
        id=id,
        offsets=offsets,
        to=to,
        blank_deps=blank_deps,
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
    by_rules = {
        "set by rules": tally.stated,
        "changed by forbid rules": tally.forbidden,
        "forbidden matches left": tally.unmet,
        "clashes": tally.clashes,
    }
    counts += [f"{what}: {number:,}" for what, number in by_rules.items() if number]
    if tally.empty_documents:
        counts.append(f"documents without words: {tally.empty_documents:,}")
    if tally.skipped:
        counts.append(f"skipped: {tally.skipped:,}")
    return ", ".join(counts)


def _override(text: str) -> tuple[str, str]:
    word, _, name = text.rpartition("=")
    if not (word and name):
        raise NVersionError(f"--override takes WORD=NAME, such as de=reverse, not {quoted(text)}")
    return word, name
