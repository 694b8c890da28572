"""Trees as arcs over their words, in SVG."""

from html import escape

import numpy as np

from nversion.report import layout
from nversion.report.sketch import Sketch, visible

_MARGIN, _LINE, _LEVEL = 16, 20, 22
_INK, _ARC, _MARKED, _MARKED_FILL = "#1c2430", "#66707f", "#7a3fc4", "#efe6fb"


def as_svg(*sketches: Sketch) -> str:
    """One image of the sentences, each below the last.

    It has no style sheet and no ids, which would leak into a page or a notebook that shows it.
    """
    parts, width, height = [], 2 * _MARGIN, _MARGIN
    for sketch in sketches:
        drawing, right, bottom = _draw(sketch)
        parts.append(f'<g transform="translate({_MARGIN} {height})">\n{drawing}\n</g>\n')
        width, height = max(width, right + 2 * _MARGIN), height + bottom + _MARGIN
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        'font-family="system-ui, sans-serif" font-size="11" text-anchor="middle">\n'
        f'<rect width="100%" height="100%" fill="#fff"/>\n{"".join(parts)}</svg>\n'
    )


def _draw(sketch: Sketch) -> tuple[str, int, int]:
    """The elements of one sentence, with their width and height."""
    forms, labels = [visible(form) for form in sketch.forms], [visible(label) for label in sketch.labels]
    heads = np.array(sketch.heads, np.int32) - 1
    widths, levels = [layout.form_width(form) for form in forms], layout.levels(heads)
    xs = layout.centres(widths, [(heads, [layout.label_width(label) for label in labels])])
    base = (_LINE if sketch.title else 0) + _LEVEL * max(levels, default=0) + _LINE // 2
    lines, texts = [], []
    for word, (x, head) in enumerate(zip(xs, sketch.heads, strict=True)):
        colour, top = _MARKED if sketch.mark(word) else _ARC, base - _LEVEL * levels[word]
        if sketch.mark(word):
            box = f'x="{x - widths[word] // 2 + 2}" y="{base + 3}" width="{widths[word] - 4}" height="{_LINE}"'
            lines.append(f'<rect {box} rx="4" fill="{_MARKED_FILL}"/>')
        if head >= 0:
            start = xs[head - 1] if head else x
            lines.append(_arc(start, x, base, top, colour))
            halo = 'stroke="#fff" stroke-width="3" paint-order="stroke"'
            texts.append(_text(labels[word], (start + x) // 2, top - 4, colour, halo))
        texts += [_text(forms[word], x, base + 18, _INK, 'font-size="14"'), _text(str(word + 1), x, base + 35, _ARC)]
    marks = [visible(f"{word} {sketch.forms[word - 1]}: {mark}") for word, mark in enumerate(sketch.marks, 1) if mark]
    notes = [(mark, base + 2 * _LINE + _LINE * row, _MARKED) for row, mark in enumerate(marks, 1)]
    notes += [(visible(sketch.title), 11, _ARC)] if sketch.title else []
    texts += [_text(note, 0, y, colour, 'text-anchor="start"') for note, y, colour in notes]
    edges = [x + size // 2 for x, size in zip(xs, widths, strict=True)] + [layout.label_width(n[0]) for n in notes]
    return "\n".join(lines + texts), max(edges, default=0), base + _LINE * (2 + len(marks))


def _arc(start: int, end: int, base: int, top: int, colour: str) -> str:
    """It leaves its head a little to one side, clear of the arrow that arrives there."""
    side = 6 if end > start else -6
    bend = f"M{start + side} {base}V{top + 6}q0 -6 {side} -6H{end - side}q{side} 0 {side} 6"
    path = bend if start != end else f"M{end} {top}"
    return (
        f'<path d="{path}V{base - 5}" fill="none" stroke="{colour}"/><path d="M{end} {base}l-3 -7h6z" fill="{colour}"/>'
    )


def _text(text: str, x: int, y: int, colour: str, attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}" fill="{colour}" {attributes}>{escape(text)}</text>'
