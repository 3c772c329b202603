"""A ship burns its idle fuel while it enters a port."""

import pytest

import linertwin
from linertwin import Constraints
from tests.support.places import FEEDER, ROOT
from tests.support.twin_checks import check_calm_identity


def test_a_longer_entry_burns_its_idle_fuel_in_the_plan_and_in_the_twin():
    usual, slow = (
        linertwin.plan(FEEDER, alpha=0, constraints=Constraints(entry_hours={"GOT": hours}))
        for hours in (4, 480)
    )
    assert usual.predicted.cost_usd["port_fuel"] == pytest.approx((8 + 4 + 8 + 36) * 0.1 * 550)
    assert slow.co2_tonnes - usual.co2_tonnes == pytest.approx(476 * 0.1 * 3.114)
    run = check_calm_identity(slow)
    # Every hour of four ships' week is spent under way, or else burns idle fuel.
    idle_usd = run.cost_by_item["port_fuel"] + run.cost_by_item["waiting_fuel"]
    assert idle_usd == pytest.approx((4 * 168 - 800 / 11) * 0.1 * 550)


def test_a_plan_that_was_stored_without_it_keeps_its_figures_and_the_twin_still_counts_it(tmp_path):
    stored = linertwin.load_plan(ROOT / "tests" / "pinned" / "network.json")
    assert not stored.predicted.counts_entry_fuel
    stored.save(tmp_path / "again.json")
    assert linertwin.load_plan(tmp_path / "again.json") == stored
    fresh = linertwin.plan(stored.case, alpha=stored.alpha, start=stored, time_limit=0)
    assert fresh.cost > stored.cost
    assert fresh.fingerprint != stored.fingerprint
    old, new = map(check_calm_identity, (stored, fresh))
    assert old.cost_per_teu == pytest.approx(new.cost_per_teu)
