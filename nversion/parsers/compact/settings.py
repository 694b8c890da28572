"""The keys of `system = "compact"`."""

import importlib.util
from dataclasses import dataclass

from nversion.config import BadKey
from nversion.errors import NVersionError, check_range, missing_extra
from nversion.parsers.compact.parser import CompactParser
from nversion.parsers.settings import VersionSettings, VersionTask

NO_EMBEDDINGS = "none"


@dataclass(frozen=True, kw_only=True)
class CompactSettings(VersionSettings):
    """`embeddings` names the encoder whose word pieces the network starts from."""

    system: str = "compact"
    embeddings: str = "FacebookAI/xlm-roberta-base"
    size: int = 128
    depth: int = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.embeddings:
            raise BadKey(
                "embeddings", f"embeddings must be a Hugging Face model's name or folder, or {NO_EMBEDDINGS!r}"
            )
        check_range("size", self.size, 16, 1024)
        if self.size % 16:
            raise BadKey("size", f"size must be a multiple of 16, not {self.size}")
        check_range("depth", self.depth, 1, 8)
        if self.direction != "forward":
            raise BadKey("direction", "a compact network reads in both directions, so it takes no direction")
        if self.revises is not None:
            raise BadKey("revises", "a compact network revises no other version; let them vote instead")

    @property
    def trains_once(self) -> bool:
        return True

    @property
    def schedules_silver(self) -> bool:
        return True

    def check_installed(self) -> None:
        packages = ("torch",) if self.embeddings == NO_EMBEDDINGS else ("torch", "transformers")
        if not all(map(importlib.util.find_spec, packages)):
            raise missing_extra(f"training a compact network needs {' and '.join(packages)}", "neural")

    def train(self, task: VersionTask) -> CompactParser:
        if not task.treebank.batch.n_words:
            raise NVersionError(f"{task.name} needs at least one sentence to learn from")
        self.check_installed()
        from nversion.parsers.compact._training import train_network

        embeddings = None if self.embeddings == NO_EMBEDDINGS else self.embeddings
        network = train_network(task, embeddings, self.size, self.depth, self.epochs).rounded()
        return CompactParser(network, expects_tags=task.gold_tags is None)
