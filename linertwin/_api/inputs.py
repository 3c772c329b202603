"""Bringing your own network: starting, completing, checking and importing a case."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from scenarios.base.files import PathLike
from scenarios.inputs.case import Case, Leg
from scenarios.io.bundled import DATA, DEFAULT_CASE
from scenarios.io.case_files import locate_case, read_case, read_draft
from scenarios.io.case_warnings import likely_slips
from scenarios.io.case_writing import check_free_case, write_case
from scenarios.io.checking import check_case
from scenarios.io.starter import copy_case, start_case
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


@dataclass(frozen=True)
class Distances:
    """A case with its legs completed, the legs `added`, and the files written.

    `placed` has the `listed_as`, `latitude` and `longitude` of each port found by its code.
    """

    case: Case
    added: tuple[Leg, ...]
    placed: dict[str, dict[str, Any]]
    files: tuple[Path, ...]
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """The case's size, what was added and placed, and the files, as `--json` prints them."""
        return _summary(self.case, self.warnings) | {
            "added": [leg.model_dump(exclude={"mode", "draft_m"}) for leg in self.added],
            "placed": self.placed,
            "files": list(map(str, self.files)),
        }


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


def distances(
    case: Case | PathLike,
    *,
    out: PathLike | None = None,
    refresh: bool = False,
    overwrite: bool = False,
) -> Distances:
    """Work out the sea legs that a case lacks, from its ports' coordinates or UN/LOCODEs.

    Typed distances are kept, and checked. The legs go into the case's own files, and the file
    that they replace is kept as a .bak; or, with `out`, into a copy of the case. Without `out`, a
    bundled case or a `Case` is not written. `refresh` makes earlier estimates anew.
    """
    from scenarios.geography.estimates import estimate_legs
    from scenarios.io.leg_files import write_legs

    path = None if out is None else Path(out).expanduser()
    if path:
        check_free_case(path, overwrite)
    draft = read_draft(case)
    found = estimate_legs(draft.case, draft.blanks, refresh)
    whole, _ = read_case(draft.case.replace(legs=found.legs))
    home = None if isinstance(case, Case) else locate_case(case)
    files = []
    if path:
        files = copy_case(whole, case, path)
    elif home and DATA not in home.parents and (draft.blanks or whole.legs != draft.case.legs):
        files = write_legs(home, draft, found)
    placed = {
        code: {"listed_as": name, "latitude": north, "longitude": east}
        for code, ((east, north), name) in found.placed.items()
    }
    warnings = (*draft.notes, *dict.fromkeys(found.warnings), *likely_slips(whole))
    return Distances(whole, tuple(found.added), placed, tuple(files), warnings)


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
