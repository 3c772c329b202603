"""From a sweep's separate answers to a frontier's points: merged, named and marked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from optimiser.frontier.points import Point, Question, Sweep
from optimiser.solve import plan_name, record
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.plans.plan import Plan, Status

_SAME = 1e-8  # relative; what separates two solves of one LP


@dataclass(frozen=True)
class Task:
    """One solve. A limit tightens the constraint set on time or on CO₂."""

    case: Case
    constraints: Constraints
    alpha: float
    sweep: Sweep = "alpha"
    limit: float | None = None

    @property
    def order(self) -> tuple[str, str, float, float]:
        return self.constraints.name, self.sweep, self.alpha, -(self.limit or math.inf)

    @property
    def label(self) -> str:
        unit = "days" if self.sweep == "time" else "t"
        within = "" if self.limit is None else f" within {self.limit:,.6g} {unit}"
        return f"{self.constraints.name} at α = {self.alpha:.3g}{within}"

    @property
    def tightened(self) -> Constraints:
        if self.sweep == "alpha":
            return self.constraints
        field = "max_days_per_teu" if self.sweep == "time" else "co2_cap_tonnes"
        own = getattr(self.constraints, field)
        limits = [most for most in (own, self.limit) if most is not None]
        return self.constraints.replace(**{field: min(limits, default=None)})


@dataclass(frozen=True)
class Answer:
    """A task's plan, or why it has none."""

    task: Task
    plan: Plan | None = None
    stopped: Status | None = None
    reason: str | None = None

    @property
    def is_infeasible(self) -> bool:
        return self.plan is None and self.stopped is None


def points_of(answers: Sequence[Answer], gap: float, taken: set[str]) -> Iterator[Point]:
    """The points of one constraint set. `taken` collects the names, to keep them unique."""
    plans = [answer.plan for answer in answers if answer.plan]
    merged: list[list[Answer]] = []
    for answer in (_with_best_of(plans, answer, gap) for answer in answers):
        if alike := next((group for group in merged if _same(group[0], answer)), None):
            alike.append(answer)
        else:
            merged.append([answer])
    rivals = [group[0].plan for group in merged if group[0].plan]
    for group in merged:
        first, solves = group[0], tuple(map(_question, group))
        point = Point(first.task.constraints.name, None, solves, reason=first.reason)
        if plan := first.plan:
            on_co2 = any(solve.sweep == "co2" and solve.limit is not None for solve in solves)
            dominated = any(_dominates(rival, plan, on_co2) for rival in rivals)
            point = replace(point, plan=plan.replace(name=_name(point, taken)), dominated=dominated)
        yield point


def _with_best_of(plans: Sequence[Plan], answer: Answer, gap: float) -> Answer:
    """Within its gap, another solve's plan may be better at this α. The bound still holds."""
    own, task = answer.plan, answer.task
    if own is None or task.sweep != "alpha":
        return answer

    def objective(plan: Plan) -> float:
        usd, teu_hours = plan.criteria
        return (1 - task.alpha) * usd + task.alpha * teu_hours

    best = min(plans, key=objective)
    if not _less(objective(best), own.objective):
        return answer
    stopped = None if own.status in ("optimal", "feasible") else own.status
    solve = record(own.solve.solver, objective(best), own.bound or 0.0, gap, stopped)
    return replace(
        answer, plan=best.replace(alpha=task.alpha, constraints=own.constraints, solve=solve)
    )


def _less(a: float, b: float) -> bool:
    return a < b and not math.isclose(a, b, rel_tol=_SAME)


def _figures(plan: Plan, with_co2: bool = True) -> tuple[float, ...]:
    return (*plan.criteria, plan.co2_tonnes) if with_co2 else plan.criteria


def _same(a: Answer, b: Answer) -> bool:
    """The same lines and the same totals. How parallel lines share cargo is no difference."""
    if a.plan is None or b.plan is None:
        return a.plan is b.plan and a.reason == b.reason
    lines = [
        [(x.route, x.vessel, x.ships, x.speed_knots) for x in p.lines] for p in (a.plan, b.plan)
    ]
    pairs = zip(_figures(a.plan), _figures(b.plan), strict=True)
    return lines[0] == lines[1] and all(math.isclose(x, y, rel_tol=_SAME) for x, y in pairs)


def _dominates(rival: Plan, plan: Plan, on_co2: bool) -> bool:
    pairs = list(zip(_figures(rival, on_co2), _figures(plan, on_co2), strict=True))
    return any(_less(x, y) for x, y in pairs) and not any(_less(y, x) for x, y in pairs)


def _question(answer: Answer) -> Question:
    task, plan = answer.task, answer.plan
    ending = plan.solve.model_dump(exclude={"solver"}) if plan else {}
    ending.setdefault("status", answer.stopped or "infeasible")
    return Question(sweep=task.sweep, alpha=task.alpha, limit=task.limit, **ending)


def _name(point: Point, taken: set[str]) -> str:
    first = point.solves[0]
    if first.limit is None:
        alphas = point.alphas or (first.alpha,)
        label = "a" + "-".join(dict.fromkeys(f"{x:.3g}" for x in (alphas[0], alphas[-1])))
    else:
        label = f"{first.limit:.2f}d" if first.sweep == "time" else f"{first.limit:.0f}t"
    name = stem = plan_name(point.constraints, label)
    copies = 1
    while name.casefold() in taken:
        copies += 1
        name = f"{stem}_{copies}"
    taken.add(name.casefold())
    return name
