"""What line breaks mean."""

import textwrap

import conllu
import pytest

from nversion.errors import NVersionError
from nversion.text.any_tokenizer import TextOptions
from nversion.text.tokenize import buffer
from tests.text.witnesses import forms, text_of, tokenized


def texts(tokenizer, text, layout="auto"):
    return [sentence.metadata["text"] for sentence in conllu.parse(tokenized(tokenizer, text, layout))]


@pytest.mark.parametrize("width", [30, 72, 120])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_wrapping_changes_nothing(tokenizer, test_file, monkeypatch, width, line_end):
    monkeypatch.setattr(buffer, "WINDOW_CHARACTERS", 1500)
    text = " ".join(text_of(test_file).split())
    wrapped = line_end.join(textwrap.wrap(text, width, break_on_hyphens=False))
    assert texts(tokenizer, wrapped) == texts(tokenizer, text)


def test_a_short_line_ends_a_paragraph_of_wrapped_text(tokenizer, test_file):
    body = textwrap.fill(text_of(test_file)[:900].rpartition(".")[0] + ".", 60)
    assert "The second part" in texts(tokenizer, f"{body}\nThe second part\n{body}")


def test_lines_without_capitals_or_stops_are_told_from_wrapped_ones(tokenizer, test_file):
    lines = [sentence.metadata["text"].lower().strip(".?!") for sentence in conllu.parse(test_file.read_text("utf-8"))]
    lines = [line for line in lines if line.replace(" ", "").isalpha()][:12]
    lines += ["and the crates " * 8 + "came", "yes"]
    assert texts(tokenizer, "\n".join(lines)) == lines


@pytest.mark.parametrize(
    "lines",
    [
        ["Things to buy for the party", "• milk", "• eggs and some more flour"],
        ["* Buy the milk now", "* Call the bank today", "* Leave"],
        ["a) the first of them", "b) the second of them", "(c) the third"],
        ["I. Introduction", "She moved the crates to Madrid.", "2.1 Method", "He doesn't like them at all."],
        ["# A heading that is the longest line", "short text"],
        ["Results", "=======", "She moved the crates."],
        ["The Long And Winding Heading", "Costs fell."],
        ["— Did you? — asked the man.", "— No", "—She left"],
    ],
)
def test_headings_items_and_turns_are_sentences(tokenizer, lines):
    assert texts(tokenizer, "\n".join(lines)) == lines


@pytest.mark.parametrize(
    "text",
    [
        "She moved all of the crates to\nMadrid.",
        "She moved\nthe crates to Madrid with a crane that was hired.",
        "She moved the crates with Dr.\nOkafor to Madrid.",
        "She moved the crates to Madrid\n- or so they said - in the week\nafter that.",
        "- She moved all of the crates to\n  Madrid with a crane.",
    ],
)
def test_a_sentence_may_go_on_in_the_next_line(tokenizer, text):
    assert texts(tokenizer, text) == [" ".join(text.split())]


@pytest.mark.parametrize(
    ("text", "joined"),
    [
        ("She exam-\r\n  ined it.", "She examined it."),
        ("She exam\xad\nined it.", "She examined it."),
        ("She exam‐\nined it.", "She examined it."),
        ("SHE EXAM-\nINED IT.", "SHE EXAMINED IT."),
        ("It is Anglo-\nSaxon.", "It is Anglo-Saxon."),
        ("It is an x-\nray.", "It is an x-ray."),
        ("It was 1990-\n1995.", "It was 1990-1995."),
        ("It was pre-\nand post.", "It was pre-and post."),
    ],
)
@pytest.mark.parametrize("layout", ["auto", "wrapped"])
def test_a_hyphen_at_the_end_of_a_line(tokenizer, text, joined, layout):
    assert [each.replace("- ", "-") for each in texts(tokenizer, text, layout)] == [joined]


@pytest.mark.parametrize("mark", ["[12]", " [3]", "[a][b]", "²", "†", "[citation needed]", "12"])
def test_a_footnote_mark_closes_its_sentence(tokenizer, mark):
    assert texts(tokenizer, f"She moved the crates.{mark} He stayed.") == [f"She moved the crates.{mark}", "He stayed."]


def test_each_layout_can_be_named(tokenizer):
    text = "The end\nShe doesn't go. He stays\n"
    assert texts(tokenizer, "The end of it\nall came.", "paragraphs") == ["The end of it", "all came."]
    assert texts(tokenizer, "Notes on\nMadrid and the crates that came there", "wrapped")[0].startswith(
        "Notes on Madrid"
    )
    assert texts(tokenizer, text, "sentences") == text.splitlines()
    assert forms(tokenized(tokenizer, text, "tokens")) == [line.split() for line in text.splitlines()]
    assert "-" not in tokenized(tokenizer, text, "tokens")
    assert forms(tokenized(tokenizer, "New York\ndoesn't\n.\nNo\n\nYes", "words")) == [
        ["New York", "doesn't", ".", "No"],
        ["Yes"],
    ]
    assert forms(tokenized(tokenizer, "Go\n!\nNo\n.", "words")) == [["Go", "!"], ["No", "."]]
    with pytest.raises(NVersionError, match="paragraphs"):
        TextOptions("paragraph")
