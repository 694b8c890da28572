"""Which tags a word may have, and what the tagger knows of it before it looks at the sentence."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Hashes, Ints
from nversion.corpus.tagset import Tagset
from nversion.text.lexicon import Lexicon
from nversion.text.spelling_features import SPELLING, Rows, mixed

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


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The tags of each word, ending and case in `proposals`, and their UPOS alone in `classes`."""

    proposals: Lexicon
    classes: Lexicon

    @staticmethod
    def learn(rows: Rows, tags: Ints, tagset: Tagset) -> "Vocabulary":
        _, forms, counts = np.unique(rows["form"], return_inverse=True, return_counts=True)
        rare = np.flatnonzero(counts[forms] <= _RARE)
        guessers = _guessers(rows.take(rare))
        proposals = np.concatenate([rows["form"], *guessers]), np.concatenate([tags, *[tags[rare]] * len(guessers)])
        upos = tagset.codes[tags, 0]
        classes = np.concatenate([rows["form"], _cased(rows), guessers[0]]), np.concatenate([upos, upos, upos[rare]])
        return Vocabulary(Lexicon.learn(*proposals, _MOST_PROPOSALS, _LEAST_SHARE), Lexicon.learn(*classes))

    def describe(self, rows: Rows, tagset: Tagset) -> Ints:
        """Fill in the lexical attributes, and return each word's entries in `proposals`."""
        proposals, classes, guessers = self.proposals, self.classes, _guessers(rows)
        entries = np.stack([proposals.find(keys) for keys in (rows["form"], *guessers)], axis=1)
        seen = proposals.totals[entries[:, 0]]
        usual = self._first_known([entries[:, source] for source in range(N_SOURCES)])
        rows["word"] = np.where(seen > 0, rows["form"], 0)
        rows["rarity"] = np.digitize(seen, (1, 2, 4, _FAMILIAR))
        rows["usual"] = usual
        rows["usual_upos"] = tagset.codes[usual, 0]
        rows["choices"] = classes.signatures[classes.find(rows["form"])]
        rows["cased_choices"] = classes.signatures[classes.find(_cased(rows))]
        rows["ending_choices"] = classes.signatures[classes.find(guessers[0])]
        rows["stem_usual"] = self._first_known([proposals.find(rows[stem]) for stem in ("stem1", "stem2", "stem3")])
        entries[seen >= _FAMILIAR, 1:] = len(proposals.keys)
        return entries

    def _first_known(self, entries: list[Ints]) -> Ints:
        tags = np.full(len(entries[0]), -1, np.int32)
        for column in entries:
            tags = np.where(tags >= 0, tags, self.proposals.likeliest[column])
        return tags


def _cased(rows: Rows) -> Hashes:
    return mixed(1, rows["form"], rows["case"])


def _guessers(rows: Rows) -> list[Hashes]:
    case = rows["case"]
    return [mixed(2, rows["suffix4"], case), mixed(3, rows["suffix3"]), mixed(4, rows["suffix2"]), mixed(5, case)]
