import math
import random
from itertools import product

import numpy as np
import pytest

import linertwin
from analysis.conditions import conditions_for
from analysis.hardening.timetables.delays import Delays
from analysis.hardening.timetables.design import Design, Layout
from analysis.hardening.timetables.ladder import Pool, ladder
from analysis.hardening.timetables.line_model import LineModel, Option, Terms
from analysis.hardening.timetables.survey import Brief, surveyed
from analysis.hardening.timetables.variants import variants
from scenarios.plans.audit import audit
from scenarios.plans.lines import ride_flows
from tests.support.cases import TRIANGLE, triangle
from tests.support.twin_checks import scenario, shuttle, written_plan

PATHS = {("A", "B"): 500, ("A", "B", "C"): 300, ("B", "A"): 200}
TRAIN = ("inland", "train", 1, {(0, 1): 300})


def designed(plan, world, aim, policy="hold"):
    conditions = conditions_for(plan.case, world, policy, weeks=8, seed=1)
    survey = surveyed(plan, conditions, 0, Brief(plan.constraints, usd_per_teu_hour=1))
    return Design(Layout(plan, survey, plan.constraints), aim, 24).plan


@pytest.mark.parametrize(("port", "call"), [("A", 0), ("B", 1)])
def test_the_buffer_goes_where_the_delay_arises(port, call):
    # Entering that port takes 40 h more, of which 24 are forgiven.
    world = scenario(ports={port: {"entry_wait": {"distribution": "fixed", "mean_hours": 40}}})
    plan = shuttle(800, 800)
    layover = designed(plan, scenario(), 0)
    assert layover.timetable.buffer_hours.tolist() == [0, 0]
    assert linertwin.simulate(layover, world, policy="hold", weeks=8).on_time_share <= 0.5

    punctual = designed(plan, world, 1)
    buffers = punctual.timetable.buffer_hours
    assert 16 <= buffers[call] <= 40
    assert buffers[1 - call] == 0
    assert linertwin.simulate(punctual, world, policy="hold", weeks=8).on_time_share == 1
    assert linertwin.simulate(punctual, "calm", weeks=4).cost_per_teu == pytest.approx(
        punctual.cost_per_teu
    )


def test_the_model_agrees_with_the_exponential_law():
    # The layover at A takes up all earlier delay, so B is missed if its wait exceeds 24 h + buffer.
    plan = shuttle()
    (line,), none = plan.lines, np.zeros(1)
    waits = -12 * np.log(np.linspace(0, 1, 2000, endpoint=False) + 1 / 4000)
    delays = [Delays(none, none, none, none), Delays(waits, none, none, none)]
    rotation, flows = line.rotation(plan.case, plan.constraints), {(0, 1): 800}
    options = LineModel(rotation, flows, delays, Terms(1, False)).options([2], (10, 10))
    assert len({option.buffer_hours[1] for option in options}) > 3
    usd = []
    for option in (x for x in options if x.buffer_hours[0] > 80):
        hours = option.buffer_hours[1]
        assert option.missed_calls == pytest.approx(math.exp(-(24 + hours) / 12), abs=0.005)
        # Cargo waits for the window or the ship, whichever is later.
        usd.append(option.usd - 800 * (hours + 12 * math.exp(-hours / 12)))
    assert len(usd) > 3
    assert np.ptp(usd) < 800 * 0.2


@pytest.mark.parametrize("seed", range(20))
def test_the_ladder_keeps_to_the_fleet_and_has_the_best_choice_at_every_price(seed):
    rng = random.Random(seed)
    lines = [
        [Option(2 + n % 2, 0, (), 1000 + rng.uniform(0, 50), rng.uniform(0, 1)) for n in range(5)]
        for _ in range(3)
    ]

    def totals(choice):
        chosen = [line[n] for line, n in zip(lines, choice, strict=True)]
        return [sum(getattr(x, key) for x in chosen) for key in ("missed_calls", "usd", "ships")]

    free = ladder(lines, 3, [])
    for price in (0, 10, 50, 300):
        best = min(price * m + usd for m, usd, _ in map(totals, product(range(5), repeat=3)))
        assert min(price * x.missed_calls + x.usd for x in free) == pytest.approx(best)
    limited = ladder(lines, 3, [Pool([([0, 1, 2], 0)], 7)])
    assert limited
    for rung in limited:
        assert totals(rung.choice)[:2] == pytest.approx(rung[:2])
        assert totals(rung.choice)[2] <= 7
    assert ladder(lines, 3, [Pool([([0, 1, 2], 0)], 5)]) == []
    # The first line may not hand on any of the three ships that it has today.
    for rung in ladder(lines, 3, [Pool([([0], 3), ([1, 2], 0)], 7)]):
        assert [lines[n][rung.choice[n]].ships for n in (1, 2)] == [2, 2]


def test_two_half_empty_lines_can_become_one_with_the_same_cargo():
    half = ("ocean", "slow", 2, {(0, 1): 400, (1, 0): 100})
    today = written_plan(triangle(), [half, half, TRAIN], PATHS)
    found = variants(today, "ocean", usd_per_teu_hour=0)
    assert [audit(plan) for plan in found] == [[]]
    (line,) = (x for x in found[0].lines if x.route == "ocean")
    assert ride_flows(found[0].itineraries)[line.name] == {(0, 1): 800, (1, 0): 200}


def test_a_full_line_is_offered_more_room_although_that_costs_more_on_paper():
    large = TRIANGLE["vessels"][0] | {"vessel": "large", "capacity_teu": 1200, "weekly_usd": 12e3}
    small = TRIANGLE["vessels"][0] | {"capacity_teu": 820}
    case = triangle(vessels=[small, large, TRIANGLE["vessels"][2]])
    today = written_plan(case, [("ocean", "slow", 2, {(0, 1): 800, (1, 0): 200}), TRAIN], PATHS)
    (roomier,) = variants(today, "ocean", usd_per_teu_hour=0)
    assert {line.vessel for line in roomier.lines} == {"large", "train"}
    assert roomier.cost > today.cost
