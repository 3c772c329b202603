"""A batch's tables in its folder: writing them, and reading them back."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa

from analysis.batch.result import Batch
from analysis.batch.tables import KEYS, TABLES, with_todays_columns
from scenarios.base.errors import InputError
from scenarios.base.files import PathLike, atomic, write_text
from scenarios.inputs.scenario import Scenario
from scenarios.io.plan_files import load_plan
from scenarios.io.scenario_files import load_scenario
from scenarios.plans.plan import Plan
from scenarios.sheets.exports import write_csv
from twin.batch.design import Combination
from twin.batch.folder import repeat_command, scenario_fingerprint
from twin.batch.manifest import Manifest, read_manifest

_AS_CSV = ("summary", "paired", "bills", "targets", "failures")
_GUIDE = "README.txt"
_README = """A linertwin batch: each plan, executed many times under each scenario and policy.

summary.csv          Each figure's mean, 95% interval, percentiles and worst 5%
paired.csv           Each plan less the one of least generalised cost, run by run
bills.csv            What the disruptions cost, item by item
targets.csv          The chance of missing each stated target
failures.csv         Replications that failed, with the command that repeats each from here
*.parquet            Every table; in Python, linertwin.load_batch(folder) reads them all
manifest.json        Inputs, seed, versions, and the command that runs this batch from here
plans/, scenarios/   A copy of each input
replications.sqlite  Every replication in full; needed only to resume or extend the batch
"""


def make_batch(
    folder: Path,
    manifest: Manifest,
    plans: dict[str, Plan],
    scenarios: dict[str, Scenario],
    tables: Mapping[str, pd.DataFrame],
) -> Batch:
    # On disk a command's paths start at the folder, so that it can be moved.
    failures = tables["failures"]
    commands = [
        repeat_command(manifest, folder, Combination(*names), number)
        for *names, number in failures[[*KEYS, "replication"]].itertuples(index=False)
    ]
    here = {"failures": failures.assign(command=commands)} if commands else {}
    return Batch(folder, manifest.model_dump(mode="json"), plans, scenarios, **{**tables, **here})


def save_batch(batch: Batch, folder: Path, manifest: Manifest, failures: pd.DataFrame) -> None:
    """The manifest vouches for the tables only once every one is written."""
    tables = {name: getattr(batch, name) for name in TABLES}
    tables |= {"failures": failures, "paired": batch.paired()}
    manifest.replace(finished=False).write(folder)
    for name in TABLES:
        with atomic(folder / f"{name}.parquet") as scratch:
            tables[name].to_parquet(scratch, index=False)
    for name in _AS_CSV:
        write_csv(tables[name], folder / f"{name}.csv")
    notes = "".join(f"{note}\n" for note in batch.notes)
    write_text(folder / _GUIDE, f"{_README}\n{notes}")
    manifest.replace(finished=True).write(folder)


def remove_tables(folder: Path) -> None:
    """So that nobody opens a discarded batch's summary while its successor runs."""
    for name in (*(f"{x}.parquet" for x in TABLES), *(f"{x}.csv" for x in _AS_CSV), _GUIDE):
        (folder / name).unlink(missing_ok=True)


def load_batch(folder: PathLike) -> Batch:
    """Read a folder that `batch` wrote."""
    path = Path(folder).expanduser()
    manifest = read_manifest(path)
    if not manifest.finished:
        raise InputError(
            f"{path}: this batch has not finished. If it is no longer running, run it again; "
            f"in that folder, this does so: {manifest.command}"
        )
    plans = {name: load_plan(path / x.file) for name, x in manifest.plans.items()}
    scenarios = {name: load_scenario(path / x.file) for name, x in manifest.scenarios.items()}
    copies = [(manifest.plans[name], plan.fingerprint) for name, plan in plans.items()]
    copies += [(manifest.scenarios[n], scenario_fingerprint(s)) for n, s in scenarios.items()]
    for stored, fingerprint in copies:
        if stored.fingerprint != fingerprint:
            raise InputError(
                f"{path / stored.file} has been changed since the batch ran. Undo the change, or "
                "run the batch again from its original inputs, which restores this copy."
            )
    is_old = "leaks" not in _read_table(path / "verdicts.parquet")
    names = [name for name in TABLES if not (is_old and name == "bills")]
    tables = {name: _read_table(path / f"{name}.parquet") for name in names}
    if is_old:
        tables = with_todays_columns(tables)
    return make_batch(path, manifest, plans, scenarios, tables)


def _read_table(path: Path) -> pd.DataFrame:
    try:
        return pd.read_parquet(path)
    except (OSError, pa.ArrowException):
        raise InputError(
            f"{path} is missing or damaged. Run the batch again, which rewrites its tables from "
            "the stored replications."
        ) from None
