"""The berths' short cut, against a plain SimPy resource that takes none."""

import random

import pytest
import simpy

from twin.engine.berths import Berths


def berthing_hours(ships, count, plain):
    env, berthed = simpy.Environment(), {}
    resource, berths = simpy.Resource(env, count), Berths(env, count)

    def ship(number, arrival, patience, discharge, load):
        yield env.timeout(arrival)
        berth = resource.request() if plain else berths.request(env.now)
        if not berth.triggered:
            yield berth | env.timeout(patience)
        if not berth.triggered:
            berth.cancel()
            return
        berthed[number] = env.now
        yield env.timeout(discharge)
        if plain:
            yield env.timeout(load)
            resource.release(berth)
        else:
            berths.leave(berth, env.now + load)

    for number, hours in enumerate(ships):
        env.process(ship(number, *hours))
    env.run()
    return berthed


@pytest.mark.parametrize("seed", range(20))
def test_ships_berth_just_when_a_plain_resource_would_let_them(seed):
    rng, count = random.Random(seed), 1 + seed % 4
    most_hours = count * rng.uniform(3, 6)
    ships = [
        (rng.uniform(0, 1000), rng.expovariate(0.05), *(rng.uniform(0, most_hours) for _ in "ab"))
        for _ in range(200)
    ]
    expected = berthing_hours(ships, count, plain=True)
    waited = sum(hour > ships[number][0] for number, hour in expected.items())
    assert 0 < waited < len(expected) < len(ships), "some ships must wait, and some give up"
    assert berthing_hours(ships, count, plain=False) == pytest.approx(expected)
