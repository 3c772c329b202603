"""Invariants over seeded random cases, scenarios and policies."""

import functools
import random

import pytest

import linertwin
from analysis.statistics import paired_difference
from tests.support.cases import random_case
from tests.support.twin_checks import (
    check_accounts,
    check_calm_identity,
    check_physics,
    check_voyages,
    scenario,
)
from twin.policies import POLICIES
from twin.results.run import FIGURES
from twin.simulation import Twin


class Reckless(linertwin.Policy):
    """Uses every lever whenever it is offered."""

    def speed_knots(self, situation):
        return 1000

    def slip(self, situation):
        return True

    omit = reroute = skip = swap = substitute = divert = slip

    def charter(self, situation):
        return 2


class Erratic(linertwin.Policy):
    """Watches every ship, and tosses a coin for every lever."""

    def watches(self, line, ship):
        return True

    def skip(self, situation):
        return random.Random(repr(situation)).random() < 0.15

    slip = omit = reroute = swap = substitute = divert = skip

    def speed_knots(self, situation):
        return 1000 * self.skip(situation)

    def charter(self, situation):
        return random.Random(situation.hour // 500).randint(0, 3)


@functools.cache
def random_plan(seed):
    rng = random.Random(seed)
    buffers = linertwin.Constraints(
        slack_hours_per_call=rng.choice([0, 0, 10]),
        slack_placement=rng.choice(["even", "layover"]),
        connection_margin_hours=rng.choice([0, 24]),
    )
    case = random_case(seed, optional_demand=seed % 3 == 0)
    rounds = [x.replace(canals=(), distance_nm=1.5 * x.distance_nm) for x in case.legs if x.canals]
    case = case.replace(legs=[*case.legs, *rounds[: seed % 4]])
    return linertwin.plan(case, alpha=rng.choice([0, 0.5, 0.9]), constraints=buffers, gap=0.05)


def random_scenario(rng, case):
    def disruption():
        kind, severity = rng.choice(
            [
                ("strike", {}),
                ("closure", {}),
                ("strike", {}),
                ("rail-outage", {}),
                ("slowdown", {"handling_speed": rng.uniform(0.05, 1)}),
                ("longer-entry", {"entry_hours": 100, "extra_hours": rng.choice([0, 30])}),
                ("canal", {"extra_hours": 20, "max_load_factor": rng.uniform(0.1, 1)}),
                ("demand-surge", {"demand_factor": rng.uniform(0, 6)}),
            ]
        )
        where = {
            "ports": rng.sample(list(case.port), rng.randint(1, 2)),
            "each_port": rng.random() < 0.5,
        }
        when = rng.choice([{"start_day": rng.uniform(0, 60)}, {"per_year": rng.uniform(1, 12)}])
        random_days = {"distribution": "exponential", "mean_days": 8}
        days = rng.choices([rng.uniform(0.1, 40), random_days, "forever"], [4, 4, 1])[0]
        known = {"kind": kind, "days": days, "notice_days": rng.choice([None, 0, 10])}
        if kind in ("slowdown", "longer-entry", "demand-surge"):
            del known["notice_days"]
        if kind in ("rail-outage", "longer-entry"):
            route = case.route["track" if kind == "rail-outage" else "loop"]
            where["ports"].append(route.calls[0])
        if kind in ("closure", "strike", "slowdown") and rng.random() < 0.5:
            where = {"canals": ["cut"]} | (where if rng.random() < 0.3 else {})
        return known | when | severity | ({} if kind == "canal" else where)

    everyday = linertwin.load_scenario("normal").everyday if rng.random() < 0.7 else {}
    disruptions = {f"d{n}": disruption() for n in range(rng.randint(1, 4))}
    return scenario(
        everyday=everyday,
        berth_limits=rng.random() < 0.8,
        disruptions=disruptions,
        charter={"lead_days": rng.choice([0, 10]), "max_ships": rng.choice([None, 1])},
        haulage={"within_nm": rng.choice([500, 2500])},
        market=rng.choice([None, {}, {"patience_days": 0, "leave_days": 2}]),
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_calm_identity_holds_under_every_policy(seed):
    for policy in ["hold", "recover", Reckless()]:
        check_calm_identity(random_plan(seed), policy, weeks=4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_cargo_capacity_berths_and_closures_are_respected(seed):
    rng, plan = random.Random(seed), random_plan(seed % 12)
    policy = rng.choice([*POLICIES, *["recover", Reckless(), Erratic()] * 6])
    run = linertwin.simulate(
        plan, random_scenario(rng, plan.case), policy=policy, weeks=12, seed=seed
    )
    check_accounts(run)
    check_physics(run)
    check_voyages(run)
    assert tuple(run.figures) == FIGURES
    assert run.by_pair.booked_teu.sum() == pytest.approx(run.booked_teu)
    assert run.weekly.cost.mean() == pytest.approx(sum(run.cost_by_item.values()))
    assert run.by_line.on_time_share.between(0, 1).all()
    assert (run.weekly[["backlog_teu", "in_transit_teu"]] > -1e-3).all(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_recovering_is_not_clearly_worse_than_holding(seed):
    plan = random_plan(seed)
    port = plan.case.route[plan.lines[0].route].calls[0]
    strike = {"kind": "strike", "ports": [port], "start_day": 14, "days": 5 + 2 * seed}
    world = linertwin.load_scenario("normal").replace(disruptions={"it": strike})

    def costs(policy):
        twin = Twin(plan, world, POLICIES[policy], weeks=26)
        return [twin.run(seed, replication).generalised_cost_per_teu for replication in range(4)]

    held = costs("hold")
    for policy in ("slip", "recover"):
        assert not paired_difference(costs(policy), held).low > 0, policy
