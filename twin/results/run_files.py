"""Writing one run to a folder."""

from pathlib import Path
from typing import TYPE_CHECKING

from scenarios.base.files import check_free_folder, to_json, write_text
from scenarios.sheets.exports import write_csv
from scenarios.version import VERSION

if TYPE_CHECKING:
    import pandas as pd

    from scenarios.inputs.scenario import Scenario
    from scenarios.plans.plan import Plan


def write_run(
    folder: Path,
    summary: dict[str, object],
    plan: "Plan",
    scenario: "Scenario",
    tables: dict[str, "pd.DataFrame"],
    overwrite: bool,
) -> None:
    """`run.json` is removed first and written last, so a folder that has it is whole."""
    check_free_folder(folder, overwrite)
    for stale in ("run.json", "calls.csv", "legs.csv"):
        (folder / stale).unlink(missing_ok=True)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    plan.save(folder / "plan.json", overwrite=True)
    write_text(folder / "scenario.json", scenario.model_dump_json(indent=1, exclude_none=True))
    stamp = {"format": "linertwin-run", "format_version": 1, "linertwin_version": VERSION}
    write_text(folder / "run.json", to_json(stamp | summary) + "\n")
