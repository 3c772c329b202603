"""The error of `linertwin distances` against LINERLIB's table.

python benchmarks/distances.py LINERLIB/data
"""

import csv
import sys
from pathlib import Path

import numpy as np

from scenarios.geography.lanes import lane_between


def rows(name: str) -> list[dict[str, str]]:
    text = (Path(sys.argv[1]) / name).read_text("utf-8")
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def main() -> None:
    ports = {row["UNLocode"]: row for row in rows("ports.csv")}
    found = []
    for row in rows("dist_dense.csv"):
        ends = (ports[row[end]] for end in ("fromUNLOCODe", "ToUNLOCODE"))
        start, end = ((float(port["Longitude"]), float(port["Latitude"])) for port in ends)
        canals = [canal for canal in ("suez", "panama") if row[f"Is{canal.title()}"] == "1"]
        if lane := lane_between(start, end, canals):
            found.append((float(row["Distance"]), lane.distance_nm))
    table, ours = np.array(found).T
    errors = abs(ours / table - 1)
    for title, own in (("All ways", errors), ("Under 1,000 nm", errors[table < 1000])):
        median, tail = np.quantile(own, [0.5, 0.9])
        print(f"{title}: {len(own):,}, median error {median:.1%}, 90th percentile {tail:.1%}")


if __name__ == "__main__":
    main()
