"""The verbs `plan` and `frontier`."""

import math
import time
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path

from optimiser.frontier.points import Frontier
from optimiser.frontier.sweep import DEFAULT_ALPHAS, Settings, require_plans, trace
from optimiser.model.export import check_format
from optimiser.model.goal import alpha_for
from optimiser.model.milp import HIGHS
from optimiser.model.other_solvers import check_solver
from optimiser.solve import DEFAULT_GAP, solve
from scenarios.base.errors import InfeasibleError, InputError, warn_of
from scenarios.base.files import PathLike, check_free, check_free_folder
from scenarios.base.progress import Progress, silent
from scenarios.base.schema import LARGEST
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.inputs.service import Service
from scenarios.io.bundled import DEFAULT_CASE
from scenarios.io.case_files import load_case, locate_case
from scenarios.io.constraint_files import ConstraintSource, combine, load_constraints
from scenarios.io.deployment_files import deployment_in, read_deployment, read_services
from scenarios.io.plan_files import load_plan
from scenarios.plans.plan import Plan

_MOST_STEPS = 1000
_STAGE = "Planning (Ctrl-C keeps the best plan so far)"


def plan(
    case: Case | PathLike = DEFAULT_CASE,
    *,
    alpha: float | None = None,
    value_of_time: float | None = None,
    constraints: ConstraintSource = "baseline",
    co2_cap: float | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    deployment: PathLike | None = None,
    start: Plan | PathLike | None = None,
    solver: str = HIGHS,
    export: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Plan:
    """Find the plan of least (1-α)·cost + α·time. Ctrl-C returns the best one so far.

    Args:
        case: A case, its folder or workbook, or a bundled name. No plan is worse than a
            deployment kept with it, if that meets the constraints.
        alpha: The weight on time, from 0 (cheapest) to 1 (fastest).
        value_of_time: USD per TEU and day, in place of `alpha` and of the case's own. With
            neither, the plan has the least generalised cost at the case's value of time.
        constraints: A constraint set, its file or its bundled name; or a list to combine.
        co2_cap: Most tonnes of CO₂ a week, on top of the constraint set.
        gap: How far from the optimum the plan may be, as a share of its objective.
        time_limit: Seconds after which the best plan so far is returned.
        deployment: A table of services to keep as they are. Only the cargo is routed.
        start: A plan, plan file or table of services. The result is never worse.
        solver: Any solver that Pyomo finds.
        export: An .lp or .mps file to write the model to.
        overwrite: Whether `export` may replace a file.
        progress: Called with a stage's name, the steps done and the steps in all.

    Raises:
        InputError: Something given is wrong.
        InfeasibleError: No plan exists; the message says why.
    """
    if alpha is not None and value_of_time is not None:
        raise InputError("Give alpha or a value of time, not both: each decides the other.")
    if deployment is not None and start is not None:
        raise InputError("Give a deployment to keep or a start to improve on, not both.")
    alpha = None if alpha is None else _number("alpha", alpha, 1)
    gap, time_limit = checked_search(gap, time_limit, solver)
    model_file = None if export is None else Path(export).expanduser()
    if model_file:
        check_format(model_file)
        check_free(model_file, overwrite)

    network = load_case(case)
    if value_of_time is not None:
        usd = _number("The value of time", value_of_time, LARGEST)
        settings = network.settings.replace(value_of_time_usd_per_teu_day=usd)
        network = network.replace(settings=settings)
    if alpha is None:
        alpha = alpha_for(network.settings.value_of_time_usd_per_teu_day)
    limits = load_constraints(constraints, case=network)
    if co2_cap is not None:
        tonnes = _number("The CO₂ cap", co2_cap, LARGEST)
        cap = Constraints(name=f"co2-{tonnes:.0f}t", co2_cap_tonnes=tonnes)
        limits = combine([limits, cap], network)
    began = time.monotonic()
    first = None if start is None else _starting_plan(start, network, limits, alpha)
    if first and time_limit is not None:
        time_limit = max(0.0, time_limit - (time.monotonic() - began))
    services = None if deployment is None else read_deployment(deployment, network)
    progress(_STAGE, 0, 1)
    found = solve(
        network,
        limits,
        alpha,
        gap=gap,
        time_limit=time_limit,
        start=first,
        today=services_today(case, network) if services is None else (),
        deployment=services,
        solver=solver,
        export=model_file,
        keep_on_ctrl_c=True,
        tell=lambda text: progress(f"{_STAGE}: {text}", 0, 1),
    )
    progress(_STAGE, 1, 1)
    return found


def frontier(
    case: Case | PathLike = DEFAULT_CASE,
    *,
    constraints: Constraints | PathLike | Sequence[ConstraintSource] = "baseline",
    alphas: Iterable[float] = DEFAULT_ALPHAS,
    time_steps: int = 0,
    co2_steps: int = 0,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    start: Plan | PathLike | None = None,
    solver: str = HIGHS,
    workers: int | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Frontier:
    """Trace the trade-off between cost and time. Ctrl-C returns the points so far.

    Args:
        case: A case, its folder or workbook, or a bundled name. No plan is worse than a
            deployment kept with it, if that meets the constraints.
        constraints: A constraint set, or a list of them, each with a frontier of its own. An
            item that is itself a list, or `"a+b"`, combines sets.
        alphas: The weights on time to solve for.
        time_steps: How many limits on transit time to add, between the slowest and the fastest
            plan. They find efficient plans that no α does.
        co2_steps: How many CO₂ caps to add, from the plan of least generalised cost down to the
            lowest reachable CO₂.
        gap: How far from its optimum each plan may be, as a share of the objective.
        time_limit: Seconds for each solve, after which its best plan so far is kept.
        start: A plan, plan file or table of services for each α to improve on.
        solver: Any solver that Pyomo finds.
        workers: Processes to use; all cores by default.
        out: A folder to save the frontier in.
        overwrite: Whether `out` may replace an earlier frontier.
        progress: Called with a stage's name, the steps done and the steps in all.

    Raises:
        InputError: Something given is wrong.
        InfeasibleError: No point at all has a plan; the message says why.
    """
    weights = checked_alphas(alphas)
    sources: Sequence[ConstraintSource] = (
        [constraints]
        if isinstance(constraints, str) or not isinstance(constraints, Sequence)
        else constraints
    )
    if not weights or not sources:
        raise InputError("A frontier needs at least one alpha and one constraint set.")
    for name, steps in (("time_steps", time_steps), ("co2_steps", co2_steps)):
        _number(name, steps, _MOST_STEPS)
        if not isinstance(steps, Integral):
            raise InputError(f"{name} must be a whole number, not {steps!r}.")
    if time_steps and len(weights) < 2:
        raise InputError("time_steps go between the plans of two alphas. Give both 0 and 1.")
    search = checked_search(gap, time_limit, solver)
    folder = None if out is None else Path(out).expanduser()
    if folder:
        check_free_folder(folder, overwrite)
    network = load_case(case)
    traced = trace(
        network,
        distinct_sets(sources, network),
        weights,
        Settings(*search, solver, services_today(case, network)),
        start=None if start is None else _starting_plan(start, network, Constraints(), weights[0]),
        time_steps=time_steps,
        co2_steps=co2_steps,
        workers=workers,
        progress=progress,
    )
    require_plans(traced)
    if folder:
        traced.save(folder, overwrite=overwrite)
    return traced


def distinct_sets(sources: Iterable[ConstraintSource], case: Case) -> list[Constraints]:
    sets: dict[str, Constraints] = {}
    for source in sources:
        loaded = load_constraints(source, case=case)
        if sets.setdefault(loaded.name, loaded) != loaded:
            raise InputError(
                f"Two constraint sets are named '{loaded.name}'. Give one another name."
            )
    return list(sets.values())


def services_today(source: Case | PathLike, case: Case) -> tuple[Service, ...]:
    """The deployment that is kept with a case's files, if there is one that can be read."""
    path = None if isinstance(source, Case) else deployment_in(locate_case(source))
    try:
        return read_services(path, case)[0] if path else ()
    except InputError:
        warn_of(
            path, ["it is not used as a start, as it has faults. `linertwin check` lists them."]
        )
        return ()


def _starting_plan(start: Plan | PathLike, case: Case, limits: Constraints, alpha: float) -> Plan:
    if isinstance(start, Plan) or Path(start).suffix.lower() == ".json":
        return load_plan(start)
    try:
        return solve(case, limits, alpha, deployment=read_deployment(start, case))
    except InfeasibleError as error:
        raise InputError(f"{start} cannot be the start; leave it out. With it: {error}") from None


def _number(what: str, value: object, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= most:
        span = f"from 0 to {most:,.10g}" if most < math.inf else "of 0 or more"
        raise InputError(f"{what} must be a number {span}, not {value!r}.")
    return float(value) + 0.0  # never a negative zero


def checked_alphas(alphas: Iterable[float]) -> list[float]:
    if isinstance(alphas, str) or not isinstance(alphas, Iterable):
        raise InputError(f"alphas must be a list of numbers from 0 to 1, not {alphas!r}.")
    return sorted({_number("alpha", alpha, 1) for alpha in alphas})


def checked_search(
    gap: float, time_limit: float | None, solver: str = HIGHS
) -> tuple[float, float | None]:
    gap = _number("The gap, a share such as 0.001 for 0.1%,", gap, 0.5)
    if time_limit is not None:
        time_limit = _number("The time limit, in seconds,", time_limit, math.inf)
    if solver != HIGHS:
        check_solver(solver, time_limit)
    return gap, time_limit
