"""The report's place in a result folder."""

from contextlib import suppress
from pathlib import Path

from scenarios.base.errors import InputError
from scenarios.base.files import check_free, read_bytes

PAGE = "report.html"
_OURS = b'<meta name="generator" content="linertwin '


def check_page(path: Path, overwrite: bool) -> None:
    """A page of ours is derived from its folder, and may be replaced. No other file may."""
    check_free(path, overwrite or (path.is_file() and _OURS in read_bytes(path)[:500]))


def check_own_page(folder: Path, overwrite: bool = False) -> None:
    """Refuse, before any work is done, if somebody else's file stands in the page's place."""
    if (folder / PAGE).exists():
        check_page(folder / PAGE, overwrite)


def remove_page(folder: Path) -> None:
    """So that nobody takes the page of discarded results for that of their successors."""
    with suppress(InputError):
        check_own_page(folder)
        (folder / PAGE).unlink(missing_ok=True)
