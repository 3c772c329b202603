"""How one plan differs from another, in a planner's words."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from analysis.names import mean_knots
from analysis.wording import counted, listed, number
from scenarios.plans.lines import Line
from scenarios.plans.plan import Plan
from scenarios.plans.timetable import buffer_hours

_FEW = {1: "one", 2: "two", 3: "three", 4: "four"}


def route_change(before: Plan, after: Plan, route: str) -> str:
    """One sentence that says what to do. Lines that change alike are named together."""
    old, new = ({x.name: x for x in plan.lines if x.route == route} for plan in (before, after))
    steps = defaultdict(list)
    for name in old | new:
        steps[_line_change(before, old.get(name), new.get(name))].append(name)
    if len(steps) == 1:
        ((step, names),) = steps.items()
        return f"On {f'each line of {route}' if len(names) > 1 else route}, {step}."
    told = (f"for {listed(names, 4)}, {step}" for step, names in steps.items())
    return f"On {route}: {'; '.join(told)}."


def _line_change(plan: Plan, old: Line | None, new: Line | None) -> str:
    if new is None:
        return "close the line and move its cargo to the others"
    noun = "ship" if plan.case.route[new.route].mode == "sea" else "train"
    knots = f"{round(new.speed_knots, 1):g} knots"
    if old is None:
        return f"open a line of {counted(new.ships, f'{new.vessel} {noun}')} at {knots}"
    steps = []
    was, now = (plan.case.vessel[line.vessel] for line in (old, new))
    if now.hull == was.hull and now.fuel != was.fuel:
        steps.append(f"switch to {now.fuel}")
    if now.hull != was.hull:
        steps.append(f"replace {old.ships} × {old.vessel} by {new.ships} × {new.vessel}")
    elif more := new.ships - old.ships:
        count = f"{_FEW.get(abs(more), abs(more))} {noun}{'s' * (abs(more) > 1)}"
        steps.append(f"{'add' if more > 0 else 'take out'} {count}")
    if abs(faster := new.speed_knots - old.speed_knots) >= 0.05:
        verb = "speed up" if faster > 0 else "slow down"
        steps.append(f"{verb} from {round(old.speed_knots, 1):g} to {knots}")
    if steps:
        return listed(steps)
    hours = (buffer_hours(x.rotation(plan.case, plan.constraints), x) for x in (old, new))
    if any(abs(a - b) >= 0.5 for a, b in zip(*hours, strict=True)):
        return "move the slack between its calls"
    return "shift the berth windows so that connections meet"


def redesign(before: Plan, after: Plan) -> Iterator[str]:
    lines_before, lines_after = (Counter(x.route for x in plan.lines) for plan in (before, after))
    routes = [
        f"{route} from {lines_before[route]} to {lines_after[route]}"
        for route in before.case.route
        if lines_before[route] != lines_after[route]
    ]
    ships, lines = after.ships - before.ships, len(after.lines) - len(before.lines)
    yield (
        f"It has {after.ships} ships ({number(ships, signed=True) if ships else 'as before'}) and "
        f"{len(after.lines)} lines ({number(lines, signed=True) if lines else 'as before'}"
        f"{': ' if routes else ''}{'; '.join(routes)})."
    )
    knots = [mean_knots(plan) for plan in (before, after)]
    if abs(knots[1] - knots[0]) >= 0.1:
        yield f"Its ships’ mean planned speed goes from {knots[0]:.1f} to {knots[1]:.1f} knots."
    if buffers := _buffers(after):
        yield (
            f"Its buffers before the berth windows average {sum(buffers) / len(buffers):.0f} h and "
            f"run from {min(buffers):.0f} to {max(buffers):.0f} h. Any other slack lies in a "
            "layover, where least cargo stays on board."
        )
    limits, used = after.constraints, [r for r in after.case.routes if lines_after[r.route]]
    load = {r.route: limits.load_factor_on(r) for r in used}
    if rules := [f"at most {x:.0%} load on {on}" for x, on in _by_value(load, 1)]:
        yield f"It plans {'; '.join(rules)}."
    if limits.expected != before.constraints.expected:
        yield "Its ships and cargo routes are chosen on the times that the twin measured."
    if abs(more := after.predicted.carried_teu - before.predicted.carried_teu) >= 0.5:
        yield f"It carries {number(more, signed=True)} TEU a week against the unhardened plan."


def _buffers(plan: Plan) -> list[float]:
    by_sea = (line for line in plan.lines if plan.case.route[line.route].mode == "sea")
    return [h for x in by_sea for h in buffer_hours(x.rotation(plan.case, plan.constraints), x)]


def _by_value(by_route: dict[str, float], neutral: float) -> Iterator[tuple[float, str]]:
    for value in sorted(set(by_route.values()) - {neutral}):
        routes = [route for route, own in by_route.items() if own == value]
        yield value, "every route" if len(routes) == len(by_route) else ", ".join(routes)
