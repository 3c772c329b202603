"""Other ways to serve one route with the same cargo: another type of ship, a line more or fewer."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from analysis.hardening.timetables.line_model import carbon_usd_per_tonne, highest_knots
from scenarios.plans.buffers import rebooked
from scenarios.plans.carbon import inbound_tonnes
from scenarios.plans.lines import Line, RideFlows, leg_loads, ride_flows
from scenarios.plans.plan import Plan
from scenarios.plans.rotation import CannotRunError, at_top_speed
from scenarios.plans.timetable import slack_hours, with_timetables

Lines = dict[Line, RideFlows]

_MOST_CHEAPER = 2
# Above this load cargo is rolled, so more room may pay although it costs more on paper.
_FULL_SHARE = 0.9
# A first guess at the slack that a line needs. A survey of the variant then does better.
_SLACK_HOURS_PER_CALL = 6.0


def variants(plan: Plan, route: str, usd_per_teu_hour: float) -> list[Plan]:
    """The few that are worth a run of the twin."""
    flows = ride_flows(plan.itineraries)
    own = {line: flows[line.name] for line in plan.lines if line.route == route}
    rest = {line: flows[line.name] for line in plan.lines if line.route != route}
    priced = []
    for lines in (own, *_other_types(plan, own), *_other_counts(plan, own)):
        manned = [_manned(plan, line, carried, usd_per_teu_hour) for line, carried in lines.items()]
        if all(manned):
            usd = sum(found[0] for found in manned if found)
            priced.append(
                (usd, {x[1]: y for x, y in zip(manned, lines.values(), strict=True) if x})
            )
        elif lines is own:
            return []
    (usual_usd, _), *others = priced
    others.sort(key=lambda other: other[0])
    chosen = [lines for usd, lines in others if usd < usual_usd][:_MOST_CHEAPER]
    if (load := _load(plan, own)) > _FULL_SHARE:
        chosen += [x for usd, x in others if usd >= usual_usd and _load(plan, x) < load - 1e-6][:1]
    found = []
    for lines in chosen:
        timed = with_timetables(plan.case, plan.constraints, list(lines), list(lines.values()))
        found.append(rebooked(plan, rest | dict(zip(timed, lines.values(), strict=True))))
    return found


def _other_types(plan: Plan, own: Lines) -> Iterator[Lines]:
    for old in dict.fromkeys(line.vessel for line in own):
        for new in plan.case.vessel:
            if new != old:
                yield {x.replace(vessel=new) if x.vessel == old else x: y for x, y in own.items()}


def _other_counts(plan: Plan, own: Lines) -> Iterator[Lines]:
    """The lines then share the route's cargo by their capacity."""
    lines = sorted(own, key=lambda line: _capacity_teu(plan, line))
    route, taken = plan.case.route[lines[0].route], {line.name for line in plan.lines}
    name = next(x for number in count(1) if (x := f"{route.route}-{number}") not in taken)
    cargo = Counter[tuple[int, int]]()
    for flows in own.values():
        cargo.update(flows)
    for others in (lines[1:], [*lines, lines[0].replace(name=name)]):
        if 1 <= len(others) <= route.max_lines:
            whole = sum(_capacity_teu(plan, line) for line in others)
            yield {
                line: {ride: teu * _capacity_teu(plan, line) / whole for ride, teu in cargo.items()}
                for line in others
            }


def _capacity_teu(plan: Plan, line: Line) -> float:
    return line.rotation(plan.case, plan.constraints).weekly_capacity_teu


def _load(plan: Plan, lines: Lines) -> float:
    return max(
        max(leg_loads(line.rotation(plan.case, plan.constraints), flows))
        / _capacity_teu(plan, line)
        for line, flows in lines.items()
    )


def _manned(
    plan: Plan, line: Line, flows: RideFlows, usd_per_teu_hour: float
) -> tuple[float, Line] | None:
    """The line with the ships and speed that cost least on paper, and that cost; if it can run."""
    case, constraints, found = plan.case, plan.constraints, []
    route, vessel = case.route[line.route], case.vessel[line.vessel]
    with suppress(CannotRunError):
        usual = at_top_speed(case, constraints, route, vessel)
        if max(leg_loads(usual, flows)) > usual.usable_teu + 1e-6:
            return None
        lowest, highest = constraints.planned_speeds_of(vessel)
        least = constraints.slack_hours_on(route)
        for ships in range(1, constraints.most_ships(case, route, vessel) + 1):
            if (top := highest_knots(usual, ships, highest)) < lowest:
                continue
            fastest = usual.at_leg_speeds([top])
            if (spare := slack_hours(fastest, ships, flows)) < least - 1e-4:
                continue
            slowing = max(0.0, spare - max(least, _SLACK_HOURS_PER_CALL * len(route.calls)))
            knots = min(top, max(lowest, usual.distance_nm / (fastest.sailing_hours + slowing)))
            rotation = usual.at_leg_speeds([knots])
            usd = rotation.line_bill(ships).total_usd + sum(
                teu * rotation.ride_bill(*ride).total_usd
                + teu * rotation.ride_hours(*ride) * usd_per_teu_hour
                for ride, teu in flows.items()
            )
            usd += float(carbon_usd_per_tonne(rotation)[0] @ inbound_tonnes(rotation))
            sailed = line.replace(ships=ships, speed_knots=knots, leg_knots=(), timetable=())
            found.append((usd, sailed))
            if knots == lowest:
                break
    return min(found, key=lambda option: option[0], default=None)
