"""Handing the missing replications to a runner, and storing each job as it comes back."""

import time
from collections import deque
from collections.abc import Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import NamedTuple

from scenarios.base.progress import Progress
from scenarios.base.workers import WorkerDiedError
from twin.batch.design import Combination, Design
from twin.batch.jobs import Inputs, JobResult, pack
from twin.batch.records import Record
from twin.batch.runners import Runner
from twin.batch.store import Store

# Long enough to hide the cost of sending and storing a job, and little to lose in a crash.
JOB_SECONDS = 0.5
_STAGE = "Replications"
_IDLE_STAGE = "Waiting for a Dask worker"


class _Job(NamedTuple):
    combination: Combination
    inputs: Inputs
    replications: list[int]


class Dispatcher:
    """Only a few jobs are in hand at a time, so memory does not grow with the batch."""

    def __init__(self, design: Design, store: Store, runner: Runner, progress: Progress) -> None:
        self._design, self._store, self._runner, self._progress = design, store, runner, progress
        self._in_hand: dict[Future[JobResult], _Job] = {}
        self._job_size: dict[Combination, int] = {}
        self._done = self._total = 0
        self._idle = False

    def fill(self, counts: Mapping[Combination, int], start: int = 0) -> None:
        """Run whichever of each combination's replications from `start` to its count it lacks."""
        for combination, count in counts.items():
            stored = sum(number >= start for number in self._store.done(combination, count))
            self._total += count - start
            self._done += stored
        self._progress(_STAGE, self._done, self._total)
        for combination, count in counts.items():
            missing = deque(sorted(set(range(start, count)) - self._store.done(combination, count)))
            if not missing:
                continue
            inputs = pack(self._design, combination, self._runner.travels)
            while missing:
                self._make_room()
                # Jobs shrink towards the end, so that the cores finish together.
                fair = (self._total - self._done) // (4 * max(self._runner.cores(), 1))
                size = max(1, min(self._job_size.get(combination, 1), fair, len(missing)))
                self._submit(_Job(combination, inputs, [missing.popleft() for _ in range(size)]))
        while self._in_hand:
            self._collect()

    def _make_room(self) -> None:
        # A second job waits behind each core, unless submitting a job is what runs it.
        per_core = 2 if self._runner.travels else 1
        while len(self._in_hand) >= per_core * self._cores():
            self._collect()

    def _cores(self) -> int:
        cores = self._runner.cores()
        if self._idle != (not cores):
            self._idle = not cores
            self._progress(_IDLE_STAGE, int(not self._idle), 1)
        return cores

    def _submit(self, job: _Job) -> None:
        self._in_hand[self._runner.submit(job.inputs, job.replications)] = job

    def _collect(self) -> None:
        # The time limit lets a cluster's workers be counted again.
        self._cores()
        if not self._in_hand:
            time.sleep(JOB_SECONDS)
        arrived: list[tuple[Combination, Record]] = []
        try:
            for future in wait(self._in_hand, JOB_SECONDS, FIRST_COMPLETED).done:
                job = self._in_hand.pop(future)
                arrived += [(job.combination, record) for record in self._records(job, future)]
        finally:
            self._store.add(arrived)
        if arrived:
            self._done += len(arrived)
            self._progress(_STAGE, self._done, self._total)

    def _records(self, job: _Job, future: Future[JobResult]) -> list[Record]:
        try:
            records, seconds = future.result()
        except WorkerDiedError as error:
            if len(job.replications) == 1:
                return [Record(job.replications[0], error=str(error))]
            # Run alone, only the replication that kills its worker is blamed.
            for replication in job.replications:
                self._submit(job._replace(replications=[replication]))
            return []
        self._job_size[job.combination] = int(JOB_SECONDS * len(records) / (seconds + 1e-6))
        return records
