"""Strike length against cost and recovery, for a tight plan and for one with slack.

Run it as `python strike_length.py OUT`. It prints nothing for about 13 minutes of
CPU time, shared among the cores. With `--quick` it takes seconds, and proves nothing.
"""

import argparse
from pathlib import Path

import linertwin
from linertwin import figures, tables

LENGTH = "disruptions.strike.days"


def main(out: Path, quick: bool) -> None:
    gap = 0.2 if quick else 0.001
    buffers = linertwin.Constraints(name="buffered", slack_hours_per_call=12, max_load_factor=0.9)
    batch = linertwin.batch(
        {
            "tight": linertwin.plan(gap=gap),
            "buffered": linertwin.plan(constraints=buffers, gap=gap),
        },
        scenarios="west-coast-strike",
        sweep={LENGTH: [5, 20] if quick else [5, 10, 20, 40]},
        replications=1 if quick else 30,
        weeks=10 if quick else 78,
        workers=1 if quick else None,
    )

    measures = ["generalised_cost_per_teu", "peak_backlog_teu", "recovered", "weeks_to_recover"]
    means = batch.summary.pivot(index=["plan", LENGTH, "stable"], columns="measure", values="mean")
    tables.save(means[measures], out / "strike-length.csv")
    figures.sweep(batch).savefig(out / "strike-length.png")
    print(means[measures].round(2).to_string(), *batch.notes, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a new folder for the results")
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    if options.out.exists():
        parser.error(f"{options.out} exists already. Name a new folder.")
    main(**vars(options))
