"""Every argument and option that several commands have, declared once.

Defaults stand in the commands, as typer wants; a test holds them to those of the Python API.
"""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text)


Case = Annotated[str, argument("CASE", "A case folder, a workbook or a bundled name.")]
Plan = Annotated[Path, argument("PLAN.json", "A plan file.")]
DateOrder = Annotated[str | None, option("dmy|mdy|ymd", "For dates like 01/02/2020.")]

_ALPHA = "Weight on time, from 0 (cheapest) to 1 (fastest)."
_CONSTRAINTS = "A bundled constraint set or a TOML file; a+b combines two."
_SCENARIO = "A bundled scenario or a TOML file."
_POLICY = "How the carrier reacts; `linertwin list` names the policies."
_REPEAT = "Repeat it for several."

# Defaults of options that may be repeated.
BASELINE, NORMAL, RECOVER = ["baseline"], ["normal"], ["recover"]

# Planning.
Alpha = Annotated[float | None, option("A", _ALPHA)]
Alphas = Annotated[list[float] | None, option("A", f"{_ALPHA} {_REPEAT}")]
Constraints = Annotated[list[str], option("NAME", f"{_CONSTRAINTS} So does repeating it.")]
ConstraintSets = Annotated[
    list[str], option("NAME", f"{_CONSTRAINTS} Repeat it for a frontier of each.")
]
Gap = Annotated[float, option("SHARE", "Stop a solve this close to its optimum; 0.001 is 0.1%.")]
SolveTimeLimit = Annotated[
    float | None, option("SECONDS", "Stop a solve after this long, and keep its best plan.")
]
Start = Annotated[Path | None, option("FILE", "Improve on this plan or table of services.")]
Solver = Annotated[str, option("NAME", "Any solver that Pyomo finds, such as glpk.")]

# Executing.
Scenario = Annotated[str, option("NAME", _SCENARIO)]
_SCENARIOS = option("NAME", f"{_SCENARIO} {_REPEAT}")
Scenarios = Annotated[list[str], _SCENARIOS]
OptionalScenarios = Annotated[list[str] | None, _SCENARIOS]
_SET = "Change the scenario, as in disruptions.strike.days=10."
Settings = Annotated[list[str] | None, option("SETTING=VALUE", f"{_SET} {_REPEAT}", "--set")]
Policy = Annotated[str, option("NAME", _POLICY)]
Policies = Annotated[list[str], option("NAME", f"{_POLICY} {_REPEAT}")]
_REPLICATIONS = option("N", "Runs of each plan under each scenario.")
Replications = Annotated[int, _REPLICATIONS]
OptionalReplications = Annotated[int | None, _REPLICATIONS]
Weeks = Annotated[int, option("N", "Weeks to measure, or to forecast.")]
Seed = Annotated[int, option("N", "The same seed gives the same result.")]
Workers = Annotated[int | None, option("N", "Processes to use; all cores by default.")]

# Results.
_OUT = option("DIR", "The folder to write the results in.")
Out = Annotated[Path, _OUT]
OptionalOut = Annotated[Path | None, _OUT]
Overwrite = Annotated[bool, flag("--overwrite", "Replace what is there already.")]
Json = Annotated[bool, flag("--json", "Print one JSON value, and nothing else.")]
