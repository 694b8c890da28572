"""The linear tagger. A backward sweep guesses each UPOS; a forward one, which sees the guesses, chooses whole tags."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from nversion import progress
from nversion.arrays import Indices, Ints, Mask, check_array, offsets_of
from nversion.corpus.batch import Batch
from nversion.corpus.tagset import MORPHOLOGY, Tagset
from nversion.errors import NVersionError
from nversion.learning._scorer import Perceptron, Scorer
from nversion.learning.folds import fold_of
from nversion.learning.weights import Weights, bits_for
from nversion.text.lexicon import held_out_parts
from nversion.text.spelling_features import Rows
from nversion.text.tag._sweep import Sweep
from nversion.text.tag.lemmatizer import Lemmatizer, train_lemmatizer
from nversion.text.tag.vocabulary import ATTRIBUTES, N_SOURCES, Vocabulary
from nversion.text.tagger import TAG_COLUMNS, Tagger, annotated_columns, blanks, open_cells, with_cells, with_words
from nversion.text.windows import compiled, listed

_WORD = """
    rarity, word, word case, suffix1, suffix2, suffix3, suffix4, suffix5, prefix2, prefix3, prefix4, shape,
    usual rarity, choices rarity, cased_choices case, ending_choices rarity, stem_usual suffix2,
    case-1 case case+1 rarity, word-1, word+1, word-1 word, word word+1,
"""
_BACKWARD = listed(
    _WORD
    + """upos+1, upos+1 upos+2, upos+1 word, upos+1 choices, usual-1, usual_upos-1 word, choices-1 choices upos+1,
    usual_upos-2 usual_upos-1, word-2, word+2, suffix3-1, verb+1 word"""
)
_FORWARD = listed(
    _WORD
    + """tag-1, upos-2 upos-1, upos-1 word, tag-1 choices, tag-1 suffix2, word-2 upos-1, verb-1 usual, verb-1 upos-1,
    guess, guess+1 word, guess+1 guess+2, upos-1 guess guess+1, usual+1, usual+1 usual, choices+1 choices, suffix2+1,
    word+2, next_verb+1 guess+1 guess+2 word, usual+2 guess+1"""
)
_N_SOURCE_CLASSES = 2 * N_SOURCES + 1
_GUESSING_EPOCHS, _EPOCHS = 4, 7
_MARGIN, _DROPOUT = 40, 0.15


@dataclass(frozen=True, eq=False)
class Stage:
    """The model of one sweep. Tag `t` has the `parts` from `part_offsets[t]` up to the next."""

    templates: tuple[str, ...]
    part_offsets: Ints
    parts: Ints
    weights: Weights

    def check(self, tagset: Tagset) -> None:
        compiled(self.templates, ATTRIBUTES)
        check_array(self.part_offsets, np.int32, len(tagset) + 1)
        check_array(self.parts, np.int32, int(self.part_offsets[-1]))
        in_order = self.part_offsets[0] == 0 and (self.part_offsets[1:] >= self.part_offsets[:-1]).all()
        n_parts = self.weights.n_classes - _N_SOURCE_CLASSES
        if not in_order or n_parts < 0 or (self.parts < 0).any() or (self.parts >= n_parts).any():
            raise ValueError("the parts of a tag do not fit the weights")


@dataclass(frozen=True, eq=False)
class LinearTagger:
    columns: tuple[str, ...]
    tagset: Tagset
    vocabulary: Vocabulary
    backward: Stage
    forward: Stage
    lemmatizer: Lemmatizer

    def __post_init__(self) -> None:
        if not set(self.columns) <= set(TAG_COLUMNS):
            raise ValueError("a tagger has an unknown column")
        self.vocabulary.proposals.check_values(len(self.tagset))
        self.backward.check(self.tagset)
        self.forward.check(self.tagset)

    def tag(self, batch: Batch) -> Batch:
        cells = open_cells(batch, self.columns)
        if wanted := {name: cells[name] for name in MORPHOLOGY if name in cells}:
            sentences = batch.sentences_with(reduce(np.logical_or, wanted.values())).nonzero()[0].astype(np.int32)
            tags = self._choose(batch, sentences, self.tagset.given(batch, wanted))
            batch = with_cells(batch, wanted, {name: self.tagset.column(name, tags[wanted[name]]) for name in wanted})
        if "lemma" in cells:
            batch = with_cells(batch, cells, {"lemma": self.lemmatizer.lemmas(batch, cells["lemma"])})
        return batch

    def _choose(self, batch: Batch, sentences: Ints, given: Ints | None) -> Indices:
        types, lexicon = Rows.of_values(batch.form, ATTRIBUTES), self.vocabulary.proposals
        entries = self.vocabulary.describe(types, self.tagset).take(batch.form.codes, axis=0)
        words = _Words(
            self.tagset, types.take(batch.form.codes), batch.offsets, entries, lexicon.offsets, lexicon.values
        )
        words.tag(self.backward, True, sentences, given)
        words.keep_guesses()
        words.tag(self.forward, False, sentences, given)
        return words.rows["tag"]


@dataclass(frozen=True, eq=False)
class _Words:
    """Sentences ready for a sweep. Each word's `entries` index `offsets`, which divides the proposed tags."""

    tagset: Tagset
    rows: Rows
    bounds: Ints
    entries: Ints
    offsets: Ints
    proposals: Ints

    def tag(self, stage: Stage, coarse: bool, sentences: Ints, given: Ints | None = None) -> None:
        sweep = self._sweep(stage.weights.scorer(), stage.templates, stage.part_offsets, stage.parts, coarse)
        sweep.run(self.rows.values, self.entries, self.bounds, sentences, given)

    def keep_guesses(self, words: Mask | slice = slice(None)) -> None:
        self.rows["guess"][words] = self.rows["upos"][words]
        self.rows["next_verb"][words] = self.rows["verb"][words]

    def learn(self, coarse: bool, sentences: Ints, gold: Ints, seed: int, advance: progress.Advance) -> Stage:
        templates, epochs = (_BACKWARD, _GUESSING_EPOCHS) if coarse else (_FORWARD, _EPOCHS)
        part_offsets, parts = self.tagset.parts(gold, coarse)
        n_classes = int(parts.max(initial=-1)) + 1 + _N_SOURCE_CLASSES
        # A table that fits the processor's cache is much quicker, and only a large treebank gains from a larger one.
        bits = bits_for(min(len(gold) * n_classes, max(1 << 20, 6 * len(gold))), 22) - 2 * coarse
        learner = Perceptron(bits, n_classes, _MARGIN, _DROPOUT, seed)
        sweep = self._sweep(learner, templates, part_offsets, parts, coarse)
        random = np.random.default_rng(seed % 2**64)
        for _ in range(epochs):
            sweep.run(self.rows.values, self.entries, self.bounds, random.permutation(sentences), gold=gold)
            advance(1)
        return Stage(templates, part_offsets, parts, Weights.quantized(learner.averaged(), n_classes))

    def _sweep(
        self, scorer: Scorer, templates: tuple[str, ...], part_offsets: Ints, parts: Ints, coarse: bool
    ) -> Sweep:
        tags = self.tagset.codes, self.tagset.verbs, part_offsets, parts
        plan, places = compiled(templates, ATTRIBUTES)
        return Sweep(scorer, plan, places, *tags, self.offsets, self.proposals, coarse)


def train_tagger(batch: Batch, seed: int = 0, name: str = "tagger") -> Tagger:
    """Learn the columns that the batch has. Words without a part of speech serve only as context."""
    batch = with_words(batch)
    if not batch.n_words:
        raise NVersionError("a tagger needs at least one sentence to learn from")
    columns = annotated_columns(batch)
    main = next((column for column in ("upos", "xpos") if column in columns), None)
    tagged = ~blanks(batch.column(main)) if main else np.ones(batch.n_words, np.bool_)
    tagset, gold = Tagset.learn(batch, tagged)
    rows = Rows.of_values(batch.form, ATTRIBUTES).take(batch.form.codes)
    vocabulary = Vocabulary.learn(rows.take(np.flatnonzero(tagged)), gold[tagged], tagset)
    words, sentences = _held_out_words(batch, rows, tagset, gold), np.arange(batch.n_sentences, dtype=np.int32)
    with progress.task(name, 3 * _GUESSING_EPOCHS + _EPOCHS) as advance:
        # The forward sweep must learn how far to trust guesses about sentences that the guesser has not seen.
        first_half = fold_of(batch.n_sentences, 2) == 0
        for half in (first_half, ~first_half):
            words.tag(words.learn(True, sentences[~half], gold, seed, advance), True, sentences[half])
            words.keep_guesses(half[batch.sentence_of])
        backward, forward = (words.learn(coarse, sentences, gold, seed, advance) for coarse in (True, False))
    return LinearTagger(columns, tagset, vocabulary, backward, forward, train_lemmatizer(batch))


def _held_out_words(batch: Batch, rows: Rows, tagset: Tagset, gold: Ints) -> _Words:
    entries = np.empty((batch.n_words, N_SOURCES), np.int32)
    sizes: list[Ints] = []
    proposals: list[Ints] = []
    for held in held_out_parts(batch.sentence_of):
        others, part = np.flatnonzero(~held & (gold >= 0)), rows.take(np.flatnonzero(held))
        vocabulary = Vocabulary.learn(rows.take(others), gold[others], tagset)
        entries[held] = vocabulary.describe(part, tagset) + sum(map(len, sizes))
        rows.values[held] = part.values
        sizes.append(np.diff(vocabulary.proposals.offsets))
        proposals.append(vocabulary.proposals.values)
    return _Words(tagset, rows, batch.offsets, entries, offsets_of(np.concatenate(sizes)), np.concatenate(proposals))
