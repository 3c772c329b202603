"""The verbs `study`, `report` and `reproduce`."""

import os
import shlex
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import linertwin
from analysis.batch_runs import MAX_REPLICATIONS
from analysis.outcomes import Hardened, Results, outcomes_of
from analysis.paper.experiments import load_paper, solve_paper
from analysis.paper.reproduction import Reproduction, write_reproduction
from analysis.report.page import check_page
from analysis.report.sections import write_report
from analysis.study import (
    BATCH,
    FRONTIER,
    INDEX,
    PAGE,
    Index,
    Study,
    default_scenarios,
    fingerprint,
    load_study,
    to_resume,
    write_tables,
)
from linertwin._api import batches, planning
from optimiser.frontier import load_frontier
from optimiser.goal import alpha_for
from optimiser.solve import DEFAULT_GAP
from optimiser.sweep import DEFAULT_ALPHAS
from scenarios.bundled import DEFAULT_CASE
from scenarios.case import Case
from scenarios.case_files import load_case
from scenarios.constraint_files import ConstraintSource, load_constraints
from scenarios.constraints import Constraints
from scenarios.errors import InputError, refuse
from scenarios.files import PathLike, check_free_folder
from scenarios.plan import Plan
from scenarios.plan_files import load_plan
from scenarios.progress import Progress, silent
from scenarios.scenario_files import load_scenario
from scenarios.schema import Frozen
from twin.batch.design import ScenarioSources, whole_number
from twin.batch.manifest import holds_batch
from twin.clock import MAX_WEEKS
from twin.policies import DEFAULT_POLICY, Policy, load_policy

__all__ = ["load_study", "report", "reproduce", "study"]

DEFAULT_REPLICATIONS = 10


def study(
    case: Case | PathLike = DEFAULT_CASE,
    *,
    out: PathLike,
    constraints: Constraints | PathLike | Iterable[ConstraintSource] = "baseline",
    scenarios: ScenarioSources | None = None,
    policy: Policy | str = DEFAULT_POLICY,
    alphas: Iterable[float] | None = None,
    plans: Plan | PathLike | Iterable[Plan | PathLike] = (),
    replications: int = DEFAULT_REPLICATIONS,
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
        time_limit: Seconds for each solve, after which its best plan so far is kept.
        workers: Processes to use; all cores by default.
        overwrite: Discard a study that `out` holds, and start afresh.
        progress: Called with a stage's name, the steps done and the steps in all.
    """
    folder, network, reaction = Path(out).expanduser(), load_case(case), load_policy(policy)
    limits, others = _listed(constraints), _listed(plans)
    named = default_scenarios(network) if scenarios is None else _listed(scenarios)
    best_alpha = alpha_for(network.settings.value_of_time_usd_per_teu_day)
    weights = [*DEFAULT_ALPHAS, best_alpha] if alphas is None else _listed(alphas)

    # Planning takes minutes, so whatever the batch would refuse is refused now.
    sets = [load_constraints(source, case=network) for source in limits]
    worlds = [load_scenario(source) for source in named]
    if not worlds or len({x.name for x in worlds}) < len({x.model_dump_json() for x in worlds}):
        raise InputError("Name at least one scenario, and give each its own name.")
    for world in worlds:
        refuse(f"scenario '{world.name}' on case '{network.name}'", world.problems(network))
    replications = whole_number("replications", replications, 1, MAX_REPLICATIONS)
    weeks = whole_number("weeks", weeks, 1, MAX_WEEKS)
    seed = whole_number("seed", seed, 0, 2**63 - 1)
    given = [_given_plan(source, network) for source in others]

    options = {"constraints": limits, "scenario": named, "policy": [policy], "plan": others}
    numbers = {"replications": replications, "weeks": weeks, "seed": seed, "gap": gap}
    options |= {"alpha": [] if alphas is None else weights}
    options |= {key: [x] for key, x in (numbers | {"time-limit": time_limit}).items()}
    wanted = Index(
        command=_command("study", case, options | {"out": [out]}),
        inputs={
            "the case": fingerprint(network),
            "constraint sets": fingerprint(*sets),
            "alphas": fingerprint(*sorted({_as_float(alpha) for alpha in weights}, key=str)),
            "the gap": fingerprint(_as_float(gap)),
            "the time limit": fingerprint(_as_float(time_limit)),
            "scenarios": fingerprint(*worlds),
            "the policy": fingerprint(reaction.identity),
            "other plans": fingerprint(*((plan.name, plan.fingerprint) for plan in given)),
            "weeks": str(weeks),
            "the seed": str(seed),
        },
    )
    index = to_resume(folder, wanted, overwrite)
    check_page(folder / PAGE, overwrite)

    # Nothing is written until there is a frontier, so a study that is refused leaves no trace.
    if is_new := index.stage == "planning":
        traced = planning.frontier(
            network,
            constraints=sets,
            alphas=weights,
            gap=gap,
            time_limit=time_limit,
            # With a start, a solve that is cut short still has a plan.
            start=given[0] if given and time_limit is not None else None,
            workers=workers,
            progress=progress,
        )
        if traced.interrupted:
            raise KeyboardInterrupt
        index.write(folder)
        traced.save(folder / FRONTIER, overwrite=True)
    else:
        traced = load_frontier(folder / FRONTIER)
    index.replace(stage="executing").write(folder)
    executed = batches.batch(
        _side_by_side(traced.plans, given),
        scenarios=worlds,
        policies=reaction,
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


def report(
    results: Results | PathLike,
    *,
    hardened: Hardened | PathLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Path:
    """Write one self-contained HTML page, and return its path.

    Args:
        results: A study, a batch or a hardening, or the folder of one.
        hardened: A hardening of the same case, or its folder, to show beside the results.
        out: The page to write. By default, report.html in the results' folder.
        overwrite: Whether it may replace a file that is not one of these pages.
        progress: Called with a stage's name, the steps done and the steps in all.
    """
    folder = getattr(results, "folder", None)
    if isinstance(results, str | os.PathLike):
        results = _load(folder := Path(results).expanduser())
    outcomes = outcomes_of(results)
    if out is None and folder is None:
        raise InputError("These results have no folder. Pass out='report.html'.")
    path = Path(folder or "") / PAGE if out is None else Path(out).expanduser()
    check_page(path, overwrite)

    options: dict[str, list[Any]] = {"hardened": [getattr(hardened, "folder", hardened)]}
    if isinstance(hardened, str | os.PathLike):
        hardened = linertwin.load_hardening(hardened)
    if hardened is not None:
        if not hasattr(hardened, "confirmation"):
            raise InputError("hardened: give what `harden` returned, or its folder.")
        if outcomes_of(hardened).group(None).sample.case != outcomes.group(None).sample.case:
            raise InputError("The hardening is of another case. Give it a report of its own.")
    is_batch = outcomes.frontier is None and outcomes.hardening is None
    command = _command("report", "." if is_batch else folder or ".", options)
    is_implied = outcomes.frontier is not None and hardened is None  # A study writes its page.
    write_report(
        outcomes,
        path,
        hardened=hardened,
        page_command="" if is_implied else command,
        progress=progress,
    )
    return path


def reproduce(
    out: PathLike,
    *,
    workers: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Reproduction:
    """Rebuild the results of the paper behind `china-us`, and set ours beside the published ones.

    Args:
        out: A folder for the tables, the figures and a page.
        workers: Processes to use; all cores by default.
        overwrite: Whether `out` may hold something already.
        progress: Called with a stage's name, the steps done and the steps in all.
    """
    check_free_folder(folder := Path(out).expanduser(), overwrite)
    if (folder / INDEX).exists():
        raise InputError(f"{folder} holds a study, whose tables would be lost. Choose another.")
    return write_reproduction(solve_paper(load_paper(), workers, progress), folder)


def _load(folder: Path) -> Results:
    if (folder / INDEX).is_file():
        return load_study(folder)
    if (folder / "hardening.json").is_file():
        hardening: Hardened = linertwin.load_hardening(folder)
        return hardening
    if holds_batch(folder):
        return batches.load_batch(folder)
    problem = "holds no results of the twin" if folder.is_dir() else "is not a folder"
    raise InputError(
        f"{folder} {problem}. Name a folder that `linertwin study`, `batch` or `harden` wrote."
    )


def _listed(sources: Any) -> list[Any]:
    is_one = isinstance(sources, str | os.PathLike | Frozen) or not isinstance(sources, Iterable)
    return [sources] if is_one else list(sources)


def _as_float(value: Any) -> Any:
    """1 and 1.0 are the same input. What is no number is left for its own check to refuse."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return repr(value)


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


def _side_by_side(traced: Iterable[Plan], given: Iterable[Plan]) -> dict[str, Plan]:
    """The frontier's plans keep their names, by which the report knows them."""
    plans = {plan.name: plan for plan in traced}
    for plan in given:
        name, copies = plan.name, 1
        while name in plans:
            name = f"{plan.name} ({(copies := copies + 1)})"
        plans[name] = plan
    return plans


def _command(verb: str, subject: object, options: Mapping[str, list[Any]]) -> str:
    """The command as a user would type it. What was made in Python has no file, and says so."""

    def word(value: object) -> str:
        if isinstance(value, list | tuple):
            return "+".join(map(word, value))
        if isinstance(value, str | Real | os.PathLike):
            return str(value)
        return f"<{getattr(value, 'name', 'results')}, made in Python>"

    given = [(key, x) for key, values in options.items() for x in values if x is not None]
    words = [part for key, value in given for part in (f"--{key}", word(value))]
    return shlex.join(["linertwin", verb, word(subject), *words])
