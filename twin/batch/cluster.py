"""Running jobs on a Dask cluster that the user has started. The client listens on no port."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

from scenarios.base.errors import InputError, LinertwinError
from scenarios.base.workers import WorkerDiedError
from scenarios.version import VERSION
from twin.batch.jobs import Inputs, JobResult, Task, run_job
from twin.batch.runners import Runner

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 1


@contextmanager
def cluster_runner(address: str) -> Iterator[Runner]:
    with _connect(address) as client:
        cluster = _Cluster(client, address)
        yield Runner(cluster.submit, cluster.cores)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. In the folder that you installed linertwin from, run: "
            'pip install ".[cluster]"'
        ) from None
    example = "Give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786."
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler: {address!r} is not an address. {example}")
    # Made in two steps, so that a client that fails to connect can be closed. Left to close itself
    # as Python exits, it hangs and then prints a traceback.
    client = Client.__new__(Client)
    try:
        Client.__init__(client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        with suppress(Exception):
            client.close()
        raise InputError(f"No Dask scheduler answers at {address} ({error}). {example}") from None
    return client


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._threads: dict[str, int] = {}
        self._counted = -float("inf")
        self._in_hand: set[Any] = set()  # Dask drops a task whose future nobody holds.

    def cores(self) -> int:
        """Workers may come and go, and each new one is checked."""
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            try:
                threads = self._client.nthreads()
                if new := sorted(threads.keys() - self._threads.keys()):
                    self._check(new)
            except LinertwinError:
                raise
            except Exception as error:
                raise self._lost(error) from error
            self._threads, self._counted = threads, time.monotonic()
        return sum(self._threads.values())

    def submit(self, inputs: Inputs, tasks: Sequence[Task]) -> Future[JobResult]:
        from distributed import KilledWorker

        future: Future[JobResult] = Future()

        def pass_on(task: Any) -> None:
            try:
                future.set_result(task.result())
            except KilledWorker:
                future.set_exception(WorkerDiedError("Dask workers died on it, time after time."))
            except LinertwinError as error:
                future.set_exception(error)
            except BaseException as error:
                future.set_exception(self._lost(error))
            self._in_hand.discard(task)

        try:
            task = self._client.submit(run_job, inputs, tasks, pure=False)
        except Exception as error:
            raise self._lost(error) from error
        self._in_hand.add(task)
        task.add_done_callback(pass_on)
        return future

    def _check(self, workers: list[str]) -> None:
        def installed() -> str:
            # A local function travels whole, so it runs even where linertwin is missing.
            from importlib import import_module

            try:
                return f"linertwin {import_module('scenarios.version').VERSION}"
            except ImportError:
                return "no linertwin"

        answers = self._client.run(installed, workers=workers, on_error="ignore")
        for worker, found in answers.items():
            if found != f"linertwin {VERSION}":
                raise InputError(
                    f"The Dask worker at {worker} has {found}. "
                    f"Install linertwin {VERSION} on every worker."
                )

    def _lost(self, error: BaseException) -> LinertwinError:
        return LinertwinError(
            f"The cluster at {self._address} stopped working ({type(error).__name__}). What was "
            "stored is kept: when it is back, run the same command."
        )
