"""The input reference, made from the schema. `python -m scenarios.reference` prints it."""

import inspect
import typing
from collections.abc import Iterator
from typing import Any

from scenarios.base.schema import LARGEST, Frozen, default_of, unit_of
from scenarios.inputs.case_checks import MAX_ROWS
from scenarios.inputs.position import PositionRow
from scenarios.inputs.scenario import Scenario
from scenarios.inputs.service import Service, WindowColumns
from scenarios.io.bundled import SETTINGS_FILE
from scenarios.io.case_files import TABLES, SettingsFile
from scenarios.io.constraint_files import ConstraintFile

_INTRODUCTION = f"""\
# Input reference

Every column and setting, with its unit and default. This page is generated from the schema:
`python -m scenarios.reference > docs/reference.md`. [Inputs](inputs.md) says how to bring a
network and which file forms are read.

An optional column may be left out, and a blank cell takes the default. No number may be above
{LARGEST:,.0f}, and no name longer than 200 characters.
"""
_EXTENDS = (
    'With `extends = "NAME"`, a file starts from a bundled scenario or another file. Tables merge '
    "key by key, but one that names its `distribution` or `kind` starts afresh."
)
_BOUNDS = {"gt": "above {:g}", "ge": "from {:g}", "le": "to {:g}"}


def reference() -> str:
    """The whole page, in Markdown."""
    parts = [_INTRODUCTION, "## Case\n", _section(SETTINGS_FILE, SettingsFile, "Setting")]
    for name, model in TABLES.items():
        parts.append(_section(f"{name}.csv", model, "Column", f"At most {MAX_ROWS[name]:,} rows."))
    parts += ["## Deployment\n", _section("deployment.csv", Service, "Column")]
    parts.append(_section("Berth windows", WindowColumns, "Column"))
    parts += ["## Positions\n", _section("positions.csv", PositionRow, "Column")]
    files = (("Constraint set", ConstraintFile, ""), ("Scenario", Scenario, _EXTENDS))
    for title, root, remark in files:
        parts += [f"## {title}\n", _section(f"{title} file (TOML)", root, "Setting", remark)]
        parts += [_section(m.__name__, m, "Setting") for m in dict.fromkeys(_nested(root))]
    return "\n".join(parts)


def _section(title: str, model: type[Frozen], noun: str, remark: str = "") -> str:
    summary = " ".join([*(inspect.getdoc(model) or "").split(), remark]).strip()
    lines = [f"### {title}", "", summary, "", f"| {noun} | Meaning | Values | Unit | Default |"]
    lines.append("| --- | --- | --- | --- | --- |")
    for name, field in model.model_fields.items():
        default = "**required**" if field.is_required() else default_of(field)
        values = _values(field.annotation, field.metadata)
        lines.append(
            f"| `{name}` | {field.description} | {values} | {unit_of(field)} | {default} |"
        )
    return "\n".join(lines) + "\n"


def _values(annotation: Any, metadata: list[Any]) -> str:
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        extra = [item for part in parts[1:] for item in getattr(part, "metadata", [])]
        return _values(parts[0], metadata + extra)
    if origin is typing.Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin is tuple:
        return f"list: {_values(parts[0], [])}"
    if origin is dict:
        return f"by name: {_values(parts[1], [])}"
    if parts:
        return " or ".join(_values(part, metadata) for part in parts if part is not type(None))
    if issubclass(annotation, Frozen):
        return f"[{annotation.__name__}](#{annotation.__name__.lower()})"
    if annotation in (int, float):
        bounds = {key: getattr(m, key) for key in _BOUNDS for m in metadata if hasattr(m, key)}
        words = [_BOUNDS[key].format(bound) for key, bound in bounds.items() if bound != LARGEST]
        return " ".join(["whole number" if annotation is int else "number", *words])
    return "`true`, `false`" if annotation is bool else "text"


def _nested(annotation: Any) -> Iterator[type[Frozen]]:
    """The records that stand inside a record, at any depth."""
    is_record = isinstance(annotation, type) and issubclass(annotation, Frozen)
    fields = annotation.model_fields.values() if is_record else ()
    for part in [*typing.get_args(annotation), *(field.annotation for field in fields)]:
        if isinstance(part, type) and issubclass(part, Frozen):
            yield part
        yield from _nested(part)


if __name__ == "__main__":
    print(reference(), end="")
