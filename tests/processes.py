"""The command line in a process of its own."""

import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent
PATIENCE = 120
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": "", "OPENBLAS_NUM_THREADS": "1"}
# On a busy machine, a line of progress would turn up in standard error.
NO_PROGRESS = "from nversion.commands import console; console._SECONDS_BETWEEN_LINES = 1e9"


def start(*arguments, before="", environment=None, **options):
    """`before` is Python to run first."""
    script = f"{NO_PROGRESS}\n{before}\nfrom nversion.commands.app import main\nmain()"
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.Popen(command, env=ENVIRONMENT | (environment or {}), **streams | options)


def finish(*arguments, input=None, **options):
    """The exit code, standard output as bytes, and standard error as text."""
    with start(*arguments, **options) as process:
        try:
            out, err = process.communicate(input, PATIENCE)
        finally:
            process.kill()
    return process.returncode, out, err.decode()


def python(script):
    done = subprocess.run([sys.executable, "-c", script], env=ENVIRONMENT, capture_output=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
