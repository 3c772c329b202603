"""What must hold in every run, checked from the public tables alone."""

import numpy as np
import pytest

import linertwin
from scenarios.plans.assembly import assemble
from scenarios.plans.lines import Line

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


def check_accounts(run):
    assert run.delivered_teu + run.undelivered_teu == pytest.approx(run.booked_teu, rel=1e-7)
    for name, parts in run.bridges.items():
        total = getattr(run, MEASURE_OF[name])
        assert sum(parts.values()) == pytest.approx(total, rel=1e-7, nan_ok=True), name


def check_calm_identity(plan, policy="recover", weeks=6):
    run = linertwin.simulate(plan, "calm", policy=policy, weeks=weeks)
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
