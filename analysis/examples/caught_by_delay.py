"""A plan caught by the West Coast delay, against one that expected it.

Run it as `python caught_by_delay.py OUT`. It prints nothing for about 4 minutes of
CPU time, shared among the cores. With `--quick` it takes seconds, and proves nothing.
"""

import argparse
from pathlib import Path

import linertwin
from linertwin import figures, tables


def main(out: Path, quick: bool) -> None:
    gap = 0.2 if quick else 0.001
    plans = {
        "caught": linertwin.plan(gap=gap),
        "expected": linertwin.plan(constraints="west-coast-delay", gap=gap),
    }
    # Under this scenario both meet the same 20 days to enter; only one has them in its timetable.
    batch = linertwin.batch(
        plans,
        scenarios="west-coast-delay",
        replications=1 if quick else 30,
        weeks=4 if quick else 52,
        workers=1 if quick else None,
    )

    # A fleet that is held up sails less, so its weekly CO₂ would look like a saving.
    measures = ["cost_per_teu", "days_per_teu", "co2_tonnes_per_teu", "generalised_cost_per_teu"]
    difference = batch.paired("expected", measures=[*measures, "undelivered_teu"])
    sheets = {"comparison": tables.comparison(batch), "caught less expected": difference}
    tables.save(sheets, out / "delay.xlsx")
    for name in plans:
        figures.weekly(batch, plan=name).savefig(out / f"{name}.png")
    columns = ["measure", "difference", "ci95_low", "ci95_high", "stable"]
    print(batch, "\nWhat it costs to be caught:", sep="\n")
    print(difference[columns].round(2).to_string(index=False))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a new folder for the results")
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    if options.out.exists():
        parser.error(f"{options.out} exists already. Name a new folder.")
    main(**vars(options))
