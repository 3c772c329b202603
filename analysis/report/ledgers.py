"""The page's tables of a week's money. They follow whatever cost items the results have."""

import math
from collections.abc import Callable, Iterator, Sequence

from analysis.compare import money
from analysis.compare.money import Statement
from analysis.compare.outcomes import Outcome, Outcomes
from analysis.compare.plan_groups import Group
from analysis.findings.phrases import if_doubtful, labelled
from analysis.report.blocks import Block, Cell, Table, Text
from analysis.report.grids import MOST_ROWS_OPEN, plan_cell
from analysis.wording import large, large_with_reach, number, part_name, sentence

_MOST_SETTINGS = 5
# So that a table by line fits a page. Any other item has a column of its own.
_GROUPS = {
    "Vessels": ("vessels", "charter"),
    "Fuel": ("sailing_fuel", "port_fuel", "speed_up_fuel", "waiting_fuel"),
    "Ports and cargo": (
        "calls",
        "berths",
        "handling",
        "transshipment",
        "storage",
        "onward_haulage",
    ),
    "Canals": ("canal_transits", "canal_cargo"),
}
Row = list[Cell | str]


def basis(outcomes: Outcomes) -> Iterator[Block]:
    demand = [each for plan in outcomes.batch.plans.values() for each in plan.case.demand]
    priced = sum(each.revenue_usd_per_teu is not None for each in demand)
    text = "A mean measured week. "
    if not priced:
        text += (
            "This case gives no revenue, so it has no profit, and a plan that loses cargo only "
            "looks cheaper here. Add revenue_usd_per_teu to its demand to see both."
        )
    else:
        text += (
            "Freight is earned on delivery, and the lines that carry a box share it by distance. "
            "So a feeder’s loss is no reason to close it: it brings cargo to the main lines. "
            + "Some demand has no revenue, and earns nothing here."
            * (priced < len(demand))
        )
    yield Text(text)


def statement(outcomes: Outcomes, outcome: Outcome, folded: bool) -> Table:
    """One plan: as planned, in a calm year, and under the main setting and the hardest ones."""
    name = outcome.name
    executed = [outcomes.every[name, x] for x in outcomes.settings if not outcomes.is_calm(x)]
    first = dict.fromkeys([outcome, *outcomes.hardest_first(name), *executed])
    shown = [x for x in executed if x in list(first)[:_MOST_SETTINGS]]
    columns = [
        ("Planned", money.planned(outcome.plan)),
        ("A calm year", money.calm(outcomes, name)),
    ]
    for each in shown:
        heading = sentence(outcomes.title(each.setting)) + if_doubtful(each)
        columns.append((heading, money.realised(outcomes, each)))
    title = f"{outcome.called.label}: revenue, cost and profit, USD a week"
    return side_by_side(title, columns, folded)


def side_by_side(title: str, columns: Sequence[tuple[str, Statement]], folded: bool) -> Table:
    weeks = [week for _, week in columns]

    def row(label: str, amount: Callable[[Statement], float], bold: bool = False) -> list[Row]:
        amounts = [amount(week) for week in weeks]
        cells: Row = [Cell(label, bold=bold), *(Cell(number(x), bold=bold) for x in amounts)]
        return [cells] if any(abs(x) >= 0.5 for x in amounts) else []

    def usd_of(item: str) -> Callable[[Statement], float]:
        return lambda week: week.items.get(item, 0.0) if week.items else math.nan

    items = {item: usd for week in weeks for item, usd in week.items.items()}
    rows = row("Revenue", lambda week: week.revenue, bold=True)
    for item in sorted(items, key=lambda item: -items[item]):
        rows += row(sentence(part_name(item)), usd_of(item))
    rows += row("Operating cost", lambda week: week.cost, bold=True)
    rows += row("Penalties for cargo not carried", lambda week: week.penalties)
    rows += row("Profit", lambda week: week.profit, bold=True)
    headings = ["Item", *(heading for heading, _ in columns)]
    return Table(title, headings, rows, folded=folded, sortable=False)


def by_line(outcomes: Outcomes, outcome: Outcome, folded: bool) -> Table:
    """Results of version 0.1 have only the planned figures."""
    plan, planned = outcome.plan, money.planned_by_line(outcome.plan)
    realised = money.realised_by_line(outcomes, outcome)
    whole = money.realised(outcomes, outcome) if realised else money.planned(plan)
    groups: dict[str, list[str]] = {}
    for item in (item for item, usd in whole.items.items() if abs(usd) >= 0.5):
        group = next((name for name, own in _GROUPS.items() if item in own), part_name(item))
        groups.setdefault(sentence(group), []).append(item)
    earns = math.isfinite(whole.revenue)

    def cells(week: Statement, promised: Statement) -> Row:
        def both(key: str) -> Cell:
            note = f"planned {large(getattr(promised, key))}" * bool(realised)
            return Cell(large(getattr(week, key)), note)

        items = (large(sum(week.items.get(x, 0.0) for x in own)) for own in groups.values())
        return [*[both("revenue")] * earns, *[both("profit")] * earns, both("cost"), *items]

    rows: list[Row] = [
        [
            Cell(x.name, f"{x.ships} × {x.vessel}, {number(x.speed_knots, 1)}\u00a0kn"),
            *cells((realised or planned)[x.name], planned[x.name]),
        ]
        for x in plan.lines
    ]
    rest = money.of_no_line(whole, realised or planned)
    totals: list[Row] = [["All lines", *cells(whole, money.planned(plan))]]
    if abs(rest.cost) + rest.penalties >= 0.5:
        shared = [part_name(item) for item, usd in rest.items.items() if abs(usd) >= 0.5]
        note = ", ".join(shared + ["penalties"] * (rest.penalties >= 0.5))
        promised = money.of_no_line(money.planned(plan), planned)
        totals.insert(0, [Cell("No one line", note), *cells(rest, promised)])
    when = f"under {outcomes.title(outcome.setting)}" if realised else "as planned"
    return Table(
        f"{labelled(outcome)}: by line {when}, USD a week",
        ["Line", *["Revenue", "Profit"] * earns, "Cost", *groups],
        rows,
        folded=folded or len(rows) > MOST_ROWS_OPEN,
        totals=totals,
    )


def of_plans(outcomes: Outcomes, group: Group) -> Table:
    keys = ["revenue", "cost", "profit"]
    if group.sample.predicted.revenue_usd is None:
        keys = ["cost"]
    rows: list[Row] = []
    for outcome in outcomes.of(group, outcomes.main):
        week, cells = money.realised(outcomes, outcome), []
        for key in keys:
            mean, planned = outcome.realised(key), large(outcome.planned(key))
            text = large(getattr(week, key)) if math.isnan(mean.value) else large_with_reach(mean)
            cells.append(Cell(text, f"planned {planned}"))
        rows.append([plan_cell(outcome)._replace(doubt=outcome.doubt), *cells])
    title = f"Every plan under {outcomes.title(outcomes.main)}, USD a week"
    return Table(title, ["Plan", *map(sentence, keys)], rows)
