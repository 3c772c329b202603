"""Tracing a frontier: weighted sums first, then limits on time and on CO₂.

What a solve is given never depends on which others have finished, so the frontier is the same
for any number of workers.
"""

import math
import threading
from bisect import insort
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from optimiser.frontier.merging import Answer, Task, points_of
from optimiser.frontier.points import Frontier
from optimiser.model.budget import Budget
from optimiser.model.goal import alpha_for
from optimiser.model.milp import HIGHS, Problem
from optimiser.solve import DEFAULT_GAP, StoppedError, UndecidedError, cleanest, solve
from scenarios.base.errors import InfeasibleError
from scenarios.base.progress import Progress, silent
from scenarios.base.workers import Workers, stop_requested, tell, worker_count
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.inputs.service import Service
from scenarios.plans.audit import audit
from scenarios.plans.plan import Plan, Status

DEFAULT_ALPHAS = tuple(step / 10 for step in range(11))
_NOT_REACHED = "The sweep was interrupted before it found a plan here."


@dataclass(frozen=True)
class Settings:
    """What every solve of a sweep shares."""

    gap: float = DEFAULT_GAP
    time_limit: float | None = None
    solver: str = HIGHS
    today: Sequence[Service] = ()
    prove: bool = True
    told_to_stop: Callable[[], bool] = stop_requested


def trace(
    case: Case,
    sets: Sequence[Constraints],
    alphas: Sequence[float],
    settings: Settings,
    *,
    start: Plan | None = None,
    time_steps: int = 0,
    co2_steps: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> Frontier:
    """Solve every point. Ctrl-C keeps those so far, and marks the frontier as interrupted."""
    total = len(sets) * (len(alphas) + time_steps + (co2_steps and co2_steps + 1))
    count, ctrl_c = min(worker_count(workers), total), Budget()
    if count == 1:
        settings = replace(settings, told_to_stop=lambda: ctrl_c.interrupted or stop_requested())
    status = _Status(progress, total)
    pool = Workers(count, in_process=count == 1, listener=status.hear)
    with ctrl_c.catching_ctrl_c(), pool:
        sweep = _Sweep(pool, settings, ctrl_c, status)
        progress("Planning", 0, total)
        # A set with no cap goes first, as its plans may serve the same set with one.
        later = [x for x in sets if any(_only_adds_limits(x, other) for other in sets)]
        for wave in ([x for x in sets if x not in later], later):
            sweep.answer([Task(case, x, alpha) for x in wave for alpha in alphas], start)
        open_sets = [x for x in sets if sweep.plans_of(x)]
        tasks = [task for x in open_sets for task in _time_tasks(sweep, x, time_steps)]
        if co2_steps:
            tasks += _co2_tasks(sweep, case, open_sets, co2_steps)
        sweep.answer(tasks)
    if not ctrl_c.interrupted:
        progress("Planning", total, total)
    names: set[str] = set()
    return Frontier(
        tuple(p for x in sets for p in points_of(sweep.answers_of(x), settings.gap, names))
    )


def require_plans(frontier: Frontier) -> None:
    """Raise with each point's reason, if no point has a plan."""
    if not frontier.plans:
        reasons = "\n".join(f"{point.constraints}: {point.reason}" for point in frontier.points)
        proven = all(x.status == "infeasible" for point in frontier.points for x in point.solves)
        raise InfeasibleError(reasons) if proven else StoppedError(reasons)


class _Status:
    """The solves done, and how those under way are doing."""

    def __init__(self, progress: Progress, total: int) -> None:
        self._progress, self._total, self._done = progress, total, 0
        self._thread = threading.current_thread()
        self._news: dict[str, str] = {}
        self._is_shown = True

    def hear(self, news: tuple[str, str]) -> None:
        self._news[news[0]], self._is_shown = news[1], False
        if threading.current_thread() is self._thread:  # a user's callback expects no other
            self.show()

    def show(self) -> None:
        if not self._is_shown and (news := self._news.copy()):
            self._is_shown = True
            detail = "; ".join(f"{label}, {text}" for label, text in news.items())
            self._progress(f"Planning: {detail}", self._done, self._total)

    def finish(self, task: Task) -> None:
        self._news.pop(task.label, None)
        self._done += 1
        self._progress("Planning", self._done, self._total)


class _Sweep:
    """The answers so far, and the workers that find more."""

    def __init__(self, pool: Workers, settings: Settings, ctrl_c: Budget, status: _Status) -> None:
        self.pool, self.settings, self.ctrl_c, self._status = pool, settings, ctrl_c, status
        self._answers: list[Answer] = []

    def answers_of(self, constraints: Constraints) -> list[Answer]:
        return [answer for answer in self._answers if answer.task.constraints == constraints]

    def plans_of(self, constraints: Constraints) -> list[Plan]:
        return [answer.plan for answer in self.answers_of(constraints) if answer.plan]

    def wait_for_any(self, futures: Sequence[Future[Any]]) -> None:
        while not wait(futures, timeout=0.2, return_when=FIRST_COMPLETED).done:
            self._status.show()
            if self.ctrl_c.interrupted:
                self.pool.stop()

    def answer(self, tasks: Sequence[Task], start: Plan | None = None) -> None:
        earlier = list(self._answers)
        waiting = sorted(tasks, key=lambda task: task.alpha, reverse=True)  # low α is slowest
        in_hand: dict[Future[Answer], Task] = {}
        while waiting or in_hand:
            if waiting and len(in_hand) < self.pool.count:
                task = waiting.pop()
                if known := self._known(task, earlier):
                    self._add(known)
                else:
                    first = start or _start_for(task, earlier)
                    in_hand[self.pool.submit(_answer, task, self.settings, first)] = task
                continue
            self.wait_for_any(list(in_hand))
            for future in [future for future in in_hand if future.done()]:
                task = in_hand.pop(future)
                self._add(_not_reached(task) if future.cancelled() else future.result())

    def _add(self, answer: Answer) -> None:
        # In the order of the tasks, never that of finishing, as the first of equals gets chosen.
        insort(self._answers, answer, key=lambda each: each.task.order)
        if answer.stopped != "interrupted":
            self._status.finish(answer.task)

    def _known(self, task: Task, earlier: Sequence[Answer]) -> Answer | None:
        """An answer that needs no solve."""
        if self.ctrl_c.interrupted:
            return _not_reached(task)
        for answer in self.answers_of(task.constraints):
            if answer.is_infeasible and answer.task.sweep == "alpha":
                return replace(answer, task=task)
        for plan in (x.plan for x in earlier if x.plan and x.task.alpha == task.alpha):
            if plan.status == "optimal" and _only_adds_limits(task.tightened, plan.constraints):
                reused = plan.replace(constraints=task.tightened)
                if not audit(reused):
                    return Answer(task, reused)
        return None


def _only_adds_limits(strict: Constraints, loose: Constraints) -> bool:
    """Whether the best plan under `loose` is the best under `strict` too, if it is allowed."""
    if loose.co2_cap_tonnes is not None or strict.co2_cap_tonnes is None:
        return False
    bare = strict.replace(name=loose.name, description=loose.description, co2_cap_tonnes=None)
    return bare == loose


def _start_for(task: Task, earlier: Sequence[Answer]) -> Plan | None:
    """The best plan of the same set that keeps within a task's limit."""
    plans = [x.plan for x in earlier if x.plan and x.task.constraints == task.constraints]
    figure = _days if task.sweep == "time" else lambda plan: plan.co2_tonnes
    fitting = [plan for plan in plans if task.limit is None or figure(plan) <= task.limit]
    return min(fitting, key=lambda plan: plan.replace(alpha=task.alpha).objective, default=None)


def _not_reached(task: Task) -> Answer:
    return Answer(task, stopped="interrupted", reason=_NOT_REACHED)


def _answer(task: Task, settings: Settings, start: Plan | None) -> Answer:
    try:
        plan = solve(
            task.case,
            task.tightened,
            task.alpha,
            start=start,
            tell=lambda text: tell((task.label, text)),
            **vars(settings),
        )
    except InfeasibleError as error:
        return Answer(task, reason=str(error))
    except StoppedError as error:
        if settings.told_to_stop():
            return _not_reached(task)
        stopped: Status = "feasible" if isinstance(error, UndecidedError) else "time_limit"
        return Answer(task, stopped=stopped, reason=str(error))
    return Answer(task, plan)


def _days(plan: Plan) -> float:
    return plan.predicted.days_per_teu_demanded(plan.case)


def _time_tasks(sweep: _Sweep, constraints: Constraints, steps: int) -> list[Task]:
    """Least cost within limits spread evenly between the slowest and the fastest plan."""
    plans = sweep.plans_of(constraints)
    slowest, fastest = max(map(_days, plans)), min(map(_days, plans))
    if math.isclose(slowest, fastest, rel_tol=1e-6):
        return []
    limits = (slowest - (slowest - fastest) * step / (steps + 1) for step in range(1, steps + 1))
    return [Task(plans[0].case, constraints, 0.0, "time", limit) for limit in limits]


def _co2_tasks(sweep: _Sweep, case: Case, sets: Sequence[Constraints], steps: int) -> list[Task]:
    """Least generalised cost under caps from that plan's own CO₂ down to the lowest reachable."""
    alpha = alpha_for(case.settings.value_of_time_usd_per_teu_day)
    sweep.answer([Task(case, constraints, alpha, "co2") for constraints in sets])
    floors = [sweep.pool.submit(_lowest_co2, case, x, sweep.settings) for x in sets]
    tasks = []
    for constraints, floor in zip(sets, floors, strict=True):
        sweep.wait_for_any([floor])
        uncapped = next(x.plan for x in sweep.answers_of(constraints) if x.task.sweep == "co2")
        lowest = None if floor.cancelled() else floor.result()
        if sweep.ctrl_c.interrupted:
            tasks.append(Task(case, constraints, alpha, "co2"))  # to be marked as not reached
        elif uncapped and lowest is not None and lowest < uncapped.co2_tonnes:
            cut = (uncapped.co2_tonnes - lowest) / steps
            caps = dict.fromkeys(math.ceil(lowest + cut * step) for step in range(steps))
            tasks += [Task(case, constraints, alpha, "co2", float(cap)) for cap in caps]
    return tasks


def _lowest_co2(case: Case, constraints: Constraints, settings: Settings) -> float | None:
    budget = Budget(settings.time_limit, settings.told_to_stop)
    return cleanest(Problem(case, constraints, settings.solver), budget)
