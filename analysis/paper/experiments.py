"""The paper's experiments, as its data file describes them, solved by our optimiser."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from optimiser.frontier.points import Frontier
from optimiser.frontier.sweep import Settings, trace
from optimiser.model.budget import Budget
from optimiser.model.milp import HIGHS, Problem
from optimiser.solve import DEFAULT_GAP, cleanest
from scenarios.base.errors import InfeasibleError
from scenarios.base.files import read_toml
from scenarios.base.progress import Progress
from scenarios.base.schema import Frozen, parse
from scenarios.inputs.constraints import Constraints
from scenarios.io.case_files import load_case
from scenarios.io.constraint_files import load_constraints
from scenarios.plans.plan import Plan


class Paper(Frozen):
    """`baseline`, `delay` and `cap` are constraint sets. `alpha` is the weight of its tables."""

    credit: str
    case: str
    baseline: str
    delay: str
    cap: str
    alpha: float
    alphas: tuple[float, ...]
    table_gap: float
    cuts_percent: tuple[float, ...]
    deep_cut_percent: float
    cargo_usd_per_teu: float
    daily_tariff_percent: dict[str, float]


@dataclass(frozen=True)
class Solved:
    """`frontiers` and `plans` are by experiment: benchmark, delay and cap. `cuts` is by percent."""

    paper: Paper
    frontiers: dict[str, list[Plan]]
    plans: dict[str, Plan]
    cuts: dict[float, Plan]
    lowest_co2_tonnes: float | None


def load_paper() -> Paper:
    path = Path(__file__).with_name("paper.toml")
    return parse(Paper, read_toml(path), path)


def solve_paper(paper: Paper, workers: int | None, progress: Progress) -> Solved:
    case = load_case(paper.case)
    names = {"benchmark": paper.baseline, "delay": paper.delay, "cap": paper.cap}
    sets = {key: load_constraints(name, case=case) for key, name in names.items()}

    def traced(
        stage: str, limits: Sequence[Constraints], alphas: Sequence[float], gap: float
    ) -> list[list[Plan]]:
        found: Frontier = trace(
            case,
            limits,
            alphas,
            Settings(gap),
            workers=workers,
            progress=lambda _, done, total: progress(stage, done, total),
        )
        if found.interrupted:
            raise KeyboardInterrupt
        return [
            [x.plan for x in found.points if x.plan and x.constraints == s.name] for s in limits
        ]

    tables = traced("Plans of the tables", list(sets.values()), [paper.alpha], paper.table_gap)
    if not all(tables):
        raise InfeasibleError("One of the paper's experiments has no plan on this case.")
    plans = {key: own[0] for key, own in zip(sets, tables, strict=True)}
    frontiers = traced("Frontiers", list(sets.values()), paper.alphas, DEFAULT_GAP)
    caps = [
        sets["benchmark"].replace(
            name=f"cut-{cut:g}", co2_cap_tonnes=plans["benchmark"].co2_tonnes * (1 - cut / 100)
        )
        for cut in paper.cuts_percent
    ]
    capped = traced("Cuts in CO₂", caps, [paper.alpha], DEFAULT_GAP)
    progress("Lowest CO₂", 0, 1)
    budget = Budget()
    with budget.catching_ctrl_c():
        lowest = cleanest(Problem(case, sets["benchmark"], HIGHS), budget)
    if budget.interrupted:
        raise KeyboardInterrupt
    progress("Lowest CO₂", 1, 1)
    return Solved(
        paper,
        dict(zip(sets, frontiers, strict=True)),
        plans,
        {cut: own[0] for cut, own in zip(paper.cuts_percent, capped, strict=True) if own},
        lowest,
    )
