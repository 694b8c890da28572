"""Reading a second file of the same sentences in step with the first."""

import numpy as np

from nversion.arrays import Ints
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.decoding import Source, name_of
from nversion.corpus.passage import Passage
from nversion.corpus.reader import STRICT, Reading, read
from nversion.corpus.spelling import composed
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, at_line, quoted


class Follower:
    """Hands out another file's trees for each passage, and refuses at the first place where the words differ."""

    def __init__(self, source: Source, reading: Reading = STRICT) -> None:
        self._name = name_of(source)
        self._passages = (passage for passage in read(source, reading) if len(passage.lines))
        self._current: tuple[Passage, Trees] | None = None
        self._next_sentence = 0

    def trees_for(self, leader: Passage) -> Trees:
        parts: list[Trees] = []
        done, total = 0, leader.batch.n_sentences
        while done < total:
            current = self._pending()
            if current is None:
                raise leader.fault(leader.offsets[done], f"{self._name} ends before this sentence")
            passage, trees = current
            first = self._next_sentence
            count = min(total - done, passage.batch.n_sentences - first)
            mine, theirs = passage.offsets[first : first + count + 1], leader.offsets[done : done + count + 1]
            _check_words(passage, mine, leader, theirs)
            parts.append(trees.take(slice(mine[0], mine[-1])))
            done += count
            self._next_sentence += count
        return Trees.join(parts)

    def finish(self, leader: str) -> None:
        """Refuse sentences that are left over when the file named `leader` has ended."""
        if (current := self._pending()) is not None:
            passage = current[0]
            raise passage.fault(passage.offsets[self._next_sentence], f"{leader} ends before this sentence")

    def _pending(self) -> tuple[Passage, Trees] | None:
        if self._current is None or self._next_sentence == self._current[0].batch.n_sentences:
            passage = next(self._passages, None)
            self._current, self._next_sentence = passage and (passage, passage.trees()), 0
        return self._current


def _check_words(passage: Passage, mine: Ints, leader: Passage, theirs: Ints) -> None:
    n = min(mine[-1] - mine[0], theirs[-1] - theirs[0])
    here, there = slice(mine[0], mine[0] + n), slice(theirs[0], theirs[0] + n)
    forms = Column.join([passage.batch.form.take(here), leader.batch.form.take(there)])
    if (forms.codes[:n] != forms.codes[n:]).any():
        forms = forms.map(composed)
    differs = (forms.codes[:n] != forms.codes[n:]) | (passage.batch.ids[here] != leader.batch.ids[there])
    if differs.any() or mine[-1] - mine[0] != theirs[-1] - theirs[0]:
        raise _difference(passage, mine[0], leader, theirs[0], int(np.append(differs, True).argmax()))


def _difference(passage: Passage, start: int, leader: Passage, leader_start: int, step: int) -> NVersionError:
    def starts_sentence(batch: Batch, word: int) -> bool:
        return word == batch.n_words or batch.ids[word] == 1

    sides = [(passage, start + step), (leader, leader_start + step)]
    ends = [starts_sentence(side.batch, word) for side, word in sides]
    (line, found), (leader_line, expected) = (
        (side.lines[word - 1] + 1, "the end of the sentence")
        if end and not all(ends)
        else (side.lines[word], quoted(side.batch.form[word]))
        for (side, word), end in zip(sides, ends, strict=True)
    )
    cause = f"found {found} where {leader.source}, line {leader_line} has {expected}; the files must have the same words"
    return at_line(passage.source, int(line), cause)
