"""Which tags a word may have, and what the tagger knows of it before it looks at the sentence."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Ints
from nversion.corpus.tagset import Tagset
from nversion.text.lexicon import Lexicon
from nversion.text.spelling_features import SPELLING, KeyPlan, Rows

ATTRIBUTES = (
    *SPELLING,
    # `word` is the form if training had it. The rest sum up the tags that it had there, or that its ending or stem had.
    *("word", "rarity", "usual", "usual_upos", "choices", "cased_choices", "ending_choices", "stem_usual"),
    # What the first sweep chose, and what the running one has chosen so far.
    *("guess", "next_verb", "tag", "upos", "verb"),
)
# The word itself, three of its endings, and its case.
N_SOURCES = 5

# A word seen this often gets no tag that it never had.
_FAMILIAR = 60
# Words seen at most this often stand in for unknown ones.
_RARE = 5
_MOST_PROPOSALS, _LEAST_SHARE = 16, 0.005
_RARITIES = np.array([1, 2, 4, _FAMILIAR], np.int32)
# The word in its case, and then the guessers.
_KEYS = KeyPlan(
    ATTRIBUTES,
    cased=(1, "form", "case"),
    long_ending=(2, "suffix4", "case"),
    ending=(3, "suffix3"),
    short_ending=(4, "suffix2"),
    only_case=(5, "case"),
)


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The tags of each word, ending and case in `proposals`, and their UPOS alone in `classes`."""

    proposals: Lexicon
    classes: Lexicon

    @staticmethod
    def learn(rows: Rows, tags: Ints, tagset: Tagset) -> "Vocabulary":
        _, forms, counts = np.unique(rows["form"], return_inverse=True, return_counts=True)
        rare = np.flatnonzero(counts[forms] <= _RARE)
        cased, *guessers = _KEYS.keys(rows)
        guessers = [keys[rare] for keys in guessers]
        proposals = np.concatenate([rows["form"], *guessers]), np.concatenate([tags, *[tags[rare]] * len(guessers)])
        upos = tagset.codes[tags, 0]
        classes = np.concatenate([rows["form"], cased, guessers[0]]), np.concatenate([upos, upos, upos[rare]])
        return Vocabulary(Lexicon.learn(*proposals, _MOST_PROPOSALS, _LEAST_SHARE), Lexicon.learn(*classes))

    def describe(self, rows: Rows, tagset: Tagset) -> Ints:
        """Fill in the lexical attributes, and return each word's entries in `proposals`."""
        proposals = self.proposals
        form = rows["form"]
        keys = np.concatenate([form[None], _KEYS.keys(rows), rows.columns("stem1", "stem3").T])
        classes = self.classes.find(keys[:3].ravel()).reshape(3, -1)
        rows.columns("choices", "ending_choices")[:] = self.classes.signatures[classes].T
        # The form takes the place of its cased key, and so stands before the guessers and the stems.
        keys[1] = form
        entries = proposals.find(keys[1:].ravel()).reshape(len(keys) - 1, -1)
        seen = proposals.totals[entries[0]]
        tags = proposals.likeliest[entries]
        usual = _first_known(tags[:N_SOURCES])
        rows["word"] = form * (seen > 0)
        rows["rarity"] = _RARITIES.searchsorted(seen, "right")
        rows["usual"] = usual
        rows["usual_upos"] = tagset.codes[usual, 0]
        rows["stem_usual"] = _first_known(tags[N_SOURCES:])
        entries[1:, seen >= _FAMILIAR] = len(proposals.keys)
        return entries[:N_SOURCES].T.copy()


def _first_known(tags: Ints) -> Ints:
    """The first tag of each column that is not -1, if any."""
    return tags[(tags >= 0).argmax(axis=0), np.arange(tags.shape[1])]
