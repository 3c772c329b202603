"""Outcomes along a swept setting, and where they start to hurt."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from analysis.compare.frontiers import is_clearly_more, rank
from analysis.compare.outcomes import GENERALISED, Outcome, Outcomes
from analysis.names import setting_with_value
from twin.results.disruption_bill import CARRIER

# Where a bill has no total, it hurts from this share of a week's cost; so does generalised cost.
HURTING_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Series:
    """One plan, scenario and policy, with every other swept setting held.

    `name` has only what tells it from the others. `measure` is the carrier's bill where a
    disruption is swept and was billed, and else generalised cost.
    """

    name: str
    setting: str
    outcomes: dict[Any, Outcome]
    measure: str
    is_weekly: bool

    @property
    def is_numeric(self) -> bool:
        return not any(isinstance(value, str | bool) for value in self.outcomes)

    def mean(self, value: Any) -> float:
        """A value at which nothing arrives is the worst."""
        outcome = self.outcomes[value]
        mean = outcome.realised(self.measure).value
        is_known = math.isfinite(mean) and (self.measure == CARRIER or outcome.is_complete)
        return mean if is_known else math.inf

    @cached_property
    def values(self) -> list[Any]:
        """From the mild end to the severe one."""
        if not self.is_numeric:
            return sorted(self.outcomes, key=self.mean)
        values = sorted(self.outcomes)
        return values[::-1] if self.mean(values[0]) > self.mean(values[-1]) else values

    @property
    def best(self) -> Any:
        return min(self.values, key=self.mean)

    @property
    def worst(self) -> Any:
        return max(self.values[::-1], key=self.mean)

    @property
    def threshold(self) -> float:
        if self.measure == GENERALISED:
            return (1 + HURTING_SHARE) * self.mean(self.best)
        return self.outcomes[self.best].plan.cost * (HURTING_SHARE if self.is_weekly else 1 / 7)

    @cached_property
    def above(self) -> list[Any]:
        """The values whose mean is above the threshold."""
        return [value for value in self.values if self.mean(value) > self.threshold]

    def is_noise(self, value: Any) -> bool:
        """Whether the runs cannot tell its effect from none."""
        outcome = self.outcomes[value]
        if math.isinf(self.mean(value)):
            return False
        if self.measure == CARRIER:
            return not outcome.realised(CARRIER).low > 0
        return not is_clearly_more(outcome, self.outcomes[self.best])


def series_of(outcomes: Outcomes, setting: str) -> list[Series]:
    """The featured plan's come first, and of them the hardest hit under the first policy."""
    lines: dict[tuple[str, ...], dict[Any, Outcome]] = {}
    for outcome in outcomes.every.values():
        scenario, policy = outcome.setting
        settings = outcomes.batch.manifest["scenarios"][scenario]["settings"]
        if setting in settings:
            others = [setting_with_value(k, settings) for k in settings if k != setting]
            key = (outcome.called.label, outcomes.unswept_title(scenario), policy, *others)
            lines.setdefault(key, {})[settings[setting]] = outcome
    every = [outcome for own in lines.values() for outcome in own.values()]
    ends = {outcomes.batch.scenarios[x.setting.scenario].has_endless_disruption for x in every}
    # A total and a weekly bill cannot share an axis, and a disruption that is too late has none.
    is_billed = len(ends) == 1 and all(x.runs[CARRIER].notna().any() for x in every)
    measure = CARRIER if setting.startswith("disruptions.") and is_billed else GENERALISED
    shared = set.intersection(*(set(enumerate(key)) for key in lines))
    found = [
        Series(
            ", ".join(part for place, part in enumerate(key) if (place, part) not in shared),
            setting,
            own,
            measure,
            True in ends,
        )
        for key, own in lines.items()
    ]
    featured = rank(outcomes, outcomes.group(None), outcomes.main).featured

    def order(series: Series) -> tuple[bool, bool, float]:
        worst = series.outcomes[series.worst]
        is_main = worst.name == featured.name, worst.setting.policy == featured.setting.policy
        mean = series.mean(series.worst)
        return not is_main[0], not is_main[1], -mean if all(is_main) else mean

    return sorted(found, key=order)
