"""`nversion specialist`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nversion import defaults
from nversion.commands import console, info
from nversion.commands.mend import print_mends
from nversion.commands.options import (
    Bases,
    Force,
    Guards,
    Jobs,
    ModelFile,
    PatternFiles,
    ReadFlags,
    Scheduler,
    Seed,
    Treebanks,
    with_groups,
)
from nversion.errors import NVersionError, warn

if TYPE_CHECKING:
    from nversion.formats.reader import ReadOptions
    from nversion.model.trained import TrainedModel
    from nversion.training.data import TrainingData
    from nversion.training.recipe import Recipe

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Find hard words, and train specialists for them.")

Files = Annotated[
    list[Path], typer.Argument(metavar="[MODEL] TRAIN...", help="Annotated files, after a model if you have one.")
]
RecipeName = Annotated[str, typer.Option("--recipe", metavar="NAME|FILE", help="What parses, if there is no model.")]
Words = Annotated[list[str] | None, typer.Option("--word", help="A trigger word. May be repeated.")]
NewModel = Annotated[Path | None, typer.Option("--output", "-o", metavar="NEW_MODEL", help="Default: replace MODEL.")]


@app.command()
@with_groups
def discover(
    files: Files,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write a pattern file here.")] = None,
    words: Annotated[int, typer.Option(help="How many words to rank.")] = defaults.WORDS,
    constructions: Annotated[int, typer.Option(help="How many constructions to rank.")] = defaults.CONSTRUCTIONS,
    recipe: RecipeName = defaults.RECIPE,
    base: Bases = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    reading: ReadFlags,
) -> None:
    """Rank the words and constructions that cost the most errors in held-out parses."""
    from nversion.formats.output import check_writable, writing
    from nversion.formats.reader import ReadOptions
    from nversion.parallel.workers import Workers
    from nversion.specialize.discovery import pattern_text
    from nversion.training.recipe import RouteSettings
    from nversion.training.specialists import find_hard_words
    from nversion.training.sub_corpora import held_out_examples

    check_writable(output)
    settings = RouteSettings(words=words, constructions=constructions)
    model, data = _opened(files, recipe, ReadOptions(**reading), base)
    found = find_hard_words(held_out_examples(data, model, seed, Workers(jobs)).examples, settings)
    rows = []
    for finding in found:
        rows.append((finding.rule.name, "", finding.words, finding.errors, _right(finding.errors, finding.words)))
        rows += [
            ("", str(each.case), each.words, each.errors, _right(each.errors, each.words)) for each in finding.cases
        ]
    console.table(["rule", "case", "words", "errors", "LAS"], rows, stderr=output == Path("-"))
    if output is None:
        console.tell("Add -o FILE to get these as a pattern file.")
        return
    with writing(output) as file:
        file.write(pattern_text(found).encode())


@app.command()
@with_groups
def extract(
    files: Files,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A folder; or a file, if there is one sub-corpus.")
    ] = None,
    word: Words = None,
    patterns: PatternFiles = None,
    cases: Annotated[
        bool, typer.Option("--cases", help="One sub-corpus for each case: label, head's tag, side.")
    ] = False,
    recipe: RecipeName = defaults.RECIPE,
    base: Bases = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    reading: ReadFlags,
) -> None:
    """Write out the sub-corpus of each word or rule."""
    from nversion.formats.reader import ReadOptions
    from nversion.parallel.workers import Workers
    from nversion.training.sub_corpora import rules_for, sub_corpora, write_sub_corpora

    model, data = _opened(files, recipe, ReadOptions(**reading), base)
    rules = rules_for(data, patterns or (), word or ())
    written = write_sub_corpora(data, sub_corpora(data, rules, cases, model, seed, Workers(jobs)), output)
    console.table(["sub-corpus", "sentences"], written, stderr=True)


@app.command()
@with_groups
def train(
    model: ModelFile,
    treebanks: Treebanks,
    word: Words = None,
    patterns: PatternFiles = None,
    discover: Annotated[bool, typer.Option("--discover", help="Also find the hard words, and try them.")] = False,
    force: Force = False,
    guard: Guards = None,
    output: NewModel = None,
    base: Bases = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    reading: ReadFlags,
) -> None:
    """Add specialists to a model, and keep those that pay. Nothing else in it is retrained."""
    from nversion.api.model import load
    from nversion.formats.output import check_writable

    check_writable(output or model)
    changed = load(model).with_specialists(
        treebanks,
        words=word or (),
        patterns=patterns,
        discover=discover,
        force=force,
        guard=guard,
        base=base,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        **reading,
    )
    changed.save(output or model)
    info.print_verdicts(changed.info()["verdicts"], stderr=True)
    console.tell(f"Wrote {output or model}")


@app.command("list")
def list_(model: ModelFile) -> None:
    """Show a model's specialists, mends and rules, in the order that the rules are tried."""
    from nversion.api.model import load

    facts = load(model).info()
    standing = [verdict for verdict in facts["verdicts"] if verdict["verdict"] in ("kept", "forced")]
    if not standing and not facts["mends"]:
        warn(f"{model} has no specialists or rules")
    if facts["specialists"]:
        console.table(["specialist", "kind"], facts["specialists"].items())
    print_mends(facts["mends"])
    info.print_verdicts(standing)


@app.command()
def remove(
    model: ModelFile,
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="Mends, specialists or rules.")],
    output: NewModel = None,
) -> None:
    """Take mends, specialists or rules out of a model."""
    from nversion.api.model import load

    changed = load(model).without(*names)
    changed.save(output or model)
    facts = changed.info()
    mends = ", ".join(mend["name"] for mend in facts["mends"]) or "none"
    specialists = ", ".join(facts["specialists"]) or "none"
    console.tell(f"Wrote {output or model}\nMends left: {mends}\nSpecialists left: {specialists}")


def _opened(
    files: list[Path], recipe: str, read_options: "ReadOptions", bases: list[Path] | None
) -> "tuple[TrainedModel | Recipe, TrainingData]":
    from nversion.api.arguments import treebank_files
    from nversion.model import file as model_file
    from nversion.training.data import TrainingData
    from nversion.training.recipe import Recipe

    has_model = model_file.is_model(files[0])
    if has_model and len(files) == 1:
        raise NVersionError(f"{files[0]} is a model; give the annotated files after it")
    model = model_file.load(files[0]) if has_model else Recipe.read(recipe)
    return model, TrainingData.read(treebank_files(files[has_model:]), read_options, bases or ())


def _right(errors: int, words: int) -> str:
    return f"{100 - 100 * errors / words:.1f}" if words else "-"
