"""What every parser is to the rest of the package."""

from typing import Protocol, runtime_checkable

from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees


@runtime_checkable
class Version(Protocol):
    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        """A valid tree for each sentence, whatever else is in the batch. May be called from several threads at once.

        The known heads and labels of `kept` must be in the result, and a label without a head should guide the
        choice of that head. `guide` is the tree of the version that this one revises, if it revises one.
        """
        ...
