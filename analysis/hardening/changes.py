"""The search from today's fleet, which changes few routes, and leaves each its own cargo."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from analysis.hardening.evidence import Candidate
from analysis.hardening.racing import REPLICATIONS, WORTHWHILE
from analysis.hardening.search import CURVE_REPLICATIONS, Levers, Search, made
from analysis.hardening.timetables.phases import phased
from analysis.hardening.timetables.variants import variants
from scenarios.plans.buffers import rebooked
from scenarios.plans.lines import ride_flows
from scenarios.plans.plan import Plan

MOST_CHANGES = 5


def changed_routes(today: Plan, plan: Plan) -> list[str]:
    routes = dict.fromkeys(line.route for line in today.lines)
    return [
        route
        for route in routes
        if [x for x in today.lines if x.route == route]
        != [x for x in plan.lines if x.route == route]
    ]


def alone(today: Plan, candidate: Candidate, route: str) -> Plan:
    """Today's plan with one route as the candidate has it, turned to meet the others."""
    plan, design = candidate.plan, candidate.design
    assert design, "only a design changes today's fleet"
    flows = [ride_flows(x.itineraries) for x in (today, plan)]
    routes = dict.fromkeys(line.route for line in today.lines)
    lines = {
        line: flows[own == route][line.name]
        for own in routes
        for line in (plan if own == route else today).lines
        if line.route == own
    }
    return phased(rebooked(today, lines), design.margin_hours, design.by_line, {*routes} - {route})


class Changes(Search):
    @property
    def levers(self) -> Levers:
        return {
            "buffers, ships and speeds": self._timetables,
            "ship types and lines": self._variants,
            "buffers measured again": self._refit,
            "connections": self._connections,
        }

    @property
    def closing(self) -> list[Callable[[], None]]:
        return [self._shorten, *super().closing]

    @property
    def closing_replications(self) -> int:
        routes = changed_routes(self._start.plan, self.best.plan)
        return super().closing_replications + len(routes) * REPLICATIONS

    @property
    def rival(self) -> Candidate:
        """Today's fleet, with only its lines turned round the week so that connections meet."""
        return Candidate(phased(self._start.plan, self._floor.connection_margin_hours, False))

    def _timetables(self) -> None:
        """Changing every route may lose what today's windows got right, so they also join one by
        one, while that gains."""
        today = self._start.plan
        waiting = frozenset(line.route for line in today.lines)
        layouts = [replace(x, today=today) for x in self._layouts([today], thorough=True)]
        while waiting:
            choices = [frozenset[str](), *(waiting - {route} for route in sorted(waiting))]
            found = self._designed([replace(x, kept=kept) for x in layouts for kept in choices])
            if not self._challenge(found) or not self.best.design:
                return
            waiting = self.best.design.layout.kept

    def _variants(self) -> None:
        today = self._start.plan
        for route in dict.fromkeys(line.route for line in today.lines):
            if design := self.best.design:
                usual = design.layout
            else:
                routes = frozenset(line.route for line in today.lines)
                usual = replace(self._layouts([today], thorough=True)[0], today=today, kept=routes)
            questions = [
                (fleet, brief)
                for fleet in variants(usual.fleet, route, self._usd_per_teu_hour)
                for brief in self._briefs(thorough=True, route=route)
            ]
            surveys = self._evidence.survey(questions)
            kept = usual.kept - {route}
            layouts = [
                replace(usual, fleet=fleet, survey=usual.survey.updated(survey), kept=kept)
                for (fleet, _), survey in zip(questions, surveys, strict=True)
            ]
            self._challenge(self._designed(layouts))

    def _shorten(self) -> None:
        """Undo the changes that add too little, and beyond the most, those that add least."""
        judge, today = self.judge, self._start.plan
        undone = dict(self._each_undone())
        self._evidence.run(list(undone.values()), judge.replications[:CURVE_REPLICATIONS])
        losses = {x: judge.rank(c, CURVE_REPLICATIONS, self.best) for x, c in undone.items()}
        for route in sorted(losses, key=losses.__getitem__):
            if not (without := dict(self._each_undone(route)).get(route)):
                continue
            is_long = len(changed_routes(today, self.best.plan)) > MOST_CHANGES
            for count in (CURVE_REPLICATIONS, REPLICATIONS):
                self._evidence.run([without], judge.replications[:count])
                own, usual = (judge.rank(c, count, self.best) for c in (without, self.best))
                slack = WORTHWHILE * REPLICATIONS / count
                if own[:2] > usual[:2] or (own.usd > usual.usd * (1 + slack) and not is_long):
                    break
            else:
                judge.run_fully([without])
                self.best = without if changed_routes(today, without.plan) else self._start

    def _each_undone(self, only: str | None = None) -> Iterator[tuple[str, Candidate]]:
        if design := self.best.design:
            layout, design = design.layout, design.moved(self.judge.lack(self.best))
            for route in changed_routes(self._start.plan, self.best.plan):
                if only in (None, route):
                    undone = replace(design, layout=replace(layout, kept=layout.kept | {route}))
                    yield from ((route, candidate) for candidate in made([undone]))

    def _may_replace(self, candidate: Candidate) -> bool:
        own, usual = (changed_routes(self._start.plan, c.plan) for c in (candidate, self.best))
        return len(own) <= len(usual)
