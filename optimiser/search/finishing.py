"""From a search's solution to one worth running: no idle ships, and the cargo routed afresh."""

from collections import Counter, defaultdict
from dataclasses import replace

from optimiser.model.budget import Budget
from optimiser.model.goal import Goal
from optimiser.model.groups import Group
from optimiser.model.milp import Problem
from optimiser.model.solution import Solution
from optimiser.search.lines import route_cargo
from scenarios.inputs.tariffs import Bill
from scenarios.plans.lines import RideFlows


def polished(
    problem: Problem, solution: Solution, goal: Goal, budget: Budget, *, is_routed: bool = False
) -> tuple[Solution, bool]:
    """Route the cargo over whole lines until none has a ship to spare, and say if time allowed.

    `is_routed` says that the solution's flows are already the best for its lines and this goal.
    """
    while (lean := trimmed(solution)).deployment != solution.deployment or not is_routed:
        # Cargo on a speck of a line would fail the audit, so routing that is worth any wait.
        allowed = budget if solution.is_whole else Budget()
        if allowed.spent:
            return lean, False
        routed = route_cargo(problem, lean.deployment, goal, allowed)
        if not routed.finished:
            return lean, False
        if routed.best is None:
            break
        solution, is_routed = routed.best, True
    return solution, True


def trimmed(solution: Solution) -> Solution:
    """The same cargo, without empty lines and with no ship that a line's cycle can spare."""
    kept, saved = Counter[Group](), Bill()
    carried: defaultdict[Group, RideFlows] = defaultdict(lambda: defaultdict(float))
    for group, lines in solution.deployment.items():
        saved.add(group.rotation.line_bill(group.ships), lines)
        if load := group.rotation.handled_teu(solution.flows[group]):
            lean = Group(group.option, min(group.ships, group.rotation.ships_for(load)))
            saved.add(lean.rotation.line_bill(lean.ships), -lines)
            kept[lean] += lines
            for ride, teu in solution.flows[group].items():
                carried[lean][ride] += teu * lines
    trim = replace(
        solution,
        deployment=dict(kept),
        flows={x: {ride: teu / kept[x] for ride, teu in carried[x].items()} for x in kept},
    )
    saved.charge("carbon_rules", solution.carbon_usd() - trim.carbon_usd())
    savings = {"usd": saved.total_usd, "co2_tonnes": saved.total_co2_tonnes}
    totals = {name: total - savings.get(name, 0.0) for name, total in solution.totals.items()}
    return replace(trim, totals=totals)
