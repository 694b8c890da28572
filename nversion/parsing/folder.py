"""Parsing many files into a folder, so that an interrupted run can go on where it stopped."""

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import astuple
from pathlib import Path
from typing import NamedTuple

from nversion.errors import NVersionError, warn
from nversion.formats.conversion import SUFFIXES
from nversion.formats.dialect import CONLLU
from nversion.formats.output import COMPRESSED_SUFFIXES, PARTIAL_SUFFIX, suffix_of, writing
from nversion.formats.tables.writers import PARQUET, TABLE_FORMATS
from nversion.model.file import fingerprint
from nversion.parallel.workers import Workers
from nversion.parsing.results import Tally
from nversion.parsing.shards import ShardParser
from nversion.parsing.streaming import Input, InputOptions, parse_files, write_output

JOURNAL = ".nversion-done"

_LEFT_OVER = re.compile(rf"\..*\.[0-9a-f]{{8}}{re.escape(PARTIAL_SUFFIX)}")


class FoundFile(NamedTuple):
    """`name` is the path within the folder that was given."""

    path: Path
    name: Path


def files_in(inputs: Sequence[Path], output: Path | None = None) -> list[FoundFile]:
    """Hidden files and the `output` folder are left out."""
    if found := list(_walk(inputs, output)):
        return found
    raise NVersionError(f"{', '.join(map(str, inputs))}: there is no file to parse")


def _walk(inputs: Sequence[Path], output: Path | None) -> Iterator[FoundFile]:
    for given in inputs:
        if not given.is_dir():
            yield FoundFile(given, Path(given.name))
            continue
        for root, folders, files in os.walk(given, onerror=_raise):
            is_output = (name for name in folders if output and Path(root, name).resolve() == output.resolve())
            folders[:] = sorted({name for name in folders if not name.startswith(".")} - set(is_output))
            for path in (Path(root, name) for name in sorted(files) if not name.startswith(".")):
                yield FoundFile(path, path.relative_to(given))


def parse_into(
    parser: ShardParser, input_options: InputOptions, inputs: Sequence[Path], folder: Path, workers: Workers
) -> Tally:
    """A file is done if the journal has it, for this model and these options, and neither end has changed since."""
    journal = folder / JOURNAL
    done = set(journal.read_text("ascii", "replace").splitlines()) if journal.is_file() else set()
    files = _files_by_target(parser.to, input_options, files_in(inputs, folder), folder, done)
    _prepare({folder, *(target.parent for target in files)})
    signature = _signature(parser, input_options)
    left = {target: file for target, file in files.items() if _entry(signature, folder, file.path, target) not in done}
    if len(left) < len(files):
        warn(f"{len(files) - len(left):,} of {len(files):,} files were done by an earlier run")
    tally = Tally()
    pending = [Input(file.path, file.name.as_posix()) for file in left.values()]
    with closing(parse_files(parser, input_options, pending, workers)) as results:
        for (target, file), given in zip(left.items(), pending, strict=True):
            with writing(target) as output:
                tally += write_output(results, [given], input_options, parser.to, output)
            with journal.open("a", encoding="ascii") as lines:
                # The line break comes first, in case the last run was cut off in the middle of a line.
                lines.write("\n" + _entry(signature, folder, file.path, target))
    return tally


def _files_by_target(
    to: str | None, input_options: InputOptions, files: Sequence[FoundFile], folder: Path, done: Collection[str]
) -> dict[Path, FoundFile]:
    """Outputs may go beside their inputs, and what an earlier run left there is then no input."""
    targets = {file: folder / (file.name if to is None else _renamed(file.name, to, input_options)) for file in files}
    # Treebanks may be parsed in place, which loses nothing.
    if input_options.text or to in TABLE_FORMATS:
        from_others = {target.resolve() for file, target in targets.items() if target.resolve() != file.path.resolve()}
        every_target = {target.resolve() for target in targets.values()}
        written = {entry.rpartition("[")[2] for entry in done}
        for file in files:
            if file.path.resolve() in every_target:
                # An entry of the journal ends in its output's size and time.
                is_earlier_output = f"{json.dumps(_stamp(file.path))[1:]}]]" in written
                is_earlier_output |= input_options.is_plain_text and to == CONLLU
                if not (is_earlier_output and file.path.resolve() in from_others):
                    raise NVersionError(f"{file.path} is an input, and would be written over; name another folder")
                targets.pop(file, None)
    by_target: dict[Path, FoundFile] = {}
    for file, target in targets.items():
        if (other := by_target.setdefault(target, file)).path != file.path:
            raise NVersionError(f"{other.path} and {file.path} would both be written to {target}; rename one")
    return by_target


def _signature(parser: ShardParser, input_options: InputOptions) -> str:
    job = parser.job
    flags = job.only, job.specialists, job.keep_arcs, job.explain, job.confidence, parser.to, parser.blank_deps
    reading = astuple(input_options), astuple(parser.text_options)
    routing = [[rule.table, rule.budget] for rule in job.rules], list(job.overrides.items())
    return hashlib.sha256(json.dumps([fingerprint(job.model), flags, reading, routing]).encode()).hexdigest()[:16]


def _entry(signature: str, folder: Path, source: Path, target: Path) -> str:
    stamps = [_stamp(source), _stamp(target)] if target.is_file() else [_stamp(source)]
    return json.dumps([target.relative_to(folder).as_posix(), signature, stamps])


def _stamp(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError as error:
        raise NVersionError(f"{path}: {error.strerror}") from None
    return status.st_size, status.st_mtime_ns


def _prepare(folders: set[Path]) -> None:
    """Make the folders, and clear away the halves of files that a killed run left there."""
    for folder in sorted(folders):
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise NVersionError(f"{folder}: several inputs need an output folder: {error.strerror}") from None
        for path in folder.iterdir():
            if _LEFT_OVER.fullmatch(path.name):
                path.unlink()


def _renamed(name: Path, to: str, input_options: InputOptions) -> Path:
    """With the output's suffix in place of the input's, and compressed as that was. Parquet compresses itself."""
    packing = name.suffix if name.suffix in COMPRESSED_SUFFIXES else ""
    stem = name.name.removesuffix(packing)
    if input_options.is_plain_text:
        stem = stem.removesuffix(".txt")
    elif suffix_of(name) in (*SUFFIXES, ".conllup", ".json", ".tsv", ".txt"):
        stem = Path(stem).stem
    return name.with_name(f"{stem}.{to}{'' if to == PARQUET else packing}")


def _raise(error: OSError) -> None:
    raise NVersionError(f"{error.filename}: {error.strerror}")
