"""A batch as the terminal shows it, and as JSON."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd

from analysis.batch.bills import HEADINGS, what_is_billed
from analysis.batch.result import Batch
from analysis.batch.tables import GENERALISED, KEYS
from analysis.statistics import Estimate
from analysis.wording import large_with_reach
from linertwin._cli.console import NONE, explain_rejection, figure, print_table, say, say_wrapped
from scenarios.plans.plan import MEASURES
from twin.results.disruption_bill import BILLS, basis
from twin.results.verdicts import verdict_word

_HEADINGS = {
    "cost_per_teu": ("Cost, USD/TEU", 1),
    "days_per_teu": ("Days", 2),
    "co2_tonnes": ("CO₂, t/week", 0),
    "generalised_cost_per_teu": ("Generalised, USD/TEU", 1),
}


def batch_as_json(batch: Batch, baseline: str | None) -> list[dict[str, Any]]:
    summary, targets = _grouped(batch.summary), _grouped(batch.targets)
    paired, failures = _grouped(batch.paired(baseline)), _grouped(batch.failures)
    entries, bills = [], _grouped(batch.bills)
    for key, [verdict] in _grouped(batch.verdicts).items():
        statistics = ("mean", "ci95", "sd", "p5", "p50", "p95", "worst5_mean", "missing")
        figures = {
            row["measure"]: _pick(row, *statistics, "enough_for_tails") for row in summary[key]
        }
        scenario = batch.scenarios[verdict["scenario"]]
        entries.append(
            {
                **_pick(verdict, *KEYS),
                "settings": batch.manifest["scenarios"][verdict["scenario"]]["settings"],
                **_pick(verdict, "replications", "failed", "stable", "leaks", "unstable_share"),
                **{measure: figures.pop(measure) for measure in MEASURES},
                **{bill: figures.pop(bill) for bill in BILLS},
                "disruption_basis": basis(scenario.has_endless_disruption),
                **{
                    f"{bill}_by_item": {
                        x["item"]: x["mean"] for x in bills[key] if x["bill"] == bill
                    }
                    for bill in BILLS
                },
                "other_figures": figures,
                "targets": [_pick(x, "target", "misses", "chance", "ci95") for x in targets[key]],
                "paired": [
                    _pick(row, "baseline", "measure", "difference", "ci95", "pairs", "clear")
                    for row in paired[key]
                ],
                "failures": [_pick(x, "replication", "error", "command") for x in failures[key]],
            }
        )
    return entries


def print_batch(batch: Batch, baseline: str | None) -> None:
    summary, verdicts = _grouped(batch.summary), _grouped(batch.verdicts)
    paired, targets = _grouped(batch.paired(baseline)), _grouped(batch.targets)
    _print_bills(batch)
    headings = [heading for heading, _ in _HEADINGS.values()]
    for (scenario, policy), group in batch.verdicts.groupby(KEYS[1:], sort=False):
        means, risks, differences, against = [], [], [], ""
        for plan in group["plan"]:
            [verdict] = verdicts[key := (plan, scenario, policy)]
            own = {row["measure"]: row for row in summary[key]}
            means.append([plan, _word(verdict), *(_estimate(own[x], "mean") for x in _HEADINGS)])
            risks.append([plan, *_risks(verdict, own), *map(_chance, targets[key])])
            if by_measure := {row["measure"]: row for row in paired[key]}:
                rows = [by_measure[measure] for measure in _HEADINGS]
                cells = (_estimate(row, "difference", "+") for row in rows)
                differences.append([plan, "yes" if rows[0]["stable"] else "NO", *cells])
                against = rows[0]["baseline"]
        title = f"{scenario}, policy {policy}: means with 95% intervals"
        print_table(title, ["Plan", "Verdict", *headings], means, text_columns=2)
        columns = [
            "Plan",
            "Runs",
            "Unstable runs",
            "Mean days, p95 of runs",
            "Generalised, worst 5%",
        ]
        print_table("Risk", [*columns, *(f"Misses {x}" for x in batch.manifest["targets"])], risks)
        if differences:
            title = f"Difference from {against}, run by run"
            print_table(title, ["Plan", "Both stable", *headings], differences, text_columns=2)
    explain_rejection(batch.plans.values())
    for note in batch.notes:
        say_wrapped(note, "- ")
    say(f"Results are in {batch.folder}. Start with summary.csv.")


def _print_bills(batch: Batch) -> None:
    """One table for each way of billing, so that a total never stands beside a weekly figure."""
    summary, tables = _grouped(batch.summary), defaultdict(list)
    for key, [verdict] in _grouped(batch.verdicts).items():
        if (scenario := batch.scenarios[verdict["scenario"]]).disruptions:
            own = {
                x["measure"]: Estimate(x["mean"], x["ci95_low"], x["ci95_high"])
                for x in summary[key]
            }
            cells = [*key, _word(verdict), *(large_with_reach(own[bill]) for bill in HEADINGS)]
            tables[what_is_billed(scenario, batch.manifest["weeks"])].append(cells)
    for billed, rows in tables.items():
        title = f"What the disruptions cost, {billed}: means with 95% intervals"
        columns = ["Plan", "Scenario", "Policy", "Verdict", *HEADINGS.values()]
        print_table(title, columns, rows, text_columns=4)


def _grouped(table: pd.DataFrame) -> defaultdict[tuple[Any, ...], list[dict[Any, Any]]]:
    rows = defaultdict(list)
    for row in table.to_dict("records"):
        rows[tuple(row[key] for key in KEYS)].append(row)
    return rows


def _pick(row: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: [row["ci95_low"], row["ci95_high"]] if key == "ci95" else row[key] for key in keys}


def _word(verdict: dict[str, Any]) -> str:
    if not verdict["replications"]:
        return "FAILED"
    return verdict_word(verdict["stable"], verdict["leaks"])


def _number(value: float, decimals: int, sign: str = "") -> str:
    return figure(value, f"{sign}z,.{decimals}f")


def _estimate(row: dict[str, Any], column: str, sign: str = "") -> str:
    decimals = _HEADINGS[row["measure"]][1]
    text, reach = _number(row[column], decimals, sign), row["ci95_high"] - row[column]
    return text if math.isnan(reach) else f"{text} ±{_number(reach, decimals)}"


def _risks(verdict: dict[str, Any], own: dict[str, dict[str, Any]]) -> Sequence[str]:
    failed = f" (+{verdict['failed']:,} failed)" if verdict["failed"] else ""
    tails = [(own["days_per_teu"], "p95", 2), (own[GENERALISED], "worst5_mean", 1)]
    return [
        f"{verdict['replications']:,}{failed}",
        figure(verdict["unstable_share"], ".1%"),
        *(_number(row[key], n) if row["enough_for_tails"] else "too few" for row, key, n in tails),
    ]


def _chance(row: dict[str, Any]) -> str:
    chance, low, high = (figure(row[key], ".1%") for key in ("chance", "ci95_low", "ci95_high"))
    return f"{chance} ({low} to {high})" if row["replications"] else NONE
