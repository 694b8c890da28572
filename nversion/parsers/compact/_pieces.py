"""The word pieces of a pretrained encoder, and their input embeddings. None of the encoder's layers is run."""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray

from nversion.arrays import Floats
from nversion.corpus.batch import Batch
from nversion.corpus.spelling import composed
from nversion.parsers.compact import _spelling
from nversion.parsers.compact.vocabulary import CompactVocabulary, Keys

_MOST_PIECES = 150_000
_WIDTH = 256


@dataclass(frozen=True, eq=False)
class Pieces:
    """Rising keys, with a cost and a row of `vectors` for each."""

    keys: Keys
    costs: NDArray[np.uint8]
    vectors: Floats

    @staticmethod
    def none() -> "Pieces":
        return Pieces(np.zeros(0, np.uint64), np.zeros(0, np.uint8), np.zeros((0, 1), np.float32))

    @staticmethod
    def load(encoder: str, batch: Batch) -> "Pieces":
        """Those that are spelled with the batch's characters."""
        from nversion.parsers.encoder import _files

        name, revision, _, _ = _files.describe(encoder, None)
        model, tokenizer = _files.load(name, revision, 1)
        embeddings = model.get_input_embeddings().weight.numpy()

        # Every tokenizer marks the start of a word in its own way, and decodes that mark as a space.
        before = tokenizer.encode("a", add_special_tokens=False).ids
        skipped = len(tokenizer.decode(before))
        numbers = range(min(tokenizer.get_vocab_size(), len(embeddings)))
        pieces = [composed(text[skipped:]) for text in tokenizer.decode_batch([[*before, n] for n in numbers])]
        characters = set(composed(" ".join(["", *batch.form.values])))
        usable = [n for n in numbers if pieces[n].strip() and characters.issuperset(pieces[n])][:_MOST_PIECES]
        if not usable:
            return Pieces.none()
        keys, firsts = np.unique(np.array([_spelling.piece_key(pieces[n]) for n in usable], np.uint64), True)
        ranks = np.array(usable)[firsts]
        # Vocabularies list common pieces first, so by Zipf's law this is about the negative log of a piece's share.
        costs = np.round(8 * np.log(10 * (ranks + 10))).astype(np.uint8)
        vectors = _principal_components(embeddings[ranks], _counts(keys, costs, batch))
        return Pieces(keys, costs, vectors)


def _counts(keys: Keys, costs: NDArray[np.uint8], batch: Batch) -> NDArray[np.intp]:
    """In how many of the batch's distinct forms each piece is."""
    found = CompactVocabulary(keys[:0], keys, costs).pieces_of(batch.form.values)
    return np.bincount(found[found >= 0], minlength=len(keys))


def _principal_components(embeddings: Floats, counts: NDArray[np.intp]) -> Floats:
    """The directions in which the language's own pieces differ most, scaled to a mean square of 1."""
    vectors = torch.nn.functional.normalize(torch.from_numpy(embeddings))
    own = torch.from_numpy(counts > 0) if np.count_nonzero(counts) > 4 * _WIDTH else slice(None)
    vectors -= vectors[own].mean(dim=0)
    directions = torch.linalg.eigh(vectors[own].T @ vectors[own]).eigenvectors[:, -_WIDTH:]
    reduced = vectors @ directions
    return (reduced / reduced[own].square().mean().sqrt().clamp(min=1e-6)).numpy()
