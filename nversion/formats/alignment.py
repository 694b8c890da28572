"""Reading a second file of the same sentences in step with the first."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nversion.arrays import Indices
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.errors import NVersionError, at_line, quoted
from nversion.formats.decoding import Source, name_of
from nversion.formats.reader import STRICT, ReadOptions, read
from nversion.formats.scanned_chunk import ScannedChunk

# Constituency parsers, and tools made for the Penn Treebank, respell these.
_PENN_SPELLINGS = {
    "-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}",
    "``": '"', "''": '"', "\\/": "/", "\\*": "*",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class _Placed:
    """`places` numbers the chunk's sentences within their file, counting skipped ones; `end` is the next number."""

    scanned: ScannedChunk
    places: Indices
    end: int

    @staticmethod
    def of(scanned: ScannedChunk, start: int, read_options: ReadOptions) -> "_Placed":
        steps = np.ones(len(scanned.offsets), np.int64)
        if read_options.skip_bad:
            steps += [len(sentences) for sentences in skipped(scanned)]
        places = start - 1 + np.cumsum(steps)
        return _Placed(scanned, places[:-1], int(places[-1]))


class AlignedReader:
    """Hands out another file's trees for each chunk, and refuses at the first place where the words differ.

    Give it every chunk of the leading file, in order. A sentence that is skipped here has unknown arcs.
    `scanned_chunks` stands in for `read(source, read_options)`.
    """

    def __init__(
        self, source: Source, read_options: ReadOptions = STRICT, scanned_chunks: Iterator[ScannedChunk] | None = None
    ) -> None:
        self._name, self._reading = name_of(source), read_options
        self._scanned_chunks = read(source, read_options) if scanned_chunks is None else scanned_chunks
        self._current: tuple[_Placed, Trees] | None = None
        self._place = 0

    def trees_for(self, leader: ScannedChunk) -> Trees:
        led = _Placed.of(leader, self._place, self._reading)
        words, parts = [], []
        while self._place < led.end and (current := self._pending()) is not None:
            own, trees = current
            _, mine, theirs = np.intersect1d(own.places, led.places, assume_unique=True, return_indices=True)
            _check_words(own.scanned, mine, leader, theirs)
            words.append(leader.batch.words_of(theirs))
            parts.append(trees.take(own.scanned.batch.words_of(mine)))
            self._place = min(own.end, led.end)
        _refuse_rest(led, self._place, self._name)
        found = Trees.join(parts)
        result = Trees.unknown(len(leader.lines), found.names)
        if words:
            where = np.concatenate(words)
            result.heads[where], result.labels[where] = found.heads, found.labels
        return result

    def finish(self, leader: str) -> None:
        """Refuse sentences that are left over when the file named `leader` has ended."""
        while (current := self._pending()) is not None:
            _refuse_rest(current[0], self._place, leader)
            self._place = current[0].end

    def _pending(self) -> tuple[_Placed, Trees] | None:
        while self._current is None or self._current[0].end == self._place:
            scanned = next(self._scanned_chunks, None)
            if scanned is None:
                return None
            self._current = _Placed.of(scanned, self._place, self._reading), sound_trees(scanned, self._reading)
        return self._current


def sound_trees(scanned: ScannedChunk, read_options: ReadOptions, partial: bool = False) -> Trees:
    """The chunk's arcs. A sentence where they make no tree is refused, or if skipped has unknown arcs."""
    trees, faults = scanned.arcs(partial)
    if not faults:
        return trees
    for fault in faults.values():
        read_options.refuse(fault)
    bad = np.isin(scanned.batch.sentence_of, list(faults))
    unknown = np.int32(UNKNOWN)
    return Trees(np.where(bad, unknown, trees.heads), np.where(bad, unknown, trees.labels), trees.names)


def skipped(scanned: ScannedChunk) -> list[list[bytes]]:
    """The sentences that the reader skipped before each of the chunk's own, and after its last."""
    comments = scanned.dialect.has_comments
    gaps = np.concatenate([[0], scanned.spans.ravel(), [len(scanned.data)]]).reshape(-1, 2)
    return [
        [
            block.strip(b"\n")
            for block in scanned.data[start:end].split(b"\n\n")
            if any(line and not (comments and line.startswith(b"#")) for line in block.split(b"\n"))
        ]
        for start, end in gaps.tolist()
    ]


def _refuse_rest(placed: _Placed, place: int, ended: str) -> None:
    sentence = int(np.searchsorted(placed.places, place))
    if sentence < len(placed.places):
        cause = f"{ended} ends before this sentence; the files must have the same sentences"
        raise placed.scanned.fault(placed.scanned.offsets[sentence], cause)


def _plain(form: str) -> str:
    for spelling, meaning in _PENN_SPELLINGS.items():
        form = form.replace(spelling, meaning)
    return composed(form)


def _check_words(scanned: ScannedChunk, mine: Indices, leader: ScannedChunk, theirs: Indices) -> None:
    """`mine` and `theirs` pair the sentences of the two chunks."""
    # Words can be compared all at once up to the first pair of unequal length.
    paired = int(np.append(scanned.batch.lengths[mine] != leader.batch.lengths[theirs], True).argmax())
    here, there = scanned.batch.words_of(mine[:paired]), leader.batch.words_of(theirs[:paired])
    forms = Column.join([scanned.batch.form.take(here), leader.batch.form.take(there)])
    if np.not_equal(*np.split(forms.codes, 2)).any():
        differs = np.not_equal(*np.split(forms.map(_plain).codes, 2))
        if differs.any():
            paired = int(np.searchsorted(mine, scanned.batch.sentence_of[here[differs.argmax()]]))
    if paired < len(mine):
        raise _difference(_words(scanned, mine[paired]), scanned.source, _words(leader, theirs[paired]), leader.source)


def _words(scanned: ScannedChunk, sentence: int) -> list[tuple[int, str | None]]:
    """The line and form of each word, and then of the sentence's end."""
    words = range(scanned.offsets[sentence], scanned.offsets[sentence + 1])
    end = int(scanned.lines[words[-1]]), None
    return [*((int(scanned.lines[word]), scanned.batch.form[word]) for word in words), end]


def _difference(
    mine: list[tuple[int, str | None]], source: str, theirs: list[tuple[int, str | None]], leader: str
) -> NVersionError:
    (line, found), (leader_line, expected) = next(
        (a, b) for a, b in zip(mine, theirs, strict=False) if not (a[1] and b[1] and _plain(a[1]) == _plain(b[1]))
    )
    found, expected = (quoted(form) if form else "the end of the sentence" for form in (found, expected))
    cause = f"found {found} where {leader}, line {leader_line} has {expected}; the files must have the same words"
    return at_line(source, line, cause)
