"""What one solve minimises, and the totals that it must keep within."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints

# Weekly totals. teu_hours is the time that α weighs; planned_teu_hours leaves measured terms out.
Criterion = Literal[
    "usd", "teu_hours", "planned_teu_hours", "co2_tonnes", "rejected_teu", "unserved_teu", "excess"
]


@dataclass(frozen=True)
class Goal:
    """Least weighted sum, within limits.

    Weighing `unserved_teu` lets firm demand go unmet, and weighing `excess` lets limits be broken.
    """

    weights: Mapping[Criterion, float]
    limits: Mapping[Criterion, float] = field(default_factory=dict)
    tie_break: Criterion | None = None
    spreads_slack: bool = False  # the last tie-break: most slack for the tightest line

    @property
    def criteria(self) -> list[Criterion]:
        """Those that the model has to count."""
        named = [*self.weights, *self.limits, *([self.tie_break] if self.tie_break else [])]
        return list(dict.fromkeys(named))

    @property
    def counts_time(self) -> bool:
        return not {"teu_hours", "planned_teu_hours"}.isdisjoint([*self.weights, *self.limits])

    @property
    def counts_fuel(self) -> bool:
        return not {"usd", "co2_tonnes"}.isdisjoint([*self.weights, *self.limits])

    def value(self, totals: Mapping[Criterion, float]) -> float:
        return sum(weight * totals[name] for name, weight in self.weights.items())

    def without_tie_break(self) -> "Goal":
        return replace(self, tie_break=None, spreads_slack=False)


def limits_of(case: Case, constraints: Constraints) -> dict[Criterion, float]:
    limits: dict[Criterion, float] = {}
    if constraints.co2_cap_tonnes is not None:
        limits["co2_tonnes"] = constraints.co2_cap_tonnes
    if constraints.max_days_per_teu is not None:
        limits["planned_teu_hours"] = constraints.max_days_per_teu * 24 * case.demand_teu
    if constraints.min_carried_teu is not None:
        limits["rejected_teu"] = case.demand_teu - constraints.min_carried_teu
    return limits


def goal_of(case: Case, constraints: Constraints, alpha: float) -> Goal:
    """(1-α)·cost + α·time. At either end, the criterion with no weight breaks ties."""
    limits = limits_of(case, constraints)
    if alpha == 0:
        return Goal({"usd": 1.0}, limits, "teu_hours", spreads_slack=True)
    if alpha == 1:
        return Goal({"teu_hours": 1.0}, limits, "usd", spreads_slack=True)
    return Goal({"usd": 1 - alpha, "teu_hours": alpha}, limits, spreads_slack=True)


def alpha_for(usd_per_teu_day: float) -> float:
    """The α at which the objective is proportional to generalised cost."""
    return usd_per_teu_day / (24 + usd_per_teu_day)
