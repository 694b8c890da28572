"""Applying the lemmatizer's edits. Every number in `choices` is -1 or indexes `edits` and `reaches`."""

import numpy as np

from nversion.corpus.spelling import composed, in_lower_case, in_upper_case


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object)

# The casings, in the order of `lemmatizer.CASINGS`.
cdef enum:
    LOWER
    KEEP
    CAPITAL


# How far an edit reaches.
ANY_WORD, OWN_WORD, NO_WORD = range(3)


cpdef str cased(str form, int casing, bint dotless):
    if PyUnicode_IS_ASCII(form) and not dotless:
        if casing == LOWER:
            return form.lower()
        return form if casing == KEEP else form.capitalize() if casing == CAPITAL else form.upper()
    form = composed(form)
    if casing == LOWER:
        return in_lower_case(form, dotless)
    if casing == KEEP:
        return form
    if casing == CAPITAL:
        return composed(in_upper_case(form[:1], dotless) + in_lower_case(form[1:], dotless))
    return composed(in_upper_case(form, dotless))


cdef str edited(str form, tuple edit, bint dotless):
    """The lemma, which is empty if the edit does not fit."""
    cdef str front, new_front, back, new_back
    casing, front, new_front, back, new_back = edit
    form = cased(form, casing, dotless)
    if not (front or new_front or back or new_back):
        return form
    # Keys do not tell these quotes apart, so the edit of one must fit the others.
    if len(form) == len(back) == 1 and form in '"“”„' and back in '"“”„':
        return new_back
    if not (form.startswith(front) and form.endswith(back) and len(front) + len(back) <= len(form)):
        return ""
    form = new_front + form[len(front):len(form) - len(back)] + new_back
    if not form.isalnum():
        form = " ".join(form.split())
    return form if PyUnicode_IS_ASCII(form) else composed(form)


def lemmas(list forms, const int[::1] words, const int[:, ::1] choices, int trusted, list edits,
           const unsigned char[::1] reaches, frozenset known, bint dotless):
    """The codes and distinct strings of the lemmas of `forms[words]`. Each has a row of edits to try, in order.

    The first that fits wins if it is among the `trusted` first ones, which are the word's own, or makes a `known`
    lemma. If none does, the first wins that reaches any word.
    """
    result = np.empty(words.shape[0], np.int32)
    cdef int[::1] codes = result
    cdef dict index = {}
    cdef str form, lemma, best
    cdef int i, level, edit, tried, any_word = ANY_WORD, no_word = NO_WORD
    for i in range(words.shape[0]):
        form, best, tried = <str?>forms[words[i]], "", -1
        for level in range(choices.shape[1]):
            edit = choices[i, level]
            if edit < 0 or edit == tried or reaches[edit] == no_word:
                continue
            lemma, tried = edited(form, edits[edit], dotless), edit
            if lemma and (level < trusted or lemma in known):
                best = lemma
                break
            if not best and reaches[edit] == any_word:
                best = lemma
        codes[i] = index.setdefault(best or cased(form, KEEP, dotless), len(index))
    return result, list(index)
