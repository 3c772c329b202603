"""The twin on the bundled case and on LINERLIB's networks."""

import pytest

import linertwin
from scenarios.io.bundled import bundled
from tests.support.places import LINERLIB, needs
from tests.support.twin_checks import check_accounts, check_calm_identity, check_physics


@pytest.fixture(scope="module")
def benchmark():
    return linertwin.plan(alpha=0.9, gap=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["hold", "recover"])
def test_the_benchmark_plan_holds_the_calm_identity(benchmark, policy):
    run = check_calm_identity(benchmark, policy)
    assert run.cost_per_teu == pytest.approx(benchmark.cost_per_teu)
    assert run.days_per_teu > benchmark.days_per_teu + 3


@pytest.mark.slow
@pytest.mark.parametrize("constraints", ["co2-cap", "west-coast-delay"])
@pytest.mark.parametrize("alpha", [0.1, 0.8])
def test_other_plans_hold_the_calm_identity(constraints, alpha):
    check_calm_identity(linertwin.plan(alpha=alpha, constraints=constraints, gap=0.02))


@pytest.mark.slow
def test_the_benchmark_plan_is_stable_in_calm_and_unstable_in_a_normal_year(benchmark):
    assert linertwin.simulate(benchmark, "calm", policy="hold").stable
    run = linertwin.simulate(benchmark, "normal", policy="hold")
    assert not run.stable
    assert "depends on the horizon" in run.warnings[0]


OF_ASIA_EUROPE = {"suez-blockage", "red-sea", "north-europe-strike"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", sorted(set(bundled("scenarios")) - {"calm", "normal"} - OF_ASIA_EUROPE)
)
def test_every_bundled_trouble_costs_time_and_breaks_no_rule(benchmark, name):
    often = {"disruptions.strikes.per_year": 3} if name == "random-strikes" else None
    run = linertwin.simulate(benchmark, name, weeks=16, settings=often)
    check_accounts(run)
    check_physics(run)
    assert run.days_per_teu > linertwin.simulate(benchmark, "normal", weeks=16).days_per_teu


@pytest.mark.slow
def test_a_plan_that_expected_the_delay_meets_nothing_more():
    plan = linertwin.plan(alpha=0.9, constraints="west-coast-delay", gap=0.02)
    met, normal = (linertwin.simulate(plan, s, weeks=8) for s in ("west-coast-delay", "normal"))
    assert met.days_per_teu == normal.days_per_teu


@pytest.mark.slow
@needs(LINERLIB)
@pytest.mark.parametrize("instance", ["Baltic", "WAF", "Pacific", "WorldSmall"])
def test_linerlib_networks_hold_the_calm_identity(instance, tmp_path):
    (log,) = (LINERLIB / "results").glob(f"*{instance}*")
    linertwin.import_linerlib(LINERLIB / "data", instance=instance, rotations=log, out=tmp_path)
    plan = linertwin.plan(tmp_path, alpha=0, deployment=tmp_path / "deployment.csv")
    check_calm_identity(plan)
    run = linertwin.simulate(plan, "random-strikes", weeks=13)
    check_accounts(run)
    check_physics(run)
