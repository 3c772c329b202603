"""Batches on a real Dask scheduler and workers, all on loopback."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest

from linertwin import InputError, LinertwinError
from tests.support.batches import assert_same, small_batch, small_plan
from tests.support.waiting import until
from twin.batch import cluster

pytest.importorskip("distributed", reason="needs the cluster extra")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def listening(process):
    return {link.laddr.ip for link in process.net_connections() if link.status == "LISTEN"}


@pytest.fixture
def dask(tmp_path):
    """Start a part of a cluster, in an empty folder of its own."""
    with ExitStack() as stack:

        def start(name, *arguments):
            (home := tmp_path / name).mkdir()
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


@pytest.mark.slow
def test_a_cluster_gives_the_same_result_through_the_loss_of_its_parts(dask, tmp_path, monkeypatch):
    scheduler = dask("scheduler", "scheduler", "--port", "0", "--scheduler-file", "address.json")
    file = tmp_path / "scheduler" / "address.json"
    until(lambda: file.exists() and file.read_text().strip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    options = {"scheduler": address, "replications": 60, "out": tmp_path / "out"}
    workers = []

    def start_late_and_kill_one(stage, done, total):
        if stage.startswith("Waiting") and not workers:
            for name in ("one", "two"):
                own = ["--nthreads", "1", "--no-nanny", "--local-directory", "."]
                workers.append(dask(name, "worker", address, *own))
        if stage == "Replications" and done > 20:
            workers[0].kill()
        assert not listening(psutil.Process())
        assert listening(psutil.Process(scheduler.pid)) == {"127.0.0.1"}

    on_cluster = small_batch(progress=start_late_and_kill_one, **options)
    assert workers[0].wait() != 0
    assert listening(psutil.Process(workers[1].pid)) == {"127.0.0.1"}
    assert_same(on_cluster, small_batch(replications=60))

    with monkeypatch.context() as patch:
        patch.setattr(cluster, "VERSION", "99.0")
        with pytest.raises(InputError, match=r"Install linertwin 99\.0 on every worker"):
            small_batch(**options)

    def kill_scheduler(stage, done, total):
        if done > 60:
            scheduler.kill()

    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    with pytest.raises(LinertwinError, match="stopped working"):
        small_batch(progress=kill_scheduler, **options | {"replications": 100_000})
    assert_same(small_batch(replications=70, out=tmp_path / "out"), small_batch(replications=70))


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            small_batch(scheduler=address, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_malformed_address_gets_one_message(cli, tmp_path):
    small_plan().save(tmp_path / "plan.json")
    command = "batch plan.json --scenario calm --replications 1 --out out --scheduler"
    assert "No Dask scheduler" in cli(*command.split(), "tpc://127.0.0.1", code=2).stderr


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "\.\[cluster\]"'):
        small_batch(scheduler="tcp://127.0.0.1:1")
