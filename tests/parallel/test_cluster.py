"""A real scheduler and two worker processes, all on loopback."""

import io

import pytest

import nversion
from nversion import NVersionError
from nversion.formats import decoding
from nversion.formats.reader import in_memory
from tests import processes
from tests.parallel.clusters import LoopbackCluster
from tests.toys import BLIND, MEALS, SIGHTED, TWO_FOLDS, WITH, bytes_of, file_of, meal_model, meals, parsed

distributed = pytest.importorskip("distributed")

TEXT = meals(1000)
# Each worker notes when a model arrives.
COUNTING = """
import os
from nversion.parsing.job import ParseJob

def arrived(self, state):
    self.__dict__.update(state)
    with open({log!r}, "a") as log:
        print(os.getpid(), file=log)

ParseJob.__setstate__ = arrived
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, the workers' processes, and the log of arrivals."""
    folder = tmp_path_factory.mktemp("cluster")
    log = folder / "arrivals"
    with LoopbackCluster(folder) as cluster:
        yield cluster.address, cluster.add_workers(2, COUNTING.format(log=str(log))), log


@pytest.fixture(autouse=True)
def small_shards(monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 8000)
    monkeypatch.setattr("nversion.parallel.cluster._AHEAD", 3)


def test_parsing_gives_the_local_bytes_and_sends_each_worker_the_model_once(cluster):
    address, own, log = cluster
    log.write_text("")
    assert parsed(meal_model(), TEXT, scheduler=address, explain=True) == parsed(meal_model(), TEXT, explain=True)
    assert sorted(map(int, log.read_text().split())) == sorted(worker.pid for worker in own)


def test_a_fault_or_a_warning_on_a_worker_reaches_the_user(cluster):
    bad = TEXT + "1\toops\n"
    with pytest.raises(NVersionError, match=f"input, line {bad.count(chr(10))}: "):
        parsed(meal_model(), bad, scheduler=cluster[0])
    with pytest.warns(nversion.NVersionWarning, match="skipped a sentence"):
        assert parsed(meal_model(), bad, scheduler=cluster[0], skip_bad=True).endswith("1\toops\n\n")


def test_training_gives_the_local_model(cluster):
    recipe = file_of(BLIND + SIGHTED + TWO_FOLDS + WITH, "recipe.toml")
    model = nversion.train(file_of(MEALS, "train.conllu"), recipe=recipe, scheduler=cluster[0])
    assert bytes_of(model) == bytes_of(nversion.train(file_of(MEALS, "train.conllu"), recipe=recipe))


def test_an_address_that_is_none_is_refused():
    with pytest.raises(NVersionError, match="no Dask scheduler"):
        parsed(meal_model(), scheduler="nonsense://127.0.0.1")


def test_a_worker_may_be_killed_midway(cluster, monkeypatch):
    """This comes last, since it leaves the cluster with one worker."""
    address, own, _ = cluster
    submit, submitted = distributed.Client.submit, []

    def killing(*arguments, **options):
        future = submit(*arguments, **options)
        submitted.append(future.key)
        if len(submitted) == 15:
            own[0].kill()
        return future

    monkeypatch.setattr(distributed.Client, "submit", killing)
    meal_model().parse_file(in_memory(TEXT), output := io.BytesIO(), scheduler=address)
    assert own[0].wait(processes.PATIENCE) != 0
    assert output.getvalue().decode() == parsed(meal_model(), TEXT)
