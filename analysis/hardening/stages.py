"""A whole hardening: its baseline, the search, and its confirmation on fresh seeds."""

import math
import shutil
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from analysis.conditions import best_alpha, usual_alphas
from analysis.hardening.changes import MOST_CHANGES, Changes
from analysis.hardening.confirmation import confirm
from analysis.hardening.evidence import Candidate, Evidence, OutOfTimeError
from analysis.hardening.job import Found, Job
from analysis.hardening.racing import Judge, weighted
from analysis.hardening.redesign import Redesign
from analysis.hardening.result import (
    CHANGES,
    CONFIRMATION,
    CURVE,
    INDEX,
    PLAN,
    PLANS,
    PRO_FORMA,
    Index,
)
from analysis.hardening.search import SETTLING_REPLICATIONS
from analysis.page_files import remove_page
from optimiser.frontier.points import INDEX as FRONTIER_INDEX
from optimiser.frontier.points import Frontier, load_frontier
from optimiser.frontier.sweep import Settings, require_plans, trace
from optimiser.solve import solve
from scenarios.base.errors import InputError
from scenarios.base.formats import holds, read_stored
from scenarios.base.progress import Progress
from scenarios.base.workers import Workers
from scenarios.inputs.constraints import Constraints
from scenarios.plans.plan import Plan
from twin.batch.claims import check_same_twin, claimed
from twin.batch.manifest import read_manifest

_SEARCH = "search"
# Kept back from the search, for starting the confirmation and writing the results.
_CLOSING_SECONDS = 20.0


def run(job: Job, folder: Path, overwrite: bool, progress: Progress) -> None:
    """Write the hardening into `folder`, doing only what an earlier run has left undone."""
    end = time.monotonic() + job.seconds
    with claimed(folder, "hardening", is_ours=holds(Index, folder / INDEX)):
        earlier = read_stored(Index, folder / INDEX)
        if earlier and not overwrite and _is_done(job, earlier, folder):
            return
        # A deployment that cannot run is refused before anything is discarded.
        today = _today(job)
        if earlier and overwrite:
            _discard(earlier, folder)
        index = Index(
            inputs=job.inputs,
            objective=job.objective,
            command=job.command,
            alpha=job.alpha,
            from_deployment=job.deployment is not None,
        )
        index.write(folder)
        remove_page(folder)
        frontier = None if today else _unhardened(job, folder / _SEARCH, progress)
        if not (plans := [x for x in (frontier.plans if frontier else today) if x.itineraries]):
            raise InputError("No cargo pays its way in this case, so there is nothing to harden.")
        with Workers(job.workers, in_process=job.workers == 1) as pool:
            evidence = Evidence(folder / _SEARCH, job.case, job.conditions, pool, job.solve_seconds)
            found = _search(job, evidence, plans, end, progress)
        found.has_stopped_solves = evidence.has_stopped_solves or bool(
            frontier and _was_stopped(frontier)
        )
        outcome = confirm(job, found, evidence.counts, folder, progress, end)
        index.replace(outcome=outcome).write(folder)


def _is_done(job: Job, earlier: Index, folder: Path) -> bool:
    """Whether the folder holds all that the job asks for. Other inputs are refused."""
    check_same_twin(folder, "hardening", earlier.linertwin_version)
    if other := [key for key, value in job.inputs.items() if earlier.inputs.get(key) != value]:
        raise InputError(
            f"{folder} holds a hardening that differs in its {', '.join(other)}. "
            "Choose another folder, or pass --overwrite to discard that hardening."
        )
    return (
        earlier.outcome is not None
        and job.seconds <= (earlier.outcome.cut_short_at_seconds or math.inf)
        and job.replications == read_manifest(folder / CONFIRMATION).replications
    )


def _discard(earlier: Index, folder: Path) -> None:
    """With no inputs in its index, a folder that is half cleared cannot be resumed."""
    earlier.replace(outcome=None, inputs={}).write(folder)
    for own in (_SEARCH, CONFIRMATION, PLANS, CHANGES):
        shutil.rmtree(folder / own, ignore_errors=True)
    for own in (PLAN, PRO_FORMA, CURVE):
        (folder / own).unlink(missing_ok=True)


def _alpha(job: Job) -> float:
    return best_alpha(job.case) if job.alpha is None else job.alpha


def _today(job: Job) -> list[Plan]:
    if job.deployment is None:
        return []
    plan = solve(job.case, job.constraints, _alpha(job), deployment=job.deployment)
    return [plan.replace(name="today")]


def _unhardened(job: Job, search: Path, progress: Progress) -> Frontier:
    """A frontier whose solves were stopped serves only that time limit: it is a weak baseline."""
    proven, stopped = search / "frontier", search / f"frontier-{job.solve_seconds:g}s"
    for folder in (proven, stopped):
        if (folder / FRONTIER_INDEX).exists():
            return load_frontier(folder)
    frontier = trace(
        job.case,
        [job.constraints],
        sorted({*usual_alphas(job.case), _alpha(job)}),
        Settings(time_limit=job.solve_seconds, today=job.today, prove=False),
        workers=job.workers,
        progress=progress,
    )
    if frontier.interrupted:
        raise KeyboardInterrupt
    require_plans(frontier)
    frontier.save(folder := stopped if _was_stopped(frontier) else proven, overwrite=True)
    return load_frontier(folder)


def _was_stopped(frontier: Frontier) -> bool:
    return any(x.status == "time_limit" for point in frontier.points for x in point.solves)


def _search(
    job: Job, evidence: Evidence, plans: list[Plan], end: float, progress: Progress
) -> Found:
    judge = Judge(evidence, job.constraints.co2_cap_tonnes, job.alpha, job.promise)
    unhardened = [Candidate(plan) for plan in plans]
    role = "today’s fleet" if job.deployment else "best unhardened plan"
    stage = "Running today’s fleet" if job.deployment else "Finding the best unhardened plan"
    progress(stage, 0, 1)
    baseline = judge.best(unhardened)
    if job.objective == "worst5":
        judge = judge.for_the_tail(baseline)
        baseline = judge.best(unhardened, baseline)
    judge.run_fully([baseline])
    progress(stage, 1, 1)

    def floor(plan: Plan) -> Constraints:
        """Carrying less would ease every queue, and must not pass for an improvement."""
        if all(demand.rejection_usd_per_teu is None for demand in job.case.demand):
            return job.constraints
        return job.constraints.replace(
            min_carried_teu=math.floor(plan.predicted.carried_teu * 1e4) / 1e4
        )

    # On a frontier, the winner stands in for the plan that shares its aim.
    best_on_paper = min(unhardened, key=lambda c: _planned(c.plan, job.alpha))
    replaced = best_on_paper if job.whole_frontier else baseline
    along = [c for c in unhardened if job.whole_frontier and c is not replaced]
    search = (
        Changes(judge, job.constraints, baseline)
        if job.deployment
        else Redesign(judge, floor(baseline.plan), baseline, [best_on_paper.plan])
    )
    found = Found(baseline, replaced.plan, baseline, {}, [])

    def note(lever: str) -> None:
        found.winner = search.best
        found.levers[lever] = judge.score(search.best), float(judge.shares(search.best).mean())

    def pull(step: Callable[[], object], kept_back: int = 0, share: float = 1.0) -> bool:
        """Whether it ended within that `share` of the time.

        Time is kept for the confirmation, and for so many replications more.
        """
        plans = 3 + 2 * len(along) + MOST_CHANGES * bool(job.deployment)
        seconds = 1.15 * (plans * job.replications + kept_back) * evidence.replication_seconds
        last = end - seconds - min(_CLOSING_SECONDS, job.seconds / 10)
        evidence.deadline = began + share * (last - began)
        try:
            step()
        except OutOfTimeError:
            found.is_cut_short = True
            return False
        return True

    note(role)
    # The rest of the frontier gets half of the time.
    began, share = time.monotonic(), 0.5 if along else 1.0
    for done, (lever, step) in enumerate(search.levers.items()):
        progress("Searching", done, len(search.levers) + 1)
        is_whole = pull(step, search.closing_replications + SETTLING_REPLICATIONS, share)
        if is_whole or search.best is not found.winner:
            note(lever)
        if not is_whole:
            break
    progress("Searching", len(search.levers), len(search.levers) + 1)
    for step in search.closing:
        pull(step, SETTLING_REPLICATIONS)
    pull(search.settle)
    note("settling on the floor")
    progress("Searching", len(search.levers) + 1, len(search.levers) + 1)
    found.rival, found.reserve, found.tried = search.rival, search.reserve, search.beside_the_best()

    for done, start in enumerate(sorted(along, key=lambda c: -c.plan.alpha)):
        assert isinstance(search, Redesign)
        progress("Hardening the frontier", done, len(along))
        own = floor(start.plan)
        recipes = [
            recipe.replace(min_carried_teu=own.min_carried_teu)
            for recipe in (search.recipe, search.rival.plan.constraints)
        ]
        side = Redesign(replace(judge, alpha=start.plan.alpha), own, start)
        pull(partial(side.transfer, recipes))
        found.others.append((start.plan, side.best.plan))
        progress("Hardening the frontier", done + 1, len(along))
    return found


def _planned(plan: Plan, alpha: float | None) -> float:
    return float(weighted(plan, plan.generalised_cost_per_teu, plan.days_per_teu, alpha))
