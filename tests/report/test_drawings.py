import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nversion.report import layout
from nversion.report.sketch import Sketch
from nversion.report.svg import as_svg
from nversion.report.terminal import as_text
from tests import trees

HOSTILE = ["<b>&amp;", "]]>", "\x1b[2J", "a\u2028b", "\u202eevil", "\ufffe", '"']
LONG = {
    "chain": list(range(10_000)),
    "star": [0, *[1] * 9_999],
    "crossing": [0, *[1] * 4_999, *range(1, 5_001)],
}


def plain(heads):
    return Sketch([f"w{i}" for i in range(len(heads))], heads, ["dep"] * len(heads))


def read_heads(drawing):
    """Follow the drawn lines as a reader would: along a word's line to its start, then along that bar to its owner."""
    rows = [re.match("[^0-9]*", line)[0] for line in drawing.splitlines()]
    starts = [re.search("[─╭├╰]", row).start() for row in rows]

    def owner(row, column):
        for step, ends in ((-1, "╭┬"), (1, "╰┴")):
            at = row
            while rows[at][column] not in ends:
                at += step
                assert rows[at][column] not in " ─"
                if rows[at][column] in "┬┼┴":
                    return at + 1
        raise AssertionError("the bar has no owner")

    return [owner(row, start) if start else 0 for row, start in enumerate(starts)]


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]


@given(trees.heads(max_words=12, single_root=False))
def test_the_terminal_lines_lead_to_the_heads(heads):
    assert read_heads(as_text(plain(heads))) == heads


def test_wide_characters_and_accents_keep_the_columns_straight():
    sketch = Sketch(["猫が", "e\u0301", "runs"], [3, 1, 0], ["nsubj", "case", "root"], ["", "rule r", ""], "title")
    assert as_text(sketch).splitlines() == [
        "title",
        "  ╭─┬─ 1 猫が  nsubj  3",
        "  │ ╰─ 2 e\u0301     case   1  ◀ rule r",
        "──┴─── 3 runs  root   0",
    ]


def test_a_word_without_a_head_has_no_line_coming_in():
    assert as_text(plain([-1, 1, -1])).splitlines() == ["  ╭─ 1 w0  dep  _", "  ╰─ 2 w1  dep  1", "     3 w2  dep  _"]
    assert texts(as_svg(plain([-1, 1, -1]))).count("dep") == 1


def test_users_text_stays_text():
    sketch = Sketch(HOSTILE, [0] * len(HOSTILE), HOSTILE, HOSTILE, "".join(HOSTILE))
    assert all(line.isprintable() for line in as_text(sketch).split("\n"))
    assert {"<b>&amp;", "]]>", "\\x1b[2J", "\\u202eevil", "1 <b>&amp;: <b>&amp;"} <= set(texts(as_svg(sketch)))


@pytest.mark.parametrize("shape", LONG)
def test_the_longest_sentences_take_room_in_proportion(shape):
    sketch = plain(LONG[shape])
    text = as_text(sketch)
    assert "w9999" in text and ("too deep" in text) == (shape != "star")
    assert len(text) < 500_000 and len(as_svg(sketch)) < 10_000_000


@given(trees.heads(max_words=12), st.data())
def test_neither_arcs_nor_words_overlap_and_labels_fit(heads, data):
    indices, sizes = (
        np.array(heads, np.int32) - 1,
        st.lists(st.integers(2, 99), min_size=len(heads), max_size=len(heads)),
    )
    widths, rooms = data.draw(sizes), data.draw(sizes)
    levels, xs = layout.levels(indices), layout.centres(widths, [(indices, rooms)])
    arcs = {word: sorted((word, head)) for word, head in enumerate(indices.tolist()) if head >= 0}
    for (one, (a, b)), (other, (c, d)) in combinations(arcs.items(), 2):
        assert levels[one] != levels[other] or b <= c or d <= a
    assert all(xs[b] - xs[a] >= rooms[word] for word, (a, b) in arcs.items())
    assert all(xs[i + 1] - xs[i] >= widths[i] // 2 + widths[i + 1] // 2 for i in range(len(heads) - 1))


def test_svg_arrows_run_from_heads_to_dependents():
    heads = [3, 4, 0, 3]
    root = ElementTree.fromstring(as_svg(plain(heads)))
    xs = [int(text.get("x")) for text in root.findall(".//{*}text[@font-size='14']")]
    starts = [int(re.match(r"M(\d+)", path.get("d"))[1]) for path in root.findall(".//{*}path")]
    words = [1 + int(np.abs(np.array(xs) - x).argmin()) for x in starts]
    assert list(zip(words[::2], words[1::2], strict=True)) == [(3, 1), (4, 2), (3, 3), (3, 4)]


def test_nothing_to_draw():
    assert as_text(plain([])) == "" and texts(as_svg()) == texts(as_svg(plain([]))) == []


@pytest.mark.parametrize("heads", [[2, 1], [0, 3], [0, -2], [0]])
def test_a_sketch_must_be_a_forest(heads):
    with pytest.raises(ValueError, match="sketch"):
        Sketch(["a", "b"], heads, ["x", "y"])
