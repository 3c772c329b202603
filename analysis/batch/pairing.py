"""Differences between a batch's plans, scenarios or policies, on common random numbers."""

from collections.abc import Sequence

import pandas as pd

from analysis.batch.tables import GENERALISED, KEYS
from analysis.statistics import ROUNDING, paired_difference
from scenarios.base.errors import InputError, suggest

_COLUMNS = (
    "baseline",
    "measure",
    "difference",
    "ci95_low",
    "ci95_high",
    "pairs",
    "clear",
    "stable",
)


def paired_table(
    runs: pd.DataFrame,
    verdicts: pd.DataFrame,
    labels: Sequence[str],
    baseline: str | None,
    measures: Sequence[str],
    between: str,
) -> pd.DataFrame:
    _check("between", between, KEYS)
    for measure in measures:
        _check("measures", measure, list(runs.columns[len(labels) + 1 :]))
    if baseline is not None:
        _check("baseline", baseline, list(verdicts[between].unique()))
    verdict_of = {tuple(row[key] for key in KEYS): row for row in verdicts.to_dict("records")}
    rows = []
    for _, group in runs.groupby([key for key in KEYS if key != between], sort=False):
        rivals = {
            name: (own.set_index("replication"), verdict_of[tuple(own[KEYS].iloc[0])])
            for name, own in group.groupby(between, sort=False)
        }
        best = _cheapest(group, between) if baseline is None else baseline
        if best not in rivals:  # Every run of it failed.
            continue
        base, base_verdict = rivals.pop(best)
        for own, verdict in rivals.values():
            for measure in measures:
                pairs = pd.concat([own[measure], base[measure]], axis=1).dropna().to_numpy()
                estimate = paired_difference(pairs[:, 0], pairs[:, 1])
                stable = verdict["stable"] and base_verdict["stable"]
                is_rounding = abs(estimate.value) <= ROUNDING * abs(base[measure].mean())
                clear = estimate.excludes_zero and not is_rounding
                figures = (*estimate, len(pairs), clear, stable)
                rows.append((*(verdict[label] for label in labels), best, measure, *figures))
    return pd.DataFrame(rows, columns=[*labels, *_COLUMNS])


def _cheapest(runs: pd.DataFrame, between: str) -> str:
    """A mean that leaves out the runs in which nothing arrived flatters its plan."""
    costs = runs.groupby(between, sort=False)[GENERALISED]
    ranks = pd.DataFrame({"missing": 1 - costs.count() / costs.size(), "mean": costs.mean()})
    return str(ranks.sort_values(["missing", "mean"]).index[0])


def _check(option: str, name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise InputError(f"{option}: this batch has no '{name}'. {suggest(str(name), known)}")
