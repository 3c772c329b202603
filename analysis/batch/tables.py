"""From stored replications to a batch's tables.

Replications are always read in order, so the tables do not depend on who ran what, or when.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.batch.targets import Target
from analysis.statistics import TAIL_REPLICATIONS, cvar, mean_interval, share_interval
from scenarios.inputs.scenario import Scenario
from twin.batch.design import Combination, spelt
from twin.batch.folder import repeat_command
from twin.batch.manifest import Manifest
from twin.batch.records import DETAILS, places, unpack
from twin.batch.store import Store
from twin.results.run import FIGURES
from twin.results.verdicts import LEAKING_SHARE, is_stable

GENERALISED = "generalised_cost_per_teu"
KEYS = list(Combination._fields)
TABLES = ("runs", "summary", "verdicts", "targets", "failures", *DETAILS)

# The weekly percentiles need their runs side by side in memory, so they take no more than this.
BAND_REPLICATIONS = 1000
_YES_OR_NO = ("stable", "recovered", "disruption_settled")
_MORE_IS_BETTER = (
    *_YES_OR_NO,
    "on_time_share",
    "within_promise_share",
    "delivered_teu",
    "delivered_teu_per_week",
    "revenue",
    "profit",
    "undisrupted_profit",
)
# What can be relied on even when there is no row.
_COLUMNS = {
    "targets": ["target", "misses", "replications", "chance", "ci95_low", "ci95_high"],
    "failures": ["replication", "error", "command"],
    "bridges": ["bridge", "part", "mean"],
    "bills": ["bill", "item", "mean"],
}


def read_runs(store: Store, combination: Combination, count: int) -> pd.DataFrame:
    columns = ["replication", *FIGURES]
    rows = ([figures[key] for key in columns] for figures in store.figures(combination, count))
    values = np.fromiter(rows, dtype=np.dtype((np.float64, len(columns))))
    return pd.DataFrame(values, columns=columns).astype({"replication": "int64"})


def stuck_teu(runs: pd.DataFrame) -> "pd.Series[float]":
    """Cargo that neither arrived nor left for another carrier."""
    return runs["undelivered_teu"] - runs["spilled_teu"]


def with_todays_columns(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables of version 0.1, in which nothing could spill and no bill was made."""
    unspilt = dict.fromkeys(("spilled_teu", "spilled_share", "leaked_share"), 0.0)
    added: dict[str, dict[str, Any]] = {
        "runs": {key: math.nan for key in FIGURES if key not in tables["runs"]} | unspilt,
        "summary": {"leaks": False},
        "verdicts": {"leaks": False},
        "weekly": {"spilled_teu": 0.0},
        "by_pair": {"spilled_teu": 0.0},
    }
    bills = pd.DataFrame(columns=[*KEYS, *_COLUMNS["bills"]])
    return {name: x.assign(**added.get(name, {})) for name, x in tables.items()} | {"bills": bills}


def make_tables(
    store: Store,
    manifest: Manifest,
    scenarios: Mapping[str, Scenario],
    counts: Mapping[Combination, int],
    targets: Sequence[Target],
) -> dict[str, pd.DataFrame]:
    parts: defaultdict[str, list[pd.DataFrame]] = defaultdict(list)
    for combination, count in counts.items():
        runs = read_runs(store, combination, count)
        failures = [
            (number, error, repeat_command(manifest, Path(), combination, number))
            for number, error in store.failures(combination, count)
        ]
        tables = _mean_details(store.details(combination, count))
        verdict = _verdict(
            runs, tables.get("weekly"), len(failures), scenarios[combination.scenario]
        )
        summary = pd.DataFrame([_summary_row(key, runs[key].to_numpy()) for key in FIGURES])
        tables |= {
            "runs": runs,
            "summary": summary.assign(
                failed=len(failures), stable=verdict["stable"], leaks=verdict["leaks"]
            ),
            "verdicts": pd.DataFrame([verdict]),
            "targets": pd.DataFrame(_target_rows(targets, runs), columns=_COLUMNS["targets"]),
            "failures": pd.DataFrame(failures, columns=_COLUMNS["failures"]),
        }
        for name in TABLES:
            absent = name not in tables  # Every run failed.
            parts[name].append(pd.DataFrame(columns=_COLUMNS.get(name)) if absent else tables[name])
    labels = pd.DataFrame([each._asdict() | _settings(manifest, each.scenario) for each in counts])
    return {name: _stacked(labels, parts.pop(name)) for name in TABLES}


def _stacked(labels: pd.DataFrame, parts: list[pd.DataFrame]) -> pd.DataFrame:
    """One part under another, each beside its own row of `labels`."""
    beside = labels.loc[labels.index.repeat([len(part) for part in parts])].reset_index(drop=True)
    # An empty part would turn the others' numbers into objects.
    rows = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    return pd.concat([beside, rows], axis=1)


def _settings(manifest: Manifest, scenario: str) -> dict[str, Any]:
    """A swept column holds numbers if it can, and else text; it is blank where nothing is swept."""
    own = manifest.scenarios[scenario].settings
    cells: dict[str, Any] = {}
    for setting, values in manifest.sweep.items():
        if any(isinstance(value, str | bool) for value in values):
            cells[setting] = spelt(own.get(setting, ""))
        else:
            cells[setting] = float(own.get(setting, math.nan))
    return cells


def _summary_row(measure: str, column: NDArray[np.float64]) -> dict[str, Any]:
    values = column[~np.isnan(column)]
    count = len(values)
    if measure in _YES_OR_NO:
        estimate = share_interval(int(values.sum()), count)
    else:
        estimate = mean_interval(values)
    p5, p50, p95 = np.percentile(values, [5, 50, 95]) if count else [math.nan] * 3
    sign = -1 if measure in _MORE_IS_BETTER else 1
    return {
        "measure": measure,
        "mean": estimate.value,
        "ci95_low": estimate.low,
        "ci95_high": estimate.high,
        "sd": float(np.std(values - values[0], ddof=1)) if count > 1 else math.nan,
        "p5": p5,
        "p50": p50,
        "p95": p95,
        "worst5_mean": sign * cvar(sign * values) + 0.0,  # Adding 0 turns -0 into 0.
        "enough_for_tails": count >= TAIL_REPLICATIONS,
        "replications": len(column),
        "missing": len(column) - count,
    }


def _verdict(
    runs: pd.DataFrame, weekly: pd.DataFrame | None, failed: int, scenario: Scenario
) -> dict[str, Any]:
    """Noise hides a slow drift from single runs, and one bad run can hide in their mean."""
    unstable = share_interval(int((runs["stable"] == 0).sum()), len(runs))
    days = "undisrupted_days_per_teu" if scenario.outlasts_its_disruptions else "days_per_teu"
    series_stable = weekly is not None and is_stable(weekly[days], float(stuck_teu(runs).median()))
    return {
        "replications": len(runs),
        "failed": failed,
        "stable": series_stable and unstable.value <= 0.5,
        "leaks": bool(runs["leaked_share"].mean() > LEAKING_SHARE),
        "mean_series_stable": series_stable,
        "unstable_share": unstable.value,
        "unstable_ci95_low": unstable.low,
        "unstable_ci95_high": unstable.high,
    }


def _target_rows(targets: Sequence[Target], runs: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    for target in targets:
        misses = target.misses(runs)
        yield str(target), misses, len(runs), *share_interval(misses, len(runs))


def _mean_details(records: Iterable[bytes]) -> dict[str, pd.DataFrame]:
    """Each detail table's mean over the runs, which pass through one at a time."""
    means: _Means | None = None
    for layout, values in map(unpack, records):
        means = means or _Means(layout, len(values))
        means.add(layout, values)
    return means.tables() if means else {}


class _Means:
    def __init__(self, layout: bytes, size: int) -> None:
        self._layout, self._places = layout, places(layout)
        self._sums, self._counts, self._runs = np.zeros(size), np.zeros(size, dtype=np.int64), 0
        weekly = [place for place in self._places["weekly"].values() if isinstance(place, slice)]
        self._weekly = slice(weekly[0].start, weekly[-1].stop)
        self._band: list[NDArray[np.float64]] = []

    def add(self, layout: bytes, values: NDArray[np.float64]) -> None:
        if layout != self._layout:
            raise AssertionError("two runs of one twin have tables with different rows")
        known = ~np.isnan(values)
        self._sums += np.where(known, values, 0)
        self._counts += known
        self._runs += 1
        if self._runs <= BAND_REPLICATIONS:
            self._band.append(values[self._weekly].copy())

    def tables(self) -> dict[str, pd.DataFrame]:
        means = self._sums / np.where(self._counts > 0, self._counts, np.nan)
        band = np.full((2, len(means)), np.nan)
        band[:, self._weekly] = pd.DataFrame(np.array(self._band)).quantile([0.05, 0.95])
        tables = {}
        for name, columns in self._places.items():
            cells: dict[str, Any] = {}
            lacking = []
            for column, place in columns.items():
                if not isinstance(place, slice):
                    cells[column] = place
                    continue
                cells[column] = means[place]
                # A figure that no run has does not apply to the row, and its NaN says so.
                counts = self._counts[place]
                lacking.append(np.where(counts > 0, self._runs - counts, 0))
                if name == "weekly":
                    cells[f"{column}_p5"], cells[f"{column}_p95"] = band[:, place]
            incomplete = np.max(lacking, axis=0) if lacking else 0
            tables[name] = pd.DataFrame(cells | {"incomplete_runs": incomplete})
        return tables
