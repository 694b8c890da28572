"""Every system that a recipe can name, and how a version is trained with its wrappers."""

from dataclasses import replace

from nversion.config import BadKey, Table, build, checked
from nversion.errors import unknown
from nversion.parsers.compact.settings import CompactSettings
from nversion.parsers.encoder.settings import EncoderSettings
from nversion.parsers.graph.settings import GraphSettings
from nversion.parsers.labeller import Labeller
from nversion.parsers.mirror import Mirrored
from nversion.parsers.pseudo_projective import PseudoProjective
from nversion.parsers.relabelled import Relabelled
from nversion.parsers.settings import VersionSettings, VersionTask
from nversion.parsers.transition.parser import TransitionParser
from nversion.parsers.transition.settings import TransitionSettings
from nversion.parsers.transition.systems import SYSTEMS
from nversion.parsers.version import Version

FAMILIES: dict[str, type[VersionSettings]] = {
    **dict.fromkeys(SYSTEMS, TransitionSettings),
    "graph": GraphSettings,
    "encoder": EncoderSettings,
    "compact": CompactSettings,
}


def version_settings(table: Table) -> VersionSettings:
    """From a recipe's `[version.NAME]` table."""
    system = checked("system", table.get("system", TransitionSettings.system), str)
    if system not in FAMILIES:
        raise BadKey("system", unknown("system", system, FAMILIES))
    return build(FAMILIES[system], table)


def train_version(settings: VersionSettings, task: VersionTask) -> Version:
    start, labeller = task.start, None
    if isinstance(start, Relabelled):
        # Its labeller has seen more sentences than a task that continues from it has.
        labeller, start = start.labeller, start.inner
    version = _train_in_direction(settings, replace(task, start=start))
    return Relabelled(version, labeller or Labeller.train(task)) if settings.relabels else version


def _train_in_direction(settings: VersionSettings, task: VersionTask) -> Version:
    if settings.direction == "reverse":
        return Mirrored(_train_forward(settings, Mirrored.mirror_task(task)))
    return _train_forward(settings, task)


def _train_forward(settings: VersionSettings, task: VersionTask) -> Version:
    if not settings.lifts:
        return settings.train(task)
    projective, lifted = PseudoProjective.lift_task(task)
    return PseudoProjective(settings.train(projective), task.scheme, lifted)


def unreachable_trees(version: Version) -> int | None:
    """How many training trees a transition parser could not build, after any lifting."""
    while isinstance(version, Relabelled | Mirrored | PseudoProjective):
        version = version.inner
    return version.unreachable if isinstance(version, TransitionParser) else None
