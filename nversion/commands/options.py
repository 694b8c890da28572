"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write here instead of to standard output.")]
Format = Annotated[
    str | None, typer.Option("--format", help="conllu, conllx or malt-tab. Default: told from the content.")
]
Encoding = Annotated[str | None, typer.Option("--encoding", help="The input's encoding. Default: UTF-8 or UTF-16.")]
SkipBad = Annotated[bool, typer.Option("--skip-bad", help="Report each bad sentence and go on.")]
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
Force = Annotated[bool, typer.Option("--force", help="Keep your own rules even if they fail on held-out data.")]
Seed = Annotated[int, typer.Option("--seed", help="The same seed and data give the same model.")]
Jobs = Annotated[int | None, typer.Option("--jobs", "-j", help="How many threads to use. Default: one for each core.")]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]

AnyFormat = Annotated[
    str | None, typer.Option("--format", help="conllu, conllx, malt-tab or penn. Default: told from the content.")
]
HeadRulesOption = Annotated[
    str, typer.Option("--head-rules", metavar="NAME|FILE", help="For Penn trees: wsj, collins or a file of your own.")
]

Gold = Annotated[Path, typer.Argument(help="The right trees.")]
Punctuation = Annotated[
    bool | None,
    typer.Option("--punct/--no-punct", help="Score words made only of punctuation. Default: only for CoNLL-U gold."),
]
Subtypes = Annotated[
    bool | None,
    typer.Option("--subtypes/--no-subtypes", help="Tell nmod:poss from nmod. Default: except for CoNLL-U gold."),
]
Resampling = Annotated[int, typer.Option("--seed", min=0, help="Seeds the resampling behind intervals and p-values.")]
