"""A batch from start to finish: claim the folder, run what is missing, write the tables."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from analysis.batch.files import make_batch, remove_tables, save_batch
from analysis.batch.result import Batch
from analysis.batch.tables import make_tables, read_runs
from analysis.batch.targets import Target
from analysis.page_files import remove_page
from analysis.statistics import FEWEST_FOR_SPREAD, is_precise, mean_interval
from scenarios.base.progress import Progress
from scenarios.plans.plan import MEASURES
from twin.batch.design import Combination, Design
from twin.batch.dispatch import Dispatcher
from twin.batch.folder import claim, describe
from twin.batch.jobs import pickled
from twin.batch.runners import Runner
from twin.batch.store import Store, open_store


def run_batch(
    design: Design,
    folder: Path,
    *,
    replications: int,
    precision: float | None,
    targets: Sequence[Target],
    runner: AbstractContextManager[Runner],
    overwrite: bool,
    progress: Progress,
) -> Batch:
    wanted = describe(design, replications, precision, [str(target) for target in targets])
    # Whatever can be refused is refused before the folder is touched.
    with runner as running:
        running.cores()
        for policy in design.policies.values() if running.travels else ():
            pickled(policy)
        with claim(folder, design, wanted, overwrite) as manifest, open_store(folder) as store:
            if overwrite:
                remove_tables(folder)
                remove_page(folder)
            dispatcher = Dispatcher(design, store, running, progress)
            if precision is None:
                dispatcher.fill(counts := dict.fromkeys(design.combinations, replications))
            else:
                counts = _until_precise(design, store, dispatcher, replications, precision)
            tables = make_tables(store, manifest, design.scenarios, counts, targets)
            manifest = manifest.replace(finished=True)
            batch = make_batch(folder, manifest, design.plans, design.scenarios, tables)
            save_batch(batch, folder, manifest, tables["failures"])
    return batch


def _until_precise(
    design: Design, store: Store, dispatcher: Dispatcher, most: int, precision: float
) -> dict[Combination, int]:
    """Look only at fixed counts, so that where it stops depends on neither speed nor crashes.

    A scenario's plans and policies stop together, so that all their runs can be paired.
    """
    counts: dict[Combination, int] = {}
    going, start, look = design.combinations, 0, min(FEWEST_FOR_SPREAD, most)
    while going and start < most:
        counts |= (step := dict.fromkeys(going, look))
        dispatcher.fill(step, start)
        vague = {each.scenario for each in going if not _precise(store, each, look, precision)}
        going = [each for each in going if each.scenario in vague]
        start, look = look, min(look + look // 4, most)
    return counts


def _precise(store: Store, combination: Combination, count: int, precision: float) -> bool:
    runs = read_runs(store, combination, count)
    return all(is_precise(mean_interval(runs[key].dropna()), precision) for key in MEASURES)
