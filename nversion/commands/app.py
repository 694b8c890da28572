"""The `nversion` command. Command files import the library inside their functions, so that `--help` starts quickly."""

import atexit
import gc
import os
import signal
import sys
import warnings
from typing import Annotated, NoReturn

import typer

from nversion import __version__, progress
from nversion.commands import (
    combine,
    console,
    convert,
    demo,
    download,
    evaluate,
    info,
    mend,
    parse,
    patterns,
    report,
    show,
    specialist,
    train,
)
from nversion.errors import NVersionError, NVersionWarning

_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(demo.demo)
app.command(cls=train.TrainCommand)(train.train)
app.command()(parse.parse)
app.command()(mend.mend)
app.command()(info.info)
app.command()(combine.combine)
app.command()(convert.convert)
app.command()(download.download)
app.command()(evaluate.evaluate)
app.command()(report.report)
app.command()(show.show)
app.add_typer(patterns.app, name="patterns")
app.add_typer(specialist.app, name="specialist")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"nversion {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Dependency parsing with routed specialists and parser combination."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A user's mistake ends in one message and exit code 1."""
    console.use_utf8()
    # Imports make many objects and no garbage. Searching them at the start and the exit is a tenth of a short run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Unwinding removes partly written files.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        with warnings.catch_warnings(), progress.shown(console.Bars().task):
            warnings.simplefilter("always", NVersionWarning)
            warnings.showwarning = lambda message, *where, **more: console.tell(f"warning: {message}")
            try:
                app(arguments, prog_name="nversion")
            finally:
                sys.stdout.flush()
    except BrokenPipeError:
        _fail()
    except MemoryError:
        _fail("out of memory; try fewer --jobs, or a smaller recipe")
    except (NVersionError, OSError) as error:
        _fail(error)


def _fail(cause: object = None) -> NoReturn:
    if cause is not None:
        console.tell(f"error: {cause}")
    try:
        sys.stdout.flush()
    except OSError:
        # Python would try once more as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(1)
