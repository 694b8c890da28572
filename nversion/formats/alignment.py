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
from nversion.formats.dialect import MALT_TAB
from nversion.formats.reader import STRICT, Reading, read
from nversion.formats.scanned_chunk import Passage

# Constituency parsers, and tools made for the Penn Treebank, respell these.
_PENN_SPELLINGS = {
    "-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}",
    "``": '"', "''": '"', "\\/": "/", "\\*": "*",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class _Placed:
    """`places` numbers the passage's sentences within their file, counting skipped ones; `end` is the next number."""

    passage: Passage
    places: Indices
    end: int

    @staticmethod
    def of(passage: Passage, start: int, reading: Reading) -> "_Placed":
        steps = np.ones(len(passage.offsets), np.int64)
        if reading.skip_bad:
            steps += [len(sentences) for sentences in skipped(passage)]
        places = start - 1 + np.cumsum(steps)
        return _Placed(passage, places[:-1], int(places[-1]))


class Follower:
    """Hands out another file's trees for each passage, and refuses at the first place where the words differ.

    Give it every passage of the leading file, in order. A sentence that `reading` skips here has unknown arcs.
    `passages` stands in for `read(source, reading)`.
    """

    def __init__(self, source: Source, reading: Reading = STRICT, passages: Iterator[Passage] | None = None) -> None:
        self._name, self._reading = name_of(source), reading
        self._passages = read(source, reading) if passages is None else passages
        self._current: tuple[_Placed, Trees] | None = None
        self._place = 0

    def trees_for(self, leader: Passage) -> Trees:
        led = _Placed.of(leader, self._place, self._reading)
        words, parts = [], []
        while self._place < led.end and (current := self._pending()) is not None:
            own, trees = current
            _, mine, theirs = np.intersect1d(own.places, led.places, assume_unique=True, return_indices=True)
            _check_words(own.passage, mine, leader, theirs)
            words.append(leader.batch.words_of(theirs))
            parts.append(trees.take(own.passage.batch.words_of(mine)))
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
            passage = next(self._passages, None)
            if passage is None:
                return None
            self._current = _Placed.of(passage, self._place, self._reading), sound_trees(passage, self._reading)
        return self._current


def sound_trees(passage: Passage, reading: Reading, partial: bool = False) -> Trees:
    """The passage's arcs. A sentence where they make no tree is refused, or if skipped has unknown arcs."""
    trees, faults = passage.arcs(partial)
    if not faults:
        return trees
    for fault in faults.values():
        reading.refuse(fault)
    bad = np.isin(passage.batch.sentence_of, list(faults))
    unknown = np.int32(UNKNOWN)
    return Trees(np.where(bad, unknown, trees.heads), np.where(bad, unknown, trees.labels), trees.names)


def skipped(passage: Passage) -> list[list[bytes]]:
    """The sentences that the reader skipped before each of the passage's own, and after its last."""
    comments = passage.dialect.format != MALT_TAB
    gaps = np.concatenate([[0], passage.spans.ravel(), [len(passage.data)]]).reshape(-1, 2)
    return [
        [
            block.strip(b"\n")
            for block in passage.data[start:end].split(b"\n\n")
            if any(line and not (comments and line.startswith(b"#")) for line in block.split(b"\n"))
        ]
        for start, end in gaps.tolist()
    ]


def _refuse_rest(placed: _Placed, place: int, ended: str) -> None:
    sentence = int(np.searchsorted(placed.places, place))
    if sentence < len(placed.places):
        cause = f"{ended} ends before this sentence; the files must have the same sentences"
        raise placed.passage.fault(placed.passage.offsets[sentence], cause)


def _plain(form: str) -> str:
    for spelling, meaning in _PENN_SPELLINGS.items():
        form = form.replace(spelling, meaning)
    return composed(form)


def _check_words(passage: Passage, mine: Indices, leader: Passage, theirs: Indices) -> None:
    """`mine` and `theirs` pair the sentences of the two passages."""
    # Words can be compared all at once up to the first pair of unequal length.
    paired = int(np.append(passage.batch.lengths[mine] != leader.batch.lengths[theirs], True).argmax())
    here, there = passage.batch.words_of(mine[:paired]), leader.batch.words_of(theirs[:paired])
    forms = Column.join([passage.batch.form.take(here), leader.batch.form.take(there)])
    if np.not_equal(*np.split(forms.codes, 2)).any():
        differs = np.not_equal(*np.split(forms.map(_plain).codes, 2))
        if differs.any():
            paired = int(np.searchsorted(mine, passage.batch.sentence_of[here[differs.argmax()]]))
    if paired < len(mine):
        raise _difference(_words(passage, mine[paired]), passage.source, _words(leader, theirs[paired]), leader.source)


def _words(passage: Passage, sentence: int) -> list[tuple[int, str | None]]:
    """The line and form of each word, and then of the sentence's end."""
    words = range(passage.offsets[sentence], passage.offsets[sentence + 1])
    end = int(passage.lines[words[-1]]), None
    return [*((int(passage.lines[word]), passage.batch.form[word]) for word in words), end]


def _difference(
    mine: list[tuple[int, str | None]], source: str, theirs: list[tuple[int, str | None]], leader: str
) -> NVersionError:
    (line, found), (leader_line, expected) = next(
        (a, b) for a, b in zip(mine, theirs, strict=False) if not (a[1] and b[1] and _plain(a[1]) == _plain(b[1]))
    )
    found, expected = (quoted(form) if form else "the end of the sentence" for form in (found, expected))
    cause = f"found {found} where {leader}, line {leader_line} has {expected}; the files must have the same words"
    return at_line(source, line, cause)
