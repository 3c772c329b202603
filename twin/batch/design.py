"""What a batch runs: every plan under every scenario and policy, checked before any work."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from scenarios.base.errors import InputError
from scenarios.base.files import PathLike
from scenarios.inputs.scenario import Scenario
from scenarios.io.scenario_files import load_scenario, with_setting
from scenarios.plans.plan import Plan
from twin.batch.plan_sources import PlanSources, gather_plans
from twin.batch.policy_code import policy_fingerprint
from twin.policies import DEFAULT_POLICY, Policy, load_policy
from twin.setup.arguments import as_list, checked_seed, checked_weeks
from twin.simulation import Twin

MAX_COMBINATIONS = 20_000

ScenarioSources = Scenario | PathLike | Iterable[Scenario | PathLike]
PolicySources = Policy | str | Iterable[Policy | str] | None
Sweep = Mapping[str, Iterable[Any]]


class Combination(NamedTuple):
    plan: str
    scenario: str
    policy: str


@dataclass(frozen=True)
class Design:
    """`scenarios` are those that run: each of `unswept`, once for each set of swept `settings`."""

    plans: dict[str, Plan]
    unswept: dict[str, Scenario]
    sweep: dict[str, list[Any]]
    scenarios: dict[str, Scenario]
    settings: dict[str, dict[str, Any]]
    policies: dict[str, Policy]
    seed: int
    weeks: int

    @property
    def combinations(self) -> list[Combination]:
        names = itertools.product(self.plans, self.scenarios, self.policies)
        return [Combination(*three) for three in names]

    @cached_property
    def families(self) -> dict[str, tuple[str, ...]]:
        """For each scenario, all that differ from it only in their disruptions, itself included."""
        alike: defaultdict[str, list[str]] = defaultdict(list)
        for name, scenario in self.scenarios.items():
            everyday = scenario.model_dump_json(exclude={"name", "description", "disruptions"})
            alike[everyday].append(name)
        return {name: family for family in map(tuple, alike.values()) for name in family}

    def parts(self, combination: Combination) -> tuple[Plan, Scenario, Policy]:
        plan, scenario, policy = combination
        return self.plans[plan], self.scenarios[scenario], self.policies[policy]


def make_design(
    plans: PlanSources,
    scenarios: ScenarioSources,
    policies: PolicySources,
    sweep: Sweep | None,
    seed: int,
    weeks: int,
) -> Design:
    gathered = gather_plans(plans)
    unswept = load_scenarios(scenarios)
    chosen = as_list(DEFAULT_POLICY if policies is None else policies)
    by_policy = _by_name("policy", map(load_policy, chosen))
    values = {setting: _swept(setting, given) for setting, given in (sweep or {}).items()}
    own = {
        name: {setting: values[setting] for setting in values if _has_place(scenario, setting)}
        for name, scenario in unswept.items()
    }
    for setting in values:
        if not any(setting in swept for swept in own.values()):
            # This refuses, and names what the scenario does have.
            with_setting(list(unswept.values())[-1], setting, values[setting][0])
    variants = sum(math.prod(map(len, swept.values())) for swept in own.values())
    if (count := len(gathered) * variants * len(by_policy)) > MAX_COMBINATIONS:
        raise InputError(
            f"That is {count:,} combinations of plan, scenario and policy, and the limit is "
            f"{MAX_COMBINATIONS:,}. Split the batch."
        )
    varied = [
        (_varied(unswept[name], settings := dict(zip(swept, point, strict=True))), settings)
        for name, swept in own.items()
        for point in itertools.product(*swept.values())
    ]
    design = Design(
        plans=gathered,
        unswept=unswept,
        sweep=values,
        scenarios=_by_name("scenario", (scenario for scenario, _ in varied)),
        settings={scenario.name: settings for scenario, settings in varied},
        policies=by_policy,
        seed=checked_seed(seed),
        weeks=checked_weeks(weeks),
    )
    for combination in design.combinations:
        Twin(*design.parts(combination), weeks=design.weeks)
    return design


def load_scenarios(sources: ScenarioSources) -> dict[str, Scenario]:
    """At least one, each under a name of its own."""
    return _by_name("scenario", map(load_scenario, as_list(sources)))


def _by_name(noun: str, things: Iterable[Any]) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for thing in things:
        first = named.setdefault(thing.name, thing)
        if _essence(first) != _essence(thing):
            raise InputError(
                f"'{thing.name}' is the name of more than one {noun}. Give each its own name."
            )
    if not named:
        raise InputError(f"There is no {noun} to run. Name at least one {noun}.")
    return named


def _essence(thing: Scenario | Policy) -> object:
    return policy_fingerprint(thing) if isinstance(thing, Policy) else thing


def _swept(setting: str, given: object) -> list[Any]:
    if setting in ("name", "description"):
        raise InputError(f"sweep: {setting} changes nothing that the twin does. Sweep a setting.")
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"sweep: {setting}: give a list of values, such as [5, 10, 20].")
    values = [value.item() if hasattr(value, "item") else value for value in given]  # NumPy's
    if not values or not all(isinstance(value, int | float | str) for value in values):
        raise InputError(f"sweep: {setting}: give one or more numbers, words or truth values.")
    return list(dict.fromkeys(values))


def _has_place(scenario: Scenario, setting: str) -> bool:
    """Whether the scenario has the table that holds this setting."""
    table: Any = scenario.model_dump(exclude_none=True)
    for key in setting.split(".")[:-1]:
        table = table.get(key)
        if not isinstance(table, dict):
            return False
    return True


def _varied(scenario: Scenario, settings: dict[str, Any]) -> Scenario:
    last_parts = [setting.rpartition(".")[2] for setting in settings]
    labels = last_parts if len(set(last_parts)) == len(settings) else list(settings)
    name = scenario.name
    for label, (setting, value) in zip(labels, settings.items(), strict=True):
        scenario = with_setting(scenario, setting, value)
        name += f", {label}={spelt(value)}"
    return scenario.replace(name=name)


def spelt(value: object) -> str:
    """A swept value as it is typed, the same for 5 and 5.0."""
    if isinstance(value, str):
        return value
    return str(value).lower().removesuffix(".0")
