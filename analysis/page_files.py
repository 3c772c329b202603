"""The report's place in a result folder."""

from contextlib import suppress
from pathlib import Path

from scenarios.errors import InputError

PAGE = "report.html"


def check_own_page(folder: Path, overwrite: bool = False) -> None:
    """Refuse, before any work is done, if somebody else's file stands in the page's place."""
    if (folder / PAGE).exists():
        from analysis.report.page import check_page  # Slow to import, and seldom needed.

        check_page(folder / PAGE, overwrite)


def remove_page(folder: Path) -> None:
    """So that nobody takes the page of discarded results for that of their successors."""
    with suppress(InputError):
        check_own_page(folder)
        (folder / PAGE).unlink(missing_ok=True)
