"""Choosing the sentences of a file to draw."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from nversion.corpus.spelling import folded
from nversion.errors import NVersionError, quoted, warn
from nversion.formats.decoding import Source, name_of
from nversion.formats.reader import STRICT, ReadOptions, read
from nversion.report.sketch import Sketch
from nversion.scoring.document import Document
from nversion.scoring.routes import Route, routes_of

_NUMBERS = re.compile(r"([0-9]{1,12})(?:-([0-9]{1,12}))?")


def sketches(
    source: Source,
    read_options: ReadOptions = STRICT,
    sentences: Sequence[str] = (),
    word: str | None = None,
    routed: bool = False,
) -> Iterator[Sketch]:
    """The sentences that pass every test given: among `sentences`, with the `word`, with a `routed` word.

    Each of `sentences` is a `sent_id`, or numbers from 1 such as `3,7-9`. What reads as numbers is numbers.
    """
    numbers = {choice: ranges for choice in sentences if (ranges := _ranges(choice))}
    unseen, before, shown = dict.fromkeys(sentences), 0, False
    for scanned in read(source, read_options):
        document = Document.of(scanned, read_options, partial=True)
        batch, routes = document.batch, routes_of(document)
        marked = np.isin(np.arange(batch.n_words), list(routes)) if routed else np.ones(batch.n_words, np.bool_)
        if word is not None:
            marked &= batch.form.map(folded).where(folded(word).__eq__)
        for sentence, passes in enumerate(batch.sentences_with(marked).tolist()):
            number, name = before + sentence + 1, document.sent_ids.get(int(batch.offsets[sentence]))
            asking = [c for c in sentences if (any(number in r for r in numbers[c]) if c in numbers else c == name)]
            for choice in asking:
                unseen.pop(choice, None)
            if passes and (asking or not sentences):
                shown = True
                yield _sketch(document, sentence, routes, sentence_title(number, name))
        before += batch.n_sentences
    for choice in unseen:
        remedy = f"give numbers from 1 to {before}, such as 3,7-9, or a sent_id" if before else "the file is empty"
        raise NVersionError(f"{name_of(source)}: there is no sentence {quoted(choice)}; {remedy}")
    if not shown:
        warn(f"{name_of(source)}: no sentence to show" + ("; `parse --explain` marks routed words" if routed else ""))


def sentence_title(number: int, sent_id: str | None) -> str:
    return f"sentence {number}" + (f" ({sent_id})" if sent_id and sent_id != str(number) else "")


def _ranges(choice: str) -> list[range]:
    matches = [_NUMBERS.fullmatch(part.strip()) for part in choice.split(",")]
    return [range(int(m[1]), int(m[2] or m[1]) + 1) for m in matches if m] if all(matches) else []


def _sketch(document: Document, sentence: int, routes: dict[int, Route], title: str) -> Sketch:
    start, end = document.batch.offsets[sentence : sentence + 2].tolist()
    trees = document.trees.take(slice(start, end))
    forms = document.batch.form.take(slice(start, end)).strings()
    marks = [str(routes.get(word, "")) for word in range(start, end)]
    return Sketch(forms, trees.heads.tolist(), trees.label_column().strings(), marks, title)
