"""Small inputs for batches, and what it means for two batches to be the same."""

from functools import cache

import pandas as pd

import linertwin
from analysis.batch.tables import TABLES
from scenarios.inputs.scenario import Scenario
from tests.support.cases import triangle

WEEKS = 4
CHOPPY = Scenario.model_validate(
    {
        "name": "choppy",
        "everyday": {
            "entry_wait": {"distribution": "exponential", "mean_hours": 20},
            "demand": {"distribution": "uniform", "min": 0.5, "max": 1.3},
        },
    }
)
STRIKE = CHOPPY.replace(
    name="strike", disruptions={"strike": {"kind": "strike", "start_day": 2, "days": 3}}
)


@cache
def small_plan(name="cheap"):
    alpha = {"cheap": 0, "fast": 1}[name]
    return linertwin.plan(triangle(), alpha=alpha).replace(name=name)


def small_batch(plans=None, **options):
    defaults = {"scenarios": CHOPPY, "replications": 4, "weeks": WEEKS}
    if "scheduler" not in options:
        defaults["workers"] = 1
    return linertwin.batch(small_plan() if plans is None else plans, **defaults | options)


def assert_same(one, other):
    assert len(one.runs)
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)


def own_policy(knots, **names):
    namespace = {"Policy": linertwin.Policy, "__name__": "notebook"} | names
    exec(f"class Mine(Policy):\n def speed_knots(self, situation): return {knots}", namespace)
    return namespace["Mine"]()
