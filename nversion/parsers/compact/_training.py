"""From a task to a trained network, and from its floats to the integers that are stored."""

from dataclasses import dataclass

import numpy as np
import torch

from nversion.arrays import Floats, Ints
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK
from nversion.corpus.scheme import Scheme
from nversion.corpus.tagset import Tagset
from nversion.corpus.treebank import Treebank
from nversion.parsers.compact._examples import Examples
from nversion.parsers.compact._fitting import Schedule, fit
from nversion.parsers.compact._module import Module
from nversion.parsers.compact._pieces import Pieces
from nversion.parsers.compact.layout import LARGEST_INPUT
from nversion.parsers.compact.matrices import Dense, Embeddings
from nversion.parsers.compact.network import CompactNetwork
from nversion.parsers.compact.vocabulary import CompactVocabulary
from nversion.parsers.encoder._hardware import one_thread
from nversion.parsers.settings import VersionTask


@dataclass(frozen=True, eq=False)
class FloatNetwork:
    module: Module
    vocabulary: CompactVocabulary
    tagset: Tagset
    scheme: Scheme

    def rounded(self) -> CompactNetwork:
        module = self.module
        with one_thread():
            pieces = _floats(module.piece_vectors())
        return CompactNetwork(
            vocabulary=self.vocabulary,
            tagset=self.tagset,
            scheme=self.scheme,
            features=Embeddings.of(_floats(module.features)),
            pieces=Embeddings.of(pieces),
            lstms=tuple(_lstm(lstm, number // 2 or LARGEST_INPUT) for number, lstm in enumerate(module.lstms)),
            roles=_dense(module.roles.weight, module.roles.bias),
            tag=_dense(module.tag_weights(), module.tag.bias),
            query=_dense(module.query.weight, module.query.bias),
            label=_dense(module.label.weight, module.label.bias),
            label_distance=_floats(module.label_distance),
            root=_floats(module.root),
        )


def train_network(task: VersionTask, embeddings: str | None, size: int, depth: int, epochs: int | None) -> FloatNetwork:
    gold = Treebank(task.gold_tags or task.treebank.batch, task.treebank.trees)
    treebank = gold if task.silver is None else Treebank.join([gold, task.silver])
    treebank = Treebank(treebank.batch, treebank.trees.renamed(task.scheme.names))
    tagset, tags = _tags(treebank.batch, gold.batch.n_words)
    with one_thread():
        pieces = Pieces.none() if embeddings is None else Pieces.load(embeddings, treebank.batch)
        vocabulary = CompactVocabulary.learn(treebank.batch, pieces.keys, pieces.costs)
        tag_parts = tagset.parts(tags, coarse=False)
        module = Module(len(vocabulary.features), pieces.vectors, tag_parts, len(task.scheme.names), size, depth)
        module.initialize(task.seed)
        examples = Examples(treebank, tags, vocabulary)
        schedule = Schedule.plan(examples, gold.batch.n_words, epochs, expects_tags=task.gold_tags is None)
        fit(module, examples, schedule, task.seed, task.name, task.checkpoint)
    return FloatNetwork(module, vocabulary, tagset, task.scheme)


def _tags(batch: Batch, gold_words: int) -> tuple[Tagset, Ints]:
    """The treebank's tagset, and each word's tag. A teacher's tag that the treebank lacks is unknown."""
    is_gold = np.arange(batch.n_words) < gold_words
    tagged = is_gold
    for name in ("xpos", "upos"):
        if (given := is_gold & batch.column(name).where(BLANK.__ne__)).any():
            tagged = given
    tagset, tags = Tagset.learn(batch, tagged)
    _, combinations = Tagset.learn(batch, np.ones(batch.n_words, np.bool_))
    tag_of = np.full(combinations.max() + 1, -1, np.int32)
    tag_of[combinations[tagged]] = tags[tagged]
    return tagset, tag_of[combinations]


def _lstm(lstm: torch.nn.LSTM, largest_input: float) -> Dense:
    """The kernel scales inputs and outputs alike to at most 1, so the weights make up for larger inputs."""
    weights = torch.cat([lstm.weight_ih_l0 * largest_input, lstm.weight_hh_l0], dim=1)
    return _dense(weights, lstm.bias_ih_l0 + lstm.bias_hh_l0)


def _dense(weights: torch.Tensor, bias: torch.Tensor) -> Dense:
    return Dense.of(_floats(weights), _floats(bias))


def _floats(tensor: torch.Tensor) -> Floats:
    return tensor.detach().numpy().copy()
