"""The manifest: what a batch's folder holds, and how to make it again."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from scenarios.errors import InputError
from scenarios.files import read_json, to_json, write_text
from scenarios.schema import Frozen, parse

MANIFEST = "manifest.json"
FORMAT = "linertwin-batch"
FORMAT_VERSION = 1


class Stored(Frozen):
    """An input's copy in the folder. The fingerprint changes if what is simulated does."""

    file: Annotated[str, Field(pattern=r"^(plans|scenarios)/[a-z0-9_-][a-z0-9._-]*\.json$")]
    fingerprint: str


class StoredScenario(Stored):
    settings: dict[str, Any] = Field(default_factory=dict)


class Manifest(Frozen):
    """`finished` says that the tables beside it are whole, and are those that it describes."""

    format: Literal["linertwin-batch"] = "linertwin-batch"
    format_version: Literal[1] = 1
    linertwin_version: str
    finished: bool = False
    command: str
    seed: int
    weeks: int
    replications: int
    precision: float | None
    targets: tuple[str, ...]
    sweep: dict[str, list[Any]]
    plans: dict[str, Stored]
    scenarios: dict[str, StoredScenario]
    policies: dict[str, str]
    versions: dict[str, str]
    earlier_versions: tuple[dict[str, str], ...] = ()

    def write(self, folder: Path) -> None:
        write_text(folder / MANIFEST, to_json(self.model_dump()) + "\n")


def holds_batch(folder: Path) -> bool:
    if not (folder / MANIFEST).is_file():
        return False
    data = read_json(folder / MANIFEST)
    return isinstance(data, dict) and data.get("format") == FORMAT


def read_manifest(folder: Path) -> Manifest:
    if not holds_batch(folder):
        raise InputError(f"{folder} holds no batch. Name a folder that `linertwin batch` wrote.")
    data = read_json(path := folder / MANIFEST)
    if (version := data.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {version}, but this linertwin reads version "
            f"{FORMAT_VERSION}. Upgrade linertwin if a newer one wrote the batch."
        )
    return parse(Manifest, data, path)
