"""The verb `harden`."""

import math
import tempfile
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import cast, get_args

import linertwin
from analysis.conditions import conditions_for
from analysis.hardening import stages
from analysis.hardening.job import Job
from analysis.hardening.promise import Promise
from analysis.hardening.result import Hardening, Objective, load_hardening
from analysis.page_files import check_own_page
from analysis.statistics import TAIL_REPLICATIONS
from linertwin._api.commands import typed_command
from linertwin._api.planning import checked_alphas, services_today
from scenarios.base.errors import InputError, suggest
from scenarios.base.files import PathLike
from scenarios.base.progress import Progress, silent
from scenarios.base.workers import worker_count
from scenarios.inputs.case import Case
from scenarios.io.bundled import DEFAULT_CASE
from scenarios.io.case_files import load_case
from scenarios.io.constraint_files import ConstraintSource, load_constraints
from scenarios.io.deployment_files import read_deployment
from twin.batch.design import ScenarioSources
from twin.policies import DEFAULT_POLICY, Policy
from twin.setup.arguments import as_list, checked_replications


def harden(
    case: Case | PathLike = DEFAULT_CASE,
    *,
    scenarios: ScenarioSources = "normal",
    constraints: ConstraintSource = "baseline",
    policy: Policy | str = DEFAULT_POLICY,
    objective: Objective = "mean",
    on_time: float | None = None,
    deployment: PathLike | None = None,
    alpha: float | None = None,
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
    """Search for the punctual plan of least realised cost, and confirm it on fresh seeds.

    Args:
        case: A case, its folder or workbook, or a bundled name.
        scenarios: One or more, weighted equally.
        constraints: A constraint set, or a list to combine. A CO₂ cap holds for realised CO₂.
        policy: How the carrier reacts, for hardened and unhardened plans alike.
        objective: "mean", or "worst5" for the mean of the worst 5% of runs.
        on_time: The least share of calls on time, from 0 to 1. By default it is 0.9, or the
            baseline's share if that is lower.
        deployment: A table of the services that run today. They are then the baseline, and the
            answer is a short list of changes.
        alpha: The weight on time. 0 is the carrier's own cost, with lost freight and carbon
            charges. By default it is generalised cost, at the case's value of time.
        frontier: Harden the plan of every α as well, each for its own weighting.
        replications: Fresh replications that confirm the winner: 40, or 100 for "worst5",
            which takes no fewer. A larger number extends a stored hardening.
        time_limit: Seconds for the whole job: 570, or 1,800 with `frontier`.
        weeks: Weeks measured in each run.
        seed: The same seed gives the same result, unless the time limit cuts the search short.
        workers: Processes to use; all cores by default.
        out: The folder for the plan and its report. If it holds this hardening already, only what
            is missing is done.
        overwrite: Discard a hardening that `out` holds, and start afresh.
        progress: Called with a stage's name, the steps done and the steps in all.
    """
    if objective not in get_args(Objective):
        raise InputError(
            f"There is no objective '{objective}'. {suggest(str(objective), get_args(Objective))}"
        )
    if replications is None:
        replications = TAIL_REPLICATIONS if objective == "worst5" else 40
    replications = checked_replications(replications, least=2)
    if objective == "worst5" and replications < TAIL_REPLICATIONS:
        raise InputError(
            f"The objective worst5 needs at least {TAIL_REPLICATIONS} replications: the worst 5% "
            f"of {replications} are too few runs to tell a saving from noise. Give "
            f"{TAIL_REPLICATIONS} or more, or use the objective mean."
        )
    if deployment is not None and frontier:
        raise InputError(
            "Give a deployment to change or a frontier to harden, not both. With a deployment, "
            "alpha chooses the weight on time."
        )
    promise = Promise(None if on_time is None else _checked_share(on_time))
    alpha = None if alpha is None else checked_alphas([alpha])[0]
    if time_limit is None:
        time_limit = 1800 if frontier else 570
    if not isinstance(time_limit, Real) or not 0 < float(time_limit) < math.inf:
        raise InputError(f"The time limit must be a number of seconds above 0, not {time_limit!r}.")
    network, named = load_case(case), as_list(scenarios)
    options: dict[str, object] = {
        "scenario": named,
        "constraints": as_list(constraints),
        "policy": policy,
    }
    options |= {"deployment": deployment, "alpha": alpha, "on-time": promise.asked}
    search = {"objective": objective, "replications": replications, "time-limit": time_limit}
    rest = {"weeks": weeks, "seed": seed, "frontier": bool(frontier), "out": out or "hardened"}
    job = Job(
        case=network,
        constraints=load_constraints(constraints, case=network),
        conditions=conditions_for(network, named, policy, weeks, seed),
        objective=objective,
        whole_frontier=bool(frontier),
        replications=replications,
        seconds=float(time_limit),
        workers=worker_count(workers),
        command=typed_command("harden", case, options | search | rest),
        today=services_today(case, network) if deployment is None else (),
        deployment=None if deployment is None else read_deployment(deployment, network),
        alpha=alpha,
        promise=promise,
    )
    if out is None:
        with tempfile.TemporaryDirectory(prefix="linertwin-") as scratch:
            stages.run(job, Path(scratch), overwrite, progress)
            found = load_hardening(scratch)
        return replace(found, folder=None, confirmation=replace(found.confirmation, folder=None))
    folder = Path(out).expanduser()
    check_own_page(folder, overwrite)
    stages.run(job, folder, overwrite, progress)
    found = load_hardening(folder)
    # By its public name, which loads matplotlib only now.
    linertwin.report(found, overwrite=overwrite, progress=progress)
    return found


def _checked_share(share: object) -> float:
    is_number = isinstance(share, Real) and not isinstance(share, bool)
    if is_number and 0 <= (value := float(cast("Real", share))) <= 1:
        return value + 0.0
    hint = f" For {value:g}%, give {value / 100:g}." if is_number and 1 < value <= 100 else ""
    raise InputError(f"The on-time share must be a number from 0 to 1, not {share!r}.{hint}")
