"""The steps that come before any tagger, parser or rule."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK, Column
from nversion.text.normalize.evidence import FOOTNOTE, ITEM, cautious_typography, learn_typography
from nversion.text.normalize.letter_case import Truecaser
from nversion.text.normalize.typography import Typography
from nversion.text.spelling_features import IS_UNUSUAL, string_flags
from nversion.text.tagger import Tagger, with_strings

FOOTNOTE_MARK = (
    r"\[(?:[0-9]{1,3}(?:[-–,][0-9]{1,3}){0,5}|[a-z]|(?:note|nota|nb|n) ?[0-9]{1,2}|citation needed)\]"
    r"|[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}|[†‡]"
)

_FOOTNOTE_MARK = re.compile(FOOTNOTE_MARK)
ITEM_NUMBER = re.compile(r"\(?(?:[0-9]{1,3}[.)]|[a-z]\))")


@dataclass(frozen=True, eq=False)
class Normalizer:
    """Reads words as the treebank would have typed them. What was typed stays in `Batch.typed`."""

    typography: Typography
    truecaser: Truecaser | None = None

    @staticmethod
    def learn(batch: Batch, with_case: bool = True, seed: int = 0) -> "Normalizer":
        """Letter case matters to a tagger. A parser that is given its tags hardly looks at it."""
        folding = Normalizer(learn_typography(batch))
        return replace(folding, truecaser=Truecaser.learn(folding.fold(batch), seed)) if with_case else folding

    @staticmethod
    def cautious() -> "Normalizer":
        return Normalizer(cautious_typography())

    def fold(self, batch: Batch) -> Batch:
        """The batch in the treebank's typography. This is how training data is read."""
        typography = self.typography
        changing = [code for code in _unusual(batch.form) if typography.may_change(batch.form.values[code])]
        if not changing:
            return batch
        readings = {code: typography.fold_word(batch.form.values[code]) for code in changing}
        words = np.flatnonzero(np.isin(batch.form.codes, changing))
        forms = dict(zip(words.tolist(), map(readings.__getitem__, batch.form.codes[words].tolist()), strict=True))
        doubtful = [code for code in changing if typography.needs_context(batch.form.values[code])]
        if doubtful:
            for sentence in np.unique(batch.sentence_of[np.isin(batch.form.codes, doubtful)]).tolist():
                start, end = batch.offsets[sentence : sentence + 2].tolist()
                quotes = typography.fold_quotes(batch.form.take(slice(start, end)).strings())
                forms.update((start + place, quote) for place, quote in quotes)
        return self._respelled(batch, forms)

    def tag(self, batch: Batch, tagger: Tagger | None) -> Batch:
        """The batch as parsers and rules are to read it, with its blank cells filled if there is a tagger."""
        if not batch.n_words:
            return batch
        folded = self.fold(batch)
        read = self._with_stand_ins(folded)
        stands_in = None if read is folded else read.form.codes != folded.form.codes
        if self.truecaser is not None and (forms := self.truecaser.truecase(read)) is not read.form:
            read = replace(read, form=forms)
        tagged = read if tagger is None else tagger.tag(read)
        if read is batch:
            return tagged
        lemmas = tagged.lemma
        if lemmas is read.lemma:
            lemmas = batch.written("lemma")
        elif stands_in is not None or read.lemma is not batch.lemma:
            # A given lemma is written as it came, and a mark does not get the lemma of its stand-in.
            given = batch.lemma.where(BLANK.__ne__)
            if stands_in is not None:
                lemmas = with_strings(lemmas, stands_in, folded.form.take(stands_in).strings())
            lemmas = with_strings(lemmas, given, batch.written("lemma").take(given).strings())
        typed = {"form": batch.written("form")}
        return replace(tagged, typed=typed if lemmas is tagged.lemma else typed | {"lemma": lemmas})

    def _with_stand_ins(self, batch: Batch) -> Batch:
        forms = batch.form
        stand_ins = self.typography.stand_ins
        marks = {code: mark for code in _unusual(forms) if (mark := stand_ins.get(_kind_of(forms.values[code])))}
        if not marks:
            return batch
        found: dict[int, str] = {}
        for word in np.flatnonzero(np.isin(forms.codes, list(marks))).tolist():
            previous = "" if batch.ids[word] == 1 else found.get(word - 1, forms[word - 1])
            if mark := self._in_place(forms[word], marks[forms.codes[word]], previous):
                found[word] = mark
        return self._respelled(batch, found) if found else batch

    def _in_place(self, form: str, stand_in: str, previous: str) -> str | None:
        """The stand-in that suits the word before, if any does. That word is empty at the start of a sentence."""
        if form == "*" or ITEM_NUMBER.fullmatch(form):
            return None if previous else stand_in
        if not _FOOTNOTE_MARK.fullmatch(form):
            return stand_in
        if previous in (",", ";", ":", "，"):
            return previous
        if not previous[-1:].isalnum():
            return stand_in
        # After a short word it is a power, as in "m²", or a citation that is part of the sentence, as in "see [1]".
        if previous.isascii() and len(previous) <= 3:
            return None
        # Of all marks, a closing quote breaks up a phrase least.
        quote = self.typography.double_quotes[1]
        return self.typography.stand_ins.get(quote, quote)

    def _respelled(self, batch: Batch, forms: dict[int, str]) -> Batch:
        """With these words' forms changed, and their lemmas likewise."""
        words = np.fromiter(forms, np.intp, len(forms))
        lemmas: Column = batch.lemma
        if any(lemma != BLANK for lemma in lemmas.values):
            folded = []
            for word, form in forms.items():
                lemma = lemmas[word]
                if lemma == batch.form[word]:
                    lemma = form
                elif any(map(str.isalpha, lemma)):
                    lemma = self.typography.fold_word(lemma)
                folded.append(lemma)
            lemmas = with_strings(lemmas, words, folded)
        typed = {**batch.typed, "form": batch.written("form")}
        if lemmas is not batch.lemma:
            typed["lemma"] = batch.written("lemma")
        return replace(batch, form=with_strings(batch.form, words, list(forms.values())), lemma=lemmas, typed=typed)


@lru_cache(maxsize=1 << 12)
def _kind_of(form: str) -> str:
    """The key of its stand-in."""
    return FOOTNOTE if _FOOTNOTE_MARK.fullmatch(form) else ITEM if ITEM_NUMBER.fullmatch(form) else form


def _unusual(column: Column) -> list[int]:
    """The codes of the strings that are not just ASCII letters and digits."""
    return (column.per_value(string_flags) & IS_UNUSUAL).nonzero()[0].tolist()
