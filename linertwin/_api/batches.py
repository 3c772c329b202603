"""The verb `batch`."""

import shutil
import tempfile
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from analysis.batch.result import Batch
from analysis.batch.running import run_batch
from analysis.batch.targets import parse_target
from scenarios.base.errors import InputError
from scenarios.base.files import PathLike
from scenarios.base.progress import Progress, silent
from scenarios.base.workers import worker_count
from twin.batch.cluster import cluster_runner
from twin.batch.design import PolicySources, ScenarioSources, Sweep, make_design
from twin.batch.plan_sources import PlanSources
from twin.batch.runners import local_runner
from twin.policies import DEFAULT_POLICY
from twin.setup.arguments import as_list, checked_replications


def batch(
    plans: PlanSources,
    *,
    scenarios: ScenarioSources,
    replications: int,
    policies: PolicySources = DEFAULT_POLICY,
    sweep: Sweep | None = None,
    seed: int = 1,
    weeks: int = 52,
    targets: str | Iterable[str] = (),
    precision: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Batch:
    """Run every plan under every scenario and policy, many times, on common random numbers.

    Args:
        plans: Plans, plan files, result folders or a frontier. A dict renames them.
        scenarios: Bundled names, files or scenarios.
        replications: Runs of each combination; with `precision`, the most to run.
        policies: Bundled names or your own policies.
        sweep: Values for scenario settings, such as `{"disruptions.strike.days": [5, 10]}`.
        seed: The same seed gives the same result.
        weeks: Weeks measured in each run.
        targets: Such as `"days_per_teu<=25"`. The result has the chance of missing each.
        precision: Stop once every measure's 95% interval is within this share of its mean.
        workers: Processes to use. By default, all cores.
        scheduler: A Dask scheduler's address, to run on its cluster instead.
        out: The result folder. If it holds this batch already, only what is missing is run.
        overwrite: Discard a batch that `out` holds, and start afresh.
        progress: Called with a stage's name, the steps done and the steps in all.

    A replication that fails does not end the batch: it gives a warning and a row in `failures`.
    """
    replications = checked_replications(replications)
    if precision is not None and not (isinstance(precision, float) and 0 < precision < 1):
        raise InputError(
            f"precision is a share of the mean between 0 and 1, such as 0.01 for 1%, "
            f"not {precision!r}."
        )
    if precision is not None and replications < 2:
        raise InputError("With a precision, replications is the most to run. Allow more than 1.")
    if workers is not None and scheduler is not None:
        raise InputError("Give workers or a scheduler, not both: a cluster has its own workers.")
    runner = local_runner(worker_count(workers)) if scheduler is None else cluster_runner(scheduler)
    stated = [parse_target(text) for text in as_list(targets)]
    design = make_design(plans, scenarios, policies, sweep, seed, weeks)
    folder = Path(tempfile.mkdtemp(prefix="linertwin-") if out is None else out).expanduser()
    keep = out is not None
    try:
        result = run_batch(
            design,
            folder,
            replications=replications,
            precision=precision,
            targets=list(dict.fromkeys(stated)),
            runner=runner,
            overwrite=overwrite,
            progress=progress,
        )
        if len(result.failures):
            keep = True  # The commands that repeat them read their inputs from it.
            warnings.warn(result.notes[0], RuntimeWarning, stacklevel=2)
        return result if keep else replace(result, folder=None)
    finally:
        if not keep:
            shutil.rmtree(folder, ignore_errors=True)
