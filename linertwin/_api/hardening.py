"""`harden`."""

import math
import shlex
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import get_args

from analysis.batch_runs import MAX_REPLICATIONS
from analysis.hardening import job
from analysis.hardening.result import Hardening, Objective, load_hardening
from analysis.hardening.trials import Conditions
from analysis.statistics import TAIL_REPLICATIONS
from scenarios.bundled import DEFAULT_CASE
from scenarios.case import Case
from scenarios.case_files import load_case
from scenarios.constraint_files import ConstraintSource, load_constraints
from scenarios.errors import InputError, suggest
from scenarios.files import PathLike
from scenarios.progress import Progress, silent
from scenarios.scenario import Scenario
from scenarios.scenario_files import load_scenario
from scenarios.workers import worker_count
from twin.batch.design import whole_number
from twin.clock import MAX_WEEKS
from twin.policies import DEFAULT_POLICY, Policy, load_policy

__all__ = ["harden", "load_hardening"]

ScenarioSource = Scenario | PathLike


def harden(
    case: Case | PathLike = DEFAULT_CASE,
    *,
    scenarios: ScenarioSource | Sequence[ScenarioSource] = "normal",
    constraints: ConstraintSource = "baseline",
    policy: Policy | str = DEFAULT_POLICY,
    objective: Objective = "mean",
    frontier: bool = False,
    replications: int | None = None,
    time_limit: float | None = None,
    weeks: int = 52,
    seed: int = 1,
    workers: int | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Hardening:
    """Search for the plan of least realised generalised cost, and confirm it on fresh seeds.

    Args:
        case: A case, its folder or workbook, or a bundled name.
        scenarios: One or more, weighted equally.
        constraints: A constraint set, or a list to combine. A CO₂ cap holds for realised CO₂.
        policy: How the carrier reacts, for hardened and unhardened plans alike.
        objective: "mean", or "worst5" for the mean of the worst 5% of runs.
        frontier: Harden the plan of every α as well, each for its own weighting.
        replications: Fresh replications that confirm the winner: 40, or 100 for "worst5".
        time_limit: Seconds for the whole job: 570, or 1,800 with `frontier`.
        weeks: Weeks measured in each run.
        seed: The same seed gives the same result, unless the time limit cuts the search short.
        workers: Processes to use; all cores by default.
        out: The result folder. If it holds this hardening already, only what is missing is done.
        overwrite: Discard a hardening that `out` holds, and start afresh.
        progress: Called with a stage's name, the steps done and the steps in all.
    """
    if objective not in get_args(Objective):
        raise InputError(
            f"There is no objective '{objective}'. {suggest(str(objective), get_args(Objective))}"
        )
    if replications is None:
        replications = TAIL_REPLICATIONS if objective == "worst5" else 40
    if time_limit is None:
        time_limit = 1800 if frontier else 570
    if not isinstance(time_limit, Real) or not 0 < float(time_limit) < math.inf:
        raise InputError(f"The time limit must be a number of seconds above 0, not {time_limit!r}.")
    sources = list(scenarios) if isinstance(scenarios, list | tuple) else [scenarios]
    worlds = [load_scenario(source) for source in sources]
    if not worlds or len({world.name for world in worlds}) < len(worlds):
        raise InputError("Give one scenario or more, each with a name of its own.")
    network = load_case(case)
    limits = load_constraints(constraints, case=network)
    conditions = Conditions(
        tuple(worlds),
        load_policy(policy),
        whole_number("weeks", weeks, 1, MAX_WEEKS),
        whole_number("seed", seed, 0, 2**63 - 1),
    )
    replications = whole_number("replications", replications, 2, MAX_REPLICATIONS)

    words = ["linertwin", "harden", _typed(case, network.name)]
    for source, world in zip(sources, worlds, strict=True):
        words += ["--scenario", _typed(source, world.name)]
    for source in constraints if isinstance(constraints, list | tuple) else [constraints]:
        words += ["--constraints", _typed(source, limits.name)]
    words += ["--policy", conditions.policy.name, "--objective", objective]
    words += ["--replications", str(replications), "--time-limit", f"{time_limit:g}"]
    words += ["--weeks", str(weeks), "--seed", str(seed), *["--frontier"] * frontier]
    work = job.Job(
        network,
        limits,
        conditions,
        objective,
        bool(frontier),
        replications,
        float(time_limit),
        worker_count(workers),
        shlex.join([*words, "--out", str(out or "hardened")]),
    )
    with tempfile.TemporaryDirectory(prefix="linertwin-") as scratch:
        folder = Path(scratch if out is None else out).expanduser()
        job.run(work, folder, overwrite, progress)
        result = load_hardening(folder)
    if out is None:
        return replace(result, folder=None, confirmation=replace(result.confirmation, folder=None))
    return result


def _typed(source: object, name: str) -> str:
    """A source as it would be typed. One made in Python has only its name."""
    return str(source) if isinstance(source, str | Path) else name
