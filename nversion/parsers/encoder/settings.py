"""The keys of `system = "encoder"`, and training by them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from nversion import progress
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, check_range
from nversion.parsers.encoder.inputs import Inputs, Words
from nversion.parsers.encoder.parser import EncoderParser, network_shapes
from nversion.parsers.encoder.pretrained import Encoder, require_extra
from nversion.parsers.encoder.symbols import Symbols
from nversion.parsers.settings import VersionSettings, VersionTask

_KINDS = ("lemma", "suffix", "upos", "xpos", "feats")
_RAREST_SYMBOL = 4


@dataclass(frozen=True, kw_only=True)
class EncoderSettings(VersionSettings):
    system: str = "encoder"
    encoder: str = "FacebookAI/xlm-roberta-base"
    encoder_revision: str | None = None
    layers: tuple[int, ...] | None = None
    size: int = 128
    depth: int = 2
    networks: int = 1
    averages: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.encoder:
            raise NVersionError("encoder must be a Hugging Face model's name or folder")
        if self.layers is not None and not self.layers:
            raise NVersionError("layers must list at least one layer of the encoder")
        for layer in self.layers or ():
            check_range("each of layers", layer, 1, 1000)
        check_range("size", self.size, 8, 1024)
        check_range("depth", self.depth, 1, 8)
        check_range("networks", self.networks, 1, 16)

    @property
    def trains_once(self) -> bool:
        return True

    def examples(
        self, batch: Batch, kinds: tuple[str, ...], name: str, threads: int, guide: Trees | None = None
    ) -> tuple[Inputs, Words]:
        """What a network with these kinds of symbol reads, and the training words in that form."""
        if not batch.n_words:
            raise NVersionError(f"{name} needs at least one sentence to learn from")
        encoder = Encoder.find(self.encoder, self.encoder_revision, self.layers)
        vectors, symbols = encoder.examples(batch, name, threads), Symbols.learn(batch, kinds, _RAREST_SYMBOL, guide)
        return Inputs.learn(encoder, vectors, symbols), Words(vectors, symbols.of(batch, guide))

    def check_installed(self) -> None:
        require_extra()

    def train(self, task: VersionTask) -> EncoderParser:
        batch = task.treebank.batch
        inputs, words = self.examples(batch, _KINDS, task.name, task.threads, task.guide)
        from nversion.parsers.encoder._hardware import side_by_side
        from nversion.parsers.encoder._training import train_network

        epochs = self.epochs or int(np.clip(round(16 * (batch.n_words / 40_000) ** -0.6), 4, 30))
        shapes = network_shapes(inputs, len(task.scheme.names), self.size, self.depth)
        randoms = np.random.default_rng(task.seed % 2**64).spawn(self.networks)
        with progress.task(task.name, self.networks * epochs * batch.n_words) as advance:
            work = partial(train_network, task, inputs, words, shapes, epochs, advance)
            networks = tuple(side_by_side(work, randoms, task.threads))
        return EncoderParser(inputs, task.scheme, self.size, self.depth, task.guide is not None, networks)
