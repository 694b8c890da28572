"""Whatever befalls a cluster, the command ends soon with one message, and what it finished stays."""

import os
import signal
import socket
from functools import partial

import pytest

from nversion import NVersionError, __version__
from nversion.parallel.workers import Workers
from tests import processes
from tests.parallel.clusters import LoopbackCluster
from tests.toys import meal_model, meals, parsed, saved

pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")

IMPATIENT = "from nversion.parallel import cluster; cluster._PATIENCE_SECONDS = 4; cluster._CLOSING_SECONDS = 0.5"
NO_NVERSION = "import sys; sys.modules['nversion'] = None"
OTHER_RELEASE = "import nversion; nversion.__version__ = '0.0.7'"
# The worker waits until two files are written, and then sends a signal instead of parsing the third.
SABOTAGE = """
import os, pathlib, pickle, time
from nversion.parallel import cluster

def sabotaged(work, key, item, usual=cluster._with_shared):
    if b"# fatal" in pickle.dumps(item):
        while not pathlib.Path("parsed/2.conllu").exists():
            time.sleep(0.01)
        os.kill({victim}, {signal})
        time.sleep(600)
    return usual(work, key, item)

cluster._with_shared = sabotaged
"""
TEXTS = {"1.conllu": meals(5, 1), "2.conllu": meals(5, 2), "3.conllu": "# fatal\n" + meals(5, 3)}


@pytest.fixture
def cluster(tmp_path):
    with LoopbackCluster(tmp_path) as cluster:
        yield cluster


def work_on(address):
    return Workers(scheduler=address).run([partial(abs, -1)])


@pytest.mark.parametrize(
    ("victim", "sent", "message"),
    [
        ("worker", "SIGKILL", "has had no worker for 4 seconds"),
        ("scheduler", "SIGKILL", "the connection to the Dask scheduler was lost"),
        ("scheduler", "SIGSTOP", "has not answered for 4 seconds"),
    ],
)
def test_a_cluster_that_is_lost_midway_leaves_a_run_that_resumes(cluster, tmp_path, run, victim, sent, message):
    process = cluster.scheduler.pid if victim == "scheduler" else "os.getpid()"
    cluster.add_workers(1, SABOTAGE.format(victim=process, signal=int(getattr(signal, sent))))
    (corpus := tmp_path / "corpus").mkdir()
    for name, text in TEXTS.items():
        (corpus / name).write_text(text)
    command = "parse", saved(meal_model()), corpus, "-o", tmp_path / "parsed"
    code, _, err = processes.finish(*command, "--scheduler", cluster.address, before=IMPATIENT)
    told = [line for line in err.splitlines() if not line.startswith("words parsed")]
    assert code == 1 and len(told) == 1 and message in told[0], err
    left = {path.name: path.read_text() for path in (tmp_path / "parsed").glob("*.conllu*")}
    assert left == {name: parsed(meal_model(), TEXTS[name]) for name in ("1.conllu", "2.conllu")}
    assert "2 of 3 files were done by an earlier run" in run(*command)[2]


def test_a_worker_without_nversion_or_a_frozen_one_is_named(cluster, monkeypatch):
    (worker,) = cluster.add_workers(1, NO_NVERSION)
    with pytest.raises(NVersionError, match=r"the worker tcp://127\.0\.0\.1:\d+ cannot import nversion"):
        work_on(cluster.address)
    monkeypatch.setattr("nversion.parallel.cluster._PATIENCE_SECONDS", 3)
    worker.send_signal(signal.SIGSTOP)
    with pytest.raises(NVersionError, match=r"the worker \S+ does not answer"):
        work_on(cluster.address)


def test_a_scheduler_without_nversion_is_named(tmp_path):
    with LoopbackCluster(tmp_path, NO_NVERSION) as cluster:
        cluster.add_workers(1)
        with pytest.raises(NVersionError, match="the scheduler cannot import nversion"):
            work_on(cluster.address)


def test_a_worker_of_another_release_is_refused_also_if_it_joins_late(cluster):
    def items():
        cluster.add_workers(1, OTHER_RELEASE)
        yield 2

    cluster.add_workers(1)
    assert work_on(cluster.address) == [1]
    with pytest.raises(OSError, match="No such file"):
        Workers(scheduler=cluster.address).run([partial(open, "a job's own error stays as it is")])
    message = f"has another release, nversion 0.0.7; install nversion {__version__}"
    with pytest.raises(NVersionError, match=message):
        next(Workers(scheduler=cluster.address).stream(pow, 3, items()))
    with pytest.raises(NVersionError, match=message):
        work_on(cluster.address)


@pytest.mark.parametrize(
    ("protocol", "listens", "message"),
    [
        ("tcp", False, "no Dask scheduler answers"),
        ("tcp", True, "no Dask scheduler answers"),
        ("tls", False, "CA_FILE"),
    ],
)
def test_an_address_that_cannot_be_used_is_explained(monkeypatch, protocol, listens, message):
    monkeypatch.setattr("nversion.parallel.cluster._PATIENCE_SECONDS", 0.3)
    monkeypatch.setattr("nversion.parallel.cluster._CLOSING_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listens:
            held.listen()
        with pytest.raises(NVersionError, match=message):
            work_on(f"{protocol}://127.0.0.1:{held.getsockname()[1]}")
