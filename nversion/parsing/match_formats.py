"""Writing matches as JSON lines, as CSV, or as the sentences that hold them."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from nversion.errors import NVersionError, unknown
from nversion.formats.conversion import converted
from nversion.formats.dialect import CONLLU
from nversion.formats.reader import Chunk, ReadOptions
from nversion.formats.safe_csv import csv_line
from nversion.parsing.search import WORD_FIELDS, Match, SearchedChunk
from nversion.routing.rules import Rule
from nversion.text.tagger import TAG_COLUMNS

_SENTENCE_FIELDS = ("rule", "file", "line", "sent_id", "text")
_COMMENTS = re.compile(rb"(?:#.*\n)*")
_OLD_MATCH = re.compile(rb"(?m)^# match = .*\n")


def rendered_matches(to: str, rules: Sequence[Rule], chunks: Iterable[SearchedChunk]) -> Iterator[bytes]:
    if to not in MATCH_FORMATS:
        raise NVersionError(f"--to: {unknown('format', to, MATCH_FORMATS)}")
    return MATCH_FORMATS[to](rules, chunks)


def _jsonl(rules: Sequence[Rule], chunks: Iterable[SearchedChunk]) -> Iterator[bytes]:
    encode = json.JSONEncoder(ensure_ascii=False).encode
    for chunk in chunks:
        lines = "".join(encode(vars(match)) + "\n" for _, match in chunk.matches(rules))
        # JSON allows these within a string, but many readers take them for the end of a line.
        for separator in "\x85\u2028\u2029":
            lines = lines.replace(separator, f"\\u{ord(separator):04x}")
        yield lines.encode(errors="replace")


def _csv(rules: Sequence[Rule], chunks: Iterable[SearchedChunk]) -> Iterator[bytes]:
    """Each name that any rule gives has its columns, which are empty for the other rules."""
    names = dict.fromkeys(name for rule in rules for name in rule.trigger.named_steps)
    absent = dict.fromkeys(WORD_FIELDS)

    def line(match: Match) -> str:
        cells = [getattr(match, field) for field in _SENTENCE_FIELDS]
        for name in names:
            cells += match.words.get(name, absent).values()
        return csv_line(cells)

    yield csv_line([*_SENTENCE_FIELDS, *(f"{name}_{field}" for name in names for field in WORD_FIELDS)]).encode()
    for chunk in chunks:
        yield "".join(line(match) for _, match in chunk.matches(rules)).encode(errors="replace")


def _conllu(rules: Sequence[Rule], chunks: Iterable[SearchedChunk]) -> Iterator[bytes]:
    """Each sentence once, with a comment for each of its matches in place of an earlier search's."""
    for chunk in chunks:
        by_sentence = groupby(chunk.matches(rules), lambda each: each[0])
        matches = {sentence: [match for _, match in group] for sentence, group in by_sentence}
        for block, own in zip(_sentences(chunk, list(matches)), matches.values(), strict=True):
            end = _COMMENTS.match(block).end()  # type: ignore[union-attr]
            comments = _OLD_MATCH.sub(b"", block[:end])
            if b"sent_id" not in comments:
                comments += f"# sent_id = {own[0].sent_id}\n".encode()
            yield comments + "".join(map(_comment, own)).encode() + block[end:] + b"\n\n"


def _comment(match: Match) -> str:
    places = " ".join(f"{name}={word['id']}" for name, word in match.words.items())
    return f"# match = {match.rule} {places}\n"


def _sentences(chunk: SearchedChunk, sentences: list[int]) -> list[bytes]:
    """As CoNLL-U, with the tags and trees that the rules saw."""
    scanned = chunk.scanned
    if not sentences:
        return []
    # Bad sentences have been reported. They stay in the data, but have no span.
    quietly = _Quiet(skip_bad=True)
    if chunk.is_parsed:
        tags = {name: chunk.matcher.batch.written(name) for name in TAG_COLUMNS}
        data = scanned.render(chunk.matcher.context.base, tags)
        scanned = Chunk(scanned.source, 1, scanned.dialect, data).scan(quietly)
    blocks = [scanned.data[start:end].strip(b"\n") for start, end in scanned.spans[sentences].tolist()]
    if scanned.dialect.is_conllu:
        return blocks
    excerpt = Chunk(scanned.source, 1, scanned.dialect, b"\n\n".join([*blocks, b""])).scan()
    return converted(excerpt, CONLLU).strip(b"\n").split(b"\n\n")


class _Quiet(ReadOptions):
    def report(self, message: str) -> None:
        pass


MATCH_FORMATS = {"jsonl": _jsonl, "csv": _csv, "conllu": _conllu}
