"""Checking a case together with the files that `init` puts beside it."""

from collections.abc import Iterator
from pathlib import Path

from scenarios.base.errors import InputError, refuse
from scenarios.base.files import PathLike
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.io.case_files import locate_case, read_case
from scenarios.io.case_warnings import case_warnings
from scenarios.io.deployment_files import deployment_in, read_services
from scenarios.io.scenario_files import load_scenario
from scenarios.io.starter import scenario_beside
from scenarios.plans.services import service_problems


def check_case(source: Case | PathLike) -> tuple[Case, list[str]]:
    """A valid case with all its warnings. Faults of the files beside it are only warnings."""
    case, notes = read_case(source)
    if not isinstance(source, Case):
        notes += _companions(locate_case(source), case)
    return case, [*notes, *case_warnings(case)]


def _companions(home: Path, case: Case) -> Iterator[str]:
    if deployment := deployment_in(home):
        try:
            services, notes = read_services(deployment, case)
            yield from notes
            refuse(deployment, dict.fromkeys(service_problems(case, Constraints(), services)))
        except InputError as error:
            yield f"The deployment does not fit the case. {error}"
    if (scenario := scenario_beside(home)).is_file():
        try:
            refuse(scenario, load_scenario(scenario).problems(case))
        except InputError as error:
            yield f"The scenario does not fit the case. {error}"
