"""The stamp that every stored file carries: what kind of file it is, and in which version."""

import json
from pathlib import Path
from typing import Any, TypeVar

from scenarios.base.errors import InputError
from scenarios.base.files import read_json
from scenarios.base.schema import Frozen, parse

Stored = TypeVar("Stored", bound=Frozen)


def check_version(path: Path, found: object, known: int) -> None:
    if found != known:
        raise InputError(
            f"{path}: format_version is {'missing' if found is None else json.dumps(found)}, but "
            f"this linertwin reads version {known}. Upgrade linertwin if a newer one wrote it."
        )


def holds(model: type[Frozen], path: Path) -> bool:
    """Whether there is a file of the model's kind, in any version."""
    return path.is_file() and _is_kind(model, read_json(path))


def read_stored(model: type[Stored], path: Path) -> Stored | None:
    """The file as the model, whose `format` and `format_version` have defaults.

    None if there is no file, or one of another kind. Another version is refused.
    """
    if not path.is_file():
        return None
    return parse_stored(model, read_json(path), path)


def parse_stored(model: type[Stored], data: Any, path: Path) -> Stored | None:
    if not _is_kind(model, data):
        return None
    check_version(path, data.get("format_version"), model.model_fields["format_version"].default)
    return parse(model, data, path)


def _is_kind(model: type[Frozen], data: Any) -> bool:
    return isinstance(data, dict) and data.get("format") == model.model_fields["format"].default
