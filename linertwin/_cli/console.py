"""What commands print: text, figures, tables and JSON."""

import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from scenarios.base.files import to_json

if TYPE_CHECKING:
    from rich.console import Console

    from scenarios.plans.plan import Plan

NONE = "–"


def rich_console(stderr: bool = False) -> "Console":
    from rich.console import Console

    # Users' names must never be read as markup. Into a pipe, nothing is wrapped or cut.
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 240
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(text: str = "") -> None:
    print(text)


def warn(text: str) -> None:
    print(text, file=sys.stderr)


def say_wrapped(text: str, bullet: str = "") -> None:
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    indent = " " * len(bullet)
    say(
        textwrap.fill(
            text, width, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False
        )
    )


def figure(value: float, form: str = ",.0f") -> str:
    return format(value, form) if math.isfinite(value) else NONE


def print_json(value: object) -> None:
    print(to_json(value))


def print_table(
    title: str, columns: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """The first `text_columns` are aligned left, and the figures after them right."""
    from rich import box
    from rich.table import Table

    table = Table(
        title=title or None, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD
    )
    for index, column in enumerate(columns):
        table.add_column(
            column, justify="left" if index < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    rich_console().print(table)


def explain_rejection(plans: Iterable["Plan"]) -> None:
    """Without this, generalised cost would seem to be out of all proportion to its parts."""
    if rejecting := [plan for plan in plans if round(plan.predicted.rejected_teu)]:
        say_wrapped(
            "Some cargo is rejected. Cost and days are for each TEU carried, but generalised cost "
            "is for each TEU demanded: a rejected one counts its penalty, its lost revenue and "
            f"{rejecting[0].case.settings.rejected_days:g} days."
        )
