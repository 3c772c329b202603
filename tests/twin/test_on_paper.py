"""The twin against cases worked out on paper."""

import math

import pytest

import linertwin
from tests.support.cases import TRIANGLE, triangle
from tests.support.twin_checks import (
    check_accounts,
    check_calm_identity,
    hours_by_week,
    ring,
    scenario,
    shuttle,
    written_plan,
)


@pytest.fixture(scope="module")
def plan():
    return linertwin.plan(triangle(), alpha=0, gap=0)


def hit(plan, policy="hold", weeks=12, **disruption):
    run = linertwin.simulate(
        plan, scenario(disruptions={"it": disruption}), policy=policy, weeks=weeks
    )
    check_accounts(run)
    return run


def test_three_ports_realise_the_transit_times_found_on_paper(plan):
    # Two slow ships: 2 × 142 h under way and 20 h of handling leave 32 h, or 16 before each call.
    #   A to B: 142 + 16 + 8 h to discharge 800 TEU = 166.   B to A: 142 + 16 + 2 = 160.
    # The train leaves as a week starts, and has (168 - 40 - 12) / 2 = 58 h before each call.
    #   A to C: ashore at 166, ready at 190, leaves at 336, + 20 + 58 + 6 = 420.
    run = check_calm_identity(plan)
    hours = (24 * run.by_pair.set_index(["origin", "destination"]).days_per_teu).to_dict()
    assert hours == pytest.approx({("A", "B"): 166, ("B", "A"): 160, ("A", "C"): 420})
    in_hours = {part: 24 * days for part, days in run.bridge_days.items() if abs(days) > 1e-9}
    assert in_hours == pytest.approx(
        {
            "planned": 142 + 0.3 * (84 + 20),
            "timetable_slack": 16 + 0.3 * 58,
            "connections": 0.3 * (8 + 170 - 84),
            "final_discharge": 0.5 * 8 + 0.2 * 2 + 0.3 * 6,
        }
    )


def test_a_strike_queues_ships_for_the_one_berth(plan):
    # B is closed from 96 h to 432 h. The ships due at 158 h and 326 h both wait. The first takes
    # 8 h to discharge and 4 h to load two weeks' cargo, and only then does the second berth.
    # Back at A the first fills up with 1,000 of the 1,600 TEU waiting, and the second queues.
    run = hit(plan, kind="strike", ports=["B"], start_day=4, days=14)
    calls = run.calls[run.calls.line.str.startswith("ocean") & (run.calls.berthed_hour > 168)]
    seen = calls[["berthed_hour", "departed_hour", "loaded_teu"]].head(4).round(6)
    assert seen.to_numpy().tolist() == [
        [432, 444, 400],
        [444, 452, 0],
        [586, 600, 1000],
        [600, 606, 600],
    ]
    assert run.weekly.ships_queueing[:3].tolist() == pytest.approx([10 / 168, 178 / 168, 204 / 168])


def test_a_backlog_drains_as_on_paper():
    # A is closed from 144 h to 672 h, when 3,200 TEU wait. The ship then leaves every 84 h with
    # 1,000 TEU, landing them at 714, 798, 882 and 966 h, oldest first.
    run = hit(shuttle(), kind="strike", ports=["A"], start_day=6, days=22)
    assert hours_by_week(run)[:8] == [84, 546, 441, 336, 231, 126, 42, 84]
    assert run.weekly.in_transit_teu[:7].round(6).tolist() == [0, 800, 1600, 2400, 1200, 0, 0]
    assert (run.peak_backlog_teu, run.recovered, run.weeks_to_recover) == (2400, True, 2)
    assert run.stable


def test_a_draining_backlog_does_not_hide_a_drift():
    # A books 1,010 TEU a week for 1,000 slots, so its queue grows for ever. A week's surge at B
    # leaves 4,400 TEU to drain at 100 a week, and the mean over both directions falls all year.
    def run(**disruption):
        too_much = {"A": {"demand": {"distribution": "fixed", "mean": 1.01}}}
        surge = {"kind": "demand-surge", "start_day": 0, **disruption}
        world = scenario(ports=too_much, disruptions={"it": surge})
        return linertwin.simulate(shuttle(1000, 900), world, policy="hold")

    hidden = run(ports=["B"], days=7, demand_factor=6)
    assert hidden.figures["rise_days"] < 0
    assert not hidden.stable
    assert "even without the disruptions" in hidden.warnings[0]
    assert run(ports=["A"], days="forever", demand_factor=0.9).stable


def test_slipping_blanks_the_sailings_and_leaves_spare_slots_to_clear_the_backlog():
    # As above, but three sailings are blanked, so the 2,400 TEU behind go at 200 a week.
    impatient = linertwin.Recover(patience_weeks=0)
    run = hit(shuttle(), impatient, 20, kind="strike", ports=["A"], start_day=6, days=22)
    assert run.figures["blank_sailings"] == 3
    assert run.weekly.backlog_teu[4:17].tolist() == [*range(2200, -1, -200), 0]
    assert run.weeks_to_recover == 11  # when a tenth of the peak is left
    assert run.on_time_share == 33 / 40  # three round trips, and the call that met the strike
    assert run.policy == "recover patience_weeks=0"


def test_a_strike_stops_handling_in_progress_and_a_slowdown_stretches_it(plan):
    def discharged(**disruption):
        calls = hit(plan, ports=["B"], start_day=162 / 24, **disruption).calls
        return calls.query("port == 'B' and 157 < berthed_hour < 159").discharged_hour.item()

    # Of the 8 h from 158 h, 4 are left at 162 h.
    assert discharged(kind="closure", days=1) == pytest.approx(162 + 24 + 4)
    assert discharged(kind="slowdown", days=1, handling_speed=0.25) == pytest.approx(162 + 16)
    assert discharged(kind="slowdown", days=0.25, handling_speed=0.5) == pytest.approx(168 + 1)
    assert discharged(kind="rail-outage", days=1) == pytest.approx(166)


def test_a_rail_outage_holds_the_train(plan):
    run = hit(plan, kind="rail-outage", ports=["C"], start_day=0, days=5)
    calls = run.calls[(run.calls.port == "C") & (run.calls.arrived_hour > 0)]
    assert calls[["window_hour", "berthed_hour"]].iloc[0].tolist() == pytest.approx([78, 120])


def test_speeding_up_regains_the_window_at_the_price_of_the_cube_law():
    # Held at A for 54 h, it has 30 h for 420 miles: 14 knots, burning 1.4³ t/h for 30 h, not 42 t.
    strike = {"kind": "strike", "ports": ["A"], "start_day": 6, "days": 78 / 24}
    run = hit(shuttle(top_speed_knots=20), "speed-up", 4, **strike)
    extra_tonnes = 1.4**3 * 30 - 42
    assert hours_by_week(run) == [84] * 4
    assert run.cost_by_item["speed_up_fuel"] * 4 == pytest.approx(100 * extra_tonnes)
    assert run.bridges["co2"]["speed_up_fuel"] * 4 == pytest.approx(3 * extra_tonnes)
    assert run.bridge_days["speed_won_back"] * 24 * 4 == pytest.approx(-12)
    assert hours_by_week(hit(shuttle(top_speed_knots=12), "speed-up", 4, **strike))[1] == 54 + 35
    assert hours_by_week(hit(shuttle(top_speed_knots=20), "hold", 4, **strike))[1] == 54 + 42


@pytest.mark.parametrize(
    "trouble",
    [
        {"kind": "longer-entry", "ports": ["B"], "entry_hours": 50},
        {"kind": "longer-entry", "ports": ["B"], "extra_hours": 50},
        {"kind": "canal", "extra_hours": 50},
    ],
)
def test_a_delay_is_absorbed_by_the_slack_first(trouble):
    assert hours_by_week(hit(shuttle(), start_day=7, days=3, **trouble))[:3] == [84, 92, 84]


def test_a_payload_limit_and_a_surge_roll_cargo():
    limited = hit(shuttle(), kind="canal", max_load_factor=0.5, start_day=6, days=14)
    assert limited.weekly.delivered_teu[:7].tolist() == [800, 500, 500, 1000, 1000, 1000, 800]
    surge = hit(shuttle(), kind="demand-surge", demand_factor=1.5, start_day=7, days=10.5)
    assert surge.weekly.booked_teu[:4].tolist() == [800, 1200, 1000, 800]
    assert surge.weekly.delivered_teu[:5].tolist() == [800, 1000, 1000, 1000, 800]


def test_fuel_at_anchor_is_an_item_of_its_own():
    run = check_calm_identity(shuttle(idle_tonnes_per_hour=0.1))
    assert run.cost_by_item["waiting_fuel"] == pytest.approx(84 * 0.1 * 100)


def test_cargo_behind_a_port_that_never_reopens_is_counted_with_its_age():
    run = hit(shuttle(), weeks=4, kind="closure", ports=["B"], start_day=0, days="forever")
    assert (run.delivered_teu, run.undelivered_teu) == (0, 3200)
    assert run.days_per_teu == pytest.approx(7 * (4 + 52 - 1.5))
    assert math.isnan(run.cost_per_teu)
    assert (run.stable, run.recovered) == (False, False)
    assert "lower bound" in run.warnings[0]


def test_omitting_a_closed_port_frees_the_ship_and_forwards_its_cargo():
    closure = {"kind": "closure", "ports": ["B"], "start_day": 1, "days": 8, "notice_days": 0}
    held, omitted = (hit(ring(), policy, 4, **closure) for policy in ("hold", "omit"))
    assert (held.figures["omitted_calls"], omitted.figures["omitted_calls"]) == (0, 1)
    # The calls' windows are 56 h apart, so C's cargo is on time. B's is landed at C at 112 h,
    # and goes round again in the ship's 50 spare slots, to reach its window at B at 224 h.
    assert hours_by_week(omitted)[0] == pytest.approx((900 * 112 + 50 * 224) / 950)
    assert hours_by_week(held)[0] == pytest.approx((900 * 236 + 50 * 216) / 950)
    assert omitted.bridges["cost"]["transshipment"] * 950 * 4 == pytest.approx(50 * 15)
    assert omitted.bridges["cost"]["calls"] * 950 * 4 == pytest.approx(-500)


def test_forwarded_cargo_does_not_stand_by_for_slots_that_are_kept_for_others():
    # The ship is full from A, so B's cargo, landed at C, needs the train. That is nearly empty,
    # but all its slots from D on are kept for D. So the cargo must change at D, and not wait at C.
    sea = ring().case
    train = TRIANGLE["vessels"][2] | {"departures_per_week": 2}
    rails = [("C", "D"), ("D", "B"), ("B", "C")]
    paths = {("A", "B"): 50, ("A", "C"): 950, ("D", "B"): 10}
    case = sea.replace(
        ports=[*sea.ports, {"port": "D", "transship_usd_per_teu": 15}],
        vessels=[*sea.vessels, train],
        routes=[*sea.routes, {"route": "track", "mode": "rail", "calls": ["C", "D", "B"]}],
        legs=[
            *sea.legs,
            *(
                {"origin": a, "destination": b, "mode": "rail", "distance_nm": 100}
                for a, b in rails
            ),
        ],
        demand=[{"origin": a, "destination": b, "teu_per_week": x} for (a, b), x in paths.items()],
    )
    ship = sea.routes[0].route, "slow", 1, {(0, 1): 50, (0, 2): 950}
    plan = written_plan(case, [ship, ("track", "train", 1, {(1, 2): 10})], paths)
    run = hit(plan, "omit", 4, kind="closure", ports=["B"], start_day=1, days=8, notice_days=0)
    assert (run.figures["omitted_calls"], run.undelivered_teu) == (1, 0)
    assert run.weekly.transshipped_teu.sum() == pytest.approx(2 * 50)


def test_rerouting_moves_rolled_cargo_to_another_lines_spare_slots():
    # The full line leaves at 0 h, and one with 100 TEU booked at 84 h. A surge rolls 500 TEU.
    case = shuttle().case
    case = case.replace(demand=[case.demand[0].replace(teu_per_week=1100)])
    services = [("ocean", "slow", 1, {(0, 1): teu}) for teu in (1000, 100)]
    plan = written_plan(case, services, {("A", "B"): 1100})
    surge = {"kind": "demand-surge", "demand_factor": 1.5, "start_day": 0, "days": 7}
    assert hit(plan, "hold", **surge).weekly.backlog_teu.tolist() == [500] * 12
    moved = hit(plan, "reroute", **surge)
    assert moved.weekly.backlog_teu.tolist() == [0] * 12
    assert hours_by_week(moved)[0] == pytest.approx(84 + 84 * 500 / 1650)


def test_rolled_cargo_never_displaces_cargo_booked_further_along():
    # 300 slots from A to C are booked, and 600 from B on. Only 100 are spare over both legs.
    case = ring().case.replace(
        demand=[
            {"origin": "A", "destination": "C", "teu_per_week": 300},
            {"origin": "B", "destination": "C", "teu_per_week": 600},
        ]
    )
    flows, paths = {(0, 2): 300, (1, 2): 600}, {("A", "C"): 300, ("B", "C"): 600}
    plan = written_plan(case, [("ocean", "slow", 1, flows)], paths)
    run = hit(plan, kind="demand-surge", ports=["A"], demand_factor=2, start_day=0, days=7)
    loaded = run.calls[run.calls.departed_hour > -1].groupby("port").loaded_teu
    assert loaded.get_group("A").head(4).tolist() == [400, 400, 400, 300]
    assert set(loaded.get_group("B")) == {600}


def test_a_users_policy_is_obeyed_and_learns_nothing_ahead_of_time():
    seen = []

    class NoExtras(linertwin.Policy):
        def extra_teu(self, situation):
            return 0

        def speed_knots(self, situation):
            seen.append((situation.hour, situation.closed_hours, situation.reopens_in_hours))
            return 1  # below the planned speed, which therefore holds

    surge = {"kind": "demand-surge", "demand_factor": 1.1, "start_day": 0, "days": 7}
    run = hit(shuttle(), NoExtras(), **surge)
    assert (run.policy, run.weekly.backlog_teu.round(6).iloc[-1]) == ("NoExtras", 80)

    # It leaves A late at 240 h. B closes at 264 h, before it gets there.
    held = {"kind": "strike", "ports": ["A"], "start_day": 6, "days": 4}
    for notice, known in ((None, (None, None)), (0.5, (None, None)), (2, (0, 72))):
        ahead = {
            "kind": "strike",
            "ports": ["B"],
            "start_day": 11,
            "days": 2,
            "notice_days": notice,
        }
        world = scenario(disruptions={"held": held, "ahead": ahead})
        seen.clear()
        run = linertwin.simulate(shuttle(top_speed_knots=20), world, policy=NoExtras(), weeks=4)
        assert seen[0] == (240, *known)
        assert set(run.calls.speed_knots) == {10}


def test_a_policy_that_answers_nan_is_refused():
    class Broken(linertwin.Policy):
        def extra_teu(self, situation):
            return math.nan

    with pytest.raises(linertwin.InputError, match="'Broken': extra_teu gave nan"):
        hit(shuttle(), Broken(), kind="demand-surge", demand_factor=2, start_day=0, days=7)


def test_a_delayed_ship_does_not_hold_a_sailing_that_another_could_take(plan):
    # One ship is kept 480 h off A. Whether berths are plentiful or unlimited must not matter.
    delay = {"kind": "longer-entry", "ports": ["A"], "extra_hours": 480, "start_day": 0, "days": 7}
    roomy = plan.case.replace(ports=[port.replace(berths=1000) for port in plan.case.ports])
    plentiful, unlimited = (
        linertwin.simulate(
            plan.replace(case=roomy), scenario(berth_limits=limits, disruptions={"it": delay})
        )
        for limits in (True, False)
    )
    assert hours_by_week(plentiful) == hours_by_week(unlimited)
    # The other ship is ready at 328 h, and takes the sailing of 168 h.
    calls = unlimited.calls.query("port == 'A' and 168 < departed_hour < 400")
    assert calls.loading_hour.tolist() == pytest.approx([328])


def test_recovery_is_measured_against_the_same_year_without_the_disruption():
    # This line falls behind whatever happens, and a closure of seconds is not to blame.
    strike = {"kind": "strike", "ports": ["B"], "start_day": 20, "days": 0.0001}
    growing = {"demand": {"distribution": "fixed", "mean": 1.5}}
    run = linertwin.simulate(shuttle(), scenario(everyday=growing, disruptions={"it": strike}))
    assert (run.stable, run.recovered, run.weeks_to_recover) == (False, True, 0)


def test_a_disruption_that_is_not_wholly_measured_is_warned_of():
    strike = {"kind": "strike", "ports": ["A"], "days": 5}
    assert "starts after" in hit(shuttle(), weeks=30, start_day=210, **strike).warnings[-1]
    assert "so late" in hit(shuttle(), weeks=30, start_day=200, **strike).warnings[-1]
    assert hit(shuttle(), weeks=30, start_day=20, **strike).warnings == []
