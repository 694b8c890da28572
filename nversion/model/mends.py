"""What `nversion mend` has added to a model, and what it measured."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from nversion.model.memory import SentenceMemory
from nversion.routing.patterns import Patterns

MendKind = Literal["rule", "specialist", "sentences"]


@dataclass(frozen=True)
class Evidence:
    """Counts of words. `errors`, `fixed` and `broken` are in the `sentences` of the corrections that the mend acts on.

    `left_out_right` of `left_out_words` were right when their own sentence was left out of the mend, and
    `left_out_before` had been right without any. Of the `guard_words` that no mend learned from, `guard_changed` got
    another head or label, and `guard_lost` more went from right to wrong than back, where the guard has gold trees.
    Without `guard_matched`, no rule of the mend found anything to act on there.
    """

    sentences: int
    errors: int
    fixed: int
    broken: int
    left_out_words: int = 0
    left_out_before: int = 0
    left_out_right: int = 0
    guard_words: int = 0
    guard_matched: bool = False
    guard_changed: int = 0
    guard_lost: int = 0


@dataclass(frozen=True, eq=False)
class Mend:
    """`rules` names those of the model's rules that belong to the mend.

    `confidence` is that of the arcs which its rules state. `memory` has the corrected sentences that go with it.
    """

    name: str
    kind: MendKind
    rules: tuple[str, ...]
    evidence: Evidence
    confidence: float = 1.0
    memory: SentenceMemory | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.confidence <= 1:
            raise ValueError("a mend's confidence is out of range")

    def describe(self, patterns: Patterns) -> dict[str, Any]:
        """Plain data for `info`, with the text of each of its rules, which are among `patterns`."""
        texts = tuple(rule.toml() for rule in patterns.rules if rule.name in self.rules)
        return {"name": self.name, "kind": self.kind, "rules": texts} | asdict(self.evidence)
