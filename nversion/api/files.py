"""What `Model.parse_file` makes of its inputs, its output and the options for them."""

import os
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import IO

from nversion.errors import NVersionError, unknown, warn
from nversion.formats.decoding import Source
from nversion.formats.dialect import CONLLU
from nversion.formats.documents.reader import DOCUMENT_FORMATS
from nversion.formats.documents.records import Fields
from nversion.formats.output import Target, opening, suffix_of
from nversion.formats.reader import ReadOptions
from nversion.formats.tables.writers import TABLE_FORMATS, table_format_of
from nversion.parallel.workers import Workers
from nversion.parsing.results import Tally
from nversion.parsing.shards import ShardParser
from nversion.parsing.streaming import Input, InputOptions, parse_files, write_output

_OUTPUT_FORMATS = (CONLLU, *TABLE_FORMATS)
_WORKBOOK_SUFFIXES = (".xlsx", ".xls", ".ods")


def input_options_of(
    read_options: ReadOptions, text: bool, field: str | None, id: str | None, offsets: bool
) -> InputOptions:
    if field is not None:
        if not field or id == "":
            raise NVersionError("--field and --id each need the name of a field; give the column a name in the header")
        return InputOptions(read_options, True, Fields(field, id))
    if id is not None or read_options.format in DOCUMENT_FORMATS:
        option = f"--format {read_options.format}" if id is None else "--id"
        raise NVersionError(f"{option} needs --field, which names the field that holds the text")
    if offsets and not text:
        raise NVersionError("--offsets needs text to point into; add --text or --field")
    return InputOptions(read_options, text)


def output_format(to: str | None, output: Target | IO[bytes], input_options: InputOptions) -> str | None:
    """None keeps a treebank's own format."""
    if to is not None and to not in _OUTPUT_FORMATS:
        raise NVersionError(unknown("output format", to, _OUTPUT_FORMATS))
    if isinstance(output, str | os.PathLike) and suffix_of(output) in _WORKBOOK_SUFFIXES:
        warn(f"{output} will be text, not a workbook; for a table that a spreadsheet opens, end the name in .csv")
    return to or table_format_of(output) or (CONLLU if input_options.text else None)


def parse_sources(
    parser: ShardParser,
    input_options: InputOptions,
    sources: Sequence[Source],
    output: Target | IO[bytes],
    base: Source | None,
    workers: Workers,
) -> Tally:
    """Several files go to a folder, unless the output is a stream or has the name of a table."""
    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    several = len(sources) != 1 or any(path.is_dir() for path in paths)
    if base is not None and (several or input_options.fields is not None):
        raise NVersionError("--base goes with one input file" + ("" if several else ", and not with --field"))
    target = Path(output) if isinstance(output, str | os.PathLike) and os.fspath(output) != "-" else None
    named = len(paths) == len(sources) and Path("-") not in paths and base is None
    if named and target is not None and (target.is_dir() or (several and table_format_of(target) is None)):
        from nversion.parsing.folder import parse_into

        return parse_into(parser, input_options, paths, target, workers)

    inputs = _several_inputs(sources, target) if several else [Input(sources[0], _file_name(sources[0]), base)]
    with opening(output) as file, closing(parse_files(parser, input_options, inputs, workers)) as results:
        return write_output(results, inputs, input_options, parser.to, file)


def _file_name(source: Source) -> str | None:
    """A pipe has none."""
    return Path(source).name if isinstance(source, str | os.PathLike) and os.path.isfile(source) else None


def _several_inputs(sources: Sequence[Source], target: Path | None) -> list[Input]:
    """Each is named as within its folder; failing that by its whole path, or else by its place among the inputs."""
    from nversion.parsing.folder import files_in

    found: list[tuple[Source, str]] = []
    for source in sources:
        if not isinstance(source, str | os.PathLike) or not Path(source).is_dir():
            found.append((source, _file_name(source) or ""))
            continue
        # An earlier run's table may lie in the folder.
        files = (file for file in files_in([Path(source)]) if target is None or file.path.resolve() != target.resolve())
        found += [(file.path, file.name.as_posix()) for file in files]
    short = [name for _, name in found]
    whole = [Path(source).as_posix() if isinstance(source, str | os.PathLike) else "" for source, _ in found]
    places = [str(place) for place in range(1, len(found) + 1)]
    names = next(names for names in (short, whole, places) if len(set(names) - {""}) == len(found))
    return [Input(source, name, shares_output=len(found) > 1) for (source, _), name in zip(found, names, strict=True)]
