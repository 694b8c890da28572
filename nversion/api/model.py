"""`nversion.Model` and `nversion.load`. Training, folders and conllu are imported only where they are needed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import IO, TYPE_CHECKING, Any, overload

from nversion.api.arguments import Annotations, FilePath, listed, treebank_files
from nversion.api.files import input_options_of, output_format, parse_sources
from nversion.combiners.combiner import Combiner
from nversion.errors import NVersionError
from nversion.formats.decoding import Source
from nversion.formats.output import Target
from nversion.formats.reader import ReadOptions
from nversion.model import file as model_file
from nversion.model.trained import TrainedModel
from nversion.parallel.workers import Workers
from nversion.parsers.version import Version
from nversion.parsing.job import ParseJob
from nversion.parsing.results import Tally
from nversion.parsing.shards import ShardParser, text_options
from nversion.routing.patterns import Patterns
from nversion.specialize.specialist import kind_of

if TYPE_CHECKING:
    from typing import TypedDict, TypeVar, Unpack

    from conllu import TokenList

    from nversion.api.documents import Document, Documents
    from nversion.api.sentences import Sentence
    from nversion.api.word_lists import Words

    class Options(TypedDict, total=False):
        only: str | None
        specialists: bool
        patterns: FilePath | Sequence[FilePath] | None
        overrides: Mapping[str, str] | None
        budget: float | None
        keep_arcs: bool
        explain: bool
        confidence: bool

    class ManyOptions(Options, total=False):
        lines: bool
        layout: str | None
        jobs: int | None
        scheduler: str | None

    Context = TypeVar("Context")


def load(path: FilePath, *, versions: Mapping[str, Version] | None = None, combiner: Combiner | None = None) -> "Model":
    """Open a model file. No code in it is run. `versions` and `combiner` put back objects of your own."""
    trained = model_file.load(path)
    return Model(trained.with_external_parts(dict(versions or {}), combiner) if versions or combiner else trained)


class Model:
    """A trained recipe, from `nversion.train` or `nversion.load`. It never changes, and threads may share it.

    All ways to parse take these options. `only` names a version to use alone. `specialists=False` turns the model's
    rules off. `patterns` are files of rules to go first, and `overrides` maps a form to the version or specialist for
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
            "mends": tuple(mend.describe(trained.patterns) for mend in trained.mends),
        }

    @overload
    def parse(self, input: "TokenList", *, blank_deps: bool = False, **options: "Unpack[Options]") -> "Sentence": ...
    @overload
    def parse(
        self,
        input: "str | Iterable[Words]",
        *,
        lines: bool = False,
        layout: str | None = None,
        blank_deps: bool = False,
        **options: "Unpack[Options]",
    ) -> "list[Sentence]": ...
    def parse(
        self,
        input: "str | TokenList | Iterable[Words]",
        *,
        lines: bool = False,
        layout: str | None = None,
        blank_deps: bool = False,
        **options: "Unpack[Options]",
    ) -> "Sentence | list[Sentence]":
        """Parse text, one TokenList, or sentences that are each a TokenList or a list of words.

        `layout` says what the text's line breaks mean, and `lines` that each ends a sentence. The input is not changed.
        """
        from conllu import TokenList

        from nversion.api.sentences import parse_text, parse_word_lists

        if isinstance(input, str):
            job = self._job(False, **options)
            return parse_text(job, text_options(job, lines, layout), input)
        if isinstance(input, TokenList):
            return self.parse([input], blank_deps=blank_deps, **options)[0]
        if isinstance(input, bytes) or hasattr(input, "read") or not isinstance(input, Iterable):
            raise NVersionError("parse takes text or sentences; parse_file takes a file")
        return parse_word_lists(self._job(False, **options), list(input), blank_deps)

    @overload
    def parse_many(self, texts: Iterable[str | None], **options: "Unpack[ManyOptions]") -> "Documents[Document]": ...
    @overload
    def parse_many(
        self, texts: "Iterable[tuple[str | None, Context]]", **options: "Unpack[ManyOptions]"
    ) -> "Documents[tuple[Document, Context]]": ...
    def parse_many(
        self,
        texts: Iterable[Any],
        *,
        lines: bool = False,
        layout: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        **options: "Unpack[Options]",
    ) -> "Documents[Any]":
        """Parse many texts, lazily and in order: a `Document` for each, or `(document, context)` for each such pair.

        Texts are read ahead in batches, which `jobs` threads parse, by default one for each core.
        """
        from nversion.api.documents import Documents

        job = self._job(False, **options)
        return Documents(job, text_options(job, lines, layout), texts, Workers(jobs, scheduler))

    def parse_file(
        self,
        input: Source | Sequence[Source],
        output: Target | IO[bytes] = None,
        *,
        text: bool = False,
        lines: bool = False,
        layout: str | None = None,
        field: str | None = None,
        id: str | None = None,
        offsets: bool = False,
        to: str | None = None,
        blank_deps: bool = False,
        base: Source | None = None,
        jobs: int | None = 1,
        scheduler: str | None = None,
        format: str | None = None,
        encoding: str | None = None,
        skip_bad: bool = False,
        **options: "Unpack[Options]",
    ) -> Tally:
        """Parse a file or binary stream into `output`, by default standard output, in constant memory.

        With `field`, each row of JSONL, CSV, TSV or Parquet is a document. `to` names the output's format.
        Several files, or a folder, go to an output folder, and a second run does only what the first left undone.
        `base` is another tool's parse of the input, which stands in for the general parser's.
        """
        job = self._job(skip_bad, **options)
        is_text = text or lines or layout is not None
        input_options = input_options_of(ReadOptions(format, encoding, skip_bad), is_text, field, id, offsets)
        to = output_format(to, output, input_options)
        parser = ShardParser(job, text_options(job, lines, layout, offsets), to, blank_deps)
        return parse_sources(parser, input_options, listed(input), output, base, Workers(jobs, scheduler))

    def with_specialists(
        self,
        treebank: Annotations,
        *,
        words: str | Sequence[str] = (),
        patterns: FilePath | Sequence[FilePath] | None = None,
        discover: bool = False,
        force: bool = False,
        guard: "Annotations | None" = None,
        base: Source | Sequence[Source] | None = None,
        seed: int = 0,
        jobs: int | None = None,
        scheduler: str | None = None,
        format: str | None = None,
        encoding: str | None = None,
        skip_bad: bool = False,
    ) -> "Model":
        """A model with new routes for `words`, for the rules of `patterns`, or for what it can `discover`.

        Nothing that this one has is retrained. A rule that harms the sentences of `guard` is dropped.
        The other arguments are those of `nversion.train`.
        """
        from nversion.api.mending import guard_routes, read_route_guard
        from nversion.training.data import TrainingData
        from nversion.training.specialists import add_specialists

        files = [Patterns.read(name) for name in listed(patterns)]
        read_options = ReadOptions(format, encoding, skip_bad)
        data = TrainingData.read(treebank_files(treebank), read_options, listed(base))
        guarding = read_route_guard(self._trained, data, treebank_files(guard), read_options, seed)
        workers = Workers(jobs, scheduler)
        routed = add_specialists(self._trained, data, files, listed(words), discover, force, seed, workers)
        return Model(guard_routes(routed, self._trained, data, guarding))

    def mend(
        self,
        corrected: "Annotations | None" = None,
        *,
        patterns: FilePath | Sequence[FilePath] | None = None,
        guard: "Annotations | None" = None,
        seed: int = 0,
        jobs: int | None = None,
        format: str | None = None,
        encoding: str | None = None,
        skip_bad: bool = False,
    ) -> "Model":
        """A model that gets the `corrected` sentences right, and others like them. They are files or TokenLists.

        `patterns` adds rules of your own. `guard` has gold trees or plain text whose parses should stay as they are.
        `info()["mends"]` says what was done.
        """
        from nversion.api.mending import mend_model

        files = [Patterns.read(name) for name in listed(patterns)]
        read_options = ReadOptions(format, encoding, skip_bad)
        sources, guards = treebank_files(corrected), treebank_files(guard)
        return Model(mend_model(self._trained, sources, files, guards, read_options, seed, Workers(jobs)))

    def without(self, *names: str) -> "Model":
        """A model without these mends, specialists or rules."""
        return Model(self._trained.without(names))

    @cached_property
    def _plain_job(self) -> ParseJob:
        """It is kept, so that a loop over `parse` prepares the model's rules only once."""
        return ParseJob(model=self._trained)

    def _job(
        self,
        skip_bad: bool,
        patterns: FilePath | Sequence[FilePath] | None = None,
        overrides: Mapping[str, str] | None = None,
        **options: Any,
    ) -> ParseJob:
        if not (skip_bad or patterns or overrides or options):
            return self._plain_job
        files = [Patterns.read(name) for name in listed(patterns)]
        return ParseJob(
            model=self._trained, patterns=files, overrides=dict(overrides or {}), skip_bad=skip_bad, **options
        )
