"""Writing sentences in another format."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from nversion import defaults, progress
from nversion.corpus.column import BLANK
from nversion.errors import NVersionError, unknown, warn
from nversion.formats.alignment import skipped
from nversion.formats.decoding import Source, name_of
from nversion.formats.dialect import CONLL_CELLS, CONLLU, CONLLX, DECLARATION, MALT_TAB, Dialect
from nversion.formats.head_rules import HeadRules
from nversion.formats.output import COMPRESSED_SUFFIXES, Target, writing
from nversion.formats.penn import read_any
from nversion.formats.reader import STRICT, ReadOptions
from nversion.formats.scanned_chunk import ScannedChunk

_WRITTEN = (CONLLU, CONLLX, MALT_TAB)
# A format's usual suffix comes first.
SUFFIXES = {".conllu": CONLLU, ".conll": CONLLX, ".conllx": CONLLX, ".tab": MALT_TAB, ".malt": MALT_TAB}

_OTHER_LINES = {
    "comments": re.compile(rb"^#", re.MULTILINE),
    "multiword tokens": re.compile(rb"^\d+-\d+\t", re.MULTILINE),
    "empty nodes": re.compile(rb"^\d+\.\d+\t", re.MULTILINE),
}


def convert(
    source: Source,
    target: Target,
    to: str | None = None,
    read_options: ReadOptions = STRICT,
    head_rules: Source = defaults.HEAD_RULES,
) -> None:
    """Write `source` in the format `to`, or that of the target's suffix, and warn of what that format cannot hold."""
    to = to or _format_of(target)
    if to not in _WRITTEN:
        raise NVersionError(unknown("output format", to, _WRITTEN))
    lost: dict[str, None] = {}
    with writing(target) as output, progress.task("sentences converted") as advance:
        for scanned in read_any(source, read_options, HeadRules.load(head_rules)):
            lost |= dict.fromkeys(_losses(scanned, to))
            output.write(_converted(scanned, to))
            advance(scanned.batch.n_sentences)
    if lost:
        warn(f"{name_of(source)}: left out, since {to} has no place for them: {', '.join(lost)}")


def usual_suffix(dialect: Dialect) -> str:
    if dialect.declaration:
        return ".conllup"
    return next((suffix for suffix, format in SUFFIXES.items() if format == dialect.format), ".conll")


def _format_of(target: Target) -> str:
    if target is None or os.fspath(target) == "-":
        return CONLLU
    path = Path(target)
    suffix = Path(path.stem).suffix if path.suffix in COMPRESSED_SUFFIXES else path.suffix
    if suffix.lower() not in SUFFIXES:
        remedy = f"end it in {', '.join(SUFFIXES)}, or add --to with one of {', '.join(_WRITTEN)}"
        raise NVersionError(f"{path}: the name does not say which format to write; {remedy}")
    return SUFFIXES[suffix.lower()]


def _converted(scanned: ScannedChunk, to: str) -> bytes:
    if scanned.dialect.columns and to == CONLLU:
        return _in_standard_columns(scanned)
    if scanned.dialect.format == to:
        return scanned.render()
    if scanned.dialect.format == CONLLX and to == CONLLU:
        return scanned.render(columns={name: scanned.annotations(name) for name in ("deps", "misc")})
    rows = ["\t".join(cells).encode() for cells in zip(*_cells(scanned, to), strict=True)]
    offsets = scanned.offsets.tolist()
    sentences: list[bytes] = []
    for start, end, bad in zip(offsets, [*offsets[1:], offsets[-1]], skipped(scanned), strict=True):
        sentences += [*bad, b"\n".join(rows[start:end])]
    return b"".join(sentence + b"\n\n" for sentence in sentences if sentence)


def _in_standard_columns(scanned: ScannedChunk) -> bytes:
    """With comments, multiword tokens and empty nodes. A bad line stays as it is."""
    places = [scanned.dialect.cell(name) for name in CONLL_CELLS]
    lines = []
    number = 0
    for line in scanned.render().decode().split("\n"):
        cells = line.split("\t")
        if not line:
            number = 0
        elif DECLARATION.match(line):
            continue
        elif not line.startswith("#") and scanned.dialect.is_full(cells):
            number += 1
            standard = [BLANK if place is None else cells[place] for place in places]
            line = "\t".join([str(number), *standard[1:]] if places[0] is None else standard)
        lines.append(line)
    return "\n".join(lines).encode()


def _cells(scanned: ScannedChunk, to: str) -> list[list[str]]:
    def strings(name: str) -> list[str]:
        return scanned.column(name).strings()

    if to == MALT_TAB:
        tags = [upos if xpos == BLANK else xpos for upos, xpos in zip(strings("upos"), strings("xpos"), strict=True)]
        return [strings("form"), tags, strings("head"), strings("deprel")]
    blanks = [BLANK] * len(scanned.lines)
    return [list(map(str, scanned.batch.ids.tolist())), *map(strings, CONLL_CELLS[1:-2]), blanks, blanks]


def _losses(scanned: ScannedChunk, to: str) -> Iterator[str]:
    dialect = scanned.dialect
    yield from (name for name in dialect.columns if name.lower() not in CONLL_CELLS)
    if dialect.format in (to, MALT_TAB) or (dialect.columns and to == CONLLU):
        return
    if scanned.dialect.format == CONLLX and to == CONLLU:
        if any(scanned.annotations(name).counts() != scanned.column(name).counts() for name in ("deps", "misc")):
            yield "PHEAD and PDEPREL"
        return
    yield from (kind for kind, pattern in _OTHER_LINES.items() if pattern.search(scanned.data))
    names = {"deps": "DEPS", "misc": "MISC"} if scanned.dialect.format == CONLLU else {"deps": "PHEAD and PDEPREL"}
    if to == MALT_TAB:
        names = {"lemma": "LEMMA", "feats": "FEATS"} | names
        pairs = set(zip(scanned.batch.upos.strings(), scanned.batch.xpos.strings(), strict=True))
        if any(len({upos, xpos} - {BLANK}) == 2 for upos, xpos in pairs):
            yield "UPOS"
    yield from (title for name, title in names.items() if scanned.column(name).where(BLANK.__ne__).any())
