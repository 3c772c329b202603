"""One replication in the compact form in which it travels and is stored."""

import json
import math
import zlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from twin.results.run import TABLES, Run

DETAILS = ("bridges", "bills", *TABLES)


class Record(NamedTuple):
    """`figures` is JSON. A replication that failed has its `error` and nothing else."""

    replication: int
    figures: str | None = None
    details: bytes | None = None
    error: str | None = None


def record_of(replication: int, run: Run) -> Record:
    """The details are the tables' labels as a line of JSON, then all their figures in one row."""
    # A bridge with no total is left out whole, so that the means of the parts still add up.
    parts = [
        (name, part, math.nan if math.isnan(sum(bridge.values())) else value)
        for name, bridge in run.bridges.items()
        for part, value in bridge.items()
    ]
    items = [(name, *item) for name, own in run.disruption_items.items() for item in own.items()]
    own_tables = {
        "bridges": pd.DataFrame(parts, columns=["bridge", "part", "mean"]),
        "bills": pd.DataFrame(items, columns=["bill", "item", "mean"]),
    }
    layout: dict[str, Any] = {}
    values: list[NDArray[np.float64]] = []
    for name in DETAILS:
        table = own_tables[name] if name in own_tables else getattr(run, name)
        layout[name] = {"rows": len(table), "columns": (columns := {})}
        for column, cells in table.items():
            is_label = column == "week" or not pd.api.types.is_numeric_dtype(cells)
            columns[column] = cells.tolist() if is_label else None
            if not is_label:
                values.append(cells.to_numpy(dtype=np.float64, na_value=np.nan))
    packed = json.dumps(layout).encode() + b"\n" + np.concatenate(values).astype("<f8").tobytes()
    return Record(replication, json.dumps(run.figures), zlib.compress(packed))


def unpack(details: bytes) -> tuple[bytes, NDArray[np.float64]]:
    """A record's layout, and its row of figures."""
    layout, _, values = zlib.decompress(details).partition(b"\n")
    return layout, np.frombuffer(values, dtype="<f8")


def places(layout: bytes) -> dict[str, dict[str, list[Any] | slice]]:
    """By table and column: its labels, or where its figures lie in the row."""
    tables: dict[str, dict[str, list[Any] | slice]] = {}
    start = 0
    for name, table in json.loads(layout).items():
        tables[name] = columns = table["columns"]
        for column, labels in columns.items():
            if labels is None:
                columns[column] = slice(start, start := start + table["rows"])
    return tables
