"""Starting a case of one's own, from the starter or as a copy of another."""

from itertools import takewhile
from pathlib import Path

from scenarios.base.files import PathLike, check_free, read_text, write_text
from scenarios.inputs.case import Case
from scenarios.io.bundled import DATA, SETTINGS_FILE
from scenarios.io.case_files import load_case, locate_case
from scenarios.io.case_writing import NOTES_SHEET, check_free_case, write_case
from scenarios.io.deployment_files import deployment_in, read_deployment
from scenarios.sheets.workbooks import Workbook, is_workbook

STARTER = DATA / "starter"


def start_case(out: Path, source: Case | PathLike | None, overwrite: bool) -> list[Path]:
    """Write a case with its remarks and its deployment, and return the files written."""
    check_free_case(out, overwrite)
    scenario = scenario_beside(out)
    if source is None and is_workbook(out):
        check_free(scenario, overwrite)
    case = load_case(STARTER if source is None else source)
    if source is not None:
        return copy_case(case, source, out)
    name = out.stem if is_workbook(out) else out.resolve().name
    case = case.replace(settings=case.settings.replace(name=name.strip()[:200] or case.name))
    written = copy_case(case, STARTER, out)
    write_text(scenario, read_text(scenario_beside(STARTER)))
    return [*written, scenario]


def copy_case(case: Case, source: Case | PathLike, out: Path) -> list[Path]:
    """Write a case with the remarks and the deployment of the files that it came from."""
    if isinstance(source, Case):
        return write_case(case, out)
    home = locate_case(source)
    deployment = deployment_in(home)
    services = read_deployment(deployment, case) if deployment else ()
    return write_case(case, out, remarks=_remarks(home), services=services)


def scenario_beside(home: Path) -> Path:
    """Where the sample scenario of a case's folder or workbook goes."""
    if is_workbook(home):
        return home.with_name(f"{home.stem}-scenario.toml")
    return home / "scenario.toml"


def _remarks(home: Path) -> list[str]:
    """What a case says of itself and its sources: its top comment, or its sheet of notes."""
    if home.is_file() and is_workbook(home) and NOTES_SHEET in (book := Workbook(home)).sheets:
        firsts = [row[0] if row else None for row in book.rows(NOTES_SHEET)]
        return [cell if isinstance(cell, str) else "" for cell in firsts[1:]]
    if not (home / SETTINGS_FILE).is_file():
        return []
    lines = read_text(home / SETTINGS_FILE).splitlines()
    return [line[1:].removeprefix(" ") for line in takewhile(lambda s: s.startswith("#"), lines)]
