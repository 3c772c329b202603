"""A frontier: the plans that a sweep found, and its folder."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from scenarios.base.errors import InputError
from scenarios.base.files import PathLike, check_free_folder, write_text
from scenarios.base.formats import read_stored
from scenarios.base.schema import Frozen, Name
from scenarios.io.plan_files import load_plan
from scenarios.plans.plan import MEASURES, Plan, Status
from scenarios.sheets.exports import write_csv
from scenarios.version import VERSION

if TYPE_CHECKING:
    import pandas as pd

INDEX = "frontier.json"
Sweep = Literal["alpha", "time", "co2"]


class Question(Frozen):
    """One solve of a sweep, and how it ended. `limit` is in days per TEU or tonnes a week."""

    sweep: Sweep = "alpha"
    alpha: float
    limit: float | None = None
    status: Status | Literal["infeasible"]
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None


@dataclass(frozen=True)
class Point:
    """A plan with every solve that led to it, or else the reason why those solves have none."""

    constraints: str
    plan: Plan | None
    solves: tuple[Question, ...]
    dominated: bool = False
    reason: str | None = None

    @property
    def alphas(self) -> tuple[float, ...]:
        """The weights that choose this plan; none if only a limit on time or CO₂ does."""
        return tuple(solve.alpha for solve in self.solves if solve.sweep == "alpha")

    @property
    def sweep(self) -> Sweep:
        return self.solves[0].sweep


class _Entry(Frozen):
    constraints: Name
    plan: Annotated[str, Field(pattern=r"^\w[\w+.-]*$")] | None = None
    solves: tuple[Question, ...] = Field(min_length=1)
    dominated: bool = False
    reason: str | None = None


class _Index(Frozen):
    format: Literal["linertwin-frontier"] = "linertwin-frontier"
    format_version: Literal[1] = 1
    linertwin_version: str = VERSION
    points: tuple[_Entry, ...]


@dataclass(frozen=True, repr=False)
class Frontier:
    """The trade-off between cost and time, for each constraint set."""

    points: tuple[Point, ...]

    @property
    def plans(self) -> tuple[Plan, ...]:
        """The distinct plans. Each has a name of its own that is safe for a file."""
        return tuple(point.plan for point in self.points if point.plan)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C cut the sweep short."""
        return any(x.status == "interrupted" for point in self.points for x in point.solves)

    @property
    def table(self) -> "pd.DataFrame":
        """One row for each solve."""
        import pandas as pd

        rows = self.summary()
        columns = ["constraints", "sweep", "alpha", "limit", "name", "status", "dominated"]
        columns += [*MEASURES, "cost", "fuel_cost"]
        columns += ["profit"] if any("profit" in row for row in rows) else []
        columns += ["rejected_teu", "lines", "ships", "objective", "bound", "gap", "reason"]
        return pd.DataFrame(rows, columns=columns)

    def summary(self) -> list[dict[str, Any]]:
        """One entry for each solve, even where plans merge, as `--json` prints them."""
        sets = list(dict.fromkeys(point.constraints for point in self.points))
        no_plan = dict.fromkeys(["name", *MEASURES, "fuel_cost"])
        rows = [
            (point.plan.summary() if point.plan else no_plan)
            | solve.model_dump()
            | {
                "constraints": point.constraints,
                "alphas": list(point.alphas),
                "dominated": point.dominated,
                "reason": point.reason,
            }
            for point in self.points
            for solve in point.solves
        ]

        def order(row: dict[str, Any]) -> tuple[int, str, float, float]:
            limit = math.inf if row["limit"] is None else row["limit"]
            return sets.index(row["constraints"]), row["sweep"], row["alpha"], -limit

        return sorted(rows, key=order)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write frontier.json, frontier.csv and plans/<name>.json."""
        folder = Path(folder).expanduser()
        check_free_folder(folder, overwrite)
        earlier: set[str] = set()
        with suppress(InputError):
            earlier = {entry.plan for entry in _read_index(folder).points if entry.plan}
        for plan in self.plans:
            plan.save(_plan_file(folder, plan.name), overwrite=True)
        write_csv(self.table, folder / "frontier.csv")
        entries = (
            _Entry(**vars(point) | {"plan": point.plan and point.plan.name})
            for point in self.points
        )
        index = _Index(points=tuple(entries))
        write_text(folder / INDEX, index.model_dump_json(indent=1, exclude_none=True) + "\n")
        # A batch runs every plan in the folder, so an earlier frontier's must not stay.
        kept = [_plan_file(folder, plan.name) for plan in self.plans]
        for file in (_plan_file(folder, name) for name in earlier):
            if file.exists() and not any(file.samefile(other) for other in kept):
                file.unlink()

    def __repr__(self) -> str:
        sets = ", ".join(dict.fromkeys(point.constraints for point in self.points))
        solves = sum(len(point.solves) for point in self.points)
        return f"<Frontier of {sets}: {len(self.plans)} plans from {solves} solves>"


def load_frontier(folder: PathLike) -> Frontier:
    """Read a frontier's folder, and audit its plans."""
    folder, points = Path(folder).expanduser(), []
    for entry in _read_index(folder).points:
        plan = load_plan(_plan_file(folder, entry.plan)) if entry.plan else None
        plan = plan and plan.replace(name=entry.plan)
        points.append(Point(entry.constraints, plan, entry.solves, entry.dominated, entry.reason))
    return Frontier(tuple(points))


def _plan_file(folder: Path, name: str) -> Path:
    return folder / "plans" / f"{name}.json"


def _read_index(folder: Path) -> _Index:
    if (index := read_stored(_Index, folder / INDEX)) is None:
        raise InputError(
            f"{folder}: this is not a frontier's folder. Write one with `linertwin frontier --out`."
        )
    return index
