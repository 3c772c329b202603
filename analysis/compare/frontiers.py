"""Judging a group's plans: which leads, which cannot be told from it, which stay efficient."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.compare.outcomes import DAYS, GENERALISED, USD, Outcome, Outcomes, Setting, is_calm
from analysis.compare.plan_groups import Group
from analysis.statistics import ROUNDING, Estimate


@dataclass(frozen=True)
class Ranking:
    """Plans under one setting, by mean generalised cost. Those with runs missing are left out."""

    ranked: list[Outcome]
    reference: Outcome  # the best on paper; in a hardening, the best unhardened plan
    advised: Outcome | None  # what a hardening chose to run

    @property
    def leader(self) -> Outcome | None:
        return self.ranked[0] if self.ranked else None

    @property
    def tied(self) -> list[Outcome]:
        """Those that the paired interval cannot tell from the leader."""
        return [x for x in self.ranked[1:] if not is_clearly_more(x, self.ranked[0])]

    @property
    def featured(self) -> Outcome:
        """The plan to show when there is room for one."""
        return self.advised or self.leader or self.reference

    def regret(self, outcome: Outcome) -> Estimate:
        if outcome not in self.ranked:
            return Estimate(math.nan)
        return Estimate(0.0, 0.0, 0.0) if outcome is self.leader else outcome.less(self.ranked[0])


def rank(outcomes: Outcomes, group: Group, setting: Setting) -> Ranking:
    own = outcomes.of(group, setting)
    ranked = sorted((x for x in own if x.is_complete), key=lambda x: x.realised().value)
    on_paper, named = min(own, key=lambda x: x.planned(GENERALISED)), {x.name: x for x in own}
    if hardening := outcomes.hardening:
        unhardened = named.get(hardening.baseline.name, on_paper)
        return Ranking(ranked, unhardened, named.get(hardening.plan.name))
    return Ranking(ranked, on_paper, None)


def is_clearly_more(one: Outcome, other: Outcome, measure: str = GENERALISED) -> bool:
    return one.less(other, measure).low > ROUNDING * abs(other.realised(measure).value)


def testing_settings(outcomes: Outcomes) -> list[Setting]:
    """Calm explains a plan but never happens, so it counts only if there is nothing else."""
    real = [x for x in outcomes.settings if not is_calm(outcomes.batch.scenarios[x.scenario])]
    return real or outcomes.settings


def worst_regrets(outcomes: Outcomes, group: Group) -> dict[str, float]:
    """Each plan's largest regret. It is NaN if the plan cannot be ranked under some setting."""
    regrets: dict[str, list[float]] = {name: [] for name in group.plans}
    for setting in testing_settings(outcomes):
        ranking = rank(outcomes, group, setting)
        for outcome in outcomes.of(group, setting) if ranking.leader else ():
            regrets[outcome.name].append(ranking.regret(outcome).value)
    return {
        name: max(own) if own and not any(map(math.isnan, own)) else math.nan
        for name, own in regrets.items()
    }


@dataclass(frozen=True)
class Efficiency:
    """`beaten_by` was no dearer and no slower when executed; `clear` says both beyond doubt."""

    outcome: Outcome
    on_paper: bool
    beaten_by: Outcome | None
    clear: bool

    @property
    def executed(self) -> bool:
        return self.beaten_by is None and self.outcome.is_complete


def efficiency(rivals: Sequence[Outcome]) -> list[Efficiency]:
    planned = {x: (x.planned(USD), x.planned(DAYS)) for x in rivals}
    means = {x: (x.realised(USD).value, x.realised(DAYS).value) for x in rivals if x.is_complete}
    verdicts = []
    for own in rivals:
        better = [x for x in means if own in means and _dominates(means[x], means[own])]
        better.sort(key=lambda x: x.realised().value)
        clear = [x for x in better if all(is_clearly_more(own, x, m) for m in (USD, DAYS))]
        on_paper = not any(_dominates(figures, planned[own]) for figures in planned.values())
        verdicts.append(Efficiency(own, on_paper, next(iter(clear or better), None), bool(clear)))
    return verdicts


def _dominates(rival: tuple[float, ...], own: tuple[float, ...]) -> bool:
    gains = [
        b - a for a, b in zip(rival, own, strict=True) if not math.isclose(a, b, rel_tol=ROUNDING)
    ]
    return bool(gains) and min(gains) > 0
