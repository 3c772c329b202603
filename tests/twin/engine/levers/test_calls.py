"""Skipping, swapping and substituting, on paper. The ring's windows are at 0, 56 and 112 h."""

import pytest

import linertwin
from tests.support.twin_checks import (
    canal_shuttle,
    carrier_items,
    check_accounts,
    check_voyages,
    closed,
    hours_by_week,
    ring,
    written_plan,
)

B = {"ports": ["B"], "start_day": 1, "notice_days": 2}


def sailed(run, until=168):
    legs = run.legs.query(f"0 <= left_hour < {until} and line == 'line-0'")
    return [*legs.origin, legs.destination.iloc[-1]]


def test_skipping_spares_the_miles_to_the_closed_port():
    # B's cargo is landed at C at 112 h, and goes round again to reach B at 224 h.
    run = closed(ring(), "skip", days=8, **B)
    assert (sailed(run), run.figures["omitted_calls"]) == (list("ACA"), 1)
    assert hours_by_week(run)[0] == pytest.approx((900 * 112 + 50 * 224) / 950)
    assert carrier_items(run) == pytest.approx(
        {"sailing_fuel": -2000, "calls": -500, "transshipment": 50 * 15}
    )


def test_a_policy_that_omits_no_call_skips_none_unless_it_says_so():
    class Loyal(linertwin.Recover):
        def omit(self, situation):
            return False

    for policy in (linertwin.Recover(omits=False), Loyal()):
        assert closed(ring(), policy, days=8, **B).figures["omitted_calls"] == 0
    skipping = linertwin.Recover(omits=False, skips=True)
    assert closed(ring(), skipping, days=8, **B).figures["omitted_calls"] == 1


def test_a_pair_that_the_legs_do_not_list_is_sailed_by_the_shortest_chain():
    case = ring().case
    legs = [
        {"origin": a, "destination": b, "distance_nm": 200} for a, b in ("AB", "BC", "CD", "DA")
    ]
    case = case.replace(
        ports=[*case.ports, {"port": "D"}],
        routes=[{"route": "ocean", "calls": list("ABCD")}],
        legs=[*legs[:-1], legs[-1] | {"distance_nm": 100}],
    )
    paths = {("A", "B"): 50, ("A", "C"): 900}
    plan = written_plan(case, [("ocean", "slow", 1, {(0, 1): 50, (0, 2): 900})], paths)
    run = closed(plan, "skip", days=6, **B)
    assert run.legs.query("origin == 'A' and destination == 'C'").distance_nm.tolist() == [300]


def test_swapping_serves_the_open_port_first():
    # B reopens at 126 h. Waiting puts the ship at C at 146 h; swapping, at B at 132 h.
    held, swapped = (closed(ring(), policy, days=4.25, **B) for policy in ("hold", "swap"))
    assert hours_by_week(held)[0] == pytest.approx((900 * 146 + 50 * 126) / 950)
    assert hours_by_week(swapped)[0] == pytest.approx((900 * 112 + 50 * 132) / 950)
    assert (sailed(swapped), carrier_items(swapped)) == (list("ACBA"), {})
    assert (swapped.figures["swapped_calls"], swapped.figures["omitted_calls"]) == (1, 0)


def test_a_ship_can_swap_after_it_has_found_the_port_closed():
    run = closed(ring(), "swap", ports=["B"], start_day=1, days=4.25, notice_days=0)
    assert sailed(run) == list("ABCBA")
    assert hours_by_week(run)[0] == pytest.approx((900 * 112 + 50 * 132) / 950)
    assert carrier_items(run) == pytest.approx({"sailing_fuel": 2000})


def test_substituting_at_the_next_call_hauls_the_cargo_back():
    # Landed at C at 112 h, it dwells 48 h and takes 10 h for 200 miles, at 2 USD a mile.
    run = closed(ring(), "substitute", days=8, **B)
    assert hours_by_week(run)[0] == pytest.approx((900 * 112 + 50 * 170) / 950)
    assert run.figures["hauled_teu"] == 50
    assert carrier_items(run) == pytest.approx(
        {"sailing_fuel": -2000, "calls": -500, "onward_haulage": 50 * 400}
    )
    too_far = closed(ring(), "substitute", world={"haulage": {"within_nm": 199}}, days=8, **B)
    assert too_far.figures["hauled_teu"] == 0


def test_a_port_of_another_line_can_stand_in():
    # D lies 40 miles from B, and as far from A and C as B does. It charges 300 USD a call.
    case = ring().case
    legs = [
        {"origin": x, "destination": "D", "distance_nm": 40 if x == "B" else 200} for x in "ABC"
    ]
    case = case.replace(
        ports=[*case.ports, {"port": "D", "call_usd": 300}],
        routes=[*case.routes, {"route": "feeder", "calls": ["C", "D"]}],
        legs=[*case.legs, *legs],
    )
    services = [("ocean", "slow", 1, {(0, 1): 50, (0, 2): 900}), ("feeder", "slow", 1, {})]
    plan = written_plan(case, services, {("A", "B"): 50, ("A", "C"): 900})
    run = closed(plan, "substitute", days=8, **B)
    assert sailed(run) == list("ADCA")
    assert hours_by_week(run)[0] == pytest.approx((900 * 112 + 50 * (56 + 48 + 2)) / 950)
    assert carrier_items(run) == pytest.approx({"calls": 300, "onward_haulage": 50 * 80})
    assert run.on_time_share == 19 / 20


@pytest.mark.parametrize(
    ("lever", "call", "figure"),
    [
        ("skip", 1, "omitted_calls"),
        ("skip", 0, "omitted_calls"),
        ("swap", 0, "swapped_calls"),
        ("swap", 2, "swapped_calls"),
        ("substitute", 1, "omitted_calls"),
        ("slip", 0, "blank_sailings"),
        ("divert", 1, "diverted_legs"),
    ],
)
def test_a_policy_can_force_a_lever_on_one_ship_with_no_trouble_in_sight(lever, call, figure):
    def once(self, situation):
        is_due = situation.call == call and 160 <= situation.hour < 328
        return is_due and situation.ship == 1 and not situation.blanked

    forcing = type("Forcing", (linertwin.Policy,), {lever: once, "watches": lambda *_: True})
    plan = canal_shuttle() if lever == "divert" else ring()
    run = linertwin.simulate(plan, "calm", policy=forcing(), weeks=6)
    check_accounts(run)
    check_voyages(run)
    assert (run.figures[figure], run.undelivered_teu) == (1, 0)
