"""LINERLIB's published deployments: routing their cargo, and what free choice of ships gains."""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import linertwin

LOGS = {
    "Baltic": "Baltic_best_base.log",
    "WAF": "WAF_base_best.log",
    "Pacific": "Corrected_Pacific_base_pid_18529_7.log",
    "WorldSmall": "WorldSmall_Best_Base.log",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("linerlib", type=Path, help="a folder with LINERLIB's data/ and results/")
    parser.add_argument("--time-limit", type=float, default=120, help="for each free solve")
    options = parser.parse_args()
    for instance, log in LOGS.items():
        with tempfile.TemporaryDirectory() as folder:
            rotations = options.linerlib / "results" / log
            data = options.linerlib / "data"
            case = linertwin.import_linerlib(
                data, instance=instance, rotations=rotations, out=folder
            ).case
            began = time.perf_counter()
            given = linertwin.plan(case, alpha=0, deployment=Path(folder) / "deployment.csv")
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{instance}: published deployment, profit {given.profit:,.0f} USD a week, in "
            f"{time.perf_counter() - began:.1f} s; peak memory so far {megabytes:.0f} MB"
        )
        began = time.perf_counter()
        free = linertwin.plan(case, alpha=0, start=given, time_limit=options.time_limit)
        print(
            f"{instance}: free, profit {free.profit:,.0f} ({free.profit - given.profit:+,.0f}), "
            f"{free.status}, gap {free.gap:.2%}, in {time.perf_counter() - began:.1f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
