"""Writing sentences in another format."""

import os
import re
from collections.abc import Iterable, Iterator

from nversion import defaults, progress
from nversion.corpus.column import BLANK
from nversion.errors import NVersionError, unknown, warn
from nversion.formats.alignment import skipped, sound_trees
from nversion.formats.decoding import Source, name_of
from nversion.formats.dialect import CONLL_CELLS, CONLLU, CONLLX, DECLARATION, MALT_TAB, Dialect
from nversion.formats.head_rules import HeadRules
from nversion.formats.output import Target, suffix_of, writing
from nversion.formats.penn import read_any
from nversion.formats.reader import STRICT, ReadOptions
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.formats.tables.word_table import DocumentStarts, WordTable
from nversion.formats.tables.writers import TABLE_FORMATS, TABLE_SUFFIXES, table_writer

_WRITTEN = (CONLLU, CONLLX, MALT_TAB, *TABLE_FORMATS)
# A format's usual suffix comes first.
SUFFIXES = {
    ".conllu": CONLLU,
    ".conll": CONLLX,
    ".conllx": CONLLX,
    ".tab": MALT_TAB,
    ".malt": MALT_TAB,
} | TABLE_SUFFIXES

_OTHER_LINES = {
    "comments": re.compile(rb"^#", re.MULTILINE),
    "multiword tokens": re.compile(rb"^\d+-\d+\t", re.MULTILINE),
    "empty nodes": re.compile(rb"^\d+\.\d+\t", re.MULTILINE),
}
_NOT_IN_TABLES = {
    "comments other than newdoc, sent_id and text": re.compile(
        rb"\n#(?![ \t]*(?:newdoc|newpar|(?:sent_id|text|global\.columns)[ \t]*=))"
    ),
    "empty nodes": re.compile(rb"\n\d++\.\d+\t"),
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
        tables = table_writer(to, output) if to in TABLE_FORMATS else None
        for scanned in read_any(source, read_options, HeadRules.load(head_rules)):
            lost |= dict.fromkeys(losses(scanned, to))
            if tables is None:
                output.write(converted(scanned, to))
            else:
                trees = sound_trees(scanned, read_options, partial=True)
                tables.write(WordTable.of(scanned, trees, {}, DocumentStarts.in_comments(scanned)))
            advance(scanned.batch.n_sentences)
        if tables is not None:
            tables.finish()
    if lost:
        warn(describe_losses(name_of(source), to, lost))


def describe_losses(source: str, to: str, lost: Iterable[str]) -> str:
    return f"{source}: left out, since {to} has no place for them: {', '.join(lost)}"


def usual_suffix(dialect: Dialect) -> str:
    if dialect.declaration:
        return ".conllup"
    return next((suffix for suffix, format in SUFFIXES.items() if format == dialect.format), ".conll")


def _format_of(target: Target) -> str:
    if target is None or os.fspath(target) == "-":
        return CONLLU
    if (suffix := suffix_of(target)) not in SUFFIXES:
        remedy = f"end it in {', '.join(SUFFIXES)}, or add --to with one of {', '.join(_WRITTEN)}"
        raise NVersionError(f"{os.fspath(target)}: the name does not say which format to write; {remedy}")
    return SUFFIXES[suffix]


def converted(scanned: ScannedChunk, to: str) -> bytes:
    """The chunk in a format that has a word to a line."""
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
        elif not scanned.dialect.is_comment(line) and scanned.dialect.is_full(cells):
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


def losses(scanned: ScannedChunk, to: str) -> Iterator[str]:
    """What the chunk has and the format cannot hold."""
    dialect = scanned.dialect
    yield from (name for name in dialect.columns if name.lower() not in CONLL_CELLS)
    if to in TABLE_FORMATS:
        if dialect.has_comments:
            yield from (kind for kind, pattern in _NOT_IN_TABLES.items() if pattern.search(b"\n" + scanned.data))
        to = CONLLU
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
