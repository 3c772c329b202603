"""Choosing between candidates on common random numbers, dropping the clear losers early."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import NamedTuple, Self

import numpy as np

from analysis.compare.outcomes import per_teu_demanded
from analysis.hardening.evidence import Candidate, Evidence
from analysis.hardening.promise import Promise
from analysis.statistics import TAIL_REPLICATIONS, TAIL_SHARE, mean_interval, paired_difference
from scenarios.inputs.case import Case
from scenarios.inputs.tariffs import Quantity
from scenarios.plans.plan import Plan
from twin.results.verdicts import is_stable

# Replications so far, and the most candidates that go on to each round.
_ROUNDS = ((1, math.inf), (2, 8), (4, 4), (8, 2), (16, 1))
REPLICATIONS = _ROUNDS[-1][0]
ORDINARY = tuple(range(REPLICATIONS))
_TAIL_RUNS = round(TAIL_SHARE * TAIL_REPLICATIONS)
# A challenger has to win by this share, so that a plan is not changed for nothing.
WORTHWHILE = 0.0005
# The search aims above the floor by this many standard deviations of one replication's share.
# Then 40 fresh replications confirm what 16 have shown, about 19 times in 20.
_MARGIN_DEVIATIONS = 0.85
# How far one replication may mislead about an on-time share, and the least gap that matters.
_SHARE_NOISE, _SHARE_STEP = 0.015, 0.002
# At α = 1 the search would buy minutes at any price.
_HIGHEST_ALPHA = 0.999


def usd_per_teu_day(case: Case, alpha: float | None) -> float:
    """The value of time that α stands for; with none, the case's own."""
    if alpha is None:
        return case.settings.value_of_time_usd_per_teu_day
    alpha = min(alpha, _HIGHEST_ALPHA)
    return 24 * alpha / (1 - alpha)


def weighted(plan: Plan, generalised: Quantity, days: Quantity, alpha: float | None) -> np.ndarray:
    """Generalised cost at α's value of time. At 0 it is the carrier's cost and lost freight."""
    if alpha is None:
        return np.asarray(generalised)
    usd, days = per_teu_demanded(plan, generalised, days)
    return np.asarray(usd + usd_per_teu_day(plan.case, alpha) * days)


class Rank(NamedTuple):
    """Lower is better, field by field."""

    co2_share: float
    steps_short: int
    usd: float


@dataclass(frozen=True)
class Judge:
    """Ranks candidates: within the CO₂ cap, then punctual enough, then stable, then by cost.

    A replication's value is its mean over the scenarios. Punctuality and stability count only
    beside a `baseline`, and stability only for a candidate that ranks no worse than that.

    A candidate that can be made again for another on-time share is ranked as if it just met the
    floor, at the price that its design expects. So no fleet wins or loses by its first timetable.
    """

    evidence: Evidence
    co2_cap_tonnes: float | None
    alpha: float | None = None
    promise: Promise = field(default_factory=Promise)
    baseline: Candidate | None = None
    wants_stability: bool = True
    on_tail: bool = False
    replications: tuple[int, ...] = ORDINARY

    def for_the_tail(self, pilot: Candidate) -> Self:
        """A judge of the worst 5%, which runs only the replications that were worst for `pilot`.

        All plans meet the same trouble, so bad years are much the same for all of them.
        """
        every = range(TAIL_REPLICATIONS)
        self.evidence.run([pilot], every)
        worst_first = np.argsort(-self.values(pilot, every), kind="stable")[:REPLICATIONS]
        return replace(self, on_tail=True, replications=tuple(worst_first.tolist()))

    def run_fully(self, candidates: Sequence[Candidate]) -> None:
        """The floor is on the mean of all years, whichever the objective looks at."""
        self.evidence.run(candidates, sorted({*self.replications, *ORDINARY}))

    def values(self, candidate: Candidate, replications: Sequence[int]) -> np.ndarray:
        plan, rows = candidate.plan, self.evidence.trials(candidate, replications)
        figures = np.array([[(t.generalised, t.days_per_teu) for t in row] for row in rows])
        means = weighted(plan, figures[..., 0], figures[..., 1], self.alpha).mean(axis=1)
        return np.where(np.isnan(means), math.inf, means)

    def score(self, candidate: Candidate, count: int = REPLICATIONS) -> float:
        values = self.values(candidate, self.replications[:count])
        return float((np.sort(values)[-_TAIL_RUNS:] if self.on_tail else values).mean())

    def shares(self, candidate: Candidate, replications: Sequence[int] = ORDINARY) -> np.ndarray:
        rows = self.evidence.trials(candidate, replications)
        return np.array([fmean(t.on_time_share for t in row) for row in rows])

    def share_beside(self, candidate: Candidate, other: Candidate, count: int) -> float:
        """By how much it is more punctual than another, in the same years."""
        own, others = (self.shares(c, self.replications[:count]) for c in (candidate, other))
        return float((own - others).mean())

    def lack(self, candidate: Candidate, deviations: float = _MARGIN_DEVIATIONS) -> float:
        """What a fully run candidate must gain in on-time share; negative if it has some spare."""
        if not self.baseline or self.promise.asked == 0:
            return -1.0
        usual = self.shares(self.baseline)
        surplus = self.promise.surplus(self.shares(candidate), usual)
        most = (1 - self.promise.floor(usual)) * deviations / (1 + deviations)
        return float(min(deviations * surplus.std(ddof=1), most) - surplus.mean())

    def co2_share(self, candidate: Candidate, count: int) -> float:
        """Realised CO₂ over the cap in the worst scenario; with enough runs, its upper bound."""
        if self.co2_cap_tonnes is None:
            return 0.0
        rows = self.evidence.trials(candidate, self.replications[:count])
        means = [
            mean_interval([t.co2_tonnes for t in trials]) for trials in zip(*rows, strict=True)
        ]
        tonnes = max(mean.high if count >= 8 else mean.value for mean in means)
        return tonnes / max(self.co2_cap_tonnes, 1e-9)

    def best(self, challengers: Sequence[Candidate], holder: Candidate | None = None) -> Candidate:
        """The winner of a race. The `holder` runs to the end, and keeps its place on a tie."""
        holders = [holder] if holder else []
        field = list(
            {c.key: c for c in reversed(challengers) if not holder or c.key != holder.key}.values()
        )[::-1]
        self.run_fully(holders)
        done = 0
        for count, most in _ROUNDS:
            if done:
                ranks = {c: self.rank(c, done, holder) for c in (*field, *holders)}
                field.sort(key=ranks.__getitem__)
                leader = min(ranks, key=ranks.__getitem__)
                sound = [c for c in field if self._is_sound(c, done, holder)][:1]
                field = [
                    c
                    # With no holder, the last round still needs two.
                    for c in field[: int(min(most + (not holder), len(field)))]
                    if not self._is_beaten(c, leader, done, holder)
                ]
                if not any(self._is_sound(c, done, holder) for c in (leader, *field)):
                    field += sound
            self.evidence.run(field, self.replications[:count])
            done = count
        return self._first([*holders, *field], holder, holder)

    def best_as_they_are(self, candidates: Sequence[Candidate]) -> Candidate:
        """With no credit for what another timetable might do. The first wins a tie."""
        self.run_fully(candidates)
        return self._first(candidates, candidates[0], None)

    def rank(self, candidate: Candidate, count: int, anchor: Candidate | None) -> Rank:
        """With an `anchor`, which is fully run, as if at the floor. With none, as it is."""
        short, usd = self._at_the_floor(candidate, count, anchor)
        if anchor and count < REPLICATIONS:
            short -= _SHARE_NOISE / math.sqrt(count)
        steps = max(0, math.ceil(short / _SHARE_STEP - 1e-6))
        return Rank(
            max(1.0, self.co2_share(candidate, count)), steps, self.score(candidate, count) + usd
        )

    def _at_the_floor(
        self, candidate: Candidate, count: int, anchor: Candidate | None
    ) -> tuple[float, float]:
        """The on-time share that it would still lack, and the cost that it would add."""
        if not self.baseline or (candidate is self.baseline and self.promise.asked is None):
            return -1.0, 0.0
        if anchor is None:
            return self.lack(candidate), 0.0
        lack = self.lack(anchor) - self.share_beside(candidate, anchor, count)
        return candidate.design.price_of(lack) if candidate.design else (lack, 0.0)

    def _first(
        self, field: Sequence[Candidate], holder: Candidate | None, anchor: Candidate | None
    ) -> Candidate:
        def final_rank(candidate: Candidate) -> tuple[float, int, bool, float]:
            excess, short, usd = self.rank(candidate, REPLICATIONS, anchor)
            is_sound = self._is_sound(candidate, REPLICATIONS, anchor)
            return excess, short, not is_sound, usd * (1 - WORTHWHILE * (candidate is holder))

        return min(field, key=final_rank)

    def _is_sound(self, candidate: Candidate, count: int, anchor: Candidate | None) -> bool:
        # In the worst years of all, no plan looks stable.
        if not self.baseline or not self.wants_stability or self.on_tail:
            return False
        rows = self.evidence.trials(candidate, self.replications[:count])
        own, usual = (self.rank(c, count, anchor) for c in (candidate, self.baseline))
        return own <= usual and all(
            is_stable(
                np.mean([t.days_by_week for t in trials], axis=0),
                float(np.median([t.stuck_teu for t in trials])),
            )
            for trials in zip(*rows, strict=True)
        )

    def _is_beaten(
        self, candidate: Candidate, leader: Candidate, count: int, anchor: Candidate | None
    ) -> bool:
        if count < 2 or (self.co2_cap_tonnes is not None and self.co2_share(leader, count) > 0.99):
            return False
        (own_short, own_usd), (short, usd) = (
            self._at_the_floor(c, count, anchor) for c in (candidate, leader)
        )
        # Cost can put a candidate out only if the leader is as near to every limit.
        if short > max(own_short, 0.0):
            return False
        own, leaders = (self.values(c, self.replications[:count]) for c in (candidate, leader))
        return bool(
            np.isfinite([own, leaders]).all()
            and paired_difference(own + own_usd, leaders + usd).low > 0
        )
