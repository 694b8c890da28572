"""The report: one HTML file that asks for nothing else. Users' text enters only through `_text`, a chart or JSON."""

import base64
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files
from pathlib import PurePath
from string import Template

from nversion import __version__
from nversion.report import charts, tables
from nversion.report.browser import sentence_data
from nversion.report.sketch import visible
from nversion.scoring.aligned import AlignedSystem
from nversion.scoring.analysis import GROUPINGS, Group
from nversion.scoring.comparison import compare, effects
from nversion.scoring.evaluation import Evaluation, summarise
from nversion.scoring.significance import CONFIDENCE

_BARS, _WORDS = 14, 14


def page(aligned_systems: Sequence[AlignedSystem], seed: int = 0) -> str:
    """The report on one or more systems that were judged against the same gold."""
    systems = dict(zip(_names([system.system.source for system in aligned_systems]), aligned_systems, strict=True))
    results = {name: summarise(system, None, list(GROUPINGS), seed) for name, system in systems.items()}
    script = _asset("page.js")
    # With no "<" in it, no text can end the element that holds the data.
    data = json.dumps(sentence_data(systems), ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    return Template(_asset("page.html")).substitute(
        gold=_text(PurePath(aligned_systems[0].gold.source).name),
        scope=_text(tables.scope(next(iter(results.values())))),
        scores="".join(_scores(systems, results, seed)),
        routing="".join(_routing(systems, results, seed)),
        errors="".join(_errors(results)),
        version=__version__,
        style=_asset("page.css"),
        data=data,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _names(sources: Sequence[str]) -> list[str]:
    """File names if those tell the systems apart, else whole paths, else numbered paths."""
    for names in ([PurePath(source).name for source in sources], list(sources)):
        if len(set(names)) == len(names):
            return names
    return [f"{source} ({number})" for number, source in enumerate(sources, 1)]


def _scores(systems: Mapping[str, AlignedSystem], results: Mapping[str, Evaluation], seed: int) -> Iterator[str]:
    yield '<div class="cards">'
    for index, (name, result) in enumerate(results.items()):
        scores = "".join(
            f'<div title="{meaning}"><dt>{score}</dt><dd>{value}<small>{interval}</small></dd></div>'
            for score, value, interval, meaning in tables.scores(result).rows
        )
        yield f'<article class="card scores"><h3>{_key(index, name)}</h3><dl>{scores}</dl></article>'
    yield f'</div><p class="hint">Under LAS and UAS: the {CONFIDENCE}% interval, from resampling sentences.</p>'
    (first_name, first), *later = systems.items()
    comparisons = {name: compare(system, first, seed) for name, system in later}
    for table in (tables.differences(f"Against {first_name}", comparisons), tables.text_scores(results)):
        if table.rows:
            yield _card(table.title, _table(table))


def _routing(systems: Mapping[str, AlignedSystem], results: Mapping[str, Evaluation], seed: int) -> Iterator[str]:
    if not any(result.rules for result in results.values()):
        yield '<p class="hint">No scored word is marked as routed. <code>parse --explain</code> marks them.</p>'
    for index, (name, system) in enumerate(systems.items()):
        if results[name].rules:
            change = compare(system, system.unrouted, seed).las
            verdict = "too close to call" if change.p_value >= 0.05 else "a gain" if change.gain > 0 else "a loss"
            yield (
                f'<p class="verdict">{_key(index, name)} Routing fixed <b class="fixed">{change.fixed:,}</b> and '
                f'broke <b class="broken">{change.broken:,}</b>: <b>{tables.figure(change.gain, "+")} LAS</b>, '
                f'{verdict} <span class="hint">(interval {tables.span(change.interval, "+")}, '
                f"p {_text(tables.chance(change.p_value))})</span></p>"
            )
            steps = charts.gain_steps(change.other, effects(system, lambda route: route.by))
            rules = tables.routing("rule", results[name].rules)
            yield '<div class="cards wide-last">'
            yield _card("LAS as each specialist is added", steps)
            yield _card(rules.title, _table(rules, f'data-filter="rule" data-system="{index}"'))
            yield "</div>"


def _errors(results: Mapping[str, Evaluation]) -> Iterator[str]:
    keys = "".join(_key(index, name) for index, name in enumerate(results))
    yield f'<p>{keys}<span class="hint">Pale bars show how many words each point rests on.</span></p>'
    yield '<div class="cards">'
    for by in (name for name, grouping in GROUPINGS.items() if grouping.scale):
        yield _card(f"LAS by {by.replace('-', ' ')}", charts.accuracy_lines([r.by[by] for r in results.values()]))
    yield '</div><div class="cards">'
    for by in ("tag", "label"):
        yield _card(f"Errors by gold {by}", charts.error_bars(_costliest(results, by)[:_BARS]))
    headings = ["errors"] if len(results) == 1 else [f"errors in {name}" for name in results]
    rows = [
        [row[0].name, f"{row[0].words:,}", *(f"{group.errors:,}" for group in row)]
        for row in _costliest(results, "word")[:_WORDS]
    ]
    words = tables.Table("Costliest words", ["word", "count", *headings], rows)
    yield _card(words.title, _table(words, 'data-filter="word"')) + "</div>"


def _costliest(results: Mapping[str, Evaluation], by: str) -> list[tuple[Group, ...]]:
    """Each group with an error, as every system scored it, the most errors in all first."""
    rows = zip(*(sorted(result.by[by], key=lambda group: group.name) for result in results.values()), strict=True)
    costs = {row: cost for row in rows if (cost := sum(group.errors for group in row))}
    return sorted(costs, key=lambda row: -costs[row])


def _table(table: tables.Table, filter_attributes: str = "") -> str:
    """With `filter_attributes`, each row's first cell is a button that filters the sentences by it."""
    rows = []
    for name, *cells in table.rows:
        first = f"<button {filter_attributes}>{_text(name)}</button>" if filter_attributes else _text(name)
        rows.append(f"<tr><th>{first}</th>{''.join(f'<td>{_text(cell)}</td>' for cell in cells)}</tr>")
    headings = "".join(f"<th>{_text(column)}</th>" for column in table.columns)
    return f"<table><thead><tr>{headings}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _card(title: str, content: str) -> str:
    return f'<article class="card"><h3>{_text(title)}</h3><div class="scroll">{content}</div></article>'


def _key(index: int, name: str) -> str:
    return f'<span class="key {charts.series(index)}">{_text(name)}</span>'


def _text(text: str) -> str:
    return escape(visible(text))


def _asset(name: str) -> str:
    return files("nversion.report").joinpath(name).read_text(encoding="utf-8")
