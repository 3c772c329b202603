"""Closed canals and diversions, on paper. The shuttle's windows are 84 h apart, from 0 h at A."""

import pytest

import linertwin
from scenarios.io.bundled import locate
from tests.support.cases import TRIANGLE, triangle
from tests.support.twin_checks import (
    canal_shuttle,
    carrier_items,
    check_accounts,
    check_voyages,
    closed,
    hours_by_week,
    scenario,
    shuttle,
)

CUT = {"canals": ["cut"]}
BUSY = {"canals": {"cut": {"other_traffic": 0.5}}}


def test_a_ship_meets_the_canal_where_it_lies_and_waits_for_those_ahead():
    # Closed from 168 h to 216 h. It gets there at 178.5 h, behind 5.25 h of others' transits.
    run = closed(canal_shuttle(), "hold", 8, BUSY, start_day=7, days=2, **CUT)
    (leg,) = run.legs.query("canal_wait_hours > 0").itertuples()
    assert (leg.wait_start_hour, leg.wait_end_hour, leg.arrived_hour) == (178.5, 221.25, 252.75)
    assert hours_by_week(run) == [84, 84.75, *[84] * 6]
    assert 24 * 8 * run.bridge_days["canal_waits"] == pytest.approx(42.75)
    assert run.weekly.ships_queueing[1] == pytest.approx(42.75 / 168)
    assert carrier_items(run) == {}, "a ship at anchor burns no sailing fuel"
    assert run.by_port.closure_wait_hours.tolist() == [0, 0]
    assert run.disruptions[["place", "clear_day"]].to_numpy().tolist() == [["cut", 11]]
    assert run.weeks_to_recover == pytest.approx(2 / 7), "not while the queue lasts"
    assert run.queues.set_index("day").wait_days.to_dict() == {
        6: 0,
        7: 2,
        8: 1.5,
        9: 1,
        10: 0.5,
        11: 0,
    }


def test_a_ship_that_has_passed_the_canal_is_not_held():
    run = closed(canal_shuttle(), "hold", start_day=7.5, days=4, **CUT)
    assert run.legs.canal_wait_hours.sum() == 0  # there at 178.5 h, and again at 283.5 h


def test_waiting_at_a_canal_burns_idle_fuel():
    # Held until 264 h, it is at B at 295.5 h and at A at 337.5 h. It loses no voyage.
    run = closed(canal_shuttle(idle_tonnes_per_hour=0.1), "hold", start_day=7, days=4, **CUT)
    assert run.cost_by_item["waiting_fuel"] == pytest.approx(84 * 0.1 * 100)


def test_a_canal_that_the_legs_do_not_place_or_bypass_is_warned_of():
    run = closed(shuttle(), "divert", start_day=7, days=2, **CUT)
    assert run.legs.wait_start_hour.dropna().tolist() == [168 + 21]
    assert "A to B is estimated" in run.warnings[0]
    assert "no way round" in run.warnings[1]


def test_a_ship_goes_round_only_while_that_beats_waiting():
    # The way round costs 28 t more and no toll. Closed until 384 h, the ships of 168 h and 252 h
    # take it. That of 336 h waits 37.5 h, and still makes its window.
    run = closed(canal_shuttle(), "divert", start_day=6, days=10, notice_days=0, **CUT)
    assert run.legs.query("diverted").left_hour.tolist() == [168, 252]
    assert run.legs.canal_wait_hours.sum() == 37.5
    assert (run.figures["diverted_legs"], hours_by_week(run)) == (2, [84] * 4)
    assert carrier_items(run) == pytest.approx({"sailing_fuel": 5600, "canal_transits": -2000})
    assert run.disruption_co2_tonnes == pytest.approx(2 * 28 * 3)
    assert 24 * 4 * run.bridge_days["detours"] == pytest.approx(28)


def test_with_no_map_a_ship_that_turns_at_sea_goes_back_and_pays_for_every_mile():
    run = closed(canal_shuttle(), "divert", start_day=173 / 24, days=4, notice_days=0, **CUT)
    (leg,) = run.legs.query("diverted").itertuples()
    assert (leg.turned_at_nm, leg.distance_nm, leg.arrived_hour) == pytest.approx((50, 800, 248))
    assert carrier_items(run) == pytest.approx({"sailing_fuel": 3800, "canal_transits": -1000})


def test_a_ship_speeds_up_after_the_canal_and_pays_for_each_stretch():
    # Freed at 231 h, it has 21 h for 315 miles: 15 knots, burning 1.5³ t/h in place of 31.5 t.
    plan = canal_shuttle(top_speed_knots=20)
    run = closed(plan, "speed-up", start_day=7, days=63 / 24, **CUT)
    assert hours_by_week(run) == [84] * 4
    assert carrier_items(run) == pytest.approx({"speed_up_fuel": 100 * (1.5**3 * 21 - 31.5)})
    assert run.legs.speed_knots.max() == pytest.approx(420 / 31.5)


def test_a_long_delay_at_a_canal_is_sailed_round_too():
    delay = {"kind": "canal", "extra_hours": 200, "start_day": 7, "days": 1}
    world = scenario(disruptions={"it": delay})
    run = linertwin.simulate(canal_shuttle(), world, policy="divert", weeks=4)
    assert (run.figures["diverted_legs"], hours_by_week(run)) == (1, [84] * 4)


def test_nobody_knows_when_an_unannounced_closure_will_end():
    def asked(days):
        seen = []

        class Curious(linertwin.Policy):
            def divert(self, situation):
                seen.append((situation.hour, situation.wait_hours, situation.saving_usd))
                return False

        closed(canal_shuttle(), Curious(), start_day=6, days=days, **CUT)
        return [each for each in seen if each[0] < 24 * 11]

    assert asked(5) == asked(50)
    assert asked(5)[0][:2] == (168, 24 - 10.5)  # closed for a day, so expected for one more


@pytest.mark.slow
def test_asia_europe_goes_round_the_cape_from_wherever_its_ships_are():
    plan = linertwin.plan(
        "asia-europe", deployment=locate("cases", "asia-europe") / "deployment.csv"
    )
    run = linertwin.simulate(plan, "red-sea", weeks=26)
    check_accounts(run)
    check_voyages(run)
    assert not run.legs.query("left_hour > 24 * 56").canals.any()
    # Singapore to Rotterdam is 11,770 miles by the Cape. The map spares a ship the way back.
    turned = run.legs.query("origin == 'SGSIN' and destination == 'NLRTM' and turned_at_nm > 0")
    assert len(turned) > 1
    assert turned.distance_nm.between(11_700, 11_770 + 1.1 * turned.turned_at_nm).all()
    assert run.figures["peak_ships"] > plan.ships


@pytest.mark.slow
def test_a_ship_that_has_passed_another_canal_on_its_way_round_does_not_turn_back():
    ways = [(10219, "panama", 8205), (12725, "suez", 7575)]
    case = triangle(
        ports=[{"port": "KRPUS"}, {"port": "USNYC"}],
        vessels=[TRIANGLE["vessels"][0] | {"speed_knots": 18}],
        routes=[{"route": "all-water", "calls": ["KRPUS", "USNYC"]}],
        legs=[
            {"origin": "KRPUS", "destination": "USNYC", "distance_nm": nm}
            | {"canals": [canal], "canal_at_nm": [at]}
            for nm, canal, at in ways
        ],
        canals=[{"canal": canal, "vessel": "slow", "transit_usd": 0} for _, canal, _ in ways],
        demand=[{"origin": "KRPUS", "destination": "USNYC", "teu_per_week": 500}],
    )
    run = closed(
        linertwin.plan(case, alpha=0), "divert", 20, start_day=30, days=90, canals=["panama"]
    )
    check_voyages(run)
    turned = run.legs.query("turned_from == 'suez'")
    assert run.figures["diverted_legs"] > 0
    assert (turned.turned_at_nm <= 7575).all()
