"""A whole hardening: the unhardened frontier, the search, and its confirmation on fresh seeds."""

import math
import shutil
import time
from dataclasses import replace
from pathlib import Path

from analysis.conditions import best_alpha, usual_alphas
from analysis.hardening.confirmation import confirm
from analysis.hardening.evidence import Candidate, Evidence, OutOfTimeError
from analysis.hardening.job import Found, Job, frontier_weight
from analysis.hardening.racing import Judge
from analysis.hardening.result import CONFIRMATION, INDEX, PLAN, PLANS, Index
from analysis.hardening.search import Search
from analysis.page_files import remove_page
from optimiser.frontier.points import INDEX as FRONTIER_INDEX
from optimiser.frontier.points import Frontier, load_frontier
from optimiser.frontier.sweep import Settings, require_plans, trace
from scenarios.base.errors import InputError
from scenarios.base.formats import holds, read_stored
from scenarios.base.progress import Progress
from scenarios.base.workers import Workers
from scenarios.inputs.constraints import Constraints
from scenarios.plans.plan import Plan
from twin.batch.claims import claimed
from twin.batch.manifest import read_manifest

_SEARCH = "search"
# Kept back from the search, for starting the confirmation and writing the results.
_CLOSING_SECONDS = 20.0


def run(job: Job, folder: Path, overwrite: bool, progress: Progress) -> None:
    """Write the hardening into `folder`, doing only what an earlier run has left undone."""
    end = time.monotonic() + job.seconds
    with claimed(folder, "hardening", is_ours=holds(Index, folder / INDEX)):
        earlier = read_stored(Index, folder / INDEX)
        if earlier and overwrite:
            _discard(earlier, folder)
        elif earlier and _is_done(job, earlier, folder):
            return
        index = Index(inputs=job.inputs, objective=job.objective, command=job.command)
        index.write(folder)
        remove_page(folder)
        frontier = _unhardened(job, folder / _SEARCH, progress)
        if not (plans := [plan for plan in frontier.plans if plan.itineraries]):
            raise InputError("No cargo pays its way in this case, so there is nothing to harden.")
        with Workers(job.workers, in_process=job.workers == 1) as pool:
            evidence = Evidence(folder / _SEARCH, job.case, job.conditions, pool, job.solve_seconds)
            found = _search(job, evidence, plans, end, progress)
        found.has_stopped_solves = evidence.has_stopped_solves or _was_stopped(frontier)
        index.replace(outcome=confirm(job, found, evidence.counts, folder, progress)).write(folder)


def _is_done(job: Job, earlier: Index, folder: Path) -> bool:
    """Whether the folder holds all that the job asks for. Other inputs are refused."""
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
    for own in (_SEARCH, CONFIRMATION, PLANS):
        shutil.rmtree(folder / own, ignore_errors=True)
    (folder / PLAN).unlink(missing_ok=True)


def _unhardened(job: Job, search: Path, progress: Progress) -> Frontier:
    """A frontier whose solves were stopped serves only that time limit: it is a weak baseline."""
    proven, stopped = search / "frontier", search / f"frontier-{job.solve_seconds:g}s"
    for folder in (proven, stopped):
        if (folder / FRONTIER_INDEX).exists():
            return load_frontier(folder)
    frontier = trace(
        job.case,
        [job.constraints],
        usual_alphas(job.case),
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
    judge = Judge(evidence, job.constraints.co2_cap_tonnes)
    unhardened = [Candidate(plan) for plan in plans]
    progress("Finding the best unhardened plan", 0, 1)
    baseline = judge.best(unhardened)
    if job.objective == "worst5":
        judge = judge.for_the_tail(baseline)
        baseline = judge.best(unhardened, baseline)
    progress("Finding the best unhardened plan", 1, 1)

    def floor(plan: Plan) -> Constraints:
        """Carrying less would ease every queue, and must not pass for an improvement."""
        if all(demand.rejection_usd_per_teu is None for demand in job.case.demand):
            return job.constraints
        return job.constraints.replace(
            min_carried_teu=math.floor(plan.predicted.carried_teu * 1e4) / 1e4
        )

    # On a frontier, the winner stands in for the plan that shares its aim.
    best_on_paper = min(unhardened, key=lambda c: c.plan.generalised_cost_per_teu)
    replaced = best_on_paper if job.whole_frontier else baseline
    along = [c for c in unhardened if job.whole_frontier and c is not replaced]
    confirming = (3 + 2 * len(along)) * job.replications * evidence.replication_seconds
    last = end - 1.15 * confirming - min(_CLOSING_SECONDS, job.seconds / 10)
    # The rest of the frontier gets half of the time.
    evidence.deadline = (time.monotonic() + last) / 2 if along else last
    alpha = best_alpha(job.case)
    search = Search(replace(judge, baseline=baseline), floor(baseline.plan), alpha, baseline)
    found = Found(
        baseline, replaced.plan, baseline, {"best unhardened plan": judge.score(baseline)}, []
    )
    for done, (lever, pull) in enumerate(search.levers.items()):
        progress("Searching", done, len(search.levers))
        try:
            pull()
        except OutOfTimeError:
            found.is_cut_short = True
        if not found.is_cut_short or search.best is not found.winner:
            found.winner, found.levers[lever] = search.best, judge.score(search.best)
        found.uniform = search.cheapest_uniform
        if found.is_cut_short:
            break
    progress("Searching", len(search.levers), len(search.levers))

    evidence.deadline = last
    for done, start in enumerate(sorted(along, key=lambda c: -c.plan.alpha)):
        progress("Hardening the frontier", done, len(along))
        own = floor(start.plan)
        recipes = [
            c.plan.constraints.replace(min_carried_teu=own.min_carried_teu)
            for c in (found.winner, found.uniform or baseline)
        ]
        weight = frontier_weight(start.plan)
        side = Search(replace(judge, alpha=weight, baseline=start), own, weight, start)
        try:
            side.transfer(recipes)
        except OutOfTimeError:
            found.is_cut_short = True
        found.others.append((start.plan, side.best.plan))
        progress("Hardening the frontier", done + 1, len(along))
    return found
