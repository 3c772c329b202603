"""Planned against realised frontiers: which plan is best on paper, and which when executed?

Run it as `python planned_and_realised.py OUT`. It prints nothing for about 5 minutes of
CPU time, shared among the cores. With `--quick` it takes seconds, and proves nothing.
"""

import argparse
from pathlib import Path

import linertwin
from linertwin import figures, tables


def main(out: Path, case: str, quick: bool) -> None:
    workers = 1 if quick else None
    frontier = linertwin.frontier(
        case,
        alphas=[0.8, 0.9] if quick else [0, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1],
        gap=0.2 if quick else 0.001,
        workers=workers,
    )
    batch = linertwin.batch(
        frontier,
        scenarios="normal",
        replications=1 if quick else 30,
        weeks=4 if quick else 52,
        workers=workers,
    )

    table = tables.comparison(batch)
    tables.save(table, out / "frontiers.csv")
    figures.frontier(batch).savefig(out / "frontiers.png")
    measure = "generalised_cost_per_teu"
    columns = ["plan", "stable", "planned_days_per_teu", "days_per_teu", f"planned_{measure}"]
    print(table[[*columns, measure]].round(1).to_string(index=False), *batch.notes, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a new folder for the results")
    parser.add_argument("--case", default="china-us")
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    if options.out.exists():
        parser.error(f"{options.out} exists already. Name a new folder.")
    main(**vars(options))
