"""The verbs for today's fleet: `pro_forma`, `positions` and `forecast`."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

from analysis.forecast.result import Forecast
from analysis.forecast.running import run_forecast
from scenarios.base.errors import InputError
from scenarios.base.files import PathLike, check_free, check_free_folder
from scenarios.base.progress import Progress, silent
from scenarios.inputs.scenario import Scenario
from scenarios.io.deployment_files import write_pro_forma
from scenarios.io.plan_files import load_plan
from scenarios.io.position_files import read_now, read_positions, write_positions
from scenarios.io.scenario_files import load_scenario, with_setting
from scenarios.plans.plan import Plan
from scenarios.plans.positions import Calendar
from scenarios.sheets.dates import ORDERS, DateOrder
from twin.live.outlook import Question
from twin.policies import DEFAULT_POLICY, Policy, load_policy
from twin.setup.arguments import checked_replications, checked_seed, checked_weeks

_FEWEST_REPLICATIONS, _MOST_WEEKS = 20, 52


def pro_forma(plan: Plan | PathLike, out: PathLike, *, overwrite: bool = False) -> Path:
    """Write a plan's timetable as a deployment with berth windows, which `plan` reads back."""
    path = _free_table(out, overwrite)
    write_pro_forma(load_plan(plan), path)
    return path


def positions(
    plan: Plan | PathLike, now: date | str, out: PathLike, *, overwrite: bool = False
) -> Path:
    """Write a table with a row for each ship, on time at `now`, to edit and give to `forecast`."""
    path = _free_table(out, overwrite)
    write_positions(_calendar(plan, now), path)
    return path


def forecast(
    plan: Plan | PathLike,
    positions: PathLike,
    now: date | str,
    scenario: Scenario | PathLike = "normal",
    *,
    policy: Policy | str = DEFAULT_POLICY,
    weeks: int = 8,
    replications: int = 200,
    seed: int = 1,
    actions: bool = True,
    settings: Mapping[str, object] | None = None,
    date_order: DateOrder | None = None,
    workers: int | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Forecast:
    """Forecast the fleet from where it is, and rank what could be done about its late ships.

    Args:
        plan: A plan or its file.
        positions: A table of each ship's next call, as `positions` writes it.
        now: The moment of those positions, in UTC unless it has an offset.
        scenario: What the world does. Its days count from `now`, and it may give dates.
        policy: What the fleet does apart from the action tried.
        weeks: How far ahead calls are forecast.
        replications: Runs of the forecast. A part of them is run again for each action.
        seed: The same seed gives the same result.
        actions: Whether to try any. The arrivals alone take a third of the time.
        settings: Changes to the scenario, as in `{"disruptions.strike.start_day": 3}`.
        date_order: dmy, mdy or ymd, where the table's dates leave that open.
        workers: Processes to use; all cores by default.
        out: A folder for the page, the workbook of arrivals and the summary.
        overwrite: Whether `out` may hold something already.
        progress: Called with a stage's name, the steps done and the steps in all.
    """
    if checked_weeks(weeks) > _MOST_WEEKS:
        raise InputError(f"A forecast has at most {_MOST_WEEKS} weeks. For more, use `batch`.")
    if date_order not in (None, *ORDERS):
        raise InputError(f"date_order must be one of {', '.join(ORDERS)}, not {date_order!r}.")
    replications, seed = (
        checked_replications(replications, _FEWEST_REPLICATIONS),
        checked_seed(seed),
    )
    if out is not None:
        check_free_folder(Path(out).expanduser(), overwrite)
    calendar, world = _calendar(plan, now), load_scenario(scenario)
    for setting, value in (settings or {}).items():
        world = with_setting(world, setting, value)
    ships = read_positions(Path(positions).expanduser(), calendar, date_order)
    question = Question(calendar, ships, world, load_policy(policy), int(weeks))
    found = run_forecast(question, replications, seed, actions, workers, progress)
    if out is not None:
        found.save(out, overwrite=overwrite)
    return found


def _calendar(plan: Plan | PathLike, now: date | str) -> Calendar:
    calendar = Calendar(load_plan(plan), read_now(now))
    if not calendar.shipping_lines:
        raise InputError(f"Plan '{calendar.plan.name}' has no ships, so it has no positions.")
    return calendar


def _free_table(out: PathLike, overwrite: bool) -> Path:
    path = Path(out).expanduser()
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: tables are written as .csv or .xlsx. Change the name's ending.")
    check_free(path, overwrite)
    return path
