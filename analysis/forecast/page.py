"""A forecast as a page: who is late, what to do and what it saves, and then the evidence."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from analysis.forecast import charts
from analysis.forecast.result import AT_RISK, Forecast, Rows
from analysis.forecast.wording import detail, headline, span, steps, when
from analysis.report.blocks import (
    Answer,
    Block,
    Cell,
    KeyFigure,
    Section,
    Table,
    Text,
    browser_fonts,
    pictures,
)
from analysis.report.page import write_page
from analysis.statistics import Estimate
from analysis.wording import counted, large, number, percent
from scenarios.io.position_files import iso

_MOST_CONNECTIONS = 50


def write_forecast_page(forecast: Forecast, path: Path) -> None:
    plan = forecast.calendar.plan
    subtitle = (
        f"{counted(forecast.weeks, 'week')} from {forecast.now:%d %B %Y, %H:%M} UTC · plan "
        f"{plan.name} · scenario {forecast.scenario.name} · {counted(forecast.replications, 'run')}"
    )
    parts = {
        "Actions": _actions,
        "Connections at risk": _connections,
        "Lines": _lines,
        "Arrivals": _arrivals,
        "Method": _method,
    }
    with browser_fonts():
        sections = [Section(title, list(part(forecast))) for title, part in parts.items()]
        write_page(path, f"Forecast of {plan.case.name}", subtitle, sections, _answer(forecast))


def _answer(forecast: Forecast) -> Answer:
    calls, risks, advice = forecast.call_rows, forecast.connection_rows, forecast.ranking.advice
    on_time = sum(row["on_time_probability"] for row in calls) / len(calls)
    figures = [
        KeyFigure("Calls on time", percent(on_time), f"of {len(calls):,}, with no action"),
        KeyFigure(
            "Connections missed",
            f"{number(sum(row['missed_teu'] for row in risks))} TEU",
            f"expected, at the {len(risks):,} at risk",
        ),
    ]
    if advice:
        shares = f"carrier {large(advice.carrier_usd)}, cargo owners {large(advice.cargo_usd)}"
        saving = advice.saving_usd
        figures[:0] = [
            KeyFigure("Saving, USD", large(saving.value), f"{span(saving)}; {shares}"),
            KeyFigure("CO₂", f"{number(advice.co2_tonnes, signed=True)} t", "by acting"),
        ]
    picture = pictures([charts.delays(forecast)])
    return Answer(
        headline(forecast), detail(forecast), figures, picture, forecast.warnings, steps(forecast)
    )


def _usd(value: float, note: str = "", bold: bool = False) -> Cell:
    return Cell(large(value), note, bold=bold, order=value)


def _date(moment: str | None, note: str = "") -> Cell:
    order = float("".join(filter(str.isdigit, moment))) if moment else None
    return Cell(when(moment), note, order=order)


def _actions(forecast: Forecast) -> Iterator[Block]:
    if changes := forecast.policy_rows:
        rows = [[row["description"], percent(row["probability"])] for row in changes]
        yield Table(f"What “{forecast.policy}” does by itself", ["Change", "Share of runs"], rows)
    if not forecast.action_rows:
        return
    yield Text(
        "Each action is tried alone, against the same runs without it. Its saving, over its 95% "
        "interval, is the carrier’s money and the cargo’s time together. An unproven one was not "
        "confirmed on fresh runs."
    )
    columns = ["Action", "Verdict", "Saving, USD", "Carrier", "Cargo owners", "CO₂, t", "Runs"]
    yield Table("", columns, [_action(row) for row in forecast.action_rows], text_columns=2)


def _action(row: dict[str, Any]) -> list[Cell | str]:
    bold, saving = row["verdict"] == "recommended", Estimate(row["saving_usd"], *row["ci95"])
    return [
        Cell(row["description"], bold=bold),
        Cell(row["verdict"], bold=bold),
        _usd(
            saving.value,
            f"{large(saving.low)} to {large(saving.high)}" if saving.half_width else "",
            bold,
        ),
        _usd(row["carrier_saving_usd"]),
        _usd(row["cargo_saving_usd"]),
        number(row["co2_tonnes"], signed=True),
        number(row["replications"]),
    ]


def _connections(forecast: Forecast) -> Iterator[Block]:
    risks = forecast.connection_rows
    if not risks:
        yield Text(f"No connection is expected to lose {percent(AT_RISK)} of its cargo or more.")
        return
    shown = f" These are the largest {_MOST_CONNECTIONS}." * (len(risks) > _MOST_CONNECTIONS)
    yield Text(
        f"With no action, {counted(len(risks), 'connection')} may be missed by {percent(AT_RISK)} "
        f"of the cargo booked or more: it comes too late, or finds no slot.{shown}"
    )
    rows: list[list[Cell | str]] = [
        [
            row["port"],
            Cell(row["from_ship"], f"due {when(row['from_due'])}"),
            Cell(row["to_ship"], f"due {when(row['to_due'])}"),
            number(row["teu"]),
            Cell(percent(row["miss_probability"]), shade=row["miss_probability"]),
            number(row["missed_teu"]),
        ]
        for row in risks[:_MOST_CONNECTIONS]
    ]
    columns = ["Port", "From", "To", "TEU booked", "Chance to miss", "TEU missed"]
    yield Table("", columns, rows, text_columns=3)


def _lines(forecast: Forecast) -> Iterator[Block]:
    late = {ship.line for ship in forecast.outlook.ships if ship.ship in forecast.late_ships}
    lines = sorted(forecast.calendar.shipping_lines, key=lambda line: line.name not in late)
    yield Text("With no action, and lines with late ships first. Short legs are drawn longer.")
    yield pictures([charts.time_distance(forecast, line) for line in lines], wide=True)


def _arrivals(forecast: Forecast) -> Iterator[Block]:
    yield Text(
        "At the berth, in UTC, with no action. A call is on time within a day of its window."
    )
    by_line: dict[str, Rows] = {}
    for row in forecast.call_rows:
        by_line.setdefault(row["line"], []).append(row)
    columns = ["Ship", "Port", "Due", "Median arrival", "Hours late", "On time"]
    for line, rows in by_line.items():
        yield Table(line, columns, [_arrival(row) for row in rows], text_columns=2, folded=True)


def _arrival(row: dict[str, Any]) -> list[Cell | str]:
    low, median, high = (number(row[f"late_hours_{key}"]) for key in ("p10", "p50", "p90"))
    skipped = row["skipped_probability"]
    return [
        row["ship"],
        row["port"],
        _date(row["due"]),
        _date(row["arrival_p50"], f"skipped in {percent(skipped)}" if skipped else ""),
        Cell(median, f"80%: {low} to {high}" if low != high else ""),
        Cell(percent(row["on_time_probability"]), shade=1 - row["on_time_probability"]),
    ]


def _method(forecast: Forecast) -> Iterator[Block]:
    day_usd = forecast.calendar.plan.case.settings.value_of_time_usd_per_teu_day
    yield Text(
        f"The twin starts at {iso(forecast.now)} from the positions given. Ships and yards hold "
        "their planned cargo, not the real bookings. Each eta is taken as the median arrival "
        "before the scenario’s disruptions. The intervals hold what the scenario makes random, "
        "and nothing that it leaves out."
    )
    yield Text(
        f"Savings are counted over {forecast.outlook.end_week} weeks, with cargo’s time at "
        f"{number(day_usd)} USD a TEU and day. Actions race on common random numbers. The best are "
        "then run on fresh ones, and are recommended only if their saving stands clear of the "
        f"noise there. The seed is {forecast.seed}."
    )
