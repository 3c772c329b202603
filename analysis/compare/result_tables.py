"""The report's tables as DataFrames, and saving them for a spreadsheet."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.batch.tables import KEYS
from analysis.compare import frontiers
from analysis.compare import money as weeks
from analysis.compare.outcomes import DAYS, USD, Outcome, Outcomes, Results, outcomes_of
from analysis.compare.plan_groups import Group
from analysis.gaps import MEASURE_NAMES
from scenarios.base.errors import InputError
from scenarios.base.files import PathLike, check_free
from scenarios.plans.plan import MEASURES, Plan
from scenarios.sheets.exports import write_csv, write_workbook
from twin.results.disruption_bill import BILLS

_OTHER_FIGURES = ("p95_days", "on_time_share", "spilled_share")


def comparison(results: Results) -> pd.DataFrame:
    """Each plan's planned figures beside its realised means, for each scenario and policy."""
    outcomes, rows = outcomes_of(results), []
    measures = [
        *MEASURES,
        "co2_tonnes_per_teu",
        *([USD, DAYS] if outcomes.rejects_cargo or outcomes.spills_cargo else []),
    ]
    for group, own in _by_setting(outcomes):
        for outcome in own:
            row = _labels(group, outcome) | {"role": group.role(outcome.name)}
            for measure in measures:
                mean, low, high = outcome.realised(measure)
                row |= {f"planned_{measure}": outcome.planned(measure), measure: mean}
                row |= {f"{measure}_ci95_low": low, f"{measure}_ci95_high": high}
            row |= {key: outcome.realised(key).value for key in _OTHER_FIGURES}
            for bill in BILLS:
                mean, low, high = outcome.realised(bill)
                row |= {bill: mean, f"{bill}_ci95_low": low, f"{bill}_ci95_high": high}
            row |= {"rejected_teu": outcome.plan.predicted.rejected_teu}
            row |= {"unstable_share": outcome.unstable_share, "replications": len(outcome.runs)}
            rows.append(row)
    return pd.DataFrame(rows)


def regret(results: Results) -> pd.DataFrame:
    """Generalised cost above the leader's, in USD/TEU, with its paired 95% interval."""
    outcomes, rows = outcomes_of(results), []
    for group, own in _by_setting(outcomes):
        ranking = frontiers.rank(outcomes, group, own[0].setting)
        leader, tied = ranking.leader, ranking.tied
        for outcome in own:
            mean, low, high = ranking.regret(outcome)
            rows.append(
                _labels(group, outcome)
                | {"leader": leader and leader.name, "leader_stable": leader and leader.stable}
                | {"regret_per_teu": mean, "ci95_low": low, "ci95_high": high}
                | {"clear": mean > 0 and outcome not in tied}
            )
    return pd.DataFrame(rows)


def efficiency(results: Results) -> pd.DataFrame:
    """Whether no other plan is both as cheap and as fast, on paper and when executed."""
    return pd.DataFrame(
        _labels(group, x.outcome)
        | {"efficient_on_paper": x.on_paper, "efficient_executed": x.executed}
        | {"beaten_by": x.beaten_by and x.beaten_by.name, "clear": x.clear}
        for group, own in _by_setting(outcomes_of(results))
        for x in frontiers.efficiency(own)
    )


def bridges(results: Results) -> pd.DataFrame:
    """From planned to realised days, cost and CO₂, in parts that add up."""
    return _with_verdicts(outcomes_of(results), "bridges")


def gap(results: Results) -> pd.DataFrame:
    """From each planned measure to its realised mean, in three parts that add up."""
    outcomes = outcomes_of(results)
    return pd.DataFrame(
        _labels(group, outcome)
        | {"measure": measure, "planned": levels.planned}
        | levels.parts
        | {"realised": levels.realised}
        for group, own in _by_setting(outcomes)
        for outcome in own
        for measure in MEASURE_NAMES
        if math.isfinite((levels := outcomes.gap(outcome, measure)).planned)
    )


def money(results: Results) -> pd.DataFrame:
    """Revenue, each cost item, cost, penalties and profit in USD a week, planned and realised."""
    outcomes = outcomes_of(results)
    return pd.DataFrame(
        _labels(group, outcome) | row
        for group, own in _by_setting(outcomes)
        for outcome in own
        for row in _items(weeks.planned(outcome.plan), weeks.realised(outcomes, outcome))
    )


def money_by_line(results: Results) -> pd.DataFrame:
    """The same for each line, but for storage and penalties, which are no one line's."""
    outcomes, unknown = outcomes_of(results), weeks.Statement(math.nan, {})
    planned = {name: weeks.planned_by_line(plan) for name, plan in outcomes.batch.plans.items()}
    return pd.DataFrame(
        _labels(group, outcome) | {"line": line} | row
        for group, own in _by_setting(outcomes)
        for outcome in own
        for realised in [weeks.realised_by_line(outcomes, outcome)]
        for line, promised in planned[outcome.name].items()
        for row in _items(promised, realised.get(line, unknown))
    )


def _items(planned: weeks.Statement, realised: weeks.Statement) -> Iterator[dict[str, Any]]:
    """Those that are not nothing."""
    items = {**planned.items, **realised.items}
    sides = [
        {"revenue": week.revenue}
        | {item: week.items.get(item, 0.0 if week.items else math.nan) for item in items}
        | {"cost": week.cost, "penalties": week.penalties, "profit": week.profit}
        for week in (planned, realised)
    ]
    for item in sides[0]:
        if any(abs(side[item]) >= 0.005 for side in sides):
            yield {"item": item, "planned_usd": sides[0][item], "realised_usd": sides[1][item]}


def weekly(results: Results) -> pd.DataFrame:
    """Queues, backlog, transit time, cost and CO₂ by week: mean, 5th and 95th percentile."""
    return _with_verdicts(outcomes_of(results), "weekly")


def deployment(results: Results) -> pd.DataFrame:
    """Each plan's lines by route, vessel type, ships per line and speed."""
    plans = outcomes_of(results).batch.plans
    parts = [plan.deployment.assign(plan=name) for name, plan in plans.items()]
    table = pd.concat(parts, ignore_index=True)
    return table[["plan", *table.columns[:-1]]]


def service(results: Results) -> pd.DataFrame:
    """Transit time by destination, as means over its origins weighted by their cargo."""
    outcomes = outcomes_of(results)
    return pd.DataFrame(
        _labels(group, outcome) | row
        for group, own in _by_setting(outcomes)
        for outcome in own
        for row in service_rows(outcomes, outcome)
    )


def service_rows(outcomes: Outcomes, outcome: Outcome) -> list[dict[str, Any]]:
    """Largest destination first. Percentiles do not average, so the worst origin's is given."""
    by_destination: dict[str, list[dict[Any, Any]]] = {}
    for pair in outcome.rows_of(outcomes.batch.by_pair).to_dict("records"):
        if pair["booked_teu"] > 0:
            by_destination.setdefault(pair["destination"], []).append(pair)
    rows = []
    for destination, pairs in by_destination.items():
        teu = sum(pair["booked_teu"] for pair in pairs)
        rows.append(
            {"destination": destination, "teu_per_week": teu / outcomes.batch.manifest["weeks"]}
            | {
                key: sum(pair[key] * pair["booked_teu"] for pair in pairs) / teu
                for key in ("planned_days", "days_per_teu")
            }
            | {"worst_origin_p95_days": max(pair["p95_days"] for pair in pairs)}
            | {"undelivered_share": sum(pair["undelivered_teu"] for pair in pairs) / teu}
        )
    return sorted(rows, key=lambda row: -row["teu_per_week"])


def solves(results: Results) -> pd.DataFrame:
    """How the solver left each plan. A study has a row for each α, with a plan or without."""
    outcomes = outcomes_of(results)
    traced = outcomes.frontier.summary() if outcomes.frontier else []
    names = {row["name"] for row in traced}
    plans: Mapping[str, Plan] = outcomes.batch.plans
    rows = traced + [plan.summary() for name, plan in plans.items() if name not in names]
    columns = ["name", "constraints", "alpha", "status", "objective", "bound", "gap", "lines"]
    table = pd.DataFrame(rows, columns=[*columns, "ships", "reason"])
    return table.rename(columns={"name": "plan"})


MAKERS = (
    comparison,
    regret,
    efficiency,
    gap,
    money,
    money_by_line,
    bridges,
    weekly,
    deployment,
    service,
    solves,
)


def every(results: Results) -> dict[str, pd.DataFrame]:
    """All the tables, by name."""
    outcomes = outcomes_of(results)
    return {make.__name__: make(outcomes) for make in MAKERS}


def save(
    tables: pd.DataFrame | Mapping[str, pd.DataFrame], path: PathLike, *, overwrite: bool = False
) -> None:
    """Write one table as .csv or .xlsx, or several as sheets of an .xlsx. Text stays text."""
    file = Path(path).expanduser()
    sheets = {file.stem: tables} if isinstance(tables, pd.DataFrame) else tables
    suffix = file.suffix.lower()
    if not sheets or (suffix != ".xlsx" and (suffix != ".csv" or len(sheets) > 1)):
        raise InputError(f"{file}: save one table as .csv, or one or more as .xlsx.")
    check_free(file, overwrite)
    # A pivot or a groupby keeps its labels in the index, which must not be lost.
    flat = {k: x.reset_index() if any(x.index.names) else x for k, x in sheets.items()}
    if suffix == ".csv":
        write_csv(next(iter(flat.values())), file)
    else:
        write_workbook(flat, file)


def _by_setting(outcomes: Outcomes) -> Iterator[tuple[Group, list[Outcome]]]:
    for group in outcomes.groups.values():
        for setting in outcomes.settings:
            yield group, outcomes.of(group, setting)


def _labels(group: Group, outcome: Outcome) -> dict[str, Any]:
    names = {"plan": outcome.name, **outcome.setting._asdict(), "compared_in": group.name}
    return names | {"stable": outcome.stable, "leaks": outcome.leaks}


def _with_verdicts(outcomes: Outcomes, name: str) -> pd.DataFrame:
    table: pd.DataFrame = getattr(outcomes.batch, name)
    return outcomes.batch.verdicts[[*KEYS, "stable", "leaks"]].merge(table, on=KEYS)
