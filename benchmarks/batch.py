"""A batch's throughput beside independent processes, its peak memory, and its intervals' coverage.

    python benchmarks/batch.py [throughput] [memory] [coverage]

Run it on an idle machine. It needs psutil, from the test extra.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import linertwin

WORKERS = 2
# The same work with no batch around it: each run's figures and tables are made, then dropped.
INDEPENDENT = """
import sys
from scenarios.io.plan_files import load_plan
from scenarios.io.scenario_files import load_scenario
from twin.policies import load_policy
from twin.results.run import TABLES
from twin.simulation import Twin

first, count, step = map(int, sys.argv[2:])
twin = Twin(load_plan(sys.argv[1]), load_scenario("normal"), load_policy("recover"))
for replication in range(first, count, step):
    run = twin.run(1, replication)
    run.figures, [getattr(run, name) for name in TABLES]
"""


def start_batch(plan: Path, replications: int, weeks: int = 52) -> psutil.Popen:
    options = f"--scenario normal --replications {replications} --weeks {weeks} --workers {WORKERS}"
    command = [sys.executable, "-m", "linertwin", "batch", plan, *options.split()]
    out = tempfile.mkdtemp(dir=plan.parent)
    return psutil.Popen(
        [*command, "--out", out], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def finish(*processes: psutil.Popen) -> None:
    codes = [process.wait() for process in processes]
    if any(codes):
        raise SystemExit("A process failed.")


def clocks() -> np.ndarray:
    """Wall time, and the CPU time of finished subprocesses, which other load disturbs less."""
    times = os.times()
    return np.array([time.perf_counter(), times.children_user + times.children_system])


def throughput(plan: Path, replications: int, rounds: int) -> None:
    """Whole commands, start-up and tables included, taken in turns."""
    shares = []
    for _ in range(rounds):
        started = clocks()
        numbers = [map(str, (first, replications, WORKERS)) for first in range(WORKERS)]
        finish(*[psutil.Popen([sys.executable, "-c", INDEPENDENT, plan, *own]) for own in numbers])
        between = clocks()
        finish(start_batch(plan, replications))
        alone, batched = between - started, clocks() - between
        shares.append(alone[0] / batched[0])
        print(
            f"{replications} replications: independent processes {alone[0]:.1f} s (CPU "
            f"{alone[1]:.1f} s), batch {batched[0]:.1f} s (CPU {batched[1]:.1f} s)"
        )
    print(f"Throughput of the batch, median: {np.median(shares):.1%} (target: 90%)")


def memory(plan: Path, weeks: int) -> None:
    """Resident memory, sampled 20 times a second."""
    peaks = []
    for replications in (200, 2000):
        process, parent, whole = start_batch(plan, replications, weeks), 0, 0
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                sizes = [each.memory_info().rss for each in (process, *process.children())]
                parent, whole = max(parent, sizes[0]), max(whole, sum(sizes))
            time.sleep(0.05)
        finish(process)
        peaks.append((parent, whole))
        print(
            f"{replications} replications of {weeks} weeks: peak {whole / 1e6:.0f} MB in all, "
            f"{parent / 1e6:.0f} MB in the main process"
        )
    parent_ratio, whole_ratio = (large / small for small, large in zip(*peaks, strict=True))
    print(
        f"Peak memory, 2,000 over 200: {whole_ratio:.2f} in all, {parent_ratio:.2f} in the main "
        "process (target: 1.5)"
    )


def coverage(batches: int) -> None:
    """One ship shuttles between two ports. Its cargo meets one entry wait, of a known mean."""
    ship = {"vessel": "ship", "capacity_teu": 1000, "speed_knots": 10, "fuel": "oil"}
    case = linertwin.Case.model_validate(
        {
            "settings": {"name": "shuttle", "value_of_time_usd_per_teu_day": 24},
            "ports": [{"port": "A"}, {"port": "B"}],
            "fuels": [{"fuel": "oil", "usd_per_tonne": 100, "co2_tonnes_per_tonne": 3}],
            "vessels": [ship | {"fuel_tonnes_per_hour": 1, "handling_hours_per_teu": 0.01}],
            "routes": [{"route": "shuttle", "calls": ["A", "B"]}],
            "legs": [{"origin": "A", "destination": "B", "distance_nm": 240}],
            "demand": [{"origin": "A", "destination": "B", "teu_per_week": 100}],
        }
    )
    # With all slack in a layover at A, none of the wait at B is hidden.
    layover = linertwin.Constraints(slack_placement="layover")
    plan = linertwin.plan(case, alpha=0, constraints=layover)
    wait = {"distribution": "exponential", "mean_hours": 3}
    scenario = linertwin.Scenario.model_validate({"ports": {"B": {"entry_wait": wait}}})
    true_days = (24 + 3 + 1) / 24  # Sailing, waiting and discharging.
    covered = 0
    for seed in range(batches):
        result = linertwin.batch(
            plan,
            scenarios=scenario,
            policies="hold",
            replications=10,
            weeks=26,
            seed=seed,
            workers=1,
        )
        days = result.summary.set_index("measure").loc["days_per_teu"]
        covered += days["ci95_low"] <= true_days <= days["ci95_high"]
    print(f"Intervals that cover the true mean: {covered} of {batches}, {covered / batches:.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["throughput", "memory", "coverage"])
    parser.add_argument("--plan", help="By default, china-us at α = 0.9.")
    parser.add_argument("--replications", type=int, default=300, help="For throughput.")
    parser.add_argument("--rounds", type=int, default=3, help="For throughput.")
    parser.add_argument("--weeks", type=int, default=52, help="For memory.")
    parser.add_argument("--batches", type=int, default=400, help="For coverage.")
    options = parser.parse_args()
    if "coverage" in options.parts:
        coverage(options.batches)
    if not {"throughput", "memory"} & set(options.parts):
        return
    with tempfile.TemporaryDirectory() as folder:
        plan = linertwin.load_plan(options.plan) if options.plan else linertwin.plan(alpha=0.9)
        plan.save(file := Path(folder) / "plan.json")
        if "throughput" in options.parts:
            throughput(file, options.replications, options.rounds)
        if "memory" in options.parts:
            memory(file, options.weeks)


if __name__ == "__main__":
    main()
