"""A digital twin for liner-shipping fleet deployment.

The names below are the whole public API. Each is imported on first use, so that the command
line starts quickly and a simulation never loads the solver.
"""

from importlib import import_module
from typing import Any

from linertwin._shadowing import refuse_if_hidden

refuse_if_hidden()

_HOMES = {
    "analysis.batches": ("Batch",),
    "linertwin._api.planning": ("plan", "frontier"),
    "linertwin._api.simulating": ("simulate",),
    "linertwin._api.batches": ("batch", "load_batch"),
    "linertwin._api.inputs": ("init", "check", "import_linerlib"),
    "linertwin._api.calibrating": ("calibrate",),
    "linertwin._api.studies": ("study", "load_study", "report", "reproduce"),
    "linertwin._api.hardening": ("harden", "load_hardening"),
    "optimiser.frontier": ("Frontier", "load_frontier"),
    "scenarios.case": ("Case",),
    "scenarios.case_files": ("load_case",),
    "scenarios.constraints": ("Constraints",),
    "scenarios.constraint_files": ("load_constraints",),
    "scenarios.errors": ("LinertwinError", "InputError", "InfeasibleError"),
    "scenarios.plan": ("Plan",),
    "scenarios.plan_files": ("load_plan",),
    "scenarios.scenario": ("Scenario",),
    "scenarios.scenario_files": ("load_scenario",),
    "twin.policies": ("Policy", "Recover", "Situation"),
    "twin.results": ("Run",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"linertwin has no '{name}'")
    return getattr(import_module(_HOME_OF[name]), name)
