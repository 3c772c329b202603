"""Every solve and trial of a search, done once in parallel and kept on disk for a resumed one."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, as_completed
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from analysis.hardening.trials import Conditions, Trial, measured_terms, run_trials, solved
from scenarios.case import Case
from scenarios.constraints import Constraints, Expected
from scenarios.files import read_json, write_text
from scenarios.plan import Plan
from scenarios.plan_files import load_plan
from scenarios.schema import parse
from scenarios.workers import Workers

Result = TypeVar("Result")
_REPLICATIONS_PER_TASK = 4


class OutOfTimeError(Exception):
    """The search's share of the time budget is spent."""


@dataclass(frozen=True, eq=False)
class Candidate:
    plan: Plan

    @cached_property
    def key(self) -> str:
        return self.plan.fingerprint


class Evidence:
    """Once `deadline` has passed, asking for anything new raises `OutOfTimeError`."""

    def __init__(
        self, folder: Path, case: Case, conditions: Conditions, pool: Workers, solve_seconds: float
    ) -> None:
        self.case, self.conditions, self.deadline = case, conditions, float("inf")
        self._folder, self._pool, self._solve_seconds = folder, pool, solve_seconds
        self._trials: dict[str, dict[int, list[Trial]]] = {}
        self._timed_seconds = self._timed_replications = 0.0

    @property
    def replication_seconds(self) -> float:
        """Wall time for one more replication of one plan, with all workers busy."""
        return self._timed_seconds / max(1.0, self._timed_replications)

    @property
    def counts(self) -> tuple[int, int]:
        """Plans tried, and runs made."""
        runs = sum(map(len, self._trials.values())) * len(self.conditions.scenarios)
        return len(self._trials), runs

    def solve(self, questions: Sequence[tuple[Constraints, float]]) -> list[Candidate]:
        """The plan for each constraint set and α that has one."""
        files = {}
        for constraints, alpha in questions:
            digest = hashlib.sha256(f"{alpha}{constraints.model_dump_json()}".encode()).hexdigest()
            files[self._folder / "solved" / f"{digest[:16]}.json"] = constraints, alpha
        futures = {
            self._submit(solved, self.case, *question, self._solve_seconds): file
            for file, question in files.items()
            if not file.exists()
        }
        for future in self._completed(list(futures)):
            if plan := future.result():
                plan.save(futures[future], overwrite=True)
            else:
                write_text(futures[future], "")
        return [Candidate(load_plan(file)) for file in files if file.stat().st_size]

    def run(self, candidates: Sequence[Candidate], replications: Sequence[int]) -> None:
        started, futures = time.monotonic(), {}
        for candidate in {candidate.key: candidate for candidate in candidates}.values():
            missing = [r for r in replications if r not in self._known(candidate)]
            for first in range(0, len(missing), _REPLICATIONS_PER_TASK):
                some = missing[first : first + _REPLICATIONS_PER_TASK]
                future = self._submit(run_trials, candidate.plan, self.conditions, some)
                futures[future] = candidate, some
        for future in self._completed(list(futures)):
            candidate, some = futures[future]
            self._known(candidate).update(zip(some, future.result(), strict=True))
            write_text(self._trial_file(candidate), json.dumps(self._known(candidate)))
            self._timed_replications += len(some)
        if futures:
            self._timed_seconds += time.monotonic() - started

    def trials(self, candidate: Candidate, replications: Sequence[int]) -> list[list[Trial]]:
        return [self._known(candidate)[replication] for replication in replications]

    def measure(self, candidate: Candidate) -> Expected:
        file = self._folder / "measured" / f"{candidate.key}.json"
        if not file.exists():
            future = self._submit(measured_terms, candidate.plan, self.conditions)
            write_text(file, future.result().model_dump_json())
        return parse(Expected, read_json(file), file)

    def _trial_file(self, candidate: Candidate) -> Path:
        return self._folder / "trials" / f"{candidate.key}.json"

    def _known(self, candidate: Candidate) -> dict[int, list[Trial]]:
        if candidate.key not in self._trials:
            file = self._trial_file(candidate)
            stored = read_json(file) if file.exists() else {}
            self._trials[candidate.key] = {
                int(replication): [Trial(*trial) for trial in trials]
                for replication, trials in stored.items()
            }
        return self._trials[candidate.key]

    def _submit(self, function: Callable[..., Result], *arguments: object) -> Future[Result]:
        if time.monotonic() > self.deadline:
            raise OutOfTimeError
        return self._pool.submit(function, *arguments)

    def _completed(self, futures: Sequence[Future[Result]]) -> Iterator[Future[Result]]:
        """What is under way at the deadline is finished and kept. The rest is dropped."""
        for future in as_completed(futures):
            if not future.cancelled():
                yield future
            if time.monotonic() > self.deadline:
                for other in futures:
                    other.cancel()
        if any(future.cancelled() for future in futures):
            raise OutOfTimeError
