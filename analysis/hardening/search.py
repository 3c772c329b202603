"""What every search does: it keeps a leader, fits buffers to fleets, and settles on the floor."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

from analysis.hardening.evidence import Candidate, Evidence
from analysis.hardening.racing import REPLICATIONS, WORTHWHILE, Judge, usd_per_teu_day
from analysis.hardening.timetables.design import Design, Layout
from analysis.hardening.timetables.survey import Brief
from scenarios.inputs.constraints import Constraints
from scenarios.plans.plan import Plan

MARGIN_HOURS = (0.0, 12.0, 24.0, 48.0)
_FINER_MARGIN_HOURS = ((-18, -12, -6, 6, 12, 18), (-4, -2, 2, 4))
_SETTLING_ROUNDS = 3
SETTLING_REPLICATIONS = (_SETTLING_ROUNDS + 1) * REPLICATIONS
# Each attempt at the floor aims a little above it, so as not to creep up to it.
_OVERSHOOT = 0.001
# The plan in reserve is above the floor by this many standard deviations of a replication.
_RESERVE_DEVIATIONS = 2.0
_CURVE_RUNGS, CURVE_REPLICATIONS = 6, 4
_RIVALS = _FORMER_LEADERS = 2
# A finer margin can make up about this share of the cost.
_CLOSE = 0.02

Levers = dict[str, Callable[[], object]]


class Search:
    """`best` is always a fully run candidate, so the search can be cut off at any time.

    It is near the on-time floor, and `settle` puts it there.
    """

    def __init__(self, judge: Judge, floor: Constraints, start: Candidate) -> None:
        self.judge, self.best = replace(judge, baseline=start), start
        self.reserve: Candidate | None = None
        self._evidence: Evidence = judge.evidence
        self._understudy: Candidate | None = None
        self._former: list[Design] = []
        self._floor, self._start = floor, start
        self._usd_per_teu_hour = usd_per_teu_day(start.plan.case, judge.alpha) / 24

    @property
    def closing(self) -> list[Callable[[], None]]:
        """The steps between the levers and settling, even if time cut the levers short."""
        return [self._trace_curve]

    @property
    def closing_replications(self) -> int:
        """About how many they take."""
        return _CURVE_RUNGS * CURVE_REPLICATIONS

    @property
    def _lead(self) -> Candidate:
        """The leader; but while that has no design to vary, the best candidate that has."""
        return self.best if self.best.design else self._understudy or self.best

    def _challenge(self, challengers: Sequence[Candidate]) -> bool:
        before, winner = self.best, self.judge.best(challengers, self.best)
        self.judge.run_fully([winner])
        if winner is not before and before.design:
            self._former.append(before.design)
        self.best = winner
        if not winner.design:
            designed = [c for c in (self._understudy, before, *challengers) if c and c.design]
            self._understudy = min(
                designed, key=lambda c: self.judge.rank(c, 1, winner), default=None
            )
        return winner is not before

    def _briefs(self, *, thorough: bool, route: str | None = None) -> list[Brief]:
        """The model knows no limit but the fleet, so under one it also tries to hold speeds."""
        floor = self._floor
        is_limited = floor.co2_cap_tonnes is not None or floor.max_days_per_teu is not None
        return [
            Brief(floor, self._usd_per_teu_hour, thorough, holds_speed, route)
            for holds_speed in ((False, True) if is_limited else (False,))
        ]

    def _layouts(self, fleets: Sequence[Plan], *, thorough: bool = False) -> list[Layout]:
        distinct = {plan.fingerprint: plan for plan in reversed(fleets)}
        questions = list(product(reversed(distinct.values()), self._briefs(thorough=thorough)))
        # The slack in a recipe has done its job, which was to choose the fleet.
        floors = {
            "slack_hours_per_call": self._floor.slack_hours_per_call,
            "min_carried_teu": self._floor.min_carried_teu,
        }
        return [
            Layout(fleet, survey, fleet.constraints.replace(**floors))
            for (fleet, _), survey in zip(questions, self._evidence.survey(questions), strict=True)
        ]

    def _designed(self, layouts: Sequence[Layout]) -> list[Candidate]:
        """Each with the leader's way of connecting, and its aim as the twin has corrected that."""
        if own := self.best.design:
            own = own.moved(self.judge.lack(self.best))
            return made([replace(own, layout=layout) for layout in layouts])
        aim = float(self.judge.shares(self.best).mean()) + self.judge.lack(self.best)
        return made([Design(x, aim, self._floor.connection_margin_hours) for x in layouts])

    def _refit(self) -> None:
        """Survey the leader as it now runs, for longer, and with more ships a line or fewer."""
        if not (design := self._lead.design):
            return
        surveys = self._evidence.survey([(self._lead.plan, x) for x in self._briefs(thorough=True)])
        layout = design.layout
        self._challenge(
            self._designed([replace(layout, survey=layout.survey.updated(x)) for x in surveys])
        )

    def _connections(self) -> None:
        """Try margins on a coarse grid, then finer ones round the winner's.

        Former leaders get another chance, as a poor connection may be all that they lost by.
        """
        if not (design := self._lead.design):
            return
        others = [x for x in self._former if _fleet(x) != _fleet(design)][-_FORMER_LEADERS:]
        coarse = [
            made([replace(x, margin_hours=hours) for hours in MARGIN_HOURS])
            for x in (design, replace(design, by_line=True), *others)
        ]
        self._challenge([candidate for group in coarse for candidate in group])
        ranks = {c: self.judge.rank(c, 1, self.best) for x in ([self.best], *coarse) for c in x}
        reach = ranks[self.best]._replace(usd=ranks[self.best].usd * (1 + _CLOSE))
        firsts = (min(group, key=ranks.__getitem__) for group in coarse[2:] if group)
        centres = [candidate for candidate in firsts if ranks[candidate] <= reach]
        for steps in _FINER_MARGIN_HOURS:
            finer = [
                replace(c.design, margin_hours=c.design.margin_hours + step)
                for c, step in product([self._lead, *centres], steps)
                if c.design and c.design.margin_hours + step >= 0
            ]
            self._challenge(made(finer))
            centres = []

    def _trace_curve(self) -> None:
        """Try the leader's fleet from its cheapest timetable to its most punctual."""
        if not (design := self._lead.design):
            return
        # Evenly in the logarithm of the share missed, as the price climbs towards the top.
        most, least = (1.005 - design.layout.shares[end] for end in (0, -1))
        steps = (step / (_CURVE_RUNGS - 1) for step in range(_CURVE_RUNGS))
        rungs = made([replace(design, aim=1.005 - most * (least / most) ** x) for x in steps])
        self._evidence.run(rungs, self.judge.replications[:CURVE_REPLICATIONS])

    def settle(self) -> None:
        """Move the leader to the floor, and keep the cheapest plan that is seen to meet that."""
        judge, attempts = self.judge, [self._lead]
        judge.run_fully(attempts)
        for _ in range(_SETTLING_ROUNDS):
            last = attempts[-1]
            if not last.design:
                break
            gain = judge.lack(last) + _OVERSHOOT
            saving = -last.design.price_of(gain)[1]
            if gain <= _OVERSHOOT and saving < WORTHWHILE * judge.score(last):
                break
            again = made([last.design.moved(gain)])
            if not again or again[0].key in {c.key for c in attempts}:
                break
            judge.run_fully(again)
            attempts += again
        self.best = judge.best_as_they_are([self._start, self.best, *attempts])
        self.best = judge.best_as_they_are([self.best, *self._rivals()])
        if design := self.best.design:
            gain = max(judge.lack(self.best, _RESERVE_DEVIATIONS), 2 * _OVERSHOOT)
            others = (c for c in made([design.moved(gain)]) if c.key != self.best.key)
            self.reserve = next(others, None)

    def _rivals(self) -> list[Candidate]:
        """Plans that were tried on the way, and seem to beat the leader just as they are."""
        judge, best, seeming = self.judge, self.best, {}
        own = judge.rank(best, REPLICATIONS, None)
        for candidate, count in self._well_tried():
            if self._may_replace(candidate):
                rank = judge.rank(replace(candidate, design=None), count, best)
                dearer = judge.score(candidate, count) - judge.score(best, count)
                seeming[candidate] = rank._replace(usd=own.usd + dearer)
        ahead = (c for c in seeming if seeming[c] < own)
        return sorted(ahead, key=seeming.__getitem__)[:_RIVALS]

    def _may_replace(self, candidate: Candidate) -> bool:
        return self._carries_enough(candidate)

    def _carries_enough(self, candidate: Candidate) -> bool:
        return candidate.plan.predicted.carried_teu >= (self._floor.min_carried_teu or 0) - 1e-3

    def beside_the_best(self) -> dict[Candidate, tuple[float, float, int]]:
        """For each plan that is fit to compare: its cost and on-time share, less the leader's in
        the same years, and the number of those."""
        judge, best = self.judge, self.best
        return {
            c: (judge.score(c, n) - judge.score(best, n), judge.share_beside(c, best, n), n)
            for c, n in self._well_tried()
            if judge.co2_share(c, n) <= 1 and self._carries_enough(c)
        }

    def _well_tried(self) -> list[tuple[Candidate, int]]:
        """The candidates that ran often enough to compare, each with its replications."""
        counts = range(REPLICATIONS, CURVE_REPLICATIONS - 1, -CURVE_REPLICATIONS)
        found = []
        for candidate in self._evidence.tried.values():
            ran = (
                n for n in counts if self._evidence.has_run(candidate, self.judge.replications[:n])
            )
            if count := next(ran, 0):
                found.append((candidate, count))
        return found


def _fleet(design: Design) -> list[tuple[str, str, int]]:
    return [(x.route, x.vessel, x.ships) for x in design.plan.lines] if design.plan else []


def made(designs: Sequence[Design]) -> list[Candidate]:
    return [Candidate(design.plan, design) for design in designs if design.plan]
