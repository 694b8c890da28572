"""The tagger on a pretrained encoder. It reads the same vectors as the encoder parser, so a text is encoded once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from nversion import progress
from nversion.arrays import Ints, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.tagset import MORPHOLOGY, Tagset
from nversion.parsers.encoder.grids import fixed_grids, portions
from nversion.parsers.encoder.inputs import Inputs, Shapes, check_weights, linear_shapes
from nversion.parsers.encoder.pretrained import Halves, require_extra
from nversion.parsers.encoder.settings import EncoderSettings
from nversion.text.tag.lemmatizer import Lemmatizer, train_lemmatizer
from nversion.text.tagger import TAG_COLUMNS, annotated_columns, blanks, open_cells, with_cells, with_words

_KINDS = ("form", "prefix", "suffix", "ending", "shape")
_SIZE = 256


@dataclass(frozen=True, eq=False)
class EncoderTagger:
    columns: tuple[str, ...]
    tagset: Tagset
    inputs: Inputs
    size: int
    weights: dict[str, Halves]
    lemmatizer: Lemmatizer

    def __post_init__(self) -> None:
        if not set(self.columns) <= set(TAG_COLUMNS):
            raise ValueError("a tagger has an unknown column")
        check_weights(self.weights, _shapes(self.inputs, len(self.tagset), self.size))

    def tag(self, batch: Batch) -> Batch:
        cells = open_cells(batch, self.columns)
        if wanted := {name: cells[name] for name in MORPHOLOGY if name in cells}:
            tags = self._choose(batch, wanted)
            batch = with_cells(batch, wanted, {name: self.tagset.column(name, tags[wanted[name]]) for name in wanted})
        if "lemma" in cells:
            batch = with_cells(batch, cells, {"lemma": self.lemmatizer.lemmas(batch, cells["lemma"])})
        return batch

    def _choose(self, batch: Batch, wanted: Mapping[str, Mask]) -> Ints:
        """Each word's best tag among those that contradict the fewest of the cells that it already has."""
        require_extra()
        from nversion.parsers.encoder import _hardware
        from nversion.parsers.encoder._network import Network
        from nversion.text.tag._tag_network import tag_scores

        tags, given = np.zeros(batch.n_words, np.int32), self.tagset.given(batch, wanted)
        lacking = np.flatnonzero(batch.sentences_with(np.any(list(wanted.values()), axis=0)))
        with _hardware.one_thread():
            network = Network(self.inputs, self.weights)
            for sentences in portions(batch.select(lacking)):
                part, places = batch.select(lacking[sentences]), batch.words_of(lacking[sentences])
                words = self.inputs.of(part)
                for grid in fixed_grids(part):
                    scores = tag_scores(network, grid, words.take(grid.words)).cpu().numpy()[grid.filled]
                    if given is not None:
                        has = given[places[grid.words], None]
                        clashes = ((has >= 0) & (has != self.tagset.codes)).sum(axis=2, dtype=np.int8)
                        scores[clashes > clashes.min(axis=1, keepdims=True)] = -np.inf
                    tags[places[grid.words]] = scores.argmax(axis=1)
        return tags


def train_encoder_tagger(
    batch: Batch, settings: EncoderSettings, seed: int = 0, name: str = "tagger", threads: int = 1
) -> EncoderTagger:
    """Learn the columns that the batch has. Of the settings, only the encoder's apply."""
    batch = with_words(batch)
    inputs, words = settings.examples(batch, _KINDS, name, threads)
    from nversion.parsers.encoder import _hardware
    from nversion.text.tag._tag_network import train_network

    columns = annotated_columns(batch)
    main = next((column for column in ("upos", "xpos") if column in columns), None)
    tagset, gold = Tagset.learn(batch, ~blanks(batch.column(main)) if main else np.ones(batch.n_words, np.bool_))
    epochs = int(np.clip(round(3 * (batch.n_words / 160_000) ** -0.5), 2, 10))
    shapes, random = _shapes(inputs, len(tagset), _SIZE), np.random.default_rng(seed % 2**64)
    with _hardware.one_thread(), progress.task(name, epochs * batch.n_words) as advance:
        weights = train_network(batch, tagset, gold, inputs, words, shapes, epochs, random, advance)
    return EncoderTagger(columns, tagset, inputs, _SIZE, weights, train_lemmatizer(batch))


def _shapes(inputs: Inputs, n_tags: int, size: int) -> Shapes:
    return {
        **inputs.shapes(size - size // 4, size // 4),
        **linear_shapes("neighbour", size, size // 4),
        **linear_shapes("hidden", size + 2 * (size // 4), size),
        **linear_shapes("tag", size, n_tags),
    }
