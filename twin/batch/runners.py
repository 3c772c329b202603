"""Where jobs run: in this process, on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from typing import NamedTuple

from scenarios.base.workers import Workers
from twin.batch.jobs import Inputs, JobResult, Task, forget, run_job


class Runner(NamedTuple):
    """`cores` says how many jobs can run at once just now. `travels`: jobs leave this process."""

    submit: Callable[[Inputs, Sequence[Task]], Future[JobResult]]
    cores: Callable[[], int]
    travels: bool = True


@contextmanager
def local_runner(workers: int) -> Iterator[Runner]:
    try:
        with Workers(workers, in_process=workers == 1) as pool:
            yield Runner(
                lambda inputs, tasks: pool.submit(run_job, inputs, tasks),
                lambda: workers,
                travels=workers > 1,
            )
    finally:
        forget()
