"""The verb `simulate`."""

from collections.abc import Mapping

from scenarios.base.files import PathLike
from scenarios.inputs.scenario import Scenario
from scenarios.io.plan_files import load_plan
from scenarios.io.scenario_files import load_scenario, with_setting
from scenarios.plans.plan import Plan
from twin.policies import DEFAULT_POLICY, Policy, load_policy
from twin.results.run import Run
from twin.simulation import Twin


def simulate(
    plan: Plan | PathLike,
    scenario: Scenario | PathLike = "normal",
    *,
    policy: Policy | str = DEFAULT_POLICY,
    weeks: int = 52,
    seed: int = 1,
    replication: int = 0,
    settings: Mapping[str, object] | None = None,
) -> Run:
    """Execute a plan once, and measure what it delivers.

    `settings` changes the scenario, as in `{"disruptions.strike.days": 10}`. With the same `seed`
    and `replication`, this repeats that run of a batch.
    """
    world = load_scenario(scenario)
    for setting, value in (settings or {}).items():
        world = with_setting(world, setting, value)
    return Twin(load_plan(plan), world, load_policy(policy), weeks).run(seed, replication)
