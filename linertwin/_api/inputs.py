"""Bringing your own network: starting, checking and importing a case."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from scenarios.base.files import PathLike
from scenarios.inputs.case import Case
from scenarios.io.bundled import DEFAULT_CASE
from scenarios.io.case_files import read_case
from scenarios.io.case_writing import check_free_case, write_case
from scenarios.io.checking import check_case
from scenarios.io.starter import start_case
from scenarios.linerlib.instance import convert_linerlib


@dataclass(frozen=True)
class Checked:
    """A valid case, and what its author should know about it."""

    case: Case
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """The case's size and warnings, as `--json` prints them."""
        return _summary(self.case, self.warnings)


@dataclass(frozen=True)
class Written:
    """A case, the files that now hold it, and what its user should know about it."""

    case: Case
    files: tuple[Path, ...]
    warnings: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
        """The case's size, warnings and files, as `--json` prints them."""
        return _summary(self.case, self.warnings) | {"files": list(map(str, self.files))}


def init(
    out: PathLike, *, source: Case | PathLike | None = None, overwrite: bool = False
) -> Written:
    """Write an editable case: a folder of CSV and TOML, or a workbook if `out` ends in .xlsx.

    By default it is a small starter with a sample deployment and scenario. `source` names a case
    to copy or convert instead.
    """
    path = Path(out).expanduser()
    files = start_case(path, source, overwrite)
    return Written(read_case(path)[0], tuple(files))


def check(case: Case | PathLike = DEFAULT_CASE) -> Checked:
    """Validate a case. Raises one `InputError` that lists all its problems, if it has any.

    A deployment and a scenario kept with it are checked too, but their problems are only warnings.
    """
    loaded, warnings = check_case(case)
    return Checked(loaded, tuple(warnings))


def import_linerlib(
    data_dir: PathLike,
    *,
    instance: str,
    rotations: PathLike,
    out: PathLike,
    demand: PathLike | None = None,
    capacity: Literal["base", "low", "high"] | None = None,
    overwrite: bool = False,
) -> Written:
    """Write a LINERLIB instance as a case in `out`, with `rotations` as its deployment.csv.

    `rotations` is a published result log or a rots.json. `demand` is a file to use in place of
    the instance's own. `capacity` is LINERLIB's fleet variant; by default, the log's.
    """
    path = Path(out).expanduser()
    check_free_case(path, overwrite)
    imported = convert_linerlib(
        Path(data_dir).expanduser(),
        instance,
        Path(rotations).expanduser(),
        None if demand is None else Path(demand).expanduser(),
        capacity,
    )
    files = write_case(imported.case, path, remarks=imported.remarks, services=imported.services)
    return Written(imported.case, tuple(files), imported.notes)


def _summary(case: Case, warnings: tuple[str, ...]) -> dict[str, Any]:
    return {
        "name": case.name,
        "ports": len(case.ports),
        "routes": len(case.routes),
        "vessel_types": len(case.vessels),
        "demands": len(case.demand),
        "demand_teu": case.demand_teu,
        "warnings": warnings,
    }
