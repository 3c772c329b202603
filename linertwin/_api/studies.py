"""The verb `study`."""

from collections.abc import Iterable
from pathlib import Path

from analysis.conditions import conditions_for, usual_alphas
from analysis.page_files import check_own_page
from analysis.report.sections import write_report
from analysis.study import (
    BATCH,
    FRONTIER,
    Index,
    Study,
    claim_study,
    default_scenarios,
    inputs_of,
    side_by_side,
    start_afresh,
    write_tables,
)
from linertwin._api import batches, planning
from linertwin._api.commands import typed_command
from optimiser.frontier.points import load_frontier
from optimiser.frontier.sweep import Settings, require_plans, trace
from optimiser.solve import DEFAULT_GAP
from scenarios.base.errors import InputError
from scenarios.base.files import PathLike
from scenarios.base.progress import Progress, silent
from scenarios.base.workers import worker_count
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.io.bundled import DEFAULT_CASE
from scenarios.io.case_files import load_case
from scenarios.io.constraint_files import ConstraintSource
from scenarios.io.plan_files import load_plan
from scenarios.plans.plan import Plan
from twin.batch.design import ScenarioSources
from twin.policies import DEFAULT_POLICY, Policy
from twin.setup.arguments import as_list, checked_replications

# For each solve, so that a dozen of them take two or three minutes on two cores.
SOLVE_SECONDS = 25.0


def study(
    case: Case | PathLike = DEFAULT_CASE,
    *,
    out: PathLike,
    constraints: Constraints | PathLike | Iterable[ConstraintSource] = "baseline",
    scenarios: ScenarioSources | None = None,
    policy: Policy | str = DEFAULT_POLICY,
    alphas: Iterable[float] | None = None,
    plans: Plan | PathLike | Iterable[Plan | PathLike] = (),
    replications: int = 10,
    weeks: int = 52,
    seed: int = 1,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Study:
    """Plan the frontier, execute every plan many times, and write the tables and the report.

    Args:
        case: A case, its folder or workbook, or a bundled name.
        out: The study's folder. If it holds this study already, only what is missing is done.
        constraints: A constraint set, or a list of them, each with a frontier of its own.
        scenarios: Bundled names, files or scenarios. By default `calm`, `normal` and a strike.
        policy: How the carrier reacts.
        alphas: The weights on time. By default 0, 0.1 … 1 and that of least generalised cost.
        plans: Others to execute beside the frontier: plans, plan files or tables of services.
        replications: Runs of each plan under each scenario. A larger number extends a study.
        weeks: Weeks measured in each run.
        seed: The same seed gives the same result.
        gap: How far from its optimum each plan may be, as a share of the objective.
        time_limit: Seconds for each solve, after which its best plan so far is kept; 25 by
            default.
        workers: Processes to use; all cores by default.
        overwrite: Discard a study that `out` holds, and start afresh.
        progress: Called with a stage's name, the steps done and the steps in all.
    """
    folder, network = Path(out).expanduser(), load_case(case)
    limits, others = as_list(constraints), as_list(plans)
    named = default_scenarios(network) if scenarios is None else as_list(scenarios)
    chosen = None if alphas is None else as_list(alphas)
    weights = planning.checked_alphas(usual_alphas(network) if chosen is None else chosen)
    search = planning.checked_search(gap, time_limit)
    sets = planning.distinct_sets(limits, network)
    if not weights or not sets:
        raise InputError("A study needs at least one alpha and one constraint set.")
    conditions = conditions_for(network, named, policy, weeks, seed)
    replications = checked_replications(replications)
    workers = worker_count(workers)
    given = [_given_plan(source, network) for source in others]

    options = {"constraints": limits, "scenario": named, "policy": policy, "plan": others}
    numbers = {"alpha": chosen, "replications": replications, "weeks": weeks, "seed": seed}
    rest = {"gap": gap, "time-limit": time_limit, "out": out}
    wanted = Index(
        command=typed_command("study", case, options | numbers | rest),
        inputs=inputs_of(network, sets, weights, *search, conditions, given),
    )
    with claim_study(folder, wanted, overwrite) as index:
        check_own_page(folder, overwrite)
        # Nothing is written until there is a frontier, so a study that is refused leaves no trace.
        if is_new := index.stage == "planning":
            seconds = SOLVE_SECONDS if time_limit is None else time_limit
            traced = trace(
                network,
                sets,
                weights,
                Settings(search[0], seconds, today=planning.services_today(case, network)),
                # With a start, a solve that is cut short still has a plan.
                start=given[0] if given else None,
                workers=workers,
                progress=progress,
            )
            require_plans(traced)
            if traced.interrupted:
                raise KeyboardInterrupt
            start_afresh(folder, index, traced)
        else:
            traced = load_frontier(folder / FRONTIER)
        index.replace(stage="executing").write(folder)
        executed = batches.batch(
            side_by_side(traced.plans, given),
            scenarios=conditions.scenarios,
            policies=conditions.policy,
            replications=replications,
            weeks=weeks,
            seed=seed,
            workers=workers,
            out=folder / BATCH,
            overwrite=is_new,
            progress=progress,
        )
        found = Study(folder, traced, executed, index.command)
        write_tables(found)
        index.replace(stage="finished").write(folder)
        write_report(found, found.report, progress=progress)
    return found


def _given_plan(source: Plan | PathLike, case: Case) -> Plan:
    """A plan takes its file's name. A table of services gets its cargo routed first."""
    if isinstance(source, Plan):
        plan, place = load_plan(source), f"plan '{source.name}'"
    else:
        path = Path(source).expanduser()
        is_plan = path.suffix.lower() == ".json"
        plan = load_plan(path) if is_plan else planning.plan(case, deployment=path)
        plan, place = plan.replace(name=path.stem[:150]), str(path)
    if plan.case != case:
        raise InputError(
            f"{place} was made for another case or value of time, so its figures would not "
            "compare. Give its table of services instead, or plan it again on this case."
        )
    return plan
