"""A tree in box-drawing characters, one word to a line.

Each word that has dependents owns a vertical bar, which reaches them all. A line runs from the bar of a word's head,
through the word's own bar, to the word. It passes behind any other bar, so crossing arcs need no special case.
"""

from collections.abc import Sequence

import numpy as np

from nversion.report.sketch import Sketch, visible, width

MAX_LANES = 40
# One long address should not push the columns of every other line aside.
_MAX_PADDING = 24

# By whether the bar goes on up, whether it goes on down, and whether a line comes in from the left.
_JOINTS = {
    (False, True, False): "╭",
    (True, True, False): "├",
    (True, False, False): "╰",
    (False, True, True): "┬",
    (True, True, True): "┼",
    (True, False, True): "┴",
}


def as_text(sketch: Sketch) -> str:
    """Lines of arcs, ID, form, label, head and mark. A tree deeper than `MAX_LANES` is listed without its arcs."""
    n, arcs = len(sketch.forms), _arcs(sketch.heads)
    lines = [visible(sketch.title)] if sketch.title else []
    if arcs is None:
        lines.append(f"(too deep to draw: more than {MAX_LANES} levels of arcs)")
    forms, labels, digits = _padded(sketch.forms), _padded(sketch.labels), len(str(n))
    for word, head in enumerate(sketch.heads):
        line = f"{word + 1:>{digits}} {forms[word]}  {labels[word]}  {head if head >= 0 else '_':>{digits}}"
        mark = f"  ◀ {visible(sketch.mark(word))}" if sketch.mark(word) else ""
        lines.append(f"{arcs[word]} {line}{mark}" if arcs else line + mark)
    return "".join(f"{line}\n" for line in lines)


def _padded(cells: Sequence[str]) -> list[str]:
    cells = [visible(cell) for cell in cells]
    widest = max((size for size in map(width, cells) if size <= _MAX_PADDING), default=0)
    return [cell + " " * (widest - width(cell)) for cell in cells]


def _arcs(heads: Sequence[int]) -> list[str] | None:
    bars = _bars(heads)
    lanes = max((lane for lane, _, _ in bars.values()), default=0)
    if lanes > MAX_LANES:
        return None
    # Lane 1 is next to the words. A root's line comes from beyond the last lane.
    rows = [[" "] * (2 * lanes + 2) for _ in heads]

    def column(lane: int) -> int:
        return 2 * (lanes + 1 - lane)

    def joint(word: int, owner: int, from_left: bool) -> None:
        lane, top, bottom = bars[owner]
        rows[word][column(lane)] = _JOINTS[word > top, word < bottom, from_left]

    for word, head in enumerate(heads):
        if head >= 0 or word in bars:
            start = column(bars[head - 1 if head > 0 else word][0]) if head else 0
            rows[word][start:] = "─" * (column(0) - start)
    for lane, top, bottom in bars.values():
        for row in rows[top : bottom + 1]:
            row[column(lane)] = "│"
    for word, head in enumerate(heads):
        if head > 0:
            joint(word, head - 1, from_left=False)
        if word in bars:
            joint(word, word, from_left=head >= 0)
    return ["".join(row) for row in rows]


def _bars(heads: Sequence[int]) -> dict[int, tuple[int, int, int]]:
    """For each word with dependents, its bar's lane, first line and last line. Dependents' bars are placed first."""
    dependents: list[list[int]] = [[] for _ in heads]
    for word, head in enumerate(heads):
        if head > 0:
            dependents[head - 1].append(word)
    downwards = [word for word, head in enumerate(heads) if head <= 0]
    for word in downwards:
        downwards.extend(dependents[word])
    bars, taken = {}, np.zeros(len(heads), np.int32)
    for word in reversed(downwards):
        if dependents[word]:
            top, bottom = min(word, dependents[word][0]), max(word, dependents[word][-1])
            lane = int(taken[top : bottom + 1].max()) + 1
            taken[top : bottom + 1] = lane
            bars[word] = lane, top, bottom
    return bars
