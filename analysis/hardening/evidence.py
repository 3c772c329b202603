"""Every solve and trial of a search, done once in parallel and kept on disk for a resumed one."""

import json
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, as_completed
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from analysis.conditions import Conditions
from analysis.hardening.timetables.design import Design
from analysis.hardening.timetables.survey import Brief, Survey, surveyed
from analysis.hardening.trials import (
    FIRST_SEARCH_REPLICATION,
    Trial,
    measured_terms,
    run_trials,
    solved,
)
from scenarios.base.files import read_json, write_text
from scenarios.base.schema import parse
from scenarios.base.workers import Workers
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints, Expected
from scenarios.io.plan_files import load_plan
from scenarios.plans.plan import Plan
from twin.batch.claims import digest

Result = TypeVar("Result")
_REPLICATIONS_PER_TASK = 4
_PACE = "pace.json"


class OutOfTimeError(Exception):
    """The search's share of the time budget is spent."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """One with a `design` can be made again for another on-time share."""

    plan: Plan
    design: Design | None = None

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
        self.tried: dict[str, Candidate] = {}
        self._asked: defaultdict[str, set[int]] = defaultdict(set)
        self._is_random = any(scenario.is_random for scenario in conditions.scenarios)
        self.has_stopped_solves = False
        # A resumed search may run nothing new before it has to budget its confirmation.
        pace = folder / _PACE
        timed: list[float] = read_json(pace) if pace.exists() else [0, 0]
        self._timed_seconds, self._timed_replications = timed

    @property
    def replication_seconds(self) -> float:
        """Wall time for one more replication of one plan, with all workers busy."""
        return self._timed_seconds / max(1, self._timed_replications)

    @property
    def counts(self) -> tuple[int, int]:
        """Plans tried, and runs made."""
        runs = sum(len(set(map(self._alike, asked))) for asked in self._asked.values())
        return len(self.tried), runs * len(self.conditions.scenarios)

    def solve(self, questions: Sequence[tuple[Constraints, float]]) -> list[Candidate]:
        """The plan for each constraint set and α that has one."""
        asked = {digest(f"{x[1]}{x[0].model_dump_json()}"): x for x in questions}
        futures = {
            self._submit(solved, self.case, *question, self._solve_seconds): key
            for key, question in asked.items()
            if not any(file.exists() for file in self._solved_files(key))
        }
        for future in self._completed(list(futures)):
            plan, was_stopped = future.result()
            proven, stopped = self._solved_files(futures[future])
            if plan:
                plan.save(stopped if was_stopped else proven, overwrite=True)
            else:
                write_text(stopped if was_stopped else proven, "")
        files = []
        for proven, stopped in map(self._solved_files, asked):
            self.has_stopped_solves |= not proven.exists()
            files.append(proven if proven.exists() else stopped)
        return [Candidate(load_plan(file)) for file in files if file.stat().st_size]

    def run(self, candidates: Sequence[Candidate], replications: Sequence[int]) -> None:
        started, futures = time.monotonic(), {}
        needed = list(dict.fromkeys(map(self._alike, replications)))
        for candidate in {candidate.key: candidate for candidate in candidates}.values():
            missing = [r for r in needed if r not in self._known(candidate)]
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
            pace = [self._timed_seconds, self._timed_replications]
            write_text(self._folder / _PACE, json.dumps(pace))
        for candidate in candidates:
            self.tried.setdefault(candidate.key, candidate)
            self._asked[candidate.key].update(replications)

    def has_run(self, candidate: Candidate, replications: Sequence[int]) -> bool:
        """In this search. What an earlier one left on disk must not change its course."""
        return self._asked[candidate.key].issuperset(replications)

    def trials(self, candidate: Candidate, replications: Sequence[int]) -> list[list[Trial]]:
        return [self._known(candidate)[self._alike(number)] for number in replications]

    def measure(self, candidate: Candidate) -> Expected:
        file = self._folder / "measured" / f"{candidate.key}.json"
        if not file.exists():
            future = self._submit(measured_terms, candidate.plan, self.conditions)
            write_text(file, future.result().model_dump_json())
        return parse(Expected, read_json(file), file)

    def survey(self, questions: Sequence[tuple[Plan, Brief]]) -> list[Survey]:
        files = [
            self._folder / "surveys" / f"{plan.fingerprint}-{digest(repr(brief[1:]))}.json"
            for plan, brief in questions
        ]
        futures = {
            self._submit(surveyed, plan, self.conditions, FIRST_SEARCH_REPLICATION, brief): file
            for file, (plan, brief) in dict(zip(files, questions, strict=True)).items()
            if not file.exists()
        }
        for future in self._completed(list(futures)):
            write_text(futures[future], future.result().model_dump_json())
        return [parse(Survey, read_json(file), file) for file in files]

    def _alike(self, replication: int) -> int:
        """With nothing random, one run stands for all."""
        return replication if self._is_random else 0

    def _solved_files(self, key: str) -> tuple[Path, Path]:
        """For a solve that ended by itself; and for one that was stopped, under that limit only."""
        folder = self._folder / "solved"
        return folder / f"{key}.json", folder / f"{key}-{self._solve_seconds:g}s.json"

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
