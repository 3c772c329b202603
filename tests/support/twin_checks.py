"""What must hold in every run, checked from the public tables alone."""

import numpy as np
import pytest

import linertwin
from scenarios.plans.assembly import assemble
from scenarios.plans.lines import Line
from tests.support.cases import TRIANGLE, triangle

MEASURE_OF = {"days": "days_per_teu", "cost": "cost_per_teu", "co2": "co2_tonnes"}


def scenario(**settings):
    return linertwin.Scenario.model_validate(settings)


def written_plan(case, services, paths, phases=None, **constraints):
    """A plan as a person would write it: (route, vessel, ships, flows) for each line."""
    lines = [
        Line(
            name=f"line-{number}",
            route=route,
            vessel=vessel,
            ships=ships,
            speed_knots=case.vessel[vessel].speed_knots,
        )
        for number, (route, vessel, ships, _) in enumerate(services)
    ]
    flows = [service[3] for service in services]
    limits = linertwin.Constraints(**constraints)
    return linertwin.load_plan(assemble("written", 0, case, limits, lines, flows, paths, phases))


def shuttle(teu=800, back_teu=0, **vessel):
    """One ship, 42 h each way and no time in port: it leaves A as each week starts."""
    ship = TRIANGLE["vessels"][0] | {"handling_hours_per_teu": 0, "top_speed_knots": 10} | vessel
    paths = {("A", "B"): teu} | ({("B", "A"): back_teu} if back_teu else {})
    case = triangle(
        ports=[{"port": "A"}, {"port": "B"}],
        vessels=[ship],
        routes=TRIANGLE["routes"][:1],
        legs=[{"origin": "A", "destination": "B", "distance_nm": 420, "canals": ["cut"]}],
        canals=[{"canal": "cut", "vessel": "slow", "transit_usd": 0}],
        demand=[{"origin": a, "destination": b, "teu_per_week": x} for (a, b), x in paths.items()],
    )
    flows = dict(zip([(0, 1), (1, 0)], paths.values(), strict=False))
    return written_plan(case, [("ocean", "slow", 1, flows)], paths)


def ring():
    """A ship round A, B and C, which lie 20 h apart."""
    case = triangle(
        ports=[{"port": code, "dwell_hours": 0, "transship_usd_per_teu": 15} for code in "ABC"],
        vessels=[TRIANGLE["vessels"][0] | {"handling_hours_per_teu": 0}],
        routes=[{"route": "ocean", "calls": ["A", "B", "C"]}],
        legs=[{"origin": a, "destination": b, "distance_nm": 200} for a, b in ("AB", "BC", "CA")],
        demand=[
            {"origin": "A", "destination": "B", "teu_per_week": 50},
            {"origin": "A", "destination": "C", "teu_per_week": 900},
        ],
    )
    services = [("ocean", "slow", 1, {(0, 1): 50, (0, 2): 900})]
    return written_plan(case, services, {("A", "B"): 50, ("A", "C"): 900})


def check_accounts(run):
    assert run.delivered_teu + run.undelivered_teu == pytest.approx(run.booked_teu, rel=1e-7)
    assert 0 <= run.spilled_teu <= run.undelivered_teu + 1e-6
    for name, parts in run.bridges.items():
        total = getattr(run, MEASURE_OF[name])
        assert sum(parts.values()) == pytest.approx(total, rel=1e-7, nan_ok=True), name


def check_calm_identity(plan, policy="recover", weeks=6, world="calm"):
    run = linertwin.simulate(plan, world, policy=policy, weeks=weeks)
    check_accounts(run)
    week, exactly = plan.predicted, {"rel": 1e-6, "abs": 1e-3}
    assert {k: run.cost_by_item[k] for k in week.cost_usd} == pytest.approx(
        week.cost_usd, **exactly
    )
    assert {k: run.co2_by_item[k] for k in week.co2_tonnes} == pytest.approx(
        week.co2_tonnes, **exactly
    )
    assert run.cost_by_item["speed_up_fuel"] == pytest.approx(0, abs=1e-3)
    assert np.allclose(run.weekly.delivered_teu, week.carried_teu, rtol=1e-6)
    assert np.allclose(run.weekly.transshipped_teu, week.transshipped_teu, rtol=1e-6, atol=1e-3)
    assert (run.calls.berthed_hour - run.calls.window_hour).abs().max() < 1e-3
    assert (run.on_time_share, run.stable, run.peak_backlog_teu) == (1, True, 0)
    return run


def check_physics(run):
    case = run.plan.case
    calls = run.calls[run.calls.complete].copy()
    vessels = {line.name: case.vessel[line.vessel] for line in run.plan.lines}
    calls["mode"] = calls.line.map({name: v.mode for name, v in vessels.items()})
    capacity = calls.line.map({name: v.capacity_teu for name, v in vessels.items()})
    top_speed = calls.line.map({n: v.top_speed_knots or v.speed_knots for n, v in vessels.items()})
    assert (calls.aboard_teu <= capacity + 1e-3).all(), "overloaded"
    assert (calls.aboard_teu >= -1e-3).all()
    assert (calls.speed_knots <= top_speed + 1e-9).all()
    marks = ["arrived", "entered", "berthed", "discharged", "loading", "loaded", "departed"]
    assert (np.diff(calls[[f"{mark}_hour" for mark in marks]], axis=1) >= -1e-6).all()
    assert (calls[calls.omitted][["discharged_teu", "loaded_teu"]] == 0).all(axis=None)

    worked = calls[~calls.omitted]
    phases = [
        ("berthed_hour", "discharged_hour", "discharged_teu"),
        ("loading_hour", "loaded_hour", "loaded_teu"),
    ]
    for code, at_port in worked[worked["mode"] == "sea"].groupby("port"):
        if run.scenario.berth_limits and (berths := case.port[code].berths):
            spans = np.concatenate([at_port[[start, end]].to_numpy() for start, end, _ in phases])
            starts, ends = np.sort(spans[:, 0]) + 1e-5, np.sort(spans[:, 1])
            at_once = np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts)
            assert at_once.max() <= berths, "a berth is shared"

    for closure in run.disruptions.itertuples():
        if closure.kind in ("strike", "closure", "rail-outage"):
            hit = worked[worked.port == closure.place]
            hit = hit[hit["mode"] == "rail"] if closure.kind == "rail-outage" else hit
            first, last = 24 * closure.start_day, 24 * closure.end_day
            for start, end, teu in phases:
                busy = hit[hit[teu] > 0]
                for mark in (start, end):
                    assert not busy[mark].between(first + 1e-6, last - 1e-6).any(), "worked closed"


def check_voyages(run):
    """Ships neither vanish, jump, outrun their speed, nor pass a closed canal."""
    legs, case = run.legs[run.legs.complete], run.plan.case
    for line in run.plan.lines:
        own = legs[legs.line == line.name]
        assert set(own.ship[~own.chartered]) <= set(range(1, line.ships + 1))
    assert run.weekly.ships.between(run.plan.ships - 1e-6, run.figures["peak_ships"] + 1e-6).all()
    hired = (run.weekly.ships - run.plan.ships).sum()
    assert hired == pytest.approx(run.figures["chartered_ship_weeks"], abs=1e-6)

    before = legs.groupby(["line", "ship"])[["destination", "arrived_hour"]].shift().dropna()
    assert (legs.origin[before.index] == before.destination).all(), "jumped"
    assert (legs.left_hour[before.index] >= before.arrived_hour - 1e-6).all()
    under_way = legs.arrived_hour - legs.left_hour - legs.canal_wait_hours
    if run.scenario.everyday.sailing_time is None:
        assert (legs.distance_nm <= legs.speed_knots * under_way + 1e-4).all(), "too fast"

    canals = {canal for leg in case.legs for canal in leg.canals}
    for closure in run.disruptions.query("kind in ('strike', 'closure')").itertuples():
        if closure.place in canals:
            through = legs[legs.canals.str.contains(closure.place)]
            first, last = 24 * closure.start_day + 1e-6, 24 * closure.end_day - 1e-6
            inside = (through.left_hour > first) & (through.arrived_hour < last)
            assert not inside.any(), "passed a closed canal"
            freed = through.wait_end_hour[through.wait_end_hour != through.turned_hour]
            assert not freed.between(first, last).any(), "passed a closed canal"


def canal_shuttle(round_nm=700, **vessel):
    """The shuttle, whose canal lies 105 miles from A and costs 1,000 USD. There is a way round."""
    case = shuttle(**vessel).case
    cut = case.legs[0].replace(canal_at_nm=[105])
    legs = [cut, cut.replace(canals=(), canal_at_nm=(), distance_nm=round_nm)]
    case = case.replace(legs=legs, canals=[case.canals[0].replace(transit_usd=1000)])
    return written_plan(case, [("ocean", "slow", 1, {(0, 1): 800})], {("A", "B"): 800})


def closed(plan, policy, weeks=4, world=None, **closure):
    """A checked run with one closure, and nothing random."""
    world = scenario(disruptions={"it": {"kind": "closure", **closure}}, **(world or {}))
    run = linertwin.simulate(plan, world, policy=policy, weeks=weeks)
    for check in (check_accounts, check_physics, check_voyages):
        check(run)
    return run


def hours_by_week(run):
    return (24 * run.weekly.days_per_teu).round(6).tolist()


def carrier_items(run):
    return {k: x for k, x in run.disruption_items["disruption_carrier_usd"].items() if abs(x) > 0.1}
