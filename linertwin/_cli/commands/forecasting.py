"""`linertwin pro-forma`, `linertwin positions` and `linertwin forecast`."""

from pathlib import Path
from typing import Annotated

import linertwin
from linertwin._cli import options
from linertwin._cli.console import print_json, say
from linertwin._cli.options import argument, option

_Plan = Annotated[Path, argument("PLAN.json", "A plan file.")]
_Table = Annotated[Path, option("FILE", "The table to write, as .csv or .xlsx.")]


def pro_forma(
    plan: _Plan, out: _Table, overwrite: options.Overwrite = False, json: options.Json = False
) -> None:
    """Write a plan's timetable as a table of berth windows.

    Edit it, and give it to `linertwin plan --deployment`.
    """
    written = linertwin.pro_forma(plan, out, overwrite=overwrite)
    if json:
        print_json({"files": [str(written)]})
    else:
        say(f"Pro forma written to {written}")
