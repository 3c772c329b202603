"""Finding a case, constraint set or scenario by its bundled name or by its path."""

from pathlib import Path
from typing import Literal

from scenarios.base.errors import InputError, suggest
from scenarios.base.files import PathLike

DATA = Path(__file__).parents[1] / "data"
DEFAULT_CASE = "china-us"
SETTINGS_FILE = "case.toml"

Kind = Literal["cases", "constraints", "scenarios"]
_NOUNS = {"cases": "case", "constraints": "constraint set", "scenarios": "scenario"}


def bundled(kind: Kind) -> dict[str, Path]:
    return {path.stem: path for path in sorted((DATA / kind).iterdir())}


def locate(kind: Kind, name: PathLike, beside: Path | None = None) -> Path:
    """The path of a bundled name, or else of a user's file, taken from `beside` if relative.

    A bare bundled name always means the bundled one, so that a command means the same in every
    folder; `./name` means the user's own.
    """
    known = bundled(kind)
    if isinstance(name, str) and name in known:
        return known[name]
    path = (beside or Path()) / Path(name).expanduser()
    if str(name) and path.exists():
        return path
    raise InputError(
        f"'{name}' is neither a bundled {_NOUNS[kind]} nor a path that exists. "
        + suggest(str(name), known)
    )
