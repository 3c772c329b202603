"""A study: a frontier and its batch in one folder, which remembers what was asked."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from analysis.batch.files import load_batch
from analysis.batch.result import Batch
from analysis.compare import result_tables
from analysis.compare.outcomes import outcomes_of
from analysis.conditions import Conditions
from analysis.findings import findings
from analysis.findings.answers import answer
from analysis.findings.cautions import cautions
from analysis.page_files import PAGE, remove_page
from optimiser.frontier.points import Frontier, load_frontier
from scenarios.base.errors import InputError
from scenarios.base.files import PathLike, write_text
from scenarios.base.formats import holds, read_stored
from scenarios.base.schema import Frozen
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.io.scenario_files import load_scenario
from scenarios.plans.plan import Plan
from scenarios.sheets.exports import write_csv, write_workbook
from scenarios.version import VERSION
from twin.batch.claims import check_same_twin, claimed, digest
from twin.batch.kinds import index_file, not_a
from twin.batch.policy_code import policy_fingerprint

INDEX, FRONTIER, BATCH = index_file("study"), "frontier", "batch"
_TABLES, _WORKBOOK = "tables", "tables.xlsx"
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
    def answer(self) -> list[str]:
        """Which plan to run, why, and any warning that would change that."""
        headline, detail, _, warnings = answer(outcomes_of(self))
        return [headline, detail, *warnings]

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
            "answer": self.answer,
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


def inputs_of(
    case: Case,
    sets: Sequence[Constraints],
    alphas: Sequence[float],
    gap: float,
    time_limit: float | None,
    conditions: Conditions,
    plans: Sequence[Plan],
) -> dict[str, str]:
    return {
        "the case": _fingerprint(case),
        "constraint sets": _fingerprint(*sets),
        "alphas": _fingerprint(*sorted(alphas, key=str)),
        "the gap": _fingerprint(gap),
        "the time limit": _fingerprint("None" if time_limit is None else time_limit),
        "scenarios": _fingerprint(*conditions.scenarios),
        "the policy": _fingerprint(policy_fingerprint(conditions.policy)),
        "other plans": _fingerprint(*((plan.name, plan.fingerprint) for plan in plans)),
        "weeks": str(conditions.weeks),
        "the seed": str(conditions.seed),
    }


@contextmanager
def claim_study(folder: Path, wanted: Index, overwrite: bool) -> Iterator[Index]:
    """Hold the folder, and yield the index to go on from. Other inputs are refused."""
    with claimed(folder, "study", is_ours=holds(Index, folder / INDEX)):
        earlier = read_stored(Index, folder / INDEX)
        if earlier and not overwrite:
            check_same_twin(folder, "study", earlier.linertwin_version)
            if changed := [k for k, x in wanted.inputs.items() if earlier.inputs.get(k) != x]:
                raise InputError(
                    f"{folder} holds a study that differs in: {', '.join(changed)}. "
                    "Choose another folder, or pass --overwrite to discard that study."
                )
            if earlier.stage != "planning":
                wanted = wanted.replace(stage="executing")
        yield wanted


def start_afresh(folder: Path, index: Index, frontier: Frontier) -> None:
    """Store a new frontier, and remove all that an earlier study made of another."""
    index.write(folder)
    remove_page(folder)
    (folder / _WORKBOOK).unlink(missing_ok=True)
    for make in result_tables.MAKERS:
        (folder / _TABLES / f"{make.__name__}.csv").unlink(missing_ok=True)
    frontier.save(folder / FRONTIER, overwrite=True)


def side_by_side(traced: Iterable[Plan], given: Iterable[Plan]) -> dict[str, Plan]:
    """The frontier's plans keep their names, by which the report knows them."""
    plans = {plan.name: plan for plan in traced}
    for plan in given:
        name, copies = plan.name, 1
        while name in plans:
            name = f"{plan.name} ({(copies := copies + 1)})"
        plans[name] = plan
    return plans


def write_tables(study: Study) -> None:
    tables = result_tables.every(study)
    for name, table in tables.items():
        write_csv(table, study.folder / _TABLES / f"{name}.csv")
    write_workbook(tables, study.folder / _WORKBOOK)


def load_study(folder: PathLike) -> Study:
    """Read a folder that `study` wrote."""
    path = Path(folder).expanduser()
    if (index := read_stored(Index, path / INDEX)) is None:
        raise not_a("study", path)
    if index.stage != "finished":
        raise InputError(
            f"{path}: this study has not finished. If it is no longer running, run it again: "
            f"{index.command}"
        )
    return Study(path, load_frontier(path / FRONTIER), load_batch(path / BATCH), index.command)


def _fingerprint(*parts: object) -> str:
    return digest(
        "\n".join(x.model_dump_json() if isinstance(x, Frozen) else repr(x) for x in parts)
    )
