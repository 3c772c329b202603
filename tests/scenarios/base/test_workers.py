import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from scenarios.base.errors import InputError
from scenarios.base.workers import ATTEMPTS, WorkerDiedError, Workers, stop_requested
from tests.support.waiting import gone, until


@pytest.mark.parametrize("in_process", [False, True])
def test_results_and_exceptions_come_back_as_themselves(in_process):
    def refuse():
        print("noise on standard output")
        raise InputError("no such port")

    with Workers(2, in_process=in_process) as pool:
        futures = {n: pool.submit(lambda n: n * n, n) for n in range(9)}
        squares = {n: future.result() for n, future in futures.items()}
        with pytest.raises(InputError, match="no such port"):
            pool.submit(refuse).result()
        assert (pool.submit(os.getpid).result() == os.getpid()) is in_process
    assert squares == {n: n * n for n in range(9)}
    assert not psutil.Process().children()


@pytest.mark.slow
def test_a_dead_worker_is_replaced_and_its_task_retried_a_few_times(tmp_path):
    def die(log, times):
        with log.open("a") as file:
            file.write("x")
        return "lived" if len(log.read_text()) > times else os._exit(9)

    with Workers(1) as pool:
        assert pool.submit(die, tmp_path / "once", 1).result() == "lived"
        with pytest.raises(WorkerDiedError, match="exit code 9"):
            pool.submit(die, tmp_path / "always", 99).result()
        assert pool.submit(abs, -1).result() == 1
    assert (tmp_path / "always").read_text() == "x" * ATTEMPTS


def test_stopping_lets_a_task_return_early_and_cancels_the_rest():
    def search():
        while not stop_requested():
            time.sleep(0.01)
        return "best so far"

    with Workers(1) as pool:
        begun, waiting = pool.submit(search), pool.submit(search)
        until(begun.running)
        pool.stop()
        assert begun.result(timeout=60) == "best so far"
        assert waiting.cancelled()


def test_an_exception_ends_busy_workers():
    def interrupted():
        with Workers(1) as pool:
            until(pool.submit(time.sleep, 600).running)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert not psutil.Process().children()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs the kernel's parent-death signal")
def test_a_worker_that_holds_the_interpreter_still_dies_with_its_parent():
    script = """
from scenarios.base.workers import Workers
import os
with Workers(1) as pool:
    pid = pool.submit(os.getpid).result()
    print(pid, flush=True)
    pool.submit(sum, range(10**12))
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        try:
            worker = psutil.Process(int(parent.stdout.readline()))
            idle = worker.cpu_times().user
            until(lambda: worker.cpu_times().user > idle + 0.1)
            assert not worker.net_connections()
        finally:
            parent.send_signal(signal.SIGKILL)
    until(lambda: gone(worker))


@pytest.mark.parametrize("count", [0, -1, 1.5, True, 10**6])
def test_an_impossible_number_of_workers_is_refused(count):
    with pytest.raises(InputError, match="workers must be"):
        Workers(count)
