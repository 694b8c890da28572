"""Text retyped as people type it, against the clean text: `python -m benchmarks.retyping [--dev] [TREEBANK...]`."""

import io
import re
import sys
import textwrap
from itertools import count

import conllu
from udtools import udeval

import nversion
from benchmarks.accuracy import model_of
from benchmarks.common import path_of, print_table

WIDTH = 72
# What a layout adds to the text stands between these two, and is left out of the scoring.
ADDED, END_OF_ADDED = "\ue000", "\ue001"
INSIDE_WORD = r"(?<=[^\W\d])%s(?=[^\W\d])"
LONG_WORD = r"(?<![\w/.@])([^\W\d_]{3})([^\W\d_]{4,})(?![\w/@]|\.\w)"


def substitution(*pairs):
    def retype(text):
        for pattern, new in pairs:
            text = re.sub(pattern, new, text)
        return text

    return retype


def quotes(opening, closing):
    return substitution(
        ("„([^„“]*)“", "\0\\1”"), (r'[«“]|(?<![^\s(\[])"(?=\S)', "\0"), ('[»”"]', closing), ("\0", opening)
    )


TYPOGRAPHY = {
    "Curly apostrophes": substitution((r"(?<![^\s(])'(?=\w)", "‘"), ("'", "’")),
    "Acute accent as apostrophe": substitution((INSIDE_WORD % "'", "´")),
    "Letter apostrophe": substitution((INSIDE_WORD % "'", "ʼ")),
    "Backtick as apostrophe": substitution((INSIDE_WORD % "'", "`")),
    "Curly quotes": quotes("“", "”"),
    "Straight quotes": quotes('"', '"'),
    "Guillemets": quotes("«", "»"),
    "Dashes": substitution((r"(?<!-)--(?!-)", "—"), (r"(?<!\S)-(?!\S)", "–")),
    "Unicode hyphens": substitution((r"(?<=\w)-(?=\w)", "\u2011")),
    "Ellipses": substitution((r"(?<!\.)\.\.\.(?!\.)", "…")),
    "Ligatures": substitution(("ffi", "ﬃ"), ("ff", "ﬀ"), ("fi", "ﬁ"), ("fl", "ﬂ")),
    "Full-width forms": substitution((r"[0-9A-Z,;:!?()%]", lambda match: chr(ord(match[0]) + 0xFEE0))),
    "Soft hyphens": substitution((LONG_WORD, "\\1\xad\\2")),
    "Zero-width characters": substitution((LONG_WORD, "\\1\u200d\\2"), (r"(?<=[aeo]) ", "\u200b ")),
}


def added(text):
    return ADDED + text + END_OF_ADDED


def running(paragraphs):
    return "\n\n".join(map(" ".join, paragraphs))


def wrapped(paragraphs, between="\n\n"):
    lines = (
        textwrap.wrap(" ".join(each), WIDTH, break_long_words=False, break_on_hyphens=False) for each in paragraphs
    )
    return between.join(map("\n".join, lines))


def hyphenated(paragraphs):
    """Wrapped, with a word broken wherever three of its letters or more fit on each line."""
    parts = []
    for paragraph in paragraphs:
        room = WIDTH
        for word in " ".join(paragraph).split(" "):
            cut = min(room - 2, len(word.rstrip(".,;:!?")) - 3)
            if len(word) < room or room == WIDTH:
                parts += [" " * (room < WIDTH), word]
                room -= len(word) + 1
            elif 0 < word.find("-") + 1 <= cut and word.replace("-", "", 1).isalpha():
                parts += [" ", word.replace("-", "-\n", 1)]
                room = WIDTH - len(word.partition("-")[2]) - 1
            elif cut >= 3 and word[: cut + 3].isalpha():
                parts += [" ", word[:cut], added("-"), "\n", word[cut:]]
                room = WIDTH - len(word[cut:]) - 1
            else:
                parts += ["\n", word]
                room = WIDTH - len(word) - 1
        parts.append("\n\n")
    return "".join(parts)


def with_headings(paragraphs):
    """A paragraph on each line, but a sentence without final punctuation ends its line."""
    ends = (each + ("\n" if each[-1].isalnum() else " ") for paragraph in paragraphs for each in [*paragraph, "\n"])
    return re.sub(r"\s*\n\s*", "\n", "".join(ends))


def as_items(mark):
    """In each run of eight sentences, the last four are items on lines of their own."""

    def retype(paragraphs):
        numbers = count()
        parts = []
        for paragraph in paragraphs:
            for sentence in paragraph:
                item = next(numbers) % 8 - 3
                parts.append(f"\n{added(mark.format(item))} {sentence}\n" if item > 0 else sentence + " ")
            parts.append("\r")
        return re.sub(r" ?\n? ?\r\n?", "\n\n", re.sub(" ?\n+", "\n", "".join(parts)))

    return retype


def with_footnotes(paragraphs):
    """A mark after every third sentence, if it ends in a stop."""
    numbers = count()

    def marked(sentence):
        number = next(numbers)
        return sentence + added(f"[{number % 40 + 1}]") if number % 3 == 0 and sentence[-1] in ".!?" else sentence

    return running([list(map(marked, paragraph)) for paragraph in paragraphs])


def in_case(change, dotted):
    def retype(paragraphs):
        text = running(paragraphs)
        return change(text.translate(dotted) if "ı" in text else text)

    return retype


LAYOUTS = {
    "Clean text": running,
    "Wrapped": wrapped,
    "Wrapped, no blank lines": lambda paragraphs: wrapped(paragraphs, "\n"),
    "Wrapped and hyphenated": hyphenated,
    "A paragraph on each line": lambda paragraphs: "\n".join(map(" ".join, paragraphs)),
    "Headings": with_headings,
    "Bullets": as_items("•"),
    "Numbered lists": as_items("{}."),
    "Dialogue dashes": as_items("—"),
    "Footnote marks": with_footnotes,
    "All capitals": in_case(str.upper, str.maketrans("i", "İ")),
    "All lower case": in_case(str.lower, str.maketrans("Iİ", "ıi")),
}


def paragraphs_of(sentences):
    paragraphs = []
    for sentence in sentences:
        if not paragraphs or any(key.startswith(("newpar", "newdoc")) for key in sentence.metadata):
            paragraphs.append([])
        paragraphs[-1].append(sentence.metadata["text"])
    return paragraphs


def parse(model, text):
    output = io.BytesIO()
    model.parse_file(io.BytesIO(text.encode()), output, text=True, offsets=True)
    return [
        [line.split("\t") for line in block.split("\n") if line[0] != "#"]
        for block in output.getvalue().decode().split("\n\n")[:-1]
    ]


def span_of(row):
    found = re.search(r"TokenRange=(\d+):(\d+)", row[9])
    return (int(found[1]), int(found[2])) if found else None


def analysis(rows):
    return tuple(tuple(row[2:8]) for row in rows)


def share_unchanged(model, text, clean, retype):
    """Of the sentences that the retyping touches: the percentage with the same analysis, and their number."""
    found = set(map(analysis, parse(model, retype(text))))
    touched = []
    for rows in clean:
        spans = list(filter(None, map(span_of, rows)))
        own = text[spans[0][0] : spans[-1][1]]
        if retype(own) != own:
            touched.append(analysis(rows) in found)
    return f"{100 * sum(touched) / len(touched):.1f} ({len(touched):,})" if touched else ""


def for_scorer(sentences):
    """The words in one case, so that the scorer can line them up."""
    lines = []
    for rows in sentences:
        for row in rows:
            form = row[1].upper().replace("İ", "I").replace("\u0307", "")
            lines.append("\t".join([row[0], form, *row[2:8], "_", "_"]))
        lines.append("")
    return udeval.load_conllu(io.StringIO("\n".join(lines) + "\n"), "sentences", {})


def without_added(rows, text, own):
    """The sentence without what the layout added. A word that hung from such a mark counts as wrong."""
    kept = []
    for row in rows:
        span = span_of(row)
        form = "".join(text[at] for at in range(*span) if own[at] and text[at] != "\n") if span else row[1]
        if form.strip():
            kept.append([row[0], form, *row[2:]])
    words = [row for row in kept if row[0].isdigit()]
    ids = {"0": "0"} | {row[0]: str(number) for number, row in enumerate(words, 1)}
    heads = {row[0]: row[6] for row in rows}
    root = None
    for row in words:
        if row[6] not in ids:
            row[7] = "wrong"
        while row[6] not in ids:
            row[6] = heads[row[6]]
        if row[6] == "0":
            row[6] = root or "0"
            root = root or row[0]
    for row in kept:
        row[0] = "-".join(ids[part] for part in row[0].split("-"))
        row[6] = ids.get(row[6], "_")
    return kept


def scores(model, gold, marked):
    parts = re.split(f"[{ADDED}{END_OF_ADDED}]", marked)
    text = "".join(parts)
    own = [number % 2 == 0 for number, part in enumerate(parts) for _ in part]
    sentences = filter(None, (without_added(rows, text, own) for rows in parse(model, text)))
    found = udeval.evaluate(gold, for_scorer(sentences))
    return f"{100 * found['Sentences'].f1:.1f} / {100 * found['LAS'].f1:.1f}"


def columns(treebank, part):
    model = nversion.load(model_of(treebank, "fast", text=True))
    data = path_of(treebank, part).read_text("utf-8")
    paragraphs = paragraphs_of(conllu.parse(data))
    blocks = ([line.split("\t") for line in block.split("\n") if line[0] != "#"] for block in data.split("\n\n")[:-1])
    gold = for_scorer([row for row in rows if "." not in row[0]] for rows in blocks)
    text = running(paragraphs)
    clean = parse(model, text)
    typography = [share_unchanged(model, text, clean, retype) for retype in TYPOGRAPHY.values()]
    return typography, [scores(model, gold, retype(paragraphs)) for retype in LAYOUTS.values()]


if __name__ == "__main__":
    names = [name for name in sys.argv[1:] if name != "--dev"] or ["en_ewt", "pt_bosque", "tr_imst"]
    typography, layouts = zip(*(columns(name, "dev" if "--dev" in sys.argv else "test") for name in names), strict=True)
    print_table(["unchanged, % (sentences)", *names], zip(TYPOGRAPHY, *typography, strict=True))
    print_table(["sentence F1 / LAS", *names], zip(LAYOUTS, *layouts, strict=True))
