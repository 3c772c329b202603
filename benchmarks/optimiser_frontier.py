"""The 33 China-US points (11 α, 3 constraint sets) to the default gap, with nothing cached."""

import argparse
import os
import time

import linertwin

SETS = ["baseline", "co2-cap", "west-coast-delay"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    workers = parser.parse_args().workers

    began = time.perf_counter()
    table = linertwin.frontier(constraints=SETS, workers=workers).table
    seconds = time.perf_counter() - began
    columns = ["constraints", "alpha", "status", "objective", "bound", "gap"]
    shown = {"objective": "{:,.0f}".format, "bound": "{:,.0f}".format, "gap": "{:.4%}".format}
    print(table[columns].to_string(index=False, formatters=shown))
    print(
        f"{len(table)} points, largest gap {table.gap.max():.4%}: {seconds:.1f} s on {workers} "
        f"workers, {sum(os.times()[:4]):.1f} s of CPU"
    )


if __name__ == "__main__":
    main()
