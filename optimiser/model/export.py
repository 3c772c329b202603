"""The model as an LP or MPS file, for any solver."""

import re
from pathlib import Path
from typing import Any

import pyomo.core as pyo
from pyomo.repn.plugins.lp_writer import LPWriter
from pyomo.repn.plugins.mps import ProblemWriter_mps

from optimiser.model.groups import Group
from optimiser.model.milp import Model
from scenarios.base.errors import InputError
from scenarios.base.files import atomic


def check_format(path: Path) -> None:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is exported as .lp or .mps. End the name with one.")


def write_model(model: Model, path: Path) -> None:
    """The objective is in its own units, constants included, so its optimum is the plan's."""
    check_format(path)
    weighted = sum(weight * model.totals[name] for name, weight in model.goal.weights.items())
    model.pyomo.objective = pyo.Objective(expr=weighted)
    meanings = _meanings(model)

    def label(part: Any) -> str:
        # The number keeps labels apart when users' names differ only in what is dropped here.
        words = f"{part.name}_{meanings.get(id(part), '')}"
        return re.sub(r"[^A-Za-z0-9]+", "_", words).strip("_")[:200]

    writer = LPWriter() if path.suffix.lower() == ".lp" else ProblemWriter_mps()
    with atomic(path) as scratch:
        options = {"labeler": label, "skip_objective_sense": True}
        if isinstance(writer, LPWriter):
            del options["skip_objective_sense"]
        writer(model.pyomo, str(scratch), lambda _: True, options)


def _meanings(model: Model) -> dict[int, str]:
    def words(group: Group) -> str:
        route, vessel, speed = group.option.key
        return f"{route} {vessel} {speed:.4g}kn {group.ships}ships"

    meanings = {id(lines): words(group) for group, lines in model.lines.items()}
    for (first, *others), flows in model.holds:
        hold = first.rotation.route.route if others else words(first)
        for (board, leave), flow in zip(first.option.rides, flows, strict=True):
            meanings[id(flow)] = f"{hold} call{board} call{leave}"
    for commodity, flows_by_pair in zip(model.problem.commodities, model.pair_teu, strict=True):
        cargo = f"{'from' if commodity.outbound else 'to'} {commodity.root}"
        for (here, there), flow in flows_by_pair.items():
            meanings[id(flow)] = f"{cargo} on {here} {there}"
    return meanings
