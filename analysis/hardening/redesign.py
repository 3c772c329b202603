"""The search with a free hand: the optimiser proposes fleets, and each gets its buffers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from analysis.hardening.evidence import Candidate
from analysis.hardening.racing import Judge
from analysis.hardening.search import Levers, Search
from optimiser.model.goal import alpha_for
from scenarios.inputs.constraints import Constraints, RouteBuffers
from scenarios.plans.plan import Plan

SLACK_HOURS = (0.0, 6.0, 12.0, 24.0, 48.0, 96.0)
LOAD_FACTORS = (1.0, 0.95, 0.9, 0.85, 0.8, 0.7)
_FIRST_GRID = ((0.0, 12.0, 24.0), (1.0, 0.95, 0.9))
_MOST_STEPS = 6
_TIME_VALUE_FACTORS = (0.25, 0.5, 2.0)
# A round of feedback is dear, so it must gain this share to earn another.
_FEEDBACK_ROUNDS, _WORTH_A_ROUND = 3, 0.003
# Load limits are tuned for this many routes, those with the most capacity.
_MOST_ROUTES = 6


class Redesign(Search):
    """A recipe is the constraint set that a fleet is planned under."""

    def __init__(
        self, judge: Judge, floor: Constraints, start: Candidate, others: Sequence[Plan] = ()
    ) -> None:
        super().__init__(judge, floor, start)
        self.rival = start
        self._others, self._alpha = others, alpha_for(24 * self._usd_per_teu_hour)

    @property
    def levers(self) -> Levers:
        return {
            "buffers by call": lambda: self._fit([self._start.plan, *self._others]),
            "slack and load limits": self._uniform_buffers,
            "weight on time": self._weights,
            "measured time terms": self._feedback,
            "load limits by route": self._route_loads,
            "ships by line": self._refit,
            "connections": self._connections,
        }

    @property
    def recipe(self) -> Constraints:
        """The leader's, which may still be the user's own."""
        return self._fleet.constraints.replace(min_carried_teu=self._floor.min_carried_teu)

    @property
    def _fleet(self) -> Plan:
        return self.best.design.layout.fleet if self.best.design else self.best.plan

    def transfer(self, recipes: Sequence[Constraints]) -> None:
        """A short search for another α, from what worked at the main one."""
        self.judge.run_fully([self._start])
        self._fit([self._start.plan, *(c.plan for c in self._solve([self._floor, *recipes]))])
        self.settle()

    def _fit(self, fleets: Sequence[Plan]) -> bool:
        return self._challenge(self._designed(self._layouts(fleets)))

    def _try(self, recipes: Sequence[Constraints], alphas: Sequence[float] = ()) -> bool:
        return self._fit([candidate.plan for candidate in self._solve(recipes, alphas)])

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
        """The same slack and load limit everywhere: a coarse grid, then steps while they gain."""
        floor, uniform = self._floor, []
        recipes = [
            floor.replace(
                slack_hours_per_call=max(hours, floor.slack_hours_per_call),
                max_load_factor=min(share, floor.max_load_factor),
            )
            for hours, share in product(*_FIRST_GRID)
        ]
        for step in range(_MOST_STEPS):
            uniform += (solved := self._solve(recipes))
            if not self._fit([candidate.plan for candidate in solved]) and step:
                break
            recipes = self._nearby(self.recipe)
        # Stable or not, the best with its slack spread evenly is the rival to beat.
        self.rival = replace(self.judge, wants_stability=False).best(uniform, self._start)
        self._challenge([self.rival])

    def _nearby(self, recipe: Constraints) -> list[Constraints]:
        slacks = _beside(recipe.slack_hours_per_call, SLACK_HOURS)
        loads = _beside(recipe.max_load_factor, LOAD_FACTORS)
        return [
            *(
                recipe.replace(slack_hours_per_call=hours)
                for hours in slacks
                if hours >= self._floor.slack_hours_per_call
            ),
            *(recipe.replace(max_load_factor=x) for x in loads if x <= self._floor.max_load_factor),
        ]

    def _weights(self) -> None:
        """Plan as if time were worth less or more. Slower ships keep speed in reserve."""
        day_usd = 24 * self._usd_per_teu_hour
        alphas = {alpha_for(day_usd * factor) for factor in _TIME_VALUE_FACTORS}
        self._try([self.recipe], sorted(alphas | {self._start.plan.alpha}))
        self._alpha = self._fleet.alpha

    def _feedback(self) -> None:
        """Solve again with the times that the twin measured, for as long as that helps."""
        for _ in range(_FEEDBACK_ROUNDS if self._alpha else 0):
            recipe = self.recipe.replace(expected=self._evidence.measure(self.best))
            before = self.judge.score(self.best)
            self._try([recipe, *self._nearby(recipe)])
            if not self.judge.score(self.best) < before * (1 - _WORTH_A_ROUND):
                return

    def _route_loads(self) -> None:
        """Step each route's load limit, alone and then with the other steps that gain."""
        recipe, judge, steps = self.recipe, self.judge, dict[str, RouteBuffers]()
        solved = self._solve(
            [recipe.replace(routes=recipe.routes | x) for x in self._steps(recipe)]
        )
        found = self._designed(self._layouts([candidate.plan for candidate in solved]))
        self._evidence.run(found, judge.replications[:2])
        ranks = {c: judge.rank(c, 2, self.best) for c in (self.best, *found)}
        together = []
        for candidate in sorted(found, key=ranks.__getitem__):
            if ranks[candidate] < ranks[self.best]:
                own = candidate.plan.constraints.routes.items()
                steps = {r: b for r, b in own if b != recipe.routes.get(r)} | steps
                together.append(recipe.replace(routes=recipe.routes | steps))
        combined = self._layouts([candidate.plan for candidate in self._solve(together[1:])])
        self._challenge([*found, *self._designed(combined)])

    def _steps(self, recipe: Constraints) -> Iterator[dict[str, RouteBuffers]]:
        plan, capacity = self.best.plan, dict[str, float]()
        for line in plan.lines:
            teu = line.rotation(plan.case, recipe).weekly_capacity_teu
            capacity[line.route] = capacity.get(line.route, 0.0) + teu
        for name in sorted(capacity, key=lambda name: -capacity[name])[:_MOST_ROUTES]:
            route, own = plan.case.route[name], recipe.routes.get(name, RouteBuffers())
            for share in _beside(recipe.load_factor_on(route), LOAD_FACTORS):
                if share <= self._floor.load_factor_on(route):
                    yield {name: own.replace(max_load_factor=share)}


def _beside(value: float, grid: Sequence[float]) -> list[float]:
    """The nearest step of a grid on either side of a value."""
    below, above = [x for x in grid if x < value - 1e-9], [x for x in grid if x > value + 1e-9]
    return ([max(below)] if below else []) + ([min(above)] if above else [])
