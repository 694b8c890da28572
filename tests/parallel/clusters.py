"""A real Dask scheduler and workers, each in a process of its own on loopback."""

import json
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests import processes


class LoopbackCluster(ExitStack):
    """Leaving it kills the processes. `before` is Python for a process to run first."""

    def __init__(self, folder, before=""):
        super().__init__()
        self.folder = folder
        self.contact = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", before=before)
        processes.wait_until(lambda: self.contact.exists() and self.contact.read_text().endswith("}"))
        self.address = json.loads(self.contact.read_text())["address"]

    def add_workers(self, number, before=""):
        with pytest.importorskip("distributed").Client(self.address, set_as_default=False) as client:
            expected = len(client.nthreads()) + number
            workers = [self._start("worker", "--no-nanny", "--nthreads", "1", before=before) for _ in range(number)]
            client.wait_for_workers(expected, processes.PATIENCE)
        return workers

    def _start(self, *arguments, before):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        script = f"{before}\nimport runpy\nrunpy.run_module('dask', run_name='__main__')"
        command = [sys.executable, "-c", script, *arguments, *local, "--scheduler-file", self.contact]
        process = subprocess.Popen(command, env=processes.ENVIRONMENT, cwd=self.folder, stderr=subprocess.DEVNULL)
        self.enter_context(process)
        self.callback(process.kill)
        return process
