"""`linertwin pro-forma`, `linertwin positions` and `linertwin forecast`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import linertwin
from linertwin._cli import options
from linertwin._cli.console import print_json, print_table, say, say_wrapped, warn
from linertwin._cli.long_jobs import progress_bars
from linertwin._cli.options import flag, option

if TYPE_CHECKING:
    from analysis.forecast.result import Forecast

_Table = Annotated[Path, option("FILE", "The table to write, as .csv or .xlsx.")]
_Now = Annotated[
    str, option("DATE", "The moment of the positions, as 2026-03-02T08:00; UTC by default.")
]
_MOST_ACTIONS, _MOST_CONNECTIONS, _CALLS_A_SHIP, _MOST_SHIPS = 12, 6, 4, 6


def pro_forma(
    plan: options.Plan,
    out: _Table,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Write a plan's timetable as a table of berth windows.

    Edit it, and give it to `linertwin plan --deployment`.
    """
    _written(linertwin.pro_forma(plan, out, overwrite=overwrite), json, "Pro forma written to {}")


def positions(
    plan: options.Plan,
    now: _Now,
    out: _Table,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Write each ship's next call, on time, as a table to edit.

    Change eta where a ship is late, and give it to `linertwin forecast`.
    """
    written = linertwin.positions(plan, now, out, overwrite=overwrite)
    _written(written, json, "Positions written to {}. Change eta where a ship is late.")


def forecast(
    plan: options.Plan,
    positions: Annotated[Path, option("FILE", "Each ship's next call, with its due and eta.")],
    now: _Now,
    scenario: options.Scenario = "normal",
    policy: options.Policy = "recover",
    weeks: options.Weeks = 8,
    replications: options.Replications = 200,
    seed: options.Seed = 1,
    actions: Annotated[
        bool, flag("--actions/--no-actions", "Try actions for the late ships.")
    ] = True,
    settings: options.Settings = None,
    date_order: options.DateOrder = None,
    workers: options.Workers = None,
    out: options.OptionalOut = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Forecast the fleet from where it is, and rank what to do.

    The scenario's days count from --now. --policy is what the fleet does apart from the action
    that is tried.
    """
    from scenarios.io.scenario_files import typed_settings

    with progress_bars() as progress:
        found = linertwin.forecast(
            plan,
            positions,
            now,
            scenario,
            policy=policy,
            weeks=weeks,
            replications=replications,
            seed=seed,
            actions=actions,
            settings=typed_settings(settings or []),
            date_order=cast("Any", date_order),
            workers=workers,
            out=out,
            overwrite=overwrite,
            progress=progress,
        )
    for warning in found.warnings:
        warn(f"Warning: {warning}")
    if json:
        print_json(found.summary())
        return
    _show(found)
    if out:
        say(f"Open {out / 'report.html'}. Every call is in {out / 'arrivals.xlsx'}.")
    else:
        say("Add --out DIR for a page of charts and a spreadsheet of every call.")


def _written(path: Path, json: bool, text: str) -> None:
    if json:
        print_json({"files": [str(path)]})
    else:
        say(text.format(path))


def _show(found: "Forecast") -> None:
    from analysis.forecast.wording import detail, headline, steps, when
    from analysis.wording import large, number, percent

    say_wrapped(headline(found))
    for step in steps(found):
        say_wrapped(step, "  - ")
    say_wrapped(detail(found))
    on_time = sum(row["on_time_probability"] for row in found.call_rows) / len(found.call_rows)
    count = len(found.call_rows)
    say(f"With no action, {percent(on_time)} of the next {count:,} calls are on time.\n")
    if actions := found.action_rows[:_MOST_ACTIONS]:
        print_table(
            f"Actions, each alone: the best {len(actions)} of {len(found.action_rows)}",
            ["Action", "Verdict", "Saving, USD", "95% interval", "Carrier's part", "CO₂, t"],
            (
                [
                    row["description"],
                    row["verdict"],
                    large(row["saving_usd"]),
                    " to ".join(dict.fromkeys(map(large, row["ci95"]))),
                    large(row["carrier_saving_usd"]),
                    number(row["co2_tonnes"], signed=True),
                ]
                for row in actions
            ),
            text_columns=2,
        )
    calls = [
        row
        for ship in found.late_ships[:_MOST_SHIPS]
        for row in [row for row in found.call_rows if row["ship"] == ship][:_CALLS_A_SHIP]
    ]
    if calls:
        print_table(
            "Late ships' next calls, with no action",
            ["Ship", "Port", "Due, UTC", "Hours late", "80% interval", "On time"],
            (
                [
                    row["ship"],
                    row["port"],
                    when(row["due"]),
                    number(row["late_hours_p50"]),
                    f"{number(row['late_hours_p10'])} to {number(row['late_hours_p90'])}",
                    "skipped"
                    if row["skipped_probability"] == 1
                    else percent(row["on_time_probability"]),
                ]
                for row in calls
            ),
            text_columns=3,
        )
    if risks := found.connection_rows[:_MOST_CONNECTIONS]:
        print_table(
            f"Connections at risk: the largest {len(risks)} of {len(found.connection_rows)}",
            ["Port", "From", "To", "Due, UTC", "TEU", "Chance to miss"],
            (
                [
                    *(row[key] for key in ("port", "from_ship", "to_ship")),
                    when(row["to_due"]),
                    number(row["teu"]),
                    percent(row["miss_probability"]),
                ]
                for row in risks
            ),
            text_columns=4,
        )
