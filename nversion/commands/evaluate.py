"""`nversion evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from nversion.commands import console
from nversion.commands.options import Gold, Json, ReadFlags, Resampling, ScoringFlags, with_groups


@with_groups
def evaluate(
    gold: Gold,
    system: Annotated[Path, typer.Argument(help="A parser's trees for the same text; - is standard input.")],
    against: Annotated[Path | None, typer.Option(help="Test the difference from this other parser's trees.")] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(help="Also score by word, tag, label, position, arc-length or sentence-length. May be repeated."),
    ] = None,
    top: Annotated[int, typer.Option(min=0, help="Rows in a table by word, tag or label; 0 for all.")] = 20,
    seed: Resampling = 0,
    as_json: Json = False,
    *,
    scoring: ScoringFlags,
    reading: ReadFlags,
) -> None:
    """Score a parser's trees against gold trees."""
    import json
    from dataclasses import asdict

    from nversion.formats.decoding import name_of
    from nversion.report import tables
    from nversion.scoring import evaluation

    result = evaluation.evaluate(
        gold,
        system,
        against=against,
        by=by or (),
        seed=seed,
        **scoring,
        **reading,
    )
    if as_json:
        print(json.dumps(asdict(result), indent=2))
        return
    name = name_of(system)
    for table in (
        tables.scores(result),
        tables.text_scores({name: result}),
        tables.differences(f"Against {against}", {name: result.against} if result.against else {}),
        tables.routing("rule", result.rules),
        *(tables.groups(kind, groups, top) for kind, groups in result.by.items()),
    ):
        if table.rows:
            console.table(table.columns, table.rows, table.title)
