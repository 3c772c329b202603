"""Running the search's contenders on fresh seeds, and keeping only what holds there."""

import math
import shutil
from pathlib import Path

from analysis.batch.result import Batch
from analysis.batch.running import run_batch
from analysis.hardening import verdict
from analysis.hardening.job import Found, Job, frontier_weight
from analysis.hardening.result import CONFIRMATION, PLAN, PLANS, Conclusion
from optimiser.solve import plan_name
from scenarios.base.errors import InputError, LinertwinError
from scenarios.base.progress import Progress
from scenarios.plans.plan import Plan
from twin.batch.design import make_design
from twin.batch.runners import local_runner


def confirm(
    job: Job, found: Found, counts: tuple[int, int], folder: Path, progress: Progress
) -> Conclusion:
    """Write the plans to run. `counts` are the search's plans tried and runs made."""

    def hardened(plan: Plan, name: str) -> Plan:
        own = job.constraints.name
        description = f"{own}, with the buffers and timetable rules that hardening chose."
        limits = plan.constraints.replace(name=f"{own[:190]}+hardened", description=description)
        return plan.replace(name=name, constraints=limits)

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
    along = {old: new for old, new in along.items() if _holds(job, batch, old, new.name)}
    sentences = list(verdict.findings(batch, winner.name, savings, job.objective, cap))
    if is_cut_short := found.is_cut_short or found.has_stopped_solves:
        what = "the search" if found.is_cut_short else "some solves"
        sentences.append(
            f"The time limit of {job.seconds:g} s cut {what} short. The same command with a "
            "larger --time-limit goes on from here."
        )
    chosen = winner if improved else baseline
    chosen.save(folder / PLAN, overwrite=True)
    shutil.rmtree(folder / PLANS, ignore_errors=True)
    if job.whole_frontier:
        for plan in (*(along.get(old.name, old) for old, _ in found.others), chosen):
            plan.save(folder / PLANS / f"{plan.name}.json", overwrite=True)
    plans_tried, search_runs = counts
    return Conclusion(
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
        cut_short_at_seconds=job.seconds if is_cut_short else None,
    )


def _holds(job: Job, batch: Batch, old: str, new: str) -> bool:
    """Whether a plan of the frontier gains by the winner's rule, on its own weighting."""
    saved = verdict.saving(batch, new, old, job.objective, frontier_weight(batch.plans[old]))
    return verdict.is_improvement(batch, new, saved, job.constraints.co2_cap_tonnes)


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
