"""The verbs for today's fleet: `pro_forma`, `positions` and `forecast`."""

from pathlib import Path

from scenarios.base.errors import InputError
from scenarios.base.files import PathLike, check_free
from scenarios.io.deployment_files import write_pro_forma
from scenarios.io.plan_files import load_plan
from scenarios.plans.plan import Plan


def pro_forma(plan: Plan | PathLike, out: PathLike, *, overwrite: bool = False) -> Path:
    """Write a plan's timetable as a deployment with berth windows, which `plan` reads back."""
    path = _free_table(out, overwrite)
    write_pro_forma(load_plan(plan), path)
    return path


def _free_table(out: PathLike, overwrite: bool) -> Path:
    path = Path(out).expanduser()
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: tables are written as .csv or .xlsx. Change the name's ending.")
    check_free(path, overwrite)
    return path
