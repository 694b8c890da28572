"""`nversion patterns`."""

from pathlib import Path
from typing import Annotated

import typer

from nversion import defaults
from nversion.commands import console
from nversion.commands.options import ReadFlags, with_groups

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Check a pattern file, or see what it matches.")

PatternFile = Annotated[str, typer.Argument(metavar="FILE", help="A pattern file, or the name of a shipped one.")]


@app.command()
def check(
    file: PatternFile,
    model: Annotated[Path | None, typer.Option(help="Also check that this model has all that the rules name.")] = None,
    recipe: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="The recipe that it will be trained with.")
    ] = defaults.RECIPE,
) -> None:
    """Find the mistakes in a pattern file."""
    from nversion.model import file as model_file
    from nversion.routing.patterns import Patterns
    from nversion.routing.rules import GENERAL
    from nversion.specialize.specialist import kind_of
    from nversion.training.candidate_rules import CandidateRules
    from nversion.training.recipe import Recipe

    patterns, tables = Patterns.read(file), {}
    if model is None:
        chosen = Recipe.read(recipe)
        tables = CandidateRules.of([patterns, chosen.inline], chosen.names(), chosen.versions[GENERAL]).tables
    else:
        patterns.check_uses(model_file.load(model).names)
    kinds = {name: f"to be trained ({kind_of(table)})" for name, table in tables.items()}
    rows = [(rule.name, rule.target, rule.swap, rule.use, kinds.get(rule.use, "there")) for rule in patterns.rules]
    console.table(["rule", "target", "swap", "use", "which is"], rows)
    console.tell(f"{file}: no mistakes")


@app.command()
@with_groups
def match(
    file: PatternFile,
    input: Annotated[Path, typer.Argument(help="Tagged sentences; - is standard input.")],
    model: Annotated[
        Path | None, typer.Option(help="Let rules see this model's trees. Default: those of the input.")
    ] = None,
    examples: Annotated[int, typer.Option(min=0, help="How many examples to show for each rule.")] = 3,
    *,
    reading: ReadFlags,
) -> None:
    """Count each rule's words, and show examples."""
    from nversion.formats.reader import ReadOptions
    from nversion.model import file as model_file
    from nversion.parsing.match_counts import matches_in
    from nversion.routing.patterns import Patterns

    patterns, trained = Patterns.read(file), None if model is None else model_file.load(model)
    found = matches_in(patterns, input, ReadOptions(**reading), trained, examples)
    rows = [(each.rule.name, each.rule.use, each.matches, each.triggers) for each in found]
    console.table(["rule", "use", "matches", "left by earlier rules"], rows)
    if shown := [(each.rule.name, line, text) for each in found for line, text in each.examples]:
        console.table(["rule", "line", "example"], shown)
