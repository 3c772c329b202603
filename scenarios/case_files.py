"""Reading a case from its folder."""

import csv
from typing import Any

from scenarios.bundled import DEFAULT_CASE, locate
from scenarios.case import Case
from scenarios.case_checks import case_problems
from scenarios.errors import refuse
from scenarios.files import PathLike, read_text, read_toml
from scenarios.schema import parse

_LISTS = {"calls": " > ", "groups": "|", "canals": "|"}


def load_case(source: Case | PathLike = DEFAULT_CASE) -> Case:
    """Read a case from a folder or by its bundled name."""
    if isinstance(source, Case):
        refuse(f"case '{source.name}'", case_problems(source))
        return source
    folder = locate("cases", source)
    data: dict[str, Any] = {"settings": read_toml(folder / "case.toml")}
    for table in list(Case.model_fields)[1:]:
        rows = csv.DictReader(read_text(folder / f"{table}.csv").splitlines())
        data[table] = [
            {k: v.split(_LISTS[k]) if k in _LISTS else v for k, v in row.items() if v}
            for row in rows
        ]
    return parse(Case, data, folder)
