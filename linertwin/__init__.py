"""A digital twin for liner-shipping fleet deployment.

The names in `__all__` are the whole public API. Each is imported on first use, so that the
command line starts quickly and a simulation never loads the solver.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from linertwin._shadowing import refuse_if_hidden as _refuse_if_hidden

_refuse_if_hidden()

from scenarios.version import VERSION as __version__  # noqa: E402

if _TYPE_CHECKING:  # the same names again, for editors and type checkers
    from analysis.batch.files import load_batch
    from analysis.batch.result import Batch
    from analysis.calibration.files import Calibration
    from analysis.forecast.result import Forecast
    from analysis.hardening.result import Hardening, load_hardening
    from analysis.paper.reproduction import Reproduction
    from analysis.side_by_side.result import Comparison
    from analysis.study import Study, load_study
    from linertwin import figures, tables
    from linertwin._api.batches import batch
    from linertwin._api.calibrating import calibrate
    from linertwin._api.forecasting import forecast, positions, pro_forma
    from linertwin._api.hardening import harden
    from linertwin._api.inputs import (
        Checked,
        Distances,
        Written,
        check,
        distances,
        import_linerlib,
        init,
    )
    from linertwin._api.planning import frontier, plan
    from linertwin._api.reports import compare, report, reproduce
    from linertwin._api.simulating import simulate
    from linertwin._api.studies import study
    from optimiser.frontier.points import Frontier, load_frontier
    from scenarios.base.errors import InfeasibleError, InputError, InputWarning, LinertwinError
    from scenarios.inputs.case import Case
    from scenarios.inputs.constraints import Constraints
    from scenarios.inputs.scenario import Scenario
    from scenarios.io.case_files import load_case
    from scenarios.io.constraint_files import load_constraints
    from scenarios.io.plan_files import load_plan
    from scenarios.io.scenario_files import load_scenario
    from scenarios.plans.plan import Plan
    from twin.policies import Policy, Recover, Situation
    from twin.results.run import Run

_HOMES = {
    "analysis.batch.files": ("load_batch",),
    "analysis.batch.result": ("Batch",),
    "analysis.calibration.files": ("Calibration",),
    "analysis.forecast.result": ("Forecast",),
    "analysis.hardening.result": ("Hardening", "load_hardening"),
    "analysis.paper.reproduction": ("Reproduction",),
    "analysis.side_by_side.result": ("Comparison",),
    "analysis.study": ("Study", "load_study"),
    "linertwin._api.batches": ("batch",),
    "linertwin._api.calibrating": ("calibrate",),
    "linertwin._api.forecasting": ("forecast", "positions", "pro_forma"),
    "linertwin._api.hardening": ("harden",),
    "linertwin._api.inputs": (
        "Checked",
        "Distances",
        "Written",
        "check",
        "distances",
        "import_linerlib",
        "init",
    ),
    "linertwin._api.planning": ("frontier", "plan"),
    "linertwin._api.reports": ("compare", "report", "reproduce"),
    "linertwin._api.simulating": ("simulate",),
    "linertwin._api.studies": ("study",),
    "optimiser.frontier.points": ("Frontier", "load_frontier"),
    "scenarios.inputs.case": ("Case",),
    "scenarios.io.case_files": ("load_case",),
    "scenarios.io.constraint_files": ("load_constraints",),
    "scenarios.inputs.constraints": ("Constraints",),
    "scenarios.base.errors": ("InfeasibleError", "InputError", "InputWarning", "LinertwinError"),
    "scenarios.plans.plan": ("Plan",),
    "scenarios.io.plan_files": ("load_plan",),
    "scenarios.inputs.scenario": ("Scenario",),
    "scenarios.io.scenario_files": ("load_scenario",),
    "twin.policies": ("Policy", "Recover", "Situation"),
    "twin.results.run": ("Run",),
}
__all__ = [
    "Batch",
    "Calibration",
    "Case",
    "Checked",
    "Comparison",
    "Constraints",
    "Distances",
    "Forecast",
    "Frontier",
    "Hardening",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "LinertwinError",
    "Plan",
    "Policy",
    "Recover",
    "Reproduction",
    "Run",
    "Scenario",
    "Situation",
    "Study",
    "Written",
    "__version__",
    "batch",
    "calibrate",
    "check",
    "compare",
    "distances",
    "figures",
    "forecast",
    "frontier",
    "harden",
    "import_linerlib",
    "init",
    "load_batch",
    "load_case",
    "load_constraints",
    "load_frontier",
    "load_hardening",
    "load_plan",
    "load_scenario",
    "load_study",
    "plan",
    "positions",
    "pro_forma",
    "report",
    "reproduce",
    "simulate",
    "study",
    "tables",
]


def __getattr__(name: str) -> object:
    if name in ("figures", "tables"):
        return _import_module(f"linertwin.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(home), name)
    raise AttributeError(f"module 'linertwin' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
