"""What the fresh seeds say about the contenders, in figures."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.batch.result import Batch
from analysis.batch.tables import GENERALISED
from analysis.hardening.promise import Promise
from analysis.hardening.racing import weighted
from analysis.hardening.result import Change, Objective, OnTime, Saving
from analysis.statistics import cvar, mean_interval, paired_cvar_difference, paired_difference


@dataclass(frozen=True)
class Verdict:
    """Plans are named as in the batch, and judged against `baseline` on α's weighting."""

    batch: Batch
    baseline: str
    objective: Objective
    alpha: float | None
    promise: Promise
    co2_cap_tonnes: float | None

    def values(self, plan: str, measure: str) -> np.ndarray:
        """For each replication, the mean over the scenarios."""
        runs = self.batch.runs[self.batch.runs["plan"] == plan]
        table = runs.pivot(index="replication", columns="scenario", values=measure)
        return table.mean(axis=1, skipna=False).to_numpy()

    def costs(self, plan: str, alpha: float | None) -> np.ndarray:
        cost, days = (self.values(plan, key) for key in (GENERALISED, "days_per_teu"))
        return weighted(self.batch.plans[plan], cost, days, alpha)

    def shares(self, plan: str) -> np.ndarray:
        return self.values(plan, "on_time_share")

    def cost(self, plan: str) -> float:
        """The objective, in USD a TEU."""
        costs = self.costs(plan, self.alpha)
        return cvar(costs) if self.objective == "worst5" else float(costs.mean())

    def saving(self, plan: str, other: str | None = None) -> Saving:
        other = other or self.baseline
        difference = paired_cvar_difference if self.objective == "worst5" else paired_difference
        lower = difference(self.costs(other, self.alpha), self.costs(plan, self.alpha))
        figures = {
            "usd_per_teu": lower.value,
            "ci95_low": lower.low,
            "ci95_high": lower.high,
            "share": lower.value / (self.cost(other) or math.nan),
        }
        return Saving(against=other, **{key: x for key, x in figures.items() if math.isfinite(x)})

    def excess_co2_tonnes(self, plan: str) -> float:
        """By how much the plan's mean realised CO₂ exceeds the cap in its worst scenario."""
        runs = self.batch.runs[self.batch.runs["plan"] == plan]
        worst = float(runs.groupby("scenario")["co2_tonnes"].mean().max())
        return 0.0 if self.co2_cap_tonnes is None else max(0.0, worst - self.co2_cap_tonnes)

    def keeps_floor(self, plan: str) -> bool:
        return self.promise.is_kept(self.shares(plan), self.shares(self.baseline))

    def on_time(self, plan: str, *others: str) -> OnTime:
        """The `others` were tried too, and may show that the floor is within reach."""
        nearest = max(self.shares(name).mean() for name in (plan, *others))
        share, usual = mean_interval(self.shares(plan)), self.shares(self.baseline)
        return OnTime(
            floor=self.promise.floor(usual),
            is_asked=self.promise.asked is not None,
            met=self.keeps_floor(plan),
            share=share.value,
            ci95_low=max(0.0, share.low),
            ci95_high=min(1.0, share.high),
            baseline_share=float(usual.mean()),
            out_of_reach=bool(nearest < self.promise.floor(usual)) and not self.keeps_floor(plan),
        )

    def is_improvement(self, plan: str) -> bool:
        """The cap counts first, then the floor, and then a saving that is clear of noise."""
        if plan == self.baseline or self.excess_co2_tonnes(plan):
            return False
        if self.excess_co2_tonnes(self.baseline):
            return True
        is_cheaper = (self.saving(plan).ci95_low or 0) > 0
        if self.keeps_floor(self.baseline):
            return self.keeps_floor(plan) and is_cheaper
        gain = paired_difference(self.shares(plan), self.shares(self.baseline))
        return self.keeps_floor(plan) or gain.low > 0 or (is_cheaper and gain.value >= 0)

    def added(self, plan: str, measure: str) -> float:
        return float((self.values(plan, measure) - self.values(self.baseline, measure)).mean())

    def added_carrier_usd_per_week(self, plan: str) -> float:
        """In a mean year, lost freight included."""
        added = self.costs(plan, 0.0) - self.costs(self.baseline, 0.0)
        return float(added.mean()) * self.batch.plans[plan].case.demand_teu

    def change(self, plan: str, route: str, words: str) -> Change:
        saved, teu = self.saving(plan), self.batch.plans[plan].case.demand_teu
        return Change(
            route=route,
            change=words,
            plan=plan,
            saving_usd_per_teu=saved.usd_per_teu,
            ci95_low=saved.ci95_low,
            ci95_high=saved.ci95_high,
            saving_usd_per_week=None if saved.usd_per_teu is None else saved.usd_per_teu * teu,
            added_carrier_usd_per_week=finite(self.added_carrier_usd_per_week(plan)),
            added_days_per_teu=finite(self.added(plan, "days_per_teu")),
            added_co2_tonnes=self.added(plan, "co2_tonnes"),
            on_time_share=float(self.shares(plan).mean()),
            keeps_floor=self.keeps_floor(plan),
        )


def finite(value: float) -> float | None:
    """Stored figures are never NaN."""
    return value if math.isfinite(value) else None
