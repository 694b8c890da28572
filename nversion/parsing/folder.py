"""Parsing many files into a folder, so that an interrupted run can go on where it stopped."""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import astuple
from pathlib import Path

from nversion.errors import NVersionError, warn
from nversion.formats.output import COMPRESSED_SUFFIXES, PARTIAL_SUFFIX, writing
from nversion.model.file import fingerprint
from nversion.parallel.workers import Workers
from nversion.parsing.job import ParseJob
from nversion.parsing.results import Tally
from nversion.parsing.streaming import InputOptions, parse_files, write_file

JOURNAL = ".nversion-done"

_LEFT_OVER = re.compile(rf"\..*\.[0-9a-f]{{8}}{re.escape(PARTIAL_SUFFIX)}")


def files_in(inputs: Sequence[Path], output: Path | None = None) -> list[tuple[Path, Path]]:
    """Each file, and its name within the folder that was given. Hidden files and the `output` folder are left out."""
    if found := list(_walk(inputs, output)):
        return found
    raise NVersionError(f"{', '.join(map(str, inputs))}: there is no file to parse")


def _walk(inputs: Sequence[Path], output: Path | None) -> Iterator[tuple[Path, Path]]:
    for given in inputs:
        if not given.is_dir():
            yield given, Path(given.name)
            continue
        for root, folders, files in os.walk(given, onerror=_raise):
            is_output = (name for name in folders if output and Path(root, name).resolve() == output.resolve())
            folders[:] = sorted({name for name in folders if not name.startswith(".")} - set(is_output))
            for path in (Path(root, name) for name in sorted(files) if not name.startswith(".")):
                yield path, path.relative_to(given)


def parse_into(
    job: ParseJob, input_options: InputOptions, inputs: Sequence[Path], folder: Path, workers: Workers
) -> Tally:
    """A file is done if the journal has it, for this model and these options, and neither end has changed since."""
    sources: dict[Path, Path] = {}
    for source, name in files_in(inputs, folder):
        target = folder / (_as_conllu(name) if input_options.text or input_options.lines else name)
        if sources.setdefault(target, source) != source:
            raise NVersionError(f"{sources[target]} and {source} would both be written to {target}; rename one")
    if input_options.text or input_options.lines:
        # An earlier run's output, beside the text that it came from, is no text to parse.
        written = {target.resolve() for target in sources}
        sources = {target: source for target, source in sources.items() if source.resolve() not in written}
    _prepare({folder, *(target.parent for target in sources)})
    journal, signature = folder / JOURNAL, _signature(job, input_options)
    done = set(journal.read_text("ascii", "replace").splitlines()) if journal.exists() else set()
    left = {
        target: source for target, source in sources.items() if _entry(signature, folder, source, target) not in done
    }
    if len(left) < len(sources):
        warn(f"{len(sources) - len(left):,} of {len(sources):,} files were done by an earlier run")
    tally = Tally()
    with closing(parse_files(job, input_options, ((source, None) for source in left.values()), workers)) as results:
        for target, source in left.items():
            with writing(target) as file:
                tally += write_file(results, file.write)
            with journal.open("a", encoding="ascii") as file:
                # The line break comes first, in case the last run was cut off in the middle of a line.
                file.write("\n" + _entry(signature, folder, source, target))
    return tally


def _signature(job: ParseJob, input_options: InputOptions) -> str:
    flags = job.only, job.keep_arcs, job.explain, job.confidence, astuple(input_options)
    routing = [[rule.table, rule.budget] for rule in job.rules], list(job.overrides.items())
    return hashlib.sha256(json.dumps([fingerprint(job.model), flags, routing]).encode()).hexdigest()[:16]


def _entry(signature: str, folder: Path, source: Path, target: Path) -> str:
    try:
        read = source.stat()
    except OSError as error:
        raise NVersionError(f"{source}: {error.strerror}") from None
    stamps = [(each.st_size, each.st_mtime_ns) for each in ([read, target.stat()] if target.is_file() else [read])]
    return json.dumps([target.relative_to(folder).as_posix(), signature, stamps])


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


def _as_conllu(name: Path) -> Path:
    packing = name.suffix if name.suffix in COMPRESSED_SUFFIXES else ""
    return name.with_name(name.name.removesuffix(packing).removesuffix(".txt") + ".conllu" + packing)


def _raise(error: OSError) -> None:
    raise NVersionError(f"{error.filename}: {error.strerror}")
