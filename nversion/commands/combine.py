"""`nversion combine`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar, cast

import typer

from nversion import defaults
from nversion.commands import console
from nversion.commands.options import HeadRulesOption, Output, PennReadFlags, with_groups
from nversion.commands.parse import BlankDeps
from nversion.errors import NVersionError, quoted

if TYPE_CHECKING:
    from nversion.combiners.splitting import Measure

N = TypeVar("N", int, float)


@with_groups
def combine(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Parses of the same sentences, best first.")],
    method: Annotated[
        str, typer.Option(help="position, length, direction, ranges, linear, mst, eisner, oracle, auto or search.")
    ] = defaults.METHOD,
    threshold: Annotated[
        str | None, typer.Option(metavar="N", help="Where the second file takes over. For ranges, such as 3,10.")
    ] = None,
    order: Annotated[str | None, typer.Option(help="Which file takes each range, such as 2,1.")] = None,
    measure: Annotated[str | None, typer.Option(help="What ranges divide: position or length.")] = None,
    weights: Annotated[
        str | None, typer.Option(help="Numbers such as 3,2,1, or uniform; with --tune also uas, plural, power or pos.")
    ] = None,
    power: Annotated[float | None, typer.Option(help="The exponent of the weights power and pos.")] = None,
    tune: Annotated[
        list[Path] | None,
        typer.Option(help="A parser's output for the --gold sentences. Once for each FILE, in order."),
    ] = None,
    gold: Annotated[Path | None, typer.Option(help="Gold trees for the --tune files, or for the oracle.")] = None,
    head_rules: HeadRulesOption = defaults.HEAD_RULES,
    blank_deps: BlankDeps = False,
    output: Output = None,
    *,
    reading: PennReadFlags,
) -> None:
    """Merge any parsers' output into one tree for each sentence."""
    from nversion.combiners.files import combine

    done = combine(
        files,
        output,
        method=method,
        threshold=_numbers("--threshold", threshold, int),
        order=_numbers("--order", order, int),
        measure=cast("Measure | None", measure),
        weights=weights if weights and weights.isalpha() else _numbers("--weights", weights, float),
        power=power,
        tuning=tune or (),
        gold=gold,
        head_rules=head_rules,
        blank_deps=blank_deps,
        **reading,
    )
    if done.candidates:
        rows = [(tried.description, f"{tried.las:.2f}") for tried in done.candidates]
        console.table(["candidate", "LAS"], rows, title="On the tuning files", stderr=True)
    console.tell(done.description)
    console.tell(f"{done.sentences:,} sentences, {done.words:,} words; {done.fallbacks:,} fell back to one file's tree")


def _numbers(option: str, text: str | None, kind: Callable[[str], N]) -> list[N] | None:
    try:
        return None if text is None else [kind(part) for part in text.split(",")]
    except ValueError:
        wanted = "whole numbers" if kind is int else "numbers"
        raise NVersionError(f"{option} takes {wanted} with commas between them, not {quoted(text or '')}") from None
