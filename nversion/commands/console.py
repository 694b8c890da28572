"""Results go to standard output, all else to standard error. Users' text is never read as markup."""

import io
import re
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from nversion.progress import Advance

if TYPE_CHECKING:
    from rich.progress import Progress

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[-+<]?[\d.,]+(e-?\d+)?%?|-|")
_SECONDS_BETWEEN_LINES = 10


def use_utf8() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def printable(text: str) -> str:
    """With control characters spelled out, so that a file cannot drive the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def table(columns: Sequence[str], rows: Iterable[Sequence[object]], title: str = "", stderr: bool = False) -> None:
    """Print a table. Columns of numbers are set to the right, and no cell is cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[printable(f"{cell:,}" if isinstance(cell, int) else str(cell)) for cell in row] for row in rows]
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for i, name in enumerate(columns):
        numeric = all(_NUMBER.fullmatch(row[i]) for row in cells)
        shown.add_column(Text(printable(name)), justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        shown.add_row(*map(Text, row))
    on_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    output = Console(stderr=stderr, highlight=False, width=None if on_terminal else 240)
    if title:
        output.print(Text(printable(title), style="bold"))
    output.print(shown)
    output.print()


class Bars:
    """Shows tasks as bars on a terminal, and elsewhere as a line now and then."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._bars: Progress | None = None
        self._last_line = time.monotonic()

    @contextmanager
    def task(self, description: str, total: int | None) -> Iterator[Advance]:
        with self._bar(description, total) if sys.stderr.isatty() else self._lines(description, total) as advance:
            yield advance

    @contextmanager
    def _lines(self, description: str, total: int | None) -> Iterator[Advance]:
        done = 0

        def advance(steps: int) -> None:
            nonlocal done
            with self._lock:
                done += steps
                if time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
                    self._last_line = time.monotonic()
                    tell(f"{description}: {done:,}" + (f" of {total:,}" if total else ""))

        yield advance

    @contextmanager
    def _bar(self, description: str, total: int | None) -> Iterator[Advance]:
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

        with self._lock:
            if self._bars is None:
                columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
                self._bars = Progress(
                    *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True, redirect_stdout=False
                )
                self._bars.start()
            bars = self._bars
            bar = bars.add_task(printable(description), total=total)
        try:
            yield lambda steps: bars.advance(bar, steps)
        finally:
            with self._lock:
                bars.remove_task(bar)
                if not bars.tasks:
                    bars.stop()
                    self._bars = None
