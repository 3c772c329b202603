"""A forecast's folder: the page, a workbook and the summary."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from analysis.forecast.page import write_forecast_page
from analysis.forecast.result import COLUMNS, Forecast, Rows
from analysis.page_files import PAGE
from scenarios.base.files import PathLike, check_free_folder, to_json, write_text
from scenarios.sheets.exports import write_workbook_rows

WORKBOOK, SUMMARY = "arrivals.xlsx", "forecast.json"


def save(forecast: Forecast, out: PathLike, overwrite: bool) -> None:
    check_free_folder(folder := Path(out).expanduser(), overwrite)
    stamp = {"format": "linertwin-forecast", "format_version": 1}
    write_text(folder / SUMMARY, to_json(stamp | forecast.summary()) + "\n")
    sheets = {
        "arrivals": _sheet(forecast.call_rows, "calls"),
        "connections": _sheet(forecast.connection_rows, "connections"),
        "actions": _sheet(forecast.action_rows, "actions"),
    }
    if forecast.advised_call_rows:
        sheets["arrivals if advised"] = _sheet(forecast.advised_call_rows, "calls")
    write_workbook_rows(sheets, folder / WORKBOOK)
    write_forecast_page(forecast, folder / PAGE)


def _sheet(rows: Rows, name: str) -> Iterator[list[Any]]:
    """Dates become a spreadsheet's own, which know no time zone, so their headers give it."""
    columns = COLUMNS[name].split()
    yield [header for column in columns for header in _headers(column)]
    for row in rows:
        yield [cell for column in columns for cell in _cells(column, row[column])]


def _is_date(column: str) -> bool:
    return column.endswith("due") or column.startswith("arrival")


def _headers(column: str) -> list[str]:
    if column == "ci95":
        return ["ci95_low", "ci95_high"]
    return [f"{column} (UTC)" if _is_date(column) else column]


def _cells(column: str, value: Any) -> list[Any]:
    if _is_date(column) and value:
        return [datetime.fromisoformat(value).replace(tzinfo=None)]
    return value if isinstance(value, list) else [None if value != value else value]
