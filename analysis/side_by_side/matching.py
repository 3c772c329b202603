"""Which outcome of one folder stands against which of another, and how they differ."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple, TypeVar

from analysis.compare.frontiers import rank
from analysis.compare.outcomes import Outcome, Outcomes, Setting
from analysis.gaps import is_like
from analysis.side_by_side.inputs import Change, changes, share_a_port
from analysis.statistics import ROUNDING, Estimate, independent_difference, paired_difference
from twin.results.disruption_bill import BILL_FIGURES

Thing = TypeVar("Thing")


class Side(NamedTuple):
    name: str
    outcomes: Outcomes

    @property
    def featured(self) -> Outcome:
        return rank(self.outcomes, self.outcomes.group(None), self.outcomes.main).featured


class Difference(NamedTuple):
    """The two means are of the runs that the change is taken from, so that the three agree."""

    before: float
    after: float
    change: Estimate
    is_weekly_bill: bool = False

    @property
    def share(self) -> float:
        return self.change.value / (abs(self.before) or math.nan)

    @property
    def is_clear(self) -> bool:
        is_rounding = abs(self.change.value) <= ROUNDING * abs(self.before)
        return self.change.excludes_zero and not is_rounding


@dataclass(frozen=True, eq=False)
class Match:
    """`own`, of the `second` side, against `base`, of the `first`."""

    first: Side
    base: Outcome
    second: Side
    own: Outcome

    @cached_property
    def changes(self) -> list[Change]:
        return changes(self.first.outcomes, self.base, self.second.outcomes, self.own)

    @cached_property
    def is_paired(self) -> bool:
        """Random numbers follow the seed, the replication and the port."""
        seeds = {side.outcomes.batch.manifest["seed"] for side in (self.first, self.second)}
        is_random = not (self.base.is_exact or self.own.is_exact)
        return (
            is_random and len(seeds) == 1 and share_a_port(self.base.plan.case, self.own.plan.case)
        )

    @property
    def bills_compare(self) -> bool:
        """A total cannot stand against a week's bill. An undisrupted year's is 0 either way."""
        return len(self._endless) == 1

    @property
    def bills_are_weekly(self) -> bool:
        return self._endless == {True}

    @property
    def _endless(self) -> set[bool]:
        sides = (self.first, self.base), (self.second, self.own)
        worlds = [side.outcomes.batch.scenarios[x.setting.scenario] for side, x in sides]
        return {x.has_endless_disruption for x in worlds if x.disruptions}

    def difference(self, measure: str) -> Difference:
        before, after = (x.runs[measure].dropna() for x in (self.base, self.own))
        if measure in BILL_FIGURES and not self.bills_compare:
            before, after = before[:0], after[:0]
        if self.is_paired and len(before) and len(after):
            before, after = before.align(after, join="inner")
            change = paired_difference(after, before)
        else:
            # With nothing random, one run is as good as two.
            sides = ((after, self.own), (before, self.base))
            change = independent_difference(*(x.repeat(1 + o.is_exact) for x, o in sides))
        is_weekly_bill = measure in BILL_FIGURES and self.bills_are_weekly
        return Difference(float(before.mean()), float(after.mean()), change, is_weekly_bill)


def matches(first: Side, second: Side) -> list[Match]:
    """Every plan and setting that has a counterpart. The first match is the one to lead with."""
    settings = _settings(first.outcomes, second.outcomes)
    return [
        Match(first, first.outcomes.every[old, was], second, second.outcomes.every[new, now])
        for old, new in _plans(first, second)
        for was, now in settings
    ]


def _plans(first: Side, second: Side) -> list[tuple[str, str]]:
    """Each side's choice leads; but a plan that ran alone stands against itself, if it can."""
    ours, theirs = first.outcomes.batch.plans, second.outcomes.batch.plans

    def alike(*keys: str) -> Callable[[str, str], bool]:
        return lambda a, b: attrgetter(*keys)(ours[a]) == attrgetter(*keys)(theirs[b])

    tests = [alike("lines", "itineraries"), alike("name")]
    if first.outcomes.frontier and second.outcomes.frontier:
        tests.append(alike("constraints.name", "alpha"))
    pairs = _paired_off(list(ours), list(theirs), *tests)
    if pairs and 1 in (len(ours), len(theirs)):
        return pairs
    return list(dict.fromkeys([(first.featured.name, second.featured.name), *pairs]))


def _settings(ours: Outcomes, theirs: Outcomes) -> list[tuple[Setting, Setting]]:
    """On one case, those that differ come first, as what the user changed. Calm comes last."""

    def alike(a: Setting, b: Setting) -> bool:
        return is_like(ours.batch.scenarios[a.scenario], theirs.batch.scenarios[b.scenario])

    def real_first(outcomes: Outcomes) -> list[Setting]:
        return sorted(outcomes.settings, key=lambda x: (outcomes.is_calm(x), x != outcomes.main))

    pairs = _paired_off(
        real_first(ours),
        real_first(theirs),
        lambda a, b: alike(a, b) and a.policy == b.policy,
        lambda a, b: a == b,
        lambda a, b: alike(a, b) or a.scenario == b.scenario,
        lambda a, b: a in ours.disrupted and b in theirs.disrupted and a.policy == b.policy,
        lambda a, b: a in ours.disrupted and b in theirs.disrupted,
    ) or [(ours.main, theirs.main)]
    is_one_case = ours.group(None).sample.case == theirs.group(None).sample.case
    return sorted(
        pairs,
        key=lambda x: (
            ours.is_calm(x[0]) and theirs.is_calm(x[1]),
            is_one_case and alike(*x) and x[0].policy == x[1].policy,
            x[0] != ours.main,
        ),
    )


def _paired_off(
    ours: Sequence[Thing], theirs: Sequence[Thing], *tests: Callable[[Thing, Thing], bool]
) -> list[tuple[Thing, Thing]]:
    """Each thing at most once, by the first test that finds it a partner."""
    pairs: dict[Thing, Thing] = {}
    for test in tests:
        for one in (x for x in ours if x not in pairs):
            free = (x for x in theirs if x not in pairs.values() and test(one, x))
            if (other := next(free, None)) is not None:
                pairs[one] = other
    return [(one, pairs[one]) for one in ours if one in pairs]
