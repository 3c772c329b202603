"""Keep today's deployment, or change to the optimum?

Run it as `python today_or_optimum.py OUT --case FOLDER`, where the folder has a deployment.csv.
With no case it uses the starter. With `--quick` it takes seconds, and proves nothing.
"""

import argparse
from pathlib import Path

import linertwin
from linertwin import figures, tables


def main(out: Path, case: Path | None, quick: bool) -> None:
    if case is None:
        linertwin.init(case := out / "case")
    today = linertwin.plan(case, deployment=case / "deployment.csv")
    optimum = linertwin.plan(case, start=today, gap=0.2 if quick else 0.001, time_limit=300)
    batch = linertwin.batch(
        {"today": today, "optimum": optimum},
        scenarios=["normal", "random-strikes"],
        replications=3 if quick else 100,
        weeks=8 if quick else 52,
        workers=1 if quick else None,
    )

    tables.save(tables.every(batch), out / "today-or-optimum.xlsx")
    figures.frontier(batch).savefig(out / "today-or-optimum.png")
    change = optimum.generalised_cost_per_teu - today.generalised_cost_per_teu
    print(f"Generalised cost of the optimum, less today's. On paper: {change:+,.0f} USD/TEU.")
    for row in batch.paired("today", measures="generalised_cost_per_teu").to_dict("records"):
        advice = "too close to call"
        if row["clear"]:
            advice = "change" if row["difference"] < 0 else "keep today's"
        print(
            f"Under {row['scenario']}: {row['difference']:+,.0f} USD/TEU (95% interval "
            f"{row['ci95_low']:+,.0f} to {row['ci95_high']:+,.0f}): {advice}"
            f"{'.' if row['stable'] else ', but a plan is unstable.'}"
        )
    print(*batch.notes, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a new folder for the results")
    parser.add_argument("--case", type=Path)
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    if options.out.exists():
        parser.error(f"{options.out} exists already. Name a new folder.")
    main(**vars(options))
