"""The search: one lever after another, each keeping the best plan so far unless it is beaten."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import get_args

from analysis.hardening.evidence import Candidate, Evidence
from analysis.hardening.phases import phased
from analysis.hardening.racing import Judge
from optimiser.model.goal import alpha_for
from scenarios.inputs.constraints import Constraints, RouteBuffers, SlackPlacement
from scenarios.plans.assembly import retimed
from scenarios.plans.plan import Plan

SLACK_HOURS = (0.0, 6.0, 12.0, 24.0, 48.0, 96.0)
LOAD_FACTORS = (1.0, 0.95, 0.9, 0.85, 0.8, 0.7)
MARGIN_HOURS = (0.0, 12.0, 24.0, 48.0)
_FINER_MARGIN_HOURS = ((-18, -12, -6, 6, 12, 18), (-4, -2, 2, 4))
_TIME_VALUE_FACTORS = (0.25, 0.5, 2.0)
_PLACEMENTS: tuple[SlackPlacement, ...] = get_args(SlackPlacement)
_FEEDBACK_ROUNDS = 3
_ROUTE_ROUNDS = 2
_FORMER_LEADERS = 2
# Buffers are tuned for this many routes, those with the most capacity.
_MOST_ROUTES = 6


class Search:
    """`best` is always a finished candidate, so the search can be cut off at any time."""

    def __init__(self, judge: Judge, floor: Constraints, alpha: float, start: Candidate) -> None:
        self.judge, self.best = judge, start
        self.cheapest_uniform = start
        self._evidence: Evidence = judge.evidence
        self._floor, self._alpha, self._start_alpha = floor, alpha, start.plan.alpha
        self._uniform: list[Candidate] = []
        self._former: list[Candidate] = []

    @property
    def levers(self) -> dict[str, Callable[[], None]]:
        return {
            "uniform buffer": self._uniform_buffers,
            "slack placement": self._placements,
            "weight on time": self._weights,
            "measured time terms": self._feedback,
            "buffers by route": self._route_buffers,
            "connections": self._connections,
        }

    def transfer(self, recipes: Sequence[Constraints]) -> None:
        """A short search for another α, from what worked at the main one."""
        found = self._solve([self._floor, *recipes])
        self._challenge([*found, *self._placed_otherwise([self.best, *found])])
        self._connections()

    def _challenge(self, challengers: Sequence[Candidate]) -> bool:
        before = self.best
        self.best = self.judge.best(challengers, before)
        if self.best is not before:
            self._former.append(before)
        return self.best is not before

    @property
    def _recipe(self) -> Constraints:
        """The best plan's constraint set, which may still be the user's own."""
        return self.best.plan.constraints.replace(min_carried_teu=self._floor.min_carried_teu)

    def _solve(
        self, recipes: Sequence[Constraints], alphas: Sequence[float] = ()
    ) -> list[Candidate]:
        """Plans for the recipes, planned under a lower CO₂ cap where they emit too much."""
        found = latest = self._evidence.solve(list(product(recipes, alphas or [self._alpha])))
        for _ in range(2 if self._floor.co2_cap_tonnes else 0):
            self._evidence.run(latest, self.judge.replications[:2])
            latest = sorted(latest, key=lambda candidate: self.judge.score(candidate, 2))[:3]
            latest = self._evidence.solve(
                [
                    (
                        c.plan.constraints.replace(
                            co2_cap_tonnes=round(c.plan.co2_tonnes / share * 0.995)
                        ),
                        c.plan.alpha,
                    )
                    for c in latest
                    if (share := self.judge.co2_share(c, 2)) > 0.997
                ]
            )
            found = [*found, *latest]
        return found

    def _uniform_buffers(self) -> None:
        """The same slack and load limit everywhere. The deepest are tried only if depth pays."""
        floor = self._floor
        slacks = sorted({max(hours, floor.slack_hours_per_call) for hours in SLACK_HOURS})
        loads = sorted({min(share, floor.max_load_factor) for share in LOAD_FACTORS}, reverse=True)
        for depth in range(4, max(len(slacks), len(loads), 4) + 1):
            self._uniform = self._solve(
                [
                    floor.replace(slack_hours_per_call=hours, max_load_factor=share)
                    for hours, share in product(slacks[:depth], loads[:depth])
                ]
            )
            self._challenge(self._uniform)
            # Stable or not, the cheapest shows whether depth pays, and is the rival to beat.
            on_cost = replace(self.judge, baseline=None)
            self.cheapest_uniform = on_cost.best(self._uniform, self.best)
            won = self.cheapest_uniform.plan.constraints
            if (
                won.slack_hours_per_call < slacks[:depth][-1]
                and won.max_load_factor > loads[:depth][-1]
            ):
                return

    def _placed_otherwise(self, candidates: Sequence[Candidate]) -> list[Candidate]:
        return [
            Candidate(retimed(c.plan, c.plan.constraints.replace(slack_placement=placement)))
            for c in {candidate.key: candidate for candidate in candidates}.values()
            for placement in _PLACEMENTS
            if placement != c.plan.constraints.slack_placement
        ]

    def _placements(self) -> None:
        self._challenge(self._placed_otherwise([self.best, *self._uniform]))

    def _weights(self) -> None:
        """Plan as if time were worth less or more. Slower ships keep speed in reserve."""
        day_usd = self._evidence.case.settings.value_of_time_usd_per_teu_day
        alphas = {alpha_for(day_usd * factor) for factor in _TIME_VALUE_FACTORS}
        self._challenge(self._solve([self._recipe], sorted(alphas | {self._start_alpha})))
        self._alpha = self.best.plan.alpha

    def _feedback(self) -> None:
        """Solve again with the times that the twin measured, for as long as that helps."""
        for _ in range(_FEEDBACK_ROUNDS):
            recipe = self._recipe.replace(expected=self._evidence.measure(self.best))
            slack, load = recipe.slack_hours_per_call, recipe.max_load_factor
            nearby = [
                *(
                    recipe.replace(slack_hours_per_call=x)
                    for x in _beside(slack, SLACK_HOURS)
                    if x >= self._floor.slack_hours_per_call
                ),
                *(
                    recipe.replace(max_load_factor=x)
                    for x in _beside(load, LOAD_FACTORS)
                    if x <= self._floor.max_load_factor
                ),
            ]
            if not self._challenge(self._solve([recipe, *nearby])):
                return

    def _route_buffers(self) -> None:
        """Step each route's slack and load limit, alone and then with the other steps that gain."""
        for _ in range(_ROUTE_ROUNDS):
            recipe = self._recipe
            steps = [recipe.replace(routes=recipe.routes | step) for step in self._steps(recipe)]
            found = self._solve(steps)
            self._evidence.run([self.best, *found], self.judge.replications[:2])
            gains: dict[str, RouteBuffers] = {}
            together = []
            for candidate in sorted(found, key=lambda c: self.judge.score(c, 2)):
                if self.judge.score(candidate, 2) < self.judge.score(self.best, 2):
                    own = candidate.plan.constraints.routes.items()
                    gains = {r: b for r, b in own if b != recipe.routes.get(r)} | gains
                    together.append(recipe.replace(routes=recipe.routes | gains))
            if not self._challenge([*found, *self._solve(together)]):
                return

    def _steps(self, recipe: Constraints) -> Iterator[dict[str, RouteBuffers]]:
        plan, capacity = self.best.plan, dict[str, float]()
        for line in plan.lines:
            teu = line.rotation(plan.case, plan.constraints).weekly_capacity_teu
            capacity[line.route] = capacity.get(line.route, 0.0) + teu
        for name in sorted(capacity, key=lambda name: -capacity[name])[:_MOST_ROUTES]:
            route, own = plan.case.route[name], recipe.routes.get(name, RouteBuffers())
            calls = len(route.calls)
            for hours in _beside(recipe.slack_hours_on(route) / calls, SLACK_HOURS):
                if hours * calls >= self._floor.slack_hours_on(route):
                    yield {name: own.replace(slack_hours_per_call=hours)}
            for share in _beside(recipe.load_factor_on(route), LOAD_FACTORS):
                if share <= self._floor.load_factor_on(route):
                    yield {name: own.replace(max_load_factor=share)}

    def _connections(self) -> None:
        """Try margins and phases on a coarse grid, then finer margins round the winner's.

        Former leaders get another chance, as a poor connection may be all that they lost by.
        """
        own = self.best.plan
        fleets = {_fleet(c.plan): c for c in (*self._former, self.best)}
        del fleets[_fleet(own)]
        leaders = [*list(fleets.values())[-_FORMER_LEADERS:], self.best]
        plans = [c.plan for c in (*leaders, *self._placed_otherwise(leaders))]
        turned = {
            Candidate(phased(plan, hours, by_line)): (plan, hours, by_line)
            for plan, hours, by_line in product(plans, MARGIN_HOURS, (False, True))
            if plan is own or not by_line
        }
        rebooked = [
            Candidate(retimed(own, own.constraints.replace(connection_margin_hours=hours)))
            for hours in MARGIN_HOURS
        ]
        self._challenge([*rebooked, *turned])
        for steps in _FINER_MARGIN_HOURS:
            if self.best not in turned:
                return
            plan, centre, by_line = turned[self.best]
            finer = {
                Candidate(phased(plan, centre + step, by_line)): (plan, centre + step, by_line)
                for step in steps
                if centre + step >= 0
            }
            turned |= finer
            self._challenge(list(finer))


def _fleet(plan: Plan) -> tuple[object, ...]:
    return tuple((line.route, line.vessel, line.ships, line.speed_knots) for line in plan.lines)


def _beside(value: float, grid: Sequence[float]) -> list[float]:
    """The nearest step of a grid on either side of a value."""
    below, above = [x for x in grid if x < value - 1e-9], [x for x in grid if x > value + 1e-9]
    return ([max(below)] if below else []) + ([min(above)] if above else [])
