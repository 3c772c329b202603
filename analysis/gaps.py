"""The gap from a planned figure to a realised one, in three parts that add up."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from analysis.wording import listed, number
from scenarios.inputs.scenario import Scenario
from scenarios.io.scenario_files import load_scenario
from scenarios.plans.plan import Plan
from twin.policies import Policy
from twin.simulation import Twin

PARTS = {
    "left_out": "Left out of the static model",
    "everyday": "Everyday randomness",
    "disruptions": "Disruptions",
}
# The last two parts, where a stored result cannot tell them apart.
TOGETHER = "Randomness and disruptions"
# What has a gap, each with its heading and the decimals shown.
MEASURE_NAMES = {
    "generalised_cost_per_teu": ("Generalised cost, USD/TEU", 0),
    "cost_per_teu": ("Cost, USD/TEU", 0),
    "days_per_teu": ("Transit time, days", 1),
    "co2_tonnes": ("CO₂, t a week", 0),
    "profit": ("Profit, USD a week", 0),
}


class Gap(NamedTuple):
    """One figure at four levels. `undisrupted` is NaN where a stored result lacks it."""

    planned: float
    calm: float
    undisrupted: float
    realised: float

    @property
    def parts(self) -> dict[str, float]:
        steps = (after - before for before, after in pairwise(self))
        return dict(zip(PARTS, steps, strict=True))

    def rounded(self, decimals: int) -> "Gap":
        """Levels are rounded first, so that the parts as shown add up."""
        return Gap(*(round(level, decimals) for level in self))

    def told(self, decimals: int, unit: str, disrupted_by: str = "") -> str:
        """The parts in words. The third is left unsaid if nothing disrupts."""
        gap = self.rounded(decimals)
        left_out, everyday, hit = (number(x, decimals, signed=True) for x in gap.parts.values())
        words = [f"{left_out} {unit} that the static model leaves out even in a calm year"]
        if math.isnan(gap.undisrupted):
            rest = number(gap.realised - gap.calm, decimals, signed=True)
            return f"{words[0]}, and {rest} from everyday randomness and disruptions together"
        words.append(f"{everyday} from everyday randomness")
        return listed(words + [f"{hit} from {disrupted_by}"] * bool(disrupted_by))

    def in_short(self, decimals: int, is_disrupted: bool) -> str:
        """The planned figure and each part, for the foot of a cell."""
        gap = self.rounded(decimals)
        parts = list(gap.parts.values())[: 2 + is_disrupted]
        if math.isnan(gap.undisrupted):
            parts[1:] = [gap.realised - gap.calm]
        steps = (f"{'−' if x < 0 else '+'}{number(abs(x), decimals)}" for x in parts)
        return " ".join([number(gap.planned, decimals), *steps])


class CalmYear(NamedTuple):
    figures: Mapping[str, float]
    cost_by_item: Mapping[str, float]
    by_pair: pd.DataFrame


def calm_year(plan: Plan, weeks: int) -> CalmYear:
    """Nothing is late in it, so no policy has anything to decide."""
    run = Twin(plan, load_scenario("calm"), Policy(), weeks).run()
    return CalmYear(run.figures, run.cost_by_item, run.by_pair)


def is_like(one: Scenario, other: Scenario) -> bool:
    return one.replace(name=other.name, description=other.description) == other
