"""The verb `calibrate`."""

import datetime
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from analysis.calibration.files import Calibration, plot_fit, scenario_text
from analysis.calibration.fitting import Basis, fit_log
from analysis.calibration.outliers import screen
from analysis.calibration.port_fits import FAMILIES
from scenarios.base.errors import InputError, suggest
from scenarios.base.files import PathLike, check_free, write_text
from scenarios.base.schema import parse
from scenarios.inputs.case import Case
from scenarios.inputs.scenario import Scenario
from scenarios.io.bundled import bundled, locate
from scenarios.io.case_files import load_case
from scenarios.io.port_calls import LogFormat, read_port_calls, with_codes
from scenarios.io.scenario_files import load_scenario


def calibrate(
    log: PathLike,
    *,
    port: str = "port",
    date: str | None = None,
    wait: str | tuple[str, str] | None = None,
    handling: str | tuple[str, str] | None = None,
    moves: str | None = None,
    planned: str | None = None,
    case: Case | PathLike | None = None,
    port_map: Mapping[str, str] | None = None,
    hold_out_from: datetime.date | str | None = None,
    refit: bool = False,
    distribution: Literal["empirical", "gamma", "lognormal", "exponential"] = "empirical",
    extends: PathLike = "normal",
    blank_wait: Literal["zero", "skip"] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal_mark: Literal[".", ","] | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
    keep_outliers: bool = False,
    out: PathLike = "calibrated.toml",
    overwrite: bool = False,
) -> Calibration:
    """Fit entry waits and handling times by port; write the scenario `out`, and a plot beside it.

    `port`, `date`, `wait`, `handling`, `moves` and `planned` name the log's columns; for a log of
    one port with no such column, `port` is its name. `wait` and `handling` are each a column of
    durations, or a pair of columns with a start and an end. "DATE+TIME" joins two columns. The
    calls from `hold_out_from` on, by default the last quarter of them, test the fit; with `refit`,
    the scenario is then fitted again on all calls. docs/calibration.md explains the rest.
    """
    path, log_path = Path(out).expanduser(), Path(log).expanduser()
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a scenario is a TOML file. End its name with .toml.")
    plot = path.with_suffix(".png")
    for file in (path, plot):
        check_free(file, overwrite)
    if distribution not in FAMILIES:
        raise InputError(f"'{distribution}' cannot be fitted. {suggest(distribution, FAMILIES)}")
    if (moves and planned) or ((moves or planned) and not handling):
        raise InputError("--moves and --planned explain handling times. Give one, with --handling.")
    base, split = _base_for(path, extends), _moment(hold_out_from)
    form = LogFormat(
        port=port,
        date=date,
        wait=wait,
        handling=handling,
        size=moves or planned,
        size_is_hours=bool(planned),
        blank_wait=blank_wait,
        date_order=date_order,
        decimal_mark=decimal_mark,
        encoding=encoding,
        skip_bad_rows=skip_bad_rows,
    )
    network = None if case is None else load_case(case)
    calls, read_notes = read_port_calls(log_path, form)
    calls, map_notes = with_codes(calls, port_map or {}, network)
    calls, outlier_notes = screen(calls, bool(planned), keep_outliers)
    basis: Basis = "planned" if planned else "moves" if moves else "mean"
    fit = fit_log(calls, split, distribution, basis, refit)
    notes = [*read_notes, *map_notes, *outlier_notes, *fit.notes]
    text = scenario_text(fit, log_path.name, base, refit, notes)
    parse(Scenario, {"ports": tomllib.loads(text)["ports"]}, f"the fit to {log_path}")
    plot_fit(fit, plot)
    write_text(path, text)
    return Calibration(load_scenario(path), fit.table(), fit.held_out_from, path, plot, (*notes,))


def _base_for(out: Path, extends: PathLike) -> str:
    """How the written scenario names the one that it extends."""
    load_scenario(extends)
    if isinstance(extends, str) and extends in bundled("scenarios"):
        return extends
    base = locate("scenarios", extends).resolve()
    if base == out.resolve():
        raise InputError(f"{out}: a scenario cannot extend itself. Write to another file.")
    return "./" + Path(os.path.relpath(base, out.resolve().parent)).as_posix()


def _moment(day: datetime.date | str | None) -> datetime.datetime | None:
    try:
        moment = None if day is None else datetime.datetime.fromisoformat(str(day))
    except ValueError:
        raise InputError(f"--hold-out-from: write a date as 2020-01-31, not '{day}'.") from None
    if moment and moment.tzinfo:
        return moment.astimezone(datetime.UTC).replace(tzinfo=None)
    return moment
