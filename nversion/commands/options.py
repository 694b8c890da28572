"""Options that several commands share.

Those that always go together are a group. A command that is marked `@with_groups` takes a group as one keyword-only
parameter, and gets a dictionary whose keys are the Python interface's own.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypedDict, get_args, get_type_hints, is_typeddict

import typer

Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write here instead of to standard output.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]

ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="A model file from `nversion train`.")]
Treebanks = Annotated[
    list[Path], typer.Argument(metavar="TRAIN...", help="Annotated files, or the name of a downloaded treebank.")
]
PatternFiles = Annotated[
    list[str] | None,
    typer.Option("--patterns", metavar="FILE", help="A pattern file, or the name of a shipped one. May be repeated."),
]
Bases = Annotated[
    list[Path] | None,
    typer.Option(
        "--base", help="Another tool's parse, in place of the general parser's. Once for each annotated file."
    ),
]
Guards = Annotated[
    list[Path] | None,
    typer.Option(
        "--guard", metavar="FILE", help="Gold trees or plain text on which to check for harm. May be repeated."
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Keep your own rules even if they fail on held-out data.")]
Seed = Annotated[int, typer.Option("--seed", help="The same seed and data give the same model.")]
Jobs = Annotated[int | None, typer.Option("--jobs", "-j", help="How many threads to use. Default: one for each core.")]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]

HeadRulesOption = Annotated[
    str, typer.Option("--head-rules", metavar="NAME|FILE", help="For Penn trees: wsj, collins or a file of your own.")
]

Gold = Annotated[Path, typer.Argument(help="The right trees.")]
Resampling = Annotated[int, typer.Option("--seed", min=0, help="Seeds the resampling behind intervals and p-values.")]


class _TextFlags(TypedDict):
    encoding: Annotated[str | None, typer.Option("--encoding", help="The input's encoding. Default: UTF-8 or UTF-16.")]
    skip_bad: Annotated[bool, typer.Option("--skip-bad", help="Report each bad sentence or row, and go on.")]


class ReadFlags(_TextFlags):
    format: Annotated[
        str | None,
        typer.Option(
            "--format", help="conllu, conllx, malt-tab, corenlp or conll2009. Default: told from the content."
        ),
    ]


class PennReadFlags(_TextFlags):
    """For the commands that also read Penn trees."""

    format: Annotated[
        str | None,
        typer.Option(
            "--format", help="conllu, conllx, malt-tab, corenlp, conll2009 or penn. Default: told from the content."
        ),
    ]


class ScoringFlags(TypedDict):
    punctuation: Annotated[
        bool | None,
        typer.Option(
            "--punct/--no-punct", help="Score words made only of punctuation. Default: only for CoNLL-U gold."
        ),
    ]
    subtypes: Annotated[
        bool | None,
        typer.Option("--subtypes/--no-subtypes", help="Tell nmod:poss from nmod. Default: except for CoNLL-U gold."),
    ]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each group's options as parameters of their own. A flag is off by default, and a value is None."""
    parameters = []
    groups: dict[str, dict[str, Any]] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if not is_typeddict(parameter.annotation):
            parameters.append(parameter)
            continue
        groups[name] = get_type_hints(parameter.annotation, include_extras=True)
        for option, annotation in groups[name].items():
            default = False if get_args(annotation)[0] is bool else None
            parameters.append(parameter.replace(name=option, default=default, annotation=annotation))

    def run(**arguments: Any) -> None:
        grouped = {name: {option: arguments.pop(option) for option in options} for name, options in groups.items()}
        command(**arguments, **grouped)

    run.__name__ = command.__name__
    run.__doc__ = command.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run
