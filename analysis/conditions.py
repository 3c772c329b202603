"""What a study and a hardening share: the weights that they plan for, and the twin's terms."""

from dataclasses import dataclass

from optimiser.frontier.sweep import DEFAULT_ALPHAS
from optimiser.model.goal import alpha_for
from scenarios.base.errors import refuse
from scenarios.inputs.case import Case
from scenarios.inputs.scenario import Scenario
from scenarios.plans.plan import Plan
from twin.batch.design import ScenarioSources, load_scenarios
from twin.policies import Policy, load_policy
from twin.setup.arguments import checked_seed, checked_weeks
from twin.simulation import Twin


@dataclass(frozen=True)
class Conditions:
    scenarios: tuple[Scenario, ...]
    policy: Policy
    weeks: int
    seed: int

    def twins(self, plan: Plan) -> list[Twin]:
        return [Twin(plan, scenario, self.policy, self.weeks) for scenario in self.scenarios]


def conditions_for(
    case: Case, scenarios: ScenarioSources, policy: Policy | str, weeks: int, seed: int
) -> Conditions:
    """Planning takes minutes, so whatever the twin would refuse afterwards is refused now."""
    worlds = tuple(load_scenarios(scenarios).values())
    for world in worlds:
        refuse(f"scenario '{world.name}' on case '{case.name}'", world.problems(case))
    return Conditions(worlds, load_policy(policy), checked_weeks(weeks), checked_seed(seed))


def best_alpha(case: Case) -> float:
    """That of least planned generalised cost."""
    return alpha_for(case.settings.value_of_time_usd_per_teu_day)


def usual_alphas(case: Case) -> list[float]:
    return sorted({*DEFAULT_ALPHAS, best_alpha(case)})
