"""LINERLIB's published deployments: routing their cargo, and what free choice of ships gains."""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import linertwin

# Smallest first, since the peak memory is the whole process's.
LOGS = {
    "Baltic": "Baltic_best_base.log",
    "WAF": "WAF_base_best.log",
    "Mediterranean": "Med_base_best.log",
    "Pacific": "Corrected_Pacific_base_pid_18529_7.log",
    "WorldSmall": "WorldSmall_Best_Base.log",
    "EuropeAsia": "Corrected_EUAS_base_pid_1530_2.log",
}


def measure(linerlib: Path, instance: str, rotations: Path, time_limit: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        written = linertwin.import_linerlib(
            linerlib, instance=instance, rotations=rotations, out=folder
        )
        began = time.process_time()
        given = linertwin.plan(written.case, alpha=0, deployment=Path(folder) / "deployment.csv")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{instance}: published deployment, profit {given.profit:,.0f} USD a week, in "
        f"{time.process_time() - began:.1f} s CPU; peak memory so far {megabytes:.0f} MB",
        flush=True,
    )
    if time_limit:
        began = time.process_time()
        free = linertwin.plan(written.case, alpha=0, start=given, time_limit=time_limit)
        print(
            f"{instance}: free, profit {free.profit:,.0f} ({free.profit - given.profit:+,.0f}), "
            f"{free.status}, gap {free.gap:.2%}, in {time.process_time() - began:.1f} s CPU",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("linerlib", type=Path, help="a folder with LINERLIB's data/ and results/")
    parser.add_argument(
        "--time-limit", type=float, default=120, help="for each free solve; 0 leaves them out"
    )
    options = parser.parse_args()
    for instance, log in LOGS.items():
        if rotations := next((options.linerlib / "results").rglob(log), None):
            measure(options.linerlib, instance, rotations, options.time_limit)
        else:
            print(f"{instance}: left out, because results/ has no {log}")


if __name__ == "__main__":
    main()
