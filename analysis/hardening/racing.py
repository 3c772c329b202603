"""Choosing between candidates on common random numbers, dropping the clear losers early."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from analysis.compare.outcomes import per_teu_demanded
from analysis.hardening.evidence import Candidate, Evidence
from analysis.statistics import TAIL_REPLICATIONS, TAIL_SHARE, mean_interval, paired_difference
from scenarios.inputs.tariffs import Quantity
from scenarios.plans.plan import Plan
from twin.results.verdicts import is_stable

# Replications so far, and the most candidates that go on to each round.
_ROUNDS = ((1, math.inf), (2, 12), (4, 6), (8, 4), (16, 2))
_REPLICATIONS = _ROUNDS[-1][0]
_TAIL_RUNS = round(TAIL_SHARE * TAIL_REPLICATIONS)
# A challenger has to win by this share, so that a plan is not changed for nothing.
_WORTHWHILE = 0.0005


def weighted(plan: Plan, generalised: Quantity, days: Quantity, alpha: float | None) -> np.ndarray:
    """Generalised cost, or else α's weighting of USD and hours. Both charge for lost cargo."""
    if alpha is None:
        return np.asarray(generalised)
    usd, days = per_teu_demanded(plan, generalised, days)
    return np.asarray((1 - alpha) * usd + alpha * 24 * days)


@dataclass(frozen=True)
class Judge:
    """Ranks candidates: within the CO₂ cap first, then stable, then by realised cost.

    Stability counts only for a candidate that costs no more than `baseline`, if there is one.

    A replication's value is its mean over the scenarios. With `alpha`, the value is that weighting
    of cost and time in place of generalised cost.
    """

    evidence: Evidence
    co2_cap_tonnes: float | None
    alpha: float | None = None
    baseline: Candidate | None = None
    on_tail: bool = False
    replications: tuple[int, ...] = tuple(range(_REPLICATIONS))

    def for_the_tail(self, pilot: Candidate) -> Self:
        """A judge of the worst 5%, which runs only the replications that were worst for `pilot`.

        All plans meet the same trouble, so bad years are much the same for all of them.
        """
        every = range(TAIL_REPLICATIONS)
        self.evidence.run([pilot], every)
        worst_first = np.argsort(-self.values(pilot, every), kind="stable")[:_REPLICATIONS]
        return replace(self, on_tail=True, replications=tuple(worst_first.tolist()))

    def values(self, candidate: Candidate, replications: Sequence[int]) -> np.ndarray:
        plan, rows = candidate.plan, self.evidence.trials(candidate, replications)
        figures = np.array([[(t.generalised, t.days_per_teu) for t in row] for row in rows])
        means = weighted(plan, figures[..., 0], figures[..., 1], self.alpha).mean(axis=1)
        return np.where(np.isnan(means), math.inf, means)

    def score(self, candidate: Candidate, count: int = _REPLICATIONS) -> float:
        values = self.values(candidate, self.replications[:count])
        return float((np.sort(values)[-_TAIL_RUNS:] if self.on_tail else values).mean())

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

    def _is_sound(self, candidate: Candidate, count: int) -> bool:
        # In the worst years of all, no plan looks stable.
        if not self.baseline or self.on_tail:
            return False
        rows = self.evidence.trials(candidate, self.replications[:count])
        return self._rank(candidate, count) <= self._rank(self.baseline, count) and all(
            is_stable(
                np.mean([t.days_by_week for t in trials], axis=0),
                float(np.median([t.stuck_teu for t in trials])),
            )
            for trials in zip(*rows, strict=True)
        )

    def best(self, challengers: Sequence[Candidate], holder: Candidate | None = None) -> Candidate:
        """The winner of a race. The `holder` runs to the end, and keeps its place on a tie."""
        holders = [holder] if holder else []
        field = list(
            {c.key: c for c in reversed(challengers) if not holder or c.key != holder.key}.values()
        )[::-1]
        done = 0
        for count, most in _ROUNDS:
            if done:
                field.sort(key=lambda candidate: self._rank(candidate, done))
                leader = min([*field[:1], *holders], key=lambda c: self._rank(c, done))
                sound = [c for c in field if self._is_sound(c, done)][:1]
                field = [c for c in field[: int(most)] if not self._is_beaten(c, leader, done)]
                if not any(self._is_sound(c, done) for c in (leader, *field)):
                    field += sound
            self.evidence.run([*holders, *field], self.replications[:count])
            done = count

        def final_rank(candidate: Candidate) -> tuple[float, bool, float]:
            excess, score = self._rank(candidate, done)
            is_sound = self._is_sound(candidate, done)
            return excess, not is_sound, score * (1 - _WORTHWHILE * (candidate is holder))

        return min([*holders, *field], key=final_rank)

    def _rank(self, candidate: Candidate, count: int) -> tuple[float, float]:
        return max(1.0, self.co2_share(candidate, count)), self.score(candidate, count)

    def _is_beaten(self, candidate: Candidate, leader: Candidate, count: int) -> bool:
        # Only a leader that is surely within the cap can put another out.
        if count < 2 or (self.co2_cap_tonnes is not None and self.co2_share(leader, count) > 0.99):
            return False
        own, leaders = (self.values(c, self.replications[:count]) for c in (candidate, leader))
        return bool(np.isfinite([own, leaders]).all() and paired_difference(own, leaders).low > 0)
