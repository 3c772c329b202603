"""Running the search's contenders on fresh seeds, and keeping only what holds there."""

import shutil
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.batch.result import Batch
from analysis.batch.running import run_batch
from analysis.hardening.changes import alone, changed_routes
from analysis.hardening.descriptions import route_change
from analysis.hardening.evidence import Candidate
from analysis.hardening.findings import findings
from analysis.hardening.job import Found, Job
from analysis.hardening.result import (
    CHANGES,
    CONFIRMATION,
    CURVE,
    PLAN,
    PLANS,
    PRO_FORMA,
    Change,
    Conclusion,
    Point,
    frame,
)
from analysis.hardening.timetables.ladder import efficient
from analysis.hardening.verdict import Verdict, finite
from analysis.wording import listed
from optimiser.solve import plan_name
from scenarios.base.errors import InputError, LinertwinError
from scenarios.base.progress import Progress
from scenarios.inputs.service import TimedService
from scenarios.io.deployment_files import write_pro_forma
from scenarios.plans.plan import Plan
from scenarios.sheets.exports import write_csv
from twin.batch.design import make_design
from twin.batch.runners import local_runner


class _Contenders:
    """The plans that run on fresh seeds if `winner` is put forward, under their names."""

    def __init__(self, job: Job, found: Found, winner: Candidate) -> None:
        self._job, self.baseline = job, found.baseline.plan
        self.winner = self.baseline
        if winner.key != found.baseline.key:
            self.winner = self._named(winner.plan, "hardened")
        self.rivals = {"unhardened": self.baseline}
        if found.rival and found.rival.key not in (found.baseline.key, winner.key):
            role = "connections only" if job.deployment else "uniform buffer"
            self.rivals[role] = self._named(found.rival.plan, role.replace(" ", "-"))
        self.along = {
            old.name: self._named(new, plan_name("hardened", f"a{old.alpha:.3g}"))
            for old, new in found.others
            if new is not old
        }
        routes = changed_routes(self.baseline, self.winner) if job.deployment else []
        self.alone = dict.fromkeys(routes, self.winner)
        for route in routes if len(routes) > 1 else ():
            name = plan_name(f"route-{list(job.case.route).index(route) + 1}-{route}", "alone")
            self.alone[route] = self._named(alone(self.baseline, winner, route), name)
        plans = [
            *(self.baseline, self.winner, *self.rivals.values(), *self.alone.values()),
            *(found.replaced, *(old for old, _ in found.others), *self.along.values()),
        ]
        self.plans = {plan.name: plan for plan in plans}

    def _named(self, plan: Plan, name: str) -> Plan:
        own = self._job.constraints.name
        description = f"{own}, as hardening changed it. Its buffers are in the plan’s timetables."
        limits = plan.constraints.replace(name=f"{own[:190]}+hardened", description=description)
        return plan.replace(name=name, constraints=limits)


def confirm(
    job: Job, found: Found, counts: tuple[int, int], folder: Path, progress: Progress, end: float
) -> Conclusion:
    """Write the plans to run. `counts` are the search's plans tried and runs made.

    If the winner misses the floor, the plan in reserve takes its place, given time before `end`.
    """
    is_cut_short = found.is_cut_short
    for candidate in filter(None, (found.winner, found.reserve)):
        began, field = time.monotonic(), _Contenders(job, found, candidate)
        batch = _batch(job, field.plans, folder / CONFIRMATION, progress)
        cap, baseline, winner = job.constraints.co2_cap_tonnes, field.baseline, field.winner
        verdict = Verdict(batch, baseline.name, job.objective, job.alpha, job.promise, cap)
        if verdict.keeps_floor(winner.name):
            break
        if found.reserve not in (None, candidate) and 2 * time.monotonic() - began > end:
            is_cut_short = True
            break

    savings = {role: verdict.saving(winner.name, x.name) for role, x in field.rivals.items()}
    improved = verdict.is_improvement(winner.name)
    chosen = winner if improved else baseline
    changes = _changes(verdict, field) if improved else []
    along = {
        old: new
        for old, new in field.along.items()
        if replace(verdict, baseline=old, alpha=batch.plans[old].alpha).is_improvement(new.name)
    }
    sentences = list(findings(verdict, winner.name, savings, changes, bool(job.deployment)))
    if is_stopped := is_cut_short or found.has_stopped_solves:
        what = "the search" if is_cut_short else "some solves"
        sentences.append(
            f"The time limit of {job.seconds:g} s cut {what} short. The same command with a "
            "larger --time-limit goes on from here."
        )
    curve = _curve(verdict, found, field)
    frontier = [*(along.get(old.name, old) for old, _ in found.others), chosen]
    _write(folder, chosen, frontier if job.whole_frontier else [], changes, batch)
    write_csv(frame(Point, curve), folder / CURVE)
    plans_tried, search_runs = counts
    return Conclusion(
        improved=improved,
        plan=chosen.name,
        baseline=baseline.name,
        pairs={old: new.name for old, new in along.items()}
        | ({found.replaced.name: winner.name} if improved else {}),
        savings=savings,
        levers={lever: finite(cost) for lever, (cost, _) in found.levers.items()},
        lever_shares={lever: share for lever, (_, share) in found.levers.items()},
        findings=tuple(sentences),
        plans_tried=plans_tried,
        search_runs=search_runs,
        cut_short_at_seconds=job.seconds if is_stopped else None,
        on_time=verdict.on_time(chosen.name, winner.name),
        changes=tuple(changes),
        curve=tuple(curve),
        cautions=tuple(_cautions(job)),
    )


def _changes(verdict: Verdict, field: _Contenders) -> list[Change]:
    """The greatest saving first; or the greatest gain in punctuality, where today's lacks that."""
    changes = [
        verdict.change(plan.name, route, route_change(field.baseline, field.winner, route))
        for route, plan in field.alone.items()
    ]
    if verdict.keeps_floor(verdict.baseline):
        return sorted(changes, key=lambda x: -(x.saving_usd_per_teu or 0.0))
    return sorted(changes, key=lambda x: -x.on_time_share)


def _curve(verdict: Verdict, found: Found, field: _Contenders) -> list[Point]:
    """Plans that ran on fresh seeds have those figures.

    Any other is placed by how it differed from the search's winner, in the years that both ran.
    """
    own = [field.baseline, field.winner, *field.rivals.values(), *field.alone.values()]
    runs = verdict.batch.manifest["replications"]
    points: dict[str, tuple[float, float, int, int, str]] = {}
    for plan in reversed(own):
        if not verdict.excess_co2_tonnes(plan.name):
            share = float(verdict.shares(plan.name).mean())
            points[plan.fingerprint] = verdict.cost(plan.name), share, plan.ships, runs, plan.name
    differences = {candidate.key: figures for candidate, figures in found.tried.items()}
    anchors = [x.fingerprint for x in (field.winner, field.baseline)]
    if anchor := next((key for key in anchors if key in differences and key in points), None):
        usd, share = np.subtract(points[anchor][:2], differences[anchor][:2]).tolist()
        fresh = {plan.fingerprint for plan in own}
        for candidate, (dearer, gain, runs) in found.tried.items():
            if candidate.key not in fresh:
                placed = usd + dearer, min(1.0, max(0.0, share + gain))
                points[candidate.key] = *placed, candidate.plan.ships, runs, ""
    rows = sorted(
        (row for row in points.values() if finite(row[0]) is not None), key=lambda x: x[1]
    )
    best = efficient(np.array([1 - row[1] for row in rows]), np.array([row[0] for row in rows]))
    return [
        Point(
            usd_per_teu=usd,
            on_time_share=share,
            efficient=number in best,
            ships=ships,
            replications=runs,
            plan=name or None,
        )
        for number, (usd, share, ships, runs, name) in enumerate(rows)
    ]


def _cautions(job: Job) -> list[str]:
    untimed = [x.route for x in job.deployment or () if not isinstance(x, TimedService)]
    if not untimed:
        return []
    return [
        f"The deployment gives no berth windows for {listed(list(dict.fromkeys(untimed)), 3)}, so "
        "today’s timetable there is assumed. Your own may have part of this saving already."
    ]


def _write(
    folder: Path, chosen: Plan, frontier: list[Plan], changes: list[Change], batch: Batch
) -> None:
    chosen.save(folder / PLAN, overwrite=True)
    write_pro_forma(chosen, folder / PRO_FORMA)
    for own in (PLANS, CHANGES):
        shutil.rmtree(folder / own, ignore_errors=True)
    for plan in frontier:
        plan.save(folder / PLANS / f"{plan.name}.json", overwrite=True)
    for number, change in enumerate(changes, 1):
        batch.plans[change.plan].save(folder / CHANGES / f"{number}.json", overwrite=True)
        write_pro_forma(batch.plans[change.plan], folder / CHANGES / f"{number}-{PRO_FORMA}")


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
