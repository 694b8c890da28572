"""The keys of a `[specialist.NAME]` table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from nversion.config import BadKey, Table, build, check_keys, checked, field_types
from nversion.parsers.transition.settings import TransitionSettings
from nversion.specialize.arbiter import Arbiter, default_templates
from nversion.specialize.margin_bins import MarginBins
from nversion.specialize.parsers import CaseParsers, WordParser
from nversion.specialize.specialist import Specialist, SpecialistTask, kind_of
from nversion.specialize.vote_features import VoteFeatures

Kind = Literal["arbiter", "parser", "cases"]

_PARSER_KINDS: dict[str, Callable[[SpecialistTask, TransitionSettings], Specialist]] = {
    "parser": WordParser.train,
    "cases": CaseParsers.train,
}
_PARSER_KEYS = tuple(key for key in field_types(TransitionSettings) if key not in ("revises", "revision"))
# A parser that continues from the general one can differ from it in nothing else.
_CONTINUING_KEYS = ("features", "extra_features", "label_features", "epochs")
_CONTINUING_EPOCHS = 3


@dataclass(frozen=True, kw_only=True)
class ArbiterSettings:
    features: tuple[str, ...] = ()
    extra_features: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        VoteFeatures({"any": MarginBins.none()}).check(self._templates())

    def train(self, task: SpecialistTask) -> Specialist:
        return Arbiter.train(task, self._templates())

    def _templates(self) -> tuple[str, ...]:
        return (*(self.features or default_templates()["head"]), *self.extra_features)


@dataclass(frozen=True)
class ParserSettings:
    kind: str
    continues: bool
    parser: TransitionSettings

    def train(self, task: SpecialistTask) -> Specialist:
        return _PARSER_KINDS[self.kind](task if self.continues else replace(task, general=None), self.parser)


SpecialistSettings = ArbiterSettings | ParserSettings


def specialist_settings(table: Table, general: object) -> SpecialistSettings:
    """`general` is the general version's settings, or None if another tool's trees stand in for it."""
    kind = checked("kind", kind_of(table), Kind)
    rest = {key: value for key, value in table.items() if key not in ("kind", "start")}
    if kind == "arbiter":
        check_keys(table, ("kind", *field_types(ArbiterSettings)))
        return build(ArbiterSettings, rest)
    check_keys(table, ("kind", "start", *_PARSER_KEYS))
    can_continue = isinstance(general, TransitionSettings) and general.learner == "perceptron" and not general.revises
    other_keys = [key for key in rest if key not in _CONTINUING_KEYS]
    default = "general" if can_continue and not other_keys else "nothing"
    if checked("start", table.get("start", default), Literal["general", "nothing"]) == "nothing":
        return ParserSettings(kind, False, build(TransitionSettings, rest))
    if not can_continue:
        raise BadKey("start", 'start = "general" needs a general parser that is a transition parser with a perceptron')
    if other_keys:
        raise BadKey(other_keys[0], f'{other_keys[0]} cannot be changed with start = "general"')
    inherited = {key: getattr(general, key) for key in _PARSER_KEYS}
    return ParserSettings(kind, True, build(TransitionSettings, inherited | {"epochs": _CONTINUING_EPOCHS} | rest))
