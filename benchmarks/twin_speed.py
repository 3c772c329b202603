"""The twin's speed on the benchmark plan, beside bare SimPy firing as many events.

Run it on an idle machine: python benchmarks/twin_speed.py [PLAN.json]
"""

import resource
import statistics
import sys
import time
from unittest import mock

import simpy

import linertwin


def seconds(job, *arguments):
    start = time.perf_counter()
    job(*arguments)
    return time.perf_counter() - start


def events_of(plan, policy):
    count, step = 0, simpy.Environment.step

    def counted(env):
        nonlocal count
        count += 1
        step(env)

    with mock.patch.object(simpy.Environment, "step", counted):
        linertwin.simulate(plan, "normal", policy=policy)
    return count


def bare_simpy(events, processes):
    def ticking(env, period):
        for _ in range(events // processes):
            yield env.timeout(period)

    env = simpy.Environment()
    for number in range(processes):
        env.process(ticking(env, 1 + number / processes))
    env.run()


def simulate(plan, policy, replication, weeks=52):
    linertwin.simulate(plan, "normal", policy=policy, replication=replication, weeks=weeks)


def measure(plan, rounds, with_decades):
    """The jobs take turns, so that a slow spell of the machine falls on all of them alike."""
    vessels = sum(line.ships for line in plan.lines)
    events = {policy: events_of(plan, policy) for policy in ("hold", "recover")}
    years, bare, decades = ({policy: [] for policy in events} for _ in range(3))
    for replication in range(rounds):
        for policy in events:
            years[policy].append(seconds(simulate, plan, policy, replication))
            bare[policy].append(seconds(bare_simpy, events[policy], vessels))
            if with_decades and replication % 20 == 10:
                decades[policy].append(seconds(simulate, plan, policy, replication, 520))
    for policy, times in years.items():
        year = statistics.median(times)
        print(
            f"{policy}: 52 weeks in {year:.3f} s ({min(times):.3f} to {max(times):.3f}), audit and "
            f"results included; bare SimPy fires its {events[policy]:,} events in "
            f"{statistics.median(bare[policy]):.3f} s"
        )
        if with_decades:
            decade = statistics.median(decades[policy])
            print(f"{policy}: 520 weeks in {decade:.2f} s, {decade / year:.1f} times as long")
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    if own := sys.argv[1:]:
        measure(linertwin.load_plan(own[0]), rounds=5, with_decades=False)
    else:
        measure(linertwin.plan(alpha=0.9, gap=1e-5), rounds=60, with_decades=True)
