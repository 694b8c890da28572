"""`nversion patterns`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from nversion import defaults
from nversion.commands import console
from nversion.commands.options import ReadFlags, with_groups
from nversion.errors import NVersionWarning, warn

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Check a pattern file, or see what it matches.")

PatternFile = Annotated[str, typer.Argument(metavar="FILE", help="A pattern file, or the name of a shipped one.")]


@app.command()
def check(
    file: PatternFile,
    model: Annotated[
        Path | None, typer.Option(help="Also check that this model has the versions, tags and labels that rules name.")
    ] = None,
    recipe: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="The recipe that it will be trained with.")
    ] = defaults.RECIPE,
) -> None:
    """Find the mistakes in a pattern file."""
    from nversion.model import file as model_file
    from nversion.routing.patterns import Patterns
    from nversion.routing.rules import GENERAL
    from nversion.routing.unwritten import unwritten_values
    from nversion.specialize.specialist import kind_of
    from nversion.training.candidate_rules import CandidateRules
    from nversion.training.recipe import Recipe

    patterns, tables = Patterns.read(file), {}
    doubts = []
    if model is None:
        chosen = Recipe.read(recipe)
        with warnings.catch_warnings(action="ignore", category=NVersionWarning):
            # Training would warn of a query, which is no mistake here.
            tables = CandidateRules.of([patterns, chosen.inline], chosen.names(), chosen.versions[GENERAL]).tables
    else:
        trained = model_file.load(model)
        patterns.check_uses(trained.names)
        doubts = list(unwritten_values(patterns, trained.scheme.names, trained.column_check.tags, trained.patterns))
    kinds = {name: f"to be trained ({kind_of(table)})" for name, table in tables.items()}
    routing = [rule for rule in patterns.rules if rule.use]
    if rows := [(rule.name, rule.target, rule.swap, rule.use, kinds.get(rule.use, "there")) for rule in routing]:
        console.table(["rule", "target", "swap", "use", "which is"], rows)
    if others := [rule for rule in patterns.rules if not rule.use]:
        console.table(
            ["rule", "action", "words"], [(r.name, r.action, ", ".join(r.trigger.named_steps)) for r in others]
        )
    for doubt in doubts:
        warn(doubt)
    console.tell(f"{file}: " + (f"values that the model never writes: {len(doubts):,}" if doubts else "no mistakes"))


@app.command()
@with_groups
def match(
    file: PatternFile,
    inputs: Annotated[
        list[Path], typer.Argument(metavar="INPUT...", help="Files or folders of sentences; - is standard input.")
    ],
    model: Annotated[
        Path | None, typer.Option(help="Let rules see this model's base trees. Default: those of the input.")
    ] = None,
    examples: Annotated[int, typer.Option(min=0, help="How many examples to show for each rule.")] = 3,
    to: Annotated[
        str | None,
        typer.Option(metavar="FORMAT", help="Write every match instead, with its named words: jsonl, csv or conllu."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write every match here, by default as its suffix says.")
    ] = None,
    *,
    reading: ReadFlags,
) -> None:
    """Count each rule's words and show examples, or write out every match."""
    from nversion.api.search import search_chunks
    from nversion.formats.output import opening, suffix_of
    from nversion.formats.reader import ReadOptions
    from nversion.model import file as model_file
    from nversion.parsing.match_counts import count_matches
    from nversion.parsing.match_formats import rendered_matches
    from nversion.routing.patterns import Patterns

    patterns = Patterns.read(file)
    trained = None if model is None else model_file.load(model)
    chunks = search_chunks(patterns, inputs, ReadOptions(**reading), trained)
    if to is not None or output is not None:
        parts = rendered_matches(to or suffix_of(output or "").lstrip("."), patterns.rules, chunks)
        with opening(output) as stream:
            stream.writelines(parts)
        return
    counts = count_matches(patterns.rules, chunks, examples)
    rows = [(c.rule.name, c.rule.use or c.rule.action, c.matches, c.triggers if c.rule.use else "-") for c in counts]
    console.table(["rule", "use", "matches", "left by earlier rules"], rows)
    if shown := [(each.rule.name, line, text) for each in counts for line, text in each.examples]:
        console.table(["rule", "line", "example"], shown)
