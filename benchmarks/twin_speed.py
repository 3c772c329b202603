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


def seconds(job, repeats):
    times = []
    for repeat in range(repeats):
        start = time.perf_counter()
        job(repeat)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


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


def measure(plan, policy, repeats):
    def simulate(replication, weeks=52):
        linertwin.simulate(plan, "normal", policy=policy, replication=replication, weeks=weeks)

    events, vessels = events_of(plan, policy), sum(line.ships for line in plan.lines)
    year = seconds(simulate, repeats)
    bare = seconds(lambda _: bare_simpy(events, vessels), repeats)
    print(
        f"{policy}: 52 weeks in {year:.3f} s, audit and results included; bare SimPy fires its "
        f"{events:,} events in {bare:.3f} s; peak memory "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB so far"
    )
    if len(sys.argv) == 1:
        decade = seconds(lambda replication: simulate(replication, 520), 3)
        print(f"{policy}: 520 weeks in {decade:.2f} s, {decade / year:.1f} times as long")


if __name__ == "__main__":
    own = sys.argv[1:]
    chosen = linertwin.load_plan(own[0]) if own else linertwin.plan(alpha=0.9, gap=1e-5)
    for name in ("hold", "recover"):
        measure(chosen, name, repeats=3 if own else 11)
