"""A study: a frontier and its batch in one folder, which remembers what was asked."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from analysis import result_tables
from analysis.batch_files import load_batch
from analysis.batches import Batch
from analysis.cautions import cautions
from analysis.findings import findings
from analysis.outcomes import outcomes_of
from optimiser.frontier import Frontier, load_frontier
from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.exports import write_csv, write_workbook
from scenarios.files import PathLike, check_free_folder, read_json, write_text
from scenarios.scenario_files import load_scenario
from scenarios.schema import Frozen, parse
from scenarios.version import VERSION

INDEX, FRONTIER, BATCH, PAGE = "study.json", "frontier", "batch", "report.html"
# The first of these that fits the case is a study's disruption. The last names no port.
_DISRUPTIONS = ("west-coast-strike", "random-strikes")


@dataclass(frozen=True, repr=False, eq=False)
class Study:
    """The planned frontier, and the batch that executed its plans."""

    folder: Path
    frontier: Frontier
    batch: Batch
    command: str

    @property
    def report(self) -> Path:
        return self.folder / PAGE

    @property
    def findings(self) -> dict[str, list[str]]:
        """By constraint set, in plain words. The first two of each are its main finding."""
        outcomes = outcomes_of(self)
        return {k: list(map(str, findings(outcomes, x))) for k, x in outcomes.groups.items()}

    @property
    def notes(self) -> list[str]:
        """What a reader must know before acting on the findings."""
        return cautions(outcomes_of(self))

    @property
    def table(self) -> pd.DataFrame:
        """Planned beside realised figures, for each plan and scenario."""
        return result_tables.comparison(self)

    def summary(self) -> dict[str, Any]:
        """The study, as `--json` prints it."""
        return {
            "report": str(self.report),
            "findings": self.findings,
            "notes": self.notes,
            "comparison": self.table.to_dict("records"),
            "command": self.command,
        }

    def __repr__(self) -> str:
        main = [text for own in self.findings.values() for text in own[:2]]
        return "\n".join([f"<Study in {self.folder}>", *main])


class Index(Frozen):
    """`inputs` has a fingerprint for each thing that a resumed study must not change."""

    format: Literal["linertwin-study"] = "linertwin-study"
    format_version: Literal[1] = 1
    linertwin_version: str = VERSION
    stage: Literal["planning", "executing", "finished"] = "planning"
    command: str
    inputs: dict[str, str]

    def write(self, folder: Path) -> None:
        write_text(folder / INDEX, self.model_dump_json(indent=1) + "\n")


def default_scenarios(case: Case) -> list[str]:
    fitting = (name for name in _DISRUPTIONS if not any(load_scenario(name).problems(case)))
    return ["calm", "normal", next(fitting)]


def fingerprint(*parts: object) -> str:
    texts = [x.model_dump_json() if isinstance(x, Frozen) else repr(x) for x in parts]
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:16]


def to_resume(folder: Path, wanted: Index, overwrite: bool) -> Index:
    """The index to go on from. It refuses a folder that holds anything else, and writes nothing."""
    check_free_folder(folder, overwrite=True)
    if not (folder / INDEX).exists():
        if folder.is_dir() and any(not x.name.startswith(".") for x in folder.iterdir()):
            raise InputError(f"{folder} holds files, but no study. Choose a new or empty folder.")
        return wanted
    earlier = _read_index(folder)
    if overwrite:
        return wanted
    if changed := list(_changes(earlier, wanted)):
        raise InputError(
            f"{folder} holds a study that differs in: {', '.join(changed)}. "
            "Choose another folder, or pass --overwrite to discard that study."
        )
    return wanted.replace(stage="planning" if earlier.stage == "planning" else "executing")


def write_tables(study: Study) -> None:
    tables = result_tables.every(study)
    for name, table in tables.items():
        write_csv(table, study.folder / "tables" / f"{name}.csv")
    write_workbook(tables, study.folder / "tables.xlsx")


def load_study(folder: PathLike) -> Study:
    """Read a folder that `study` wrote."""
    path = Path(folder).expanduser()
    index = _read_index(path)
    if index.stage != "finished":
        raise InputError(
            f"{path}: this study has not finished. If it is no longer running, run it again: "
            f"{index.command}"
        )
    return Study(path, load_frontier(path / FRONTIER), load_batch(path / BATCH), index.command)


def _changes(earlier: Index, wanted: Index) -> Iterator[str]:
    if earlier.linertwin_version != wanted.linertwin_version:
        yield "the version of linertwin"
    yield from (key for key, value in wanted.inputs.items() if earlier.inputs.get(key) != value)


def _read_index(folder: Path) -> Index:
    path, current = folder / INDEX, Index(command="", inputs={})
    data = read_json(path) if path.is_file() else None
    if not isinstance(data, dict) or data.get("format") != current.format:
        raise InputError(f"{folder} holds no study. Name a folder that `linertwin study` wrote.")
    if (version := data.get("format_version")) != current.format_version:
        raise InputError(
            f"{path}: format_version is {version}, but this linertwin reads version "
            f"{current.format_version}. Upgrade linertwin if a newer one wrote the study."
        )
    return parse(Index, data, path)
