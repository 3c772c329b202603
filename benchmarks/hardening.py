"""Default hardenings of the bundled cases: their time, and their results on yet other seeds."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import linertwin
from analysis.statistics import mean_interval, paired_difference
from scenarios.io.case_files import locate_case

LIMIT_SECONDS = 570
# Neither the search nor its confirmation meets this seed.
OTHER_SEED, REPLICATIONS = 2024, 40
TODAY = locate_case("asia-europe") / "deployment.csv"
# For each job: its case, its options, and the least saving that it should show.
JOBS = {
    "china-us": ("china-us", {}, 0.15),
    "asia-europe-today": ("asia-europe", {"deployment": TODAY, "on_time": 0.97}, 0.0),
    "asia-europe": ("asia-europe", {}, 0.0),
}


def holds(name: str, folder: Path) -> bool:
    case, options, least_saving = JOBS[name]
    began = time.perf_counter()
    found = linertwin.harden(case, out=folder, **options)
    seconds, promised = time.perf_counter() - began, found.on_time
    print(f"\n{name}: {seconds:.0f} s", found.levers.to_string(), *found.findings, sep="\n")

    plans = {plan.name: plan for plan in (found.baseline, found.plan)}
    runs = linertwin.batch(
        plans, scenarios="normal", replications=REPLICATIONS, seed=OTHER_SEED
    ).runs
    before, after = (runs[runs["plan"] == x.name] for x in (found.baseline, found.plan))
    cost = "generalised_cost_per_teu"
    saving = [x / before[cost].mean() for x in paired_difference(before[cost], after[cost])]
    share = mean_interval(after["on_time_share"])
    for what, (value, low, high) in {"Saving": saving, "On time": share}.items():
        print(f"{what} on seed {OTHER_SEED}: {value:.2%} ({low:.2%} to {high:.2%})")
    is_punctual = promised["met"] and share.value >= promised["floor"]
    checks = {
        f"within {LIMIT_SECONDS} s": seconds <= LIMIT_SECONDS,
        "not cut short": not found.summary()["cut_short_at_seconds"],
        f"saves at least {least_saving:.0%}": saving[0] >= least_saving,
        f"{promised['floor']:.1%} on time": is_punctual,
    }
    for check, passed in checks.items():
        print(f"{'ok' if passed else 'FAILED':6} {check}", flush=True)
    return all(checks.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--job", choices=JOBS, nargs="+", default=list(JOBS))
    parser.add_argument("--out", type=Path, help="a new folder to keep the hardenings in")
    options = parser.parse_args()
    if options.out and options.out.exists():
        parser.error(f"{options.out} exists, and a resumed hardening cannot be timed")
    with tempfile.TemporaryDirectory() as scratch:
        passed = [holds(name, (options.out or Path(scratch)) / name) for name in options.job]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
