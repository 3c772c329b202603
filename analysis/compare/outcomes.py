"""A study, a batch or a hardening in one form: what each plan promised, and what it delivered."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, runtime_checkable

import pandas as pd

from analysis.batch.result import Batch
from analysis.batch.tables import GENERALISED as GENERALISED
from analysis.batch.tables import KEYS
from analysis.compare.plan_groups import Group, group_plans
from analysis.gaps import CalmYear, Gap, calm_year, is_like
from analysis.names import PlanName, plan_names, scenario_name, setting_with_value
from analysis.statistics import Estimate, mean_interval, paired_difference
from optimiser.frontier.points import Frontier
from scenarios.base.errors import InputError, suggest
from scenarios.inputs.scenario import Scenario
from scenarios.inputs.tariffs import Quantity
from scenarios.io.scenario_files import load_scenario
from scenarios.plans.plan import Plan
from twin.results.disruption_bill import CARGO, CARRIER

# Equal to cost_per_teu and days_per_teu unless cargo is rejected or spilled.
USD, DAYS = "cost_per_teu_demanded", "days_per_teu_demanded"


@runtime_checkable
class Studied(Protocol):
    @property
    def frontier(self) -> Frontier: ...
    @property
    def batch(self) -> Batch: ...
    @property
    def command(self) -> str: ...


@runtime_checkable
class Hardened(Protocol):
    @property
    def plan(self) -> Plan: ...
    @property
    def baseline(self) -> Plan: ...
    @property
    def confirmation(self) -> Batch: ...
    @property
    def pairs(self) -> Mapping[str, str]: ...
    @property
    def findings(self) -> Sequence[str]: ...
    @property
    def levers(self) -> pd.DataFrame: ...
    @property
    def command(self) -> str: ...


class Setting(NamedTuple):
    """What plans are compared under."""

    scenario: str
    policy: str


@dataclass(frozen=True, eq=False)
class Outcome:
    """One plan under one setting. `runs` has a row for each replication that ran."""

    name: str
    called: PlanName
    plan: Plan
    setting: Setting
    runs: pd.DataFrame
    stable: bool
    leaks: bool
    unstable_share: float
    is_exact: bool

    def planned(self, measure: str) -> float:
        plan = self.plan
        if measure in (USD, DAYS):
            usd, days = per_teu_demanded(plan, plan.generalised_cost_per_teu, plan.days_per_teu)
            return float(usd if measure == USD else days)
        if measure == "co2_tonnes_per_teu":
            return plan.co2_tonnes / plan.predicted.carried_teu
        value = plan.predicted.revenue_usd if measure == "revenue" else getattr(plan, measure)
        return math.nan if value is None else float(value)

    def realised(self, measure: str = GENERALISED) -> Estimate:
        estimate = mean_interval(self.runs[measure].dropna())
        return _exact(estimate) if self.is_exact else estimate

    def less(self, other: "Outcome", measure: str = GENERALISED) -> Estimate:
        """This mean less the other's, run by run on common random numbers."""
        pairs = pd.concat([self.runs[measure], other.runs[measure]], axis=1).dropna().to_numpy()
        estimate = paired_difference(pairs[:, 0], pairs[:, 1])
        return _exact(estimate) if self.is_exact and other.is_exact else estimate

    @property
    def doubt(self) -> str:
        """What must be said wherever its figures are shown; nothing for a sound plan."""
        return ", ".join(["unstable"] * (not self.stable) + ["leaks"] * self.leaks)

    @property
    def is_complete(self) -> bool:
        """A mean that leaves out the runs in which nothing arrived flatters its plan."""
        return len(self.runs) > 0 and bool(self.runs[GENERALISED].notna().all())

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        """This outcome's part of one of the batch's tables."""
        own = (table["plan"] == self.name) & (table["scenario"] == self.setting.scenario)
        return table[own & (table["policy"] == self.setting.policy)]


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Every plan under every setting. `hardening` is given if the batch is its confirmation."""

    batch: Batch
    command: str
    frontier: Frontier | None = None
    hardening: Hardened | None = None

    @cached_property
    def groups(self) -> dict[str, Group]:
        pairs = self.hardening.pairs if self.hardening else {}
        return group_plans(self.batch.plans, self.frontier, pairs)

    @cached_property
    def names(self) -> dict[str, PlanName]:
        return plan_names(self.batch.plans)

    @cached_property
    def settings(self) -> list[Setting]:
        return [Setting(s, p) for s in self.batch.scenarios for p in self.batch.policies]

    @cached_property
    def main(self) -> Setting:
        """The setting that findings lead with: an ordinary year if there is one, and calm last."""

        def rank(setting: Setting) -> tuple[bool, bool]:
            scenario = self.batch.scenarios[setting.scenario]
            return is_calm(scenario), bool(scenario.disruptions)

        return min(self.settings, key=rank)

    @property
    def disrupted(self) -> list[Setting]:
        return [x for x in self.settings if self.batch.scenarios[x.scenario].disruptions]

    @property
    def rejects_cargo(self) -> bool:
        return any(round(plan.predicted.rejected_teu) for plan in self.batch.plans.values())

    @property
    def spills_cargo(self) -> bool:
        return bool((self.batch.runs["spilled_teu"] >= 0.5).any())

    @cached_property
    def every(self) -> dict[tuple[str, Setting], Outcome]:
        batch = self.batch
        runs = dict(list(batch.runs.groupby(KEYS, sort=False)))
        found = {}
        for row in batch.verdicts.to_dict("records"):
            name, setting = row["plan"], Setting(row["scenario"], row["policy"])
            own = runs.get((name, *setting), batch.runs.iloc[:0]).set_index("replication")
            plan = batch.plans[name]
            usd, days = per_teu_demanded(plan, own[GENERALISED], own["days_per_teu"])
            found[name, setting] = Outcome(
                name=name,
                called=self.names[name],
                plan=plan,
                setting=setting,
                runs=own.assign(**{USD: usd, DAYS: days}),
                stable=bool(row["stable"]),
                leaks=bool(row["leaks"]),
                unstable_share=row["unstable_share"],
                is_exact=not batch.scenarios[setting.scenario].is_random,
            )
        return found

    def of(self, group: Group, setting: Setting) -> list[Outcome]:
        return [self.every[name, setting] for name in group.plans]

    def hardest_first(self, name: str) -> list[Outcome]:
        """A plan under each disruption with the first policy, by what that costs everyone."""

        def harm(outcome: Outcome) -> tuple[bool, float]:
            if not outcome.is_complete:
                return len(outcome.runs) > 0, 0.0
            bill = outcome.realised(CARRIER).value + outcome.realised(CARGO).value
            if self.batch.scenarios[outcome.setting.scenario].has_endless_disruption:
                bill *= self.batch.manifest["weeks"]
            return False, bill if math.isfinite(bill) else outcome.realised().value

        own = (self.every[name, x] for x in self.disrupted if x.policy == self.main.policy)
        return sorted(own, key=harm, reverse=True)

    def fullest(self, name: str) -> Outcome:
        """A plan under the hardest disruption of the main setting's year, if there is one.

        Its gap has all three parts. Where the main setting is an ordinary year, the first two are
        the same as under that.
        """
        usual = self.batch.scenarios[self.main.scenario].replace(disruptions={})
        for hit in self.hardest_first(name):
            scenario = self.batch.scenarios[hit.setting.scenario]
            is_usual = self.main in self.disrupted or is_like(
                scenario.replace(disruptions={}), usual
            )
            if hit.is_complete and is_usual:
                return hit
        return self.every[name, self.main]

    def gap(self, outcome: Outcome, measure: str = GENERALISED) -> Gap:
        """From planned to realised. A calm year is run now, if the batch has none."""
        scenario = self.batch.scenarios[outcome.setting.scenario]
        realised = undisrupted = outcome.realised(measure).value
        if scenario.disruptions:
            undisrupted = float(outcome.runs[f"undisrupted_{measure}"].mean())
            if math.isnan(undisrupted):
                undisrupted = self._mean_under(scenario.replace(disruptions={}), outcome, measure)
        calm = self._mean_under(self._calm, outcome, measure)
        if math.isnan(calm) and not math.isnan(outcome.planned(measure)):
            calm = self.calm_year(outcome.name).figures[measure]
        return Gap(outcome.planned(measure), calm, undisrupted, realised)

    def is_calm(self, setting: Setting) -> bool:
        return is_like(self.batch.scenarios[setting.scenario], self._calm)

    def calm_year(self, name: str) -> CalmYear:
        if name not in self._calm_years:
            self._calm_years[name] = calm_year(self.batch.plans[name], self.batch.manifest["weeks"])
        return self._calm_years[name]

    @cached_property
    def _calm_years(self) -> dict[str, CalmYear]:
        return {}

    @cached_property
    def _calm(self) -> Scenario:
        return load_scenario("calm")

    def _mean_under(self, scenario: Scenario, outcome: Outcome, measure: str) -> float:
        """Of the same plan and policy; NaN if the batch has no such scenario."""
        for name, own in self.batch.scenarios.items():
            if not own.disruptions and is_like(own, scenario):
                setting = outcome.setting._replace(scenario=name)
                return self.every[outcome.name, setting].realised(measure).value
        return math.nan

    def group(self, name: str | None) -> Group:
        """By default, the first."""
        return self.groups[chosen("constraints", name, self.groups)]

    def setting(self, scenario: str | None, policy: str | None) -> Setting:
        """By default, the main one."""
        return Setting(
            chosen("scenario", scenario or self.main.scenario, self.batch.scenarios),
            chosen("policy", policy or self.main.policy, self.batch.policies),
        )

    def title(self, setting: Setting) -> str:
        scenario = self.scenario_title(setting.scenario)
        return scenario if len(self.batch.policies) == 1 else f"{scenario} with {setting.policy}"

    def heading(self, group: Group, setting: Setting) -> str:
        """The constraint set is named only if there are several."""
        several = len(self.groups) > 1
        return f"constraint set {group.name}, " * several + f"under {self.title(setting)}"

    def scenario_title(self, name: str) -> str:
        """Swept values go in brackets, since their commas would garble a list."""
        settings = self.batch.manifest["scenarios"][name]["settings"]
        values = ", ".join(setting_with_value(setting, settings) for setting in settings)
        return self.unswept_title(name) + f" ({values})" * bool(values)

    def unswept_title(self, name: str) -> str:
        swept = len(self.batch.manifest["scenarios"][name]["settings"])
        return scenario_name(self.batch.scenarios[name], name.rsplit(", ", swept)[0])


Results = Studied | Batch | Hardened | Outcomes


def outcomes_of(results: Results) -> Outcomes:
    if isinstance(results, Outcomes):
        return results
    if isinstance(results, Batch):
        return Outcomes(results, results.manifest["command"])
    if isinstance(results, Studied):
        return Outcomes(results.batch, results.command, frontier=results.frontier)
    if isinstance(results, Hardened):
        return Outcomes(results.confirmation, results.command, hardening=results)
    raise InputError(
        f"Give a study, a batch or a hardening, not a {type(results).__name__}. Read a folder with "
        "linertwin.load_study, load_batch or load_hardening."
    )


def chosen(option: str, name: str | None, known: Iterable[str]) -> str:
    """The name if the results have it; with none, their first."""
    names = list(known)
    if name is not None and name not in names:
        raise InputError(f"{option}: these results have no '{name}'. {suggest(str(name), names)}")
    return names[0] if name is None else name


def is_calm(scenario: Scenario) -> bool:
    return not scenario.disruptions and not scenario.is_random


def per_teu_demanded(
    plan: Plan, generalised: Quantity, days_per_teu: Quantity
) -> tuple[Quantity, ...]:
    """Generalised cost's two parts: the first, plus the second at the value of time, equals it."""
    settings, rejected = plan.case.settings, plan.predicted.rejected_teu / plan.case.demand_teu
    days = (1 - rejected) * days_per_teu + rejected * settings.rejected_days
    return generalised - settings.value_of_time_usd_per_teu_day * days, days


def _exact(estimate: Estimate) -> Estimate:
    """With nothing random, one run is as good as many."""
    value = estimate.value
    return Estimate(value, value, value) if math.isnan(estimate.low) else estimate
