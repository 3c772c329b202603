"""A whole hardening: the unhardened frontier, the search, and its confirmation on fresh seeds."""

import hashlib
import math
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock, Timeout

from analysis.batch_runs import run_batch
from analysis.batches import Batch
from analysis.hardening import verdict
from analysis.hardening.evidence import Candidate, Evidence, OutOfTimeError
from analysis.hardening.racing import Judge
from analysis.hardening.result import CONFIRMATION, INDEX, Index, Objective, Outcome, read_index
from analysis.hardening.search import Search
from analysis.hardening.trials import Conditions
from optimiser.frontier import INDEX as FRONTIER_INDEX
from optimiser.frontier import load_frontier
from optimiser.goal import alpha_for
from optimiser.solve import StoppedError, plan_name
from optimiser.sweep import DEFAULT_ALPHAS, Settings, trace
from scenarios.case import Case
from scenarios.constraints import Constraints
from scenarios.errors import InfeasibleError, InputError, LinertwinError, refuse
from scenarios.files import check_free_folder, write_text
from scenarios.plan import Plan
from scenarios.progress import Progress
from scenarios.version import VERSION
from scenarios.workers import Workers
from twin.batch.design import make_design
from twin.batch.policy_code import policy_fingerprint
from twin.batch.runners import local_runner

_SEARCH = "search"
# One solve may take this share of the time limit.
_SOLVE_SHARE = 0.06
# Kept back from the search, for starting the confirmation and writing the results.
_CLOSING_SECONDS = 20.0


@dataclass(frozen=True)
class Job:
    case: Case
    constraints: Constraints
    conditions: Conditions
    objective: Objective
    whole_frontier: bool
    replications: int
    seconds: float
    workers: int
    command: str

    @property
    def inputs(self) -> dict[str, str]:
        """What must be the same for a search to be resumed."""
        conditions = self.conditions
        texts = {
            "case": self.case.model_dump_json(),
            "constraint set": self.constraints.model_dump_json(),
            "scenarios": "".join(scenario.model_dump_json() for scenario in conditions.scenarios),
            "policy": policy_fingerprint(conditions.policy),
            "weeks": conditions.weeks,
            "seed": conditions.seed,
            "objective": self.objective,
            "frontier option": self.whole_frontier,
            "replications": self.replications,
            "linertwin version": VERSION,
        }
        return {key: hashlib.sha256(str(x).encode()).hexdigest()[:16] for key, x in texts.items()}


@dataclass
class _Found:
    """The search's state, which is fit to confirm whenever time runs out."""

    baseline: Candidate
    replaced: Plan
    winner: Candidate
    levers: dict[str, float]
    others: list[tuple[Plan, Plan]]  # along the frontier: unhardened and hardened
    uniform: Candidate | None = None
    is_cut_short: bool = False


def run(job: Job, folder: Path, overwrite: bool, progress: Progress) -> None:
    """Write the hardening into `folder`, doing only what an earlier run has left undone."""
    started = time.monotonic()
    for scenario in job.conditions.scenarios:
        refuse(f"scenario '{scenario.name}' on case '{job.case.name}'", scenario.problems(job.case))
    with _claimed(job, folder, overwrite) as index:
        if index.outcome and job.seconds <= (index.outcome.cut_short_at_seconds or math.inf):
            return
        index = index.replace(outcome=None, command=job.command)
        write_text(folder / INDEX, index.model_dump_json(indent=1))
        plans = _unhardened(job, folder / _SEARCH / "frontier", progress)
        with Workers(job.workers, in_process=job.workers == 1) as pool:
            seconds = max(5.0, job.seconds * _SOLVE_SHARE)
            evidence = Evidence(folder / _SEARCH, job.case, job.conditions, pool, seconds)
            found = _search(job, evidence, plans, started + job.seconds, progress)
        outcome = _confirm(job, found, evidence, folder, progress)
        write_text(folder / INDEX, index.replace(outcome=outcome).model_dump_json(indent=1) + "\n")


@contextmanager
def _claimed(job: Job, folder: Path, overwrite: bool) -> Iterator[Index]:
    if folder.is_dir() and read_index(folder) is None:
        if any(not path.name.startswith(".") for path in folder.iterdir()):
            raise InputError(
                f"{folder} holds files, but no hardening. Choose a new or empty folder."
            )
    else:
        check_free_folder(folder, overwrite=True)
    lock = FileLock(folder / ".hardening.lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Another hardening is writing in {folder}. Wait for it to end.") from None
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written ({error.strerror}). Choose another."
        ) from None
    try:
        index = read_index(folder)
        if index and overwrite:
            write_text(folder / INDEX, index.replace(outcome=None, inputs={}).model_dump_json())
            for own in (_SEARCH, CONFIRMATION, "plans"):
                shutil.rmtree(folder / own, ignore_errors=True)
            (folder / "plan.json").unlink(missing_ok=True)
        elif index and (other := [k for k, x in job.inputs.items() if index.inputs.get(k) != x]):
            raise InputError(
                f"{folder} holds a hardening that differs in its {', '.join(other)}. "
                "Choose another folder, or pass --overwrite."
            )
        fresh = Index(inputs=job.inputs, objective=job.objective, command=job.command)
        yield index if index and not overwrite else fresh
    finally:
        lock.release()


def _unhardened(job: Job, folder: Path, progress: Progress) -> list[Plan]:
    """The α grid, and the α of least planned generalised cost."""
    if not (folder / FRONTIER_INDEX).exists():
        alphas = sorted(
            {*DEFAULT_ALPHAS, alpha_for(job.case.settings.value_of_time_usd_per_teu_day)}
        )
        settings = Settings(time_limit=max(5.0, job.seconds * _SOLVE_SHARE))
        frontier = trace(
            job.case, [job.constraints], alphas, settings, workers=job.workers, progress=progress
        )
        if frontier.interrupted:
            raise KeyboardInterrupt
        if not frontier.plans:
            reason = frontier.points[0].reason or ""
            is_proven = all(row["status"] == "infeasible" for row in frontier.summary())
            raise InfeasibleError(reason) if is_proven else StoppedError(reason)
        frontier.save(folder, overwrite=True)
    if plans := [plan for plan in load_frontier(folder).plans if plan.itineraries]:
        return plans
    raise InputError("No cargo pays its way in this case, so there is nothing to harden.")


def _search(
    job: Job, evidence: Evidence, plans: list[Plan], end: float, progress: Progress
) -> _Found:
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
    alpha = alpha_for(job.case.settings.value_of_time_usd_per_teu_day)
    search = Search(replace(judge, baseline=baseline), floor(baseline.plan), alpha, baseline)
    found = _Found(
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
        found.uniform = found.uniform or search.best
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
        # The weight at α = 1 would buy minutes at any price.
        weight = min(start.plan.alpha, 0.999)
        side = Search(replace(judge, alpha=weight, baseline=start), own, weight, start)
        try:
            side.transfer(recipes)
        except OutOfTimeError:
            found.is_cut_short = True
        found.others.append((start.plan, side.best.plan))
        progress("Hardening the frontier", done + 1, len(along))
    return found


def _confirm(
    job: Job, found: _Found, evidence: Evidence, folder: Path, progress: Progress
) -> Outcome:
    def hardened(plan: Plan, name: str) -> Plan:
        own = job.constraints.name
        return plan.replace(name=name, constraints=plan.constraints.replace(name=f"{own}+hardened"))

    baseline = found.baseline.plan
    winner = baseline if found.winner is found.baseline else hardened(found.winner.plan, "hardened")
    contenders, rivals = [baseline, winner], {"unhardened": baseline.name}
    if found.uniform and found.uniform not in (found.baseline, found.winner):
        contenders.append(hardened(found.uniform.plan, "uniform-buffer"))
        rivals["uniform buffer"] = contenders[-1].name
    along = {
        old.name: hardened(new, plan_name("hardened", f"a{old.alpha:.3g}"))
        for old, new in found.others
        if new is not old
    }
    contenders += [found.replaced, *(old for old, _ in found.others), *along.values()]
    batch = _batch(job, {plan.name: plan for plan in contenders}, folder / CONFIRMATION, progress)

    cap = job.constraints.co2_cap_tonnes
    savings = {
        role: verdict.saving(batch, winner.name, name, job.objective)
        for role, name in rivals.items()
    }
    improved = verdict.is_improvement(batch, winner.name, savings["unhardened"], cap)
    along = {
        old: new
        for old, new in along.items()
        if not verdict.excess_co2_tonnes(batch, new.name, cap)
    }
    sentences = list(verdict.findings(batch, winner.name, savings, job.objective, cap))
    if found.is_cut_short:
        sentences.append(
            f"The time limit of {job.seconds:g} s cut the search short. The same command with a "
            "larger --time-limit goes on from here."
        )
    chosen = winner if improved else baseline
    chosen.save(folder / "plan.json", overwrite=True)
    shutil.rmtree(folder / "plans", ignore_errors=True)
    for plan in [along.get(old.name, old) for old, _ in found.others] + [
        chosen
    ] * job.whole_frontier:
        plan.save(folder / "plans" / f"{plan.name}.json", overwrite=True)
    plans_tried, search_runs = evidence.counts
    return Outcome(
        improved=improved,
        plan=chosen.name,
        baseline=baseline.name,
        pairs={old: new.name for old, new in along.items()}
        | ({found.replaced.name: winner.name} if improved else {}),
        savings=savings,
        levers={
            lever: cost if math.isfinite(cost) else None for lever, cost in found.levers.items()
        },
        findings=tuple(sentences),
        plans_tried=plans_tried,
        search_runs=search_runs,
        cut_short_at_seconds=job.seconds if found.is_cut_short else None,
    )


def _batch(job: Job, plans: dict[str, Plan], folder: Path, progress: Progress) -> Batch:
    conditions = job.conditions
    design = make_design(
        plans,
        list(conditions.scenarios),
        conditions.policy,
        None,
        conditions.seed,
        conditions.weeks,
    )

    def confirmed(overwrite: bool) -> Batch:
        return run_batch(
            design,
            folder,
            replications=job.replications,
            precision=None,
            targets=(),
            runner=local_runner(job.workers),
            overwrite=overwrite,
            progress=lambda _, done, total: progress("Confirming on fresh seeds", done, total),
        )

    try:
        batch = confirmed(overwrite=False)
    except InputError:  # a resumed search has found other contenders
        batch = confirmed(overwrite=True)
    if len(batch.failures):
        raise LinertwinError(f"The confirmation in {folder} is incomplete. {batch.notes[0]}")
    return batch
