"""`linertwin calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import linertwin
from linertwin._cli import options
from linertwin._cli.console import figure, print_json, print_table, say
from linertwin._cli.options import argument, flag, option
from scenarios.base.errors import InputError

if TYPE_CHECKING:
    from analysis.calibration.files import Calibration

_TITLES = {"entry_wait": "Waits to enter", "handling_time": "Times at work"}


def calibrate(
    log: Annotated[Path, argument("LOG", "Port calls, as CSV or a workbook.")],
    port: Annotated[
        str, option("COLUMN", "The port of each call; or the name of a log's only port.")
    ] = "port",
    date: Annotated[str | None, option("COLUMN", "Its date; by default its first time.")] = None,
    wait: Annotated[str | None, option("COLUMN", "Hours waited to enter.")] = None,
    wait_from: Annotated[
        str | None, option("COLUMN", "Or: when it began; DATE+TIME for two.")
    ] = None,
    wait_to: Annotated[str | None, option("COLUMN", "When it ended.")] = None,
    handling: Annotated[str | None, option("COLUMN", "Hours at work.")] = None,
    handling_from: Annotated[str | None, option("COLUMN", "Or: when work began.")] = None,
    handling_to: Annotated[str | None, option("COLUMN", "When it ended.")] = None,
    moves: Annotated[str | None, option("COLUMN", "Cargo moved, to allow for call size.")] = None,
    planned: Annotated[str | None, option("COLUMN", "Or: the hours of work planned.")] = None,
    case: Annotated[str | None, option("CASE", "Match ports to this case's.", "--case")] = None,
    port_map: Annotated[
        list[str] | None,
        option("NAME=CODE", "A logged port's code; * is any text. Repeat it for several.", "--map"),
    ] = None,
    hold_out_from: Annotated[
        str | None, option("DATE", "Test on calls from this date; by default the last quarter.")
    ] = None,
    refit: Annotated[
        bool, flag("--refit", "After the test, fit the scenario on all calls.")
    ] = False,
    distribution: Annotated[
        str, option("NAME", "empirical, gamma, lognormal or exponential.")
    ] = "empirical",
    extends: Annotated[str, option("NAME", "The scenario for whatever is not fitted.")] = "normal",
    blank_wait: Annotated[str | None, option("zero|skip", "What a blank wait means.")] = None,
    date_order: options.DateOrder = None,
    decimal_mark: Annotated[str | None, option(".|,", "For numbers like 1,234.")] = None,
    encoding: Annotated[str | None, option("NAME", "Code page, if not Unicode.")] = None,
    skip_bad_rows: Annotated[
        bool, flag("--skip-bad-rows", "Leave out and count rows that are wrong.")
    ] = False,
    keep_outliers: Annotated[
        bool, flag("--keep-outliers", "Fit figures that are far beyond all others, too.")
    ] = False,
    out: Annotated[Path, option("FILE.toml", "The scenario; its plot goes beside it.")] = Path(
        "calibrated.toml"
    ),
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Fit a scenario to a log of port calls, and test the fit.

    It fits entry waits and handling times by port on the earlier calls, and tests on the later.
    """
    # `calibrate` checks the choices itself, so that Python users get the same messages.
    result = linertwin.calibrate(
        log,
        out=out,
        port=port,
        date=date,
        wait=_span("wait", wait, wait_from, wait_to),
        handling=_span("handling", handling, handling_from, handling_to),
        moves=moves,
        planned=planned,
        case=case,
        port_map=dict(map(_pair, port_map or ())),
        hold_out_from=hold_out_from,
        refit=refit,
        distribution=cast("Any", distribution),
        extends=extends,
        blank_wait=cast("Any", blank_wait),
        date_order=cast("Any", date_order),
        decimal_mark=cast("Any", decimal_mark),
        encoding=encoding,
        skip_bad_rows=skip_bad_rows,
        keep_outliers=keep_outliers,
        overwrite=overwrite,
    )
    if json:
        print_json(result.summary())
    else:
        _show(result)


def _span(
    name: str, hours: str | None, start: str | None, end: str | None
) -> str | tuple[str, str] | None:
    if start and end and not hours:
        return start, end
    if start or end:
        raise InputError(f"Give either --{name}, or both --{name}-from and --{name}-to.")
    return hours


def _pair(entry: str) -> tuple[str, str]:
    name, _, code = entry.rpartition("=")
    if not (name.strip() and code.strip()):
        raise InputError(f"--map: write NAME=CODE, as in \"Port of Seattle=SEA\", not '{entry}'.")
    return name, code


def _show(result: "Calibration") -> None:
    columns = {
        "fitted_calls": ("Calls\nfitted", ",d"),
        "held_out_calls": ("Held\nout", ",d"),
        "predicted_mean_hours": ("Mean\nfit", ".1f"),
        "observed_mean_hours": ("Mean\nseen", ".1f"),
        "mean_error": ("Error", "+.0%"),
        "predicted_p90_hours": ("90th\nfit", ".1f"),
        "observed_p90_hours": ("90th\nseen", ".1f"),
        "p90_error": ("Error", "+.0%"),
    }
    for measure, rows in result.held_out.groupby("measure"):
        print_table(
            f"{_TITLES[str(measure)]} in hours: the fit against calls from "
            f"{result.held_out_from:%Y-%m-%d}",
            ["Port", *(title for title, _ in columns.values())],
            (
                [row["port"], *(figure(row[key], form) for key, (_, form) in columns.items())]
                for row in rows.to_dict("records")
            ),
        )
    for warning in result.warnings:
        say(f"Warning: {warning}")
    say(f"Wrote {result.scenario_file} and {result.plot_file}")
