"""`nversion.Model` and `nversion.load`. Training, folders and conllu are imported only where they are needed."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, overload

from nversion.api.arguments import Annotations, FilePath, listed, treebank_files
from nversion.combiners.combiner import Combiner
from nversion.errors import NVersionError
from nversion.formats.decoding import Source
from nversion.formats.output import Target, opening
from nversion.formats.reader import ReadOptions
from nversion.model import file as model_file
from nversion.model.trained import TrainedModel
from nversion.parallel.workers import Workers
from nversion.parsers.version import Version
from nversion.parsing.job import ParseJob
from nversion.parsing.results import Tally
from nversion.parsing.streaming import InputOptions, parse_files, write_file
from nversion.routing.patterns import Patterns
from nversion.specialize.specialist import kind_of

if TYPE_CHECKING:
    from typing import TypedDict, Unpack

    from conllu import TokenList

    from nversion.api.sentences import Sentence
    from nversion.api.word_lists import Words

    class Options(TypedDict, total=False):
        only: str | None
        specialists: bool
        patterns: FilePath | None
        overrides: Mapping[str, str] | None
        budget: float | None
        keep_arcs: bool
        explain: bool
        confidence: bool


def load(path: FilePath, *, versions: Mapping[str, Version] | None = None, combiner: Combiner | None = None) -> "Model":
    """Open a model file. No code in it is run. `versions` and `combiner` put back objects of your own."""
    trained = model_file.load(path)
    return Model(trained.with_external_parts(dict(versions or {}), combiner) if versions or combiner else trained)


class Model:
    """A trained recipe, from `nversion.train` or `nversion.load`. It never changes, and threads may share it.

    Both ways to parse take these options. `only` names a version to use alone. `specialists=False` turns the model's
    rules off. `patterns` has rules to go before them, and `overrides` maps a form to the version or specialist for
    it. `budget` replaces the budget of each rule that has one. `keep_arcs` keeps the input's heads and labels.
    `explain` and `confidence` write to MISC.
    """

    def __init__(self, trained: TrainedModel) -> None:
        self._trained = trained

    def __repr__(self) -> str:
        return f"<nversion.Model: versions {list(self.versions)}, specialists {list(self.specialists)}>"

    @property
    def versions(self) -> tuple[str, ...]:
        return tuple(version.name for version in self._trained.report.versions)

    @property
    def specialists(self) -> tuple[str, ...]:
        return tuple(self._trained.specialists)

    def save(self, path: FilePath) -> None:
        model_file.save(self._trained, path)

    def info(self) -> dict[str, Any]:
        """What `nversion info --json` prints."""
        trained = self._trained
        kinds = {name: kind_of(table) for name, table in trained.patterns.specialists.items()}
        return asdict(trained.report) | {
            "recipe": trained.recipe.source,
            "recipe_text": trained.recipe.text,
            "rules_text": trained.rules,
            "specialists": kinds,
            "combiner": trained.tuned.description,
            "candidates": tuple(map(asdict, trained.tuned.candidates)),
            "labels": trained.scheme.names,
            "columns": ("form", *trained.column_check.filled),
            "scoring": str(trained.convention),
            "text": trained.tokenizer is not None,
        }

    @overload
    def parse(self, input: "TokenList", **options: "Unpack[Options]") -> "Sentence": ...
    @overload
    def parse(
        self, input: "str | Iterable[Words]", *, lines: bool = False, **options: "Unpack[Options]"
    ) -> "list[Sentence]": ...
    def parse(
        self, input: "str | TokenList | Iterable[Words]", *, lines: bool = False, **options: "Unpack[Options]"
    ) -> "Sentence | list[Sentence]":
        """Parse text, one TokenList, or sentences that are each a TokenList or a list of words.

        With `lines`, each line of the text is one sentence. The input is not changed.
        """
        from conllu import TokenList

        from nversion.api.sentences import parse_text, parse_word_lists

        if isinstance(input, TokenList):
            return self.parse([input], **options)[0]
        if isinstance(input, bytes) or hasattr(input, "read") or not isinstance(input, Iterable):
            raise NVersionError("parse takes text or sentences; parse_file takes a file")
        job = self._job(False, **options)
        return parse_text(job, input, lines) if isinstance(input, str) else parse_word_lists(job, list(input))

    def parse_file(
        self,
        input: Source | Sequence[Source],
        output: Target | IO[bytes] = None,
        *,
        text: bool = False,
        lines: bool = False,
        base: Source | None = None,
        jobs: int | None = 1,
        scheduler: str | None = None,
        format: str | None = None,
        encoding: str | None = None,
        skip_bad: bool = False,
        **options: "Unpack[Options]",
    ) -> Tally:
        """Parse a file or binary stream into `output`, by default standard output, in constant memory.

        Several files, or a folder, go to an output folder, and a second run does only what the first left undone.
        `base` is another tool's parse of the input, which stands in for the general parser's.
        """
        job, workers = self._job(skip_bad, **options), Workers(jobs, scheduler)
        input_options, sources = InputOptions(ReadOptions(format, encoding, skip_bad), text, lines), listed(input)
        paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
        several = len(sources) != 1 or any(path.is_dir() for path in paths)
        if base is not None and several:
            raise NVersionError("--base goes with one input file")
        named = len(paths) == len(sources) and Path("-") not in paths and base is None
        folder = Path(output) if isinstance(output, str | os.PathLike) and os.fspath(output) != "-" else None
        if named and folder is not None and (several or folder.is_dir()):
            from nversion.parsing.folder import parse_into

            return parse_into(job, input_options, paths, folder, workers)
        if several and len(paths) == len(sources):
            from nversion.parsing.folder import files_in

            sources = [path for path, _ in files_in(paths)]
        pairs = ((source, base) for source in sources)
        with opening(output) as file, closing(parse_files(job, input_options, pairs, workers)) as results:
            return sum((write_file(results, file.write) for _ in sources), Tally())

    def with_specialists(
        self,
        treebank: Annotations,
        *,
        words: str | Sequence[str] = (),
        patterns: FilePath | Sequence[FilePath] | None = None,
        discover: bool = False,
        force: bool = False,
        base: Source | Sequence[Source] | None = None,
        seed: int = 0,
        jobs: int | None = None,
        scheduler: str | None = None,
        format: str | None = None,
        encoding: str | None = None,
        skip_bad: bool = False,
    ) -> "Model":
        """A model with new routes for `words`, for the rules of `patterns`, or for what it can `discover`.

        Nothing that this one has is retrained. The other arguments are those of `nversion.train`.
        """
        from nversion.training.data import TrainingData
        from nversion.training.specialists import add_specialists

        files, workers = [Patterns.read(name) for name in listed(patterns)], Workers(jobs, scheduler)
        data = TrainingData.read(treebank_files(treebank), ReadOptions(format, encoding, skip_bad), listed(base))
        return Model(add_specialists(self._trained, data, files, listed(words), discover, force, seed, workers))

    def without(self, *names: str) -> "Model":
        """A model without these specialists or rules."""
        return Model(self._trained.without(names))

    def _job(
        self,
        skip_bad: bool,
        patterns: FilePath | None = None,
        overrides: Mapping[str, str] | None = None,
        **options: Any,
    ) -> ParseJob:
        rules = None if patterns is None else Patterns.read(patterns)
        return ParseJob(
            model=self._trained, patterns=rules, overrides=dict(overrides or {}), skip_bad=skip_bad, **options
        )
