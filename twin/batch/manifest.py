"""The manifest: what a batch's folder holds, and how to make it again."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from scenarios.base.files import to_json, write_text
from scenarios.base.formats import holds, read_stored
from scenarios.base.schema import Frozen
from twin.batch.kinds import index_file, not_a

MANIFEST = index_file("batch")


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
    return holds(Manifest, folder / MANIFEST)


def read_manifest(folder: Path) -> Manifest:
    if (manifest := read_stored(Manifest, folder / MANIFEST)) is None:
        raise not_a("batch", folder)
    return manifest
