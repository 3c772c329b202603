"""Starting a case of one's own, from the starter or as a copy of another."""

from itertools import takewhile
from pathlib import Path

from scenarios.bundled import DATA, locate
from scenarios.case import Case
from scenarios.case_files import SETTINGS_FILE, load_case
from scenarios.case_writing import NOTES_SHEET, check_free_case, write_case
from scenarios.deployment_files import deployment_in, read_deployment
from scenarios.files import PathLike, check_free, read_text, write_text
from scenarios.workbooks import Workbook, is_workbook

STARTER = DATA / "starter"


def start_case(out: Path, source: Case | PathLike | None, overwrite: bool) -> list[Path]:
    """Write a case with its remarks and its deployment, and return the files written."""
    check_free_case(out, overwrite)
    scenario = out.with_name(f"{out.stem}-scenario.toml") if is_workbook(out) else None
    if source is None and scenario:
        check_free(scenario, overwrite)
    case = load_case(STARTER if source is None else source)
    if isinstance(source, Case):
        return write_case(case, out)
    home = STARTER if source is None else locate("cases", source)
    deployment = deployment_in(home)
    services = read_deployment(deployment, case) if deployment else ()
    if source is not None:
        return write_case(case, out, remarks=_remarks(home), services=services)
    name = out.stem if scenario else out.resolve().name
    case = case.replace(settings=case.settings.replace(name=name.strip()[:200] or case.name))
    written = write_case(case, out, remarks=_remarks(home), services=services)
    scenario = scenario or out / "scenario.toml"
    write_text(scenario, read_text(STARTER / "scenario.toml"))
    return [*written, scenario]


def _remarks(home: Path) -> list[str]:
    """What a case says of itself and its sources: its top comment, or its sheet of notes."""
    if home.is_file() and is_workbook(home) and NOTES_SHEET in (book := Workbook(home)).sheets:
        firsts = [row[0] if row else None for row in book.rows(NOTES_SHEET)]
        return [cell if isinstance(cell, str) else "" for cell in firsts[1:]]
    if not (home / SETTINGS_FILE).is_file():
        return []
    lines = read_text(home / SETTINGS_FILE).splitlines()
    return [line[1:].removeprefix(" ") for line in takewhile(lambda s: s.startswith("#"), lines)]
