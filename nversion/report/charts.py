"""The report's plots, as SVG that the page's style sheet colours."""

import math
from collections.abc import Sequence
from html import escape

from nversion.report.sketch import visible
from nversion.report.tables import figure
from nversion.scoring.analysis import Group
from nversion.scoring.comparison import Effect

COLOURS = 6

_WIDTH = 380
_NAME_CHARACTERS = 16


def series(index: int) -> str:
    """The class that gives a system its colour."""
    return f"s{index % COLOURS}"


def accuracy_lines(systems: Sequence[Sequence[Group]]) -> str:
    """LAS along a scale, a line for each system. Pale bars show how many words each point rests on."""
    left, top, bottom, groups = 30, 10, 190, systems[0]
    ticks = _ticks([group.las for groups in systems for group in groups] or [0, 100])
    step, most = (_WIDTH - left) / max(len(groups), 1), max((group.words for group in groups), default=1)

    def y(value: float) -> float:
        return round(bottom - (bottom - top) * (value - ticks[0]) / (ticks[-1] - ticks[0]), 1)

    xs, parts = [round(left + step * (i + 0.5), 1) for i in range(len(groups))], []
    for x, group in zip(xs, groups, strict=True):
        height = 50 * group.words / most
        parts.append(_bar("mass", x - step * 0.4, bottom - height, step * 0.8, height, f"{group.words:,} words"))
        parts.append(_text(group.name, x, bottom + 15, "middle"))
    for tick in ticks:
        parts += [f'<path class="grid" d="M{left} {y(tick)}H{_WIDTH}"/>', _text(f"{tick:g}", left - 6, y(tick) + 3)]
    for index, own in enumerate(systems):
        points = list(zip(xs, own, strict=True))
        line = " ".join(f"{x},{y(group.las)}" for x, group in points)
        dots = "".join(
            f'<circle cx="{x}" cy="{y(g.las)}" r="3"><title>{g.name}: {figure(g.las)} on {g.words:,} words</title>'
            "</circle>"
            for x, g in points
        )
        parts.append(f'<g class="{series(index)}"><polyline points="{line}"/>{dots}</g>')
    return _chart(parts, bottom + 22)


def error_bars(rows: Sequence[Sequence[Group]]) -> str:
    """Errors in each group: a row holds that group as each system scored it."""
    left, y, parts = 12 + 6 * max((len(_short(row[0].name)) for row in rows), default=0), 2.0, []
    most = max((group.errors for row in rows for group in row), default=0) or 1
    for row in rows:
        parts.append(_text(_short(row[0].name), left - 8, y + 5.5 * len(row) + 3))
        for index, group in enumerate(row):
            length = (_WIDTH - left - 80) * group.errors / most
            parts.append(_bar(series(index), left, y, length, 9, f"{group.errors:,} of {group.words:,} words"))
            parts.append(_text(f"{group.errors:,} ({100 - group.las:.0f}%)", left + length + 5, y + 8, "start"))
            y += 11
        y += 14 if len(row) == 1 else 7
    return _chart(parts, y)


def gain_steps(base: float, effects: Sequence[Effect]) -> str:
    """LAS from `base` onwards, as the answers of one specialist after another are let in."""
    scores = [base]
    for effect in effects:
        scores.append(scores[-1] + effect.gain)
    left, right, row, ticks = 110, _WIDTH - 44, 20, _ticks(scores)
    bottom = row * len(scores)

    def x(value: float) -> float:
        return round(left + (right - left) * (value - ticks[0]) / (ticks[-1] - ticks[0]), 1)

    parts = [
        f'<path class="grid" d="M{x(t)} 0V{bottom}"/>' + _text(f"{t:g}", x(t), bottom + 13, "middle") for t in ticks
    ]
    parts.append(f'<path class="step" d="M{x(base)} 4' + "".join(
        f"V{row * i + 10}H{x(score)}" for i, score in enumerate(scores)
    ) + '"/>')  # fmt: skip
    names = ["before routing", *(f"+ {_short(effect.name)}" for effect in effects)]
    for i, (name, score) in enumerate(zip(names, scores, strict=True)):
        parts += [_text(name, left - 10, row * i + 14), _text(figure(score), _WIDTH, row * i + 14)]
    for i, effect in enumerate(effects, 1):
        low, high = sorted((x(scores[i - 1]), x(scores[i])))
        kind = "fixed" if effect.gain > 0 else "broken" if effect.gain < 0 else "even"
        parts.append(_bar(kind, low, row * i + 4, max(high - low, 1), 12, f"{effect.name}: {figure(effect.gain, '+')}"))
    return _chart(parts, bottom + 20)


def _ticks(values: Sequence[float]) -> list[float]:
    """A few round numbers that enclose the values, which are percentages."""
    low, high = round(min(values), 6), round(max(values), 6)
    step = next(step for step in (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20) if high - low <= 5 * step)
    first, last = math.floor(low / step), math.ceil(high / step)
    if first == last:
        first, last = (first - 1, last) if first else (first, last + 1)
    return [round(step * i, 2) for i in range(first, last + 1)]


def _short(name: str) -> str:
    return name if len(name) <= _NAME_CHARACTERS else name[: _NAME_CHARACTERS - 1] + "…"


def _text(text: str, x: float, y: float, anchor: str = "end") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(visible(text))}</text>'


def _bar(kind: str, x: float, y: float, width: float, height: float, tip: str) -> str:
    box = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
    return f'<rect class="{kind}" {box} rx="1.5"><title>{escape(visible(tip))}</title></rect>'


def _chart(parts: Sequence[str], height: float) -> str:
    return f'<svg class="chart" viewBox="0 0 {_WIDTH} {height:.0f}">{"".join(parts)}</svg>'
