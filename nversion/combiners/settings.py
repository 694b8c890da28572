"""The keys of a recipe's `[combine]` table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from nversion.combiners.splitting import MEASURES, Measure, are_thresholds
from nversion.combiners.votes import MAX_VOTERS
from nversion.corpus.batch import MAX_WORDS
from nversion.errors import NVersionError, check_range, unknown

# The methods, and the keys that each takes besides `versions`.
METHODS = {
    "auto": ("order", "threshold"),
    "none": (),
    "position": ("order", "threshold"),
    "length": ("order", "threshold"),
    "direction": ("order",),
    "ranges": ("order", "threshold", "measure"),
    "linear": ("weights", "power"),
    "mst": ("weights", "power"),
    "eisner": ("weights", "power"),
    "search": ("weights", "power"),
}
WEIGHTINGS = ("uniform", "uas", "plural", "power", "pos")


@dataclass(frozen=True, kw_only=True)
class CombineSettings:
    """Whatever is left out is tuned. `order` names the version for each range, from the lowest."""

    method: str = "auto"
    versions: tuple[str, ...] | None = None
    order: tuple[str, ...] | None = None
    threshold: int | tuple[int, ...] | None = None
    measure: Measure | None = None
    weights: str | tuple[float, ...] | None = None
    power: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise NVersionError(unknown("method", self.method, METHODS))
        for key in ("order", "threshold", "measure", "weights", "power"):
            if getattr(self, key) is not None and key not in METHODS[self.method]:
                takers = ", ".join(method for method, keys in METHODS.items() if key in keys)
                raise NVersionError(f"the method {self.method} takes no {key}; these do: {takers}")
        if self.versions is not None and not 0 < len(self.versions) == len(set(self.versions)):
            raise NVersionError("versions must name at least one version, and none twice")
        self._check_ranges()
        self._check_weights()

    def _check_ranges(self) -> None:
        if self.measure is not None and self.measure not in MEASURES:
            raise NVersionError(unknown("measure", self.measure, MEASURES))
        thresholds = self.thresholds
        if thresholds is not None and not (thresholds and are_thresholds(thresholds)):
            raise NVersionError(f"a threshold must be from 0 to {MAX_WORDS:,}, and above the one before it")
        if self.method != "ranges":
            if thresholds is not None and len(thresholds) > 1:
                raise NVersionError(f"the method {self.method} takes one threshold; the method ranges takes several")
            if self.order is not None and not len(self.order) == len(set(self.order)) == 2:
                raise NVersionError("order must name two different versions")
        elif self.order is not None and (len(self.order) != len(thresholds) + 1 if thresholds else not self.order[1:]):
            raise NVersionError("order must name a version for each range: one more than there are thresholds")

    def _check_weights(self) -> None:
        check_range("power", self.power, 0, 100)
        if isinstance(self.weights, str):
            if self.weights not in WEIGHTINGS:
                raise NVersionError(unknown("weighting", self.weights, WEIGHTINGS))
        elif self.weights is not None and not (all(0 <= w < math.inf for w in self.weights) and any(self.weights)):
            raise NVersionError("weights must be finite numbers, none below 0 and at least one above")
        if self.power is not None and self.weights not in (None, "power", "pos"):
            raise NVersionError("power goes only with the weightings power and pos")

    @property
    def thresholds(self) -> tuple[int, ...] | None:
        return self.threshold if self.threshold is None or isinstance(self.threshold, tuple) else (self.threshold,)

    @property
    def needs_tuning(self) -> bool:
        """Whether anything is left to choose on held-out parses."""
        if self.method in ("auto", "search"):
            return True
        if "weights" in METHODS[self.method]:
            return not (isinstance(self.weights, tuple) or self.weights == "uniform")
        return any(getattr(self, key) is None for key in METHODS[self.method])

    def voters(self, available: Sequence[str]) -> tuple[str, ...]:
        """Which of the available versions take part. Refuses settings that do not fit them, so call it early."""
        names = self.versions or tuple(available)
        for listed, valid in ((names, available), (self.order or (), names)):
            for name in listed:
                if name not in valid:
                    raise NVersionError(unknown("version", name, valid))
        if self.order is not None:
            names = tuple(name for name in names if name in self.order)
        if len(names) < 2 and self.method not in ("auto", "none", "search"):
            raise NVersionError(f"the method {self.method} needs at least two versions")
        if len(names) > MAX_VOTERS:
            raise NVersionError(f"at most {MAX_VOTERS} versions can be combined, not {len(names)}")
        if isinstance(self.weights, tuple) and len(self.weights) != len(names):
            raise NVersionError(f"there are {len(self.weights)} weights for {len(names)} versions; give one for each")
        return names[:1] if self.method == "none" else names
