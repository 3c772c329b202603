"""Handing the missing replications to a runner, and storing each job as it comes back."""

import time
from collections import defaultdict, deque
from collections.abc import Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import NamedTuple

from scenarios.base.progress import Progress
from scenarios.base.workers import WorkerDiedError
from twin.batch.design import Combination, Design
from twin.batch.jobs import Inputs, JobResult, Task, pack
from twin.batch.records import Record
from twin.batch.runners import Runner
from twin.batch.store import Store

# Long enough to hide the cost of sending and storing a job, and little to lose in a crash.
JOB_SECONDS = 0.5
_STAGE = "Replications"
_IDLE_STAGE = "Waiting for a Dask worker"


class _Job(NamedTuple):
    family: Combination  # the first of those that share their undisrupted runs
    inputs: Inputs
    tasks: list[Task]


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
        families: defaultdict[Combination, dict[Combination, int]] = defaultdict(dict)
        for combination, count in counts.items():
            first = self._design.families[combination.scenario][0]
            families[combination._replace(scenario=first)][combination] = count
        for family, own in families.items():
            self._hand_out(family, self._missing(own, start))
        while self._in_hand:
            self._collect()

    def _missing(self, counts: Mapping[Combination, int], start: int) -> deque[list[Task]]:
        """For each replication, the runs that it lacks."""
        tasks: defaultdict[int, list[Task]] = defaultdict(list)
        for combination, count in counts.items():
            for number in set(range(start, count)) - self._store.done(combination, count):
                tasks[number].append(Task(number, combination.scenario))
        return deque(tasks[number] for number in sorted(tasks))

    def _hand_out(self, family: Combination, missing: deque[list[Task]]) -> None:
        """A replication's runs stay in one job, which makes their undisrupted run once."""
        if not missing:
            return
        inputs = pack(self._design, family, self._runner.travels)
        while missing:
            self._make_room()
            # Jobs shrink towards the end, so that the cores finish together.
            fair = (self._total - self._done) // (4 * max(self._runner.cores(), 1))
            size, tasks = min(self._job_size.get(family, 1), fair), missing.popleft()
            while missing and len(tasks) < size:
                tasks += missing.popleft()
            self._submit(_Job(family, inputs, tasks))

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
        self._in_hand[self._runner.submit(job.inputs, job.tasks)] = job

    def _collect(self) -> None:
        # The time limit lets a cluster's workers be counted again.
        self._cores()
        if not self._in_hand:
            time.sleep(JOB_SECONDS)
        arrived: list[tuple[Combination, Record]] = []
        try:
            for future in wait(self._in_hand, JOB_SECONDS, FIRST_COMPLETED).done:
                job = self._in_hand.pop(future)
                for task, record in zip(job.tasks, self._records(job, future), strict=False):
                    arrived.append((job.family._replace(scenario=task.scenario), record))
        finally:
            self._store.add(arrived)
        if arrived:
            self._done += len(arrived)
            self._progress(_STAGE, self._done, self._total)

    def _records(self, job: _Job, future: Future[JobResult]) -> list[Record]:
        try:
            records, seconds = future.result()
        except WorkerDiedError as error:
            if len(job.tasks) == 1:
                return [Record(job.tasks[0].replication, error=str(error))]
            # Run alone, only the replication that kills its worker is blamed.
            for task in job.tasks:
                self._submit(job._replace(tasks=[task]))
            return []
        self._job_size[job.family] = int(JOB_SECONDS * len(records) / (seconds + 1e-6))
        return records
