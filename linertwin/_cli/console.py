"""What every command shares: common options, tables, JSON and progress bars."""

import math
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from scenarios.bundled import DEFAULT_CASE
from scenarios.files import to_json
from scenarios.progress import Progress

if TYPE_CHECKING:
    from rich.console import Console

__all__ = ["DEFAULT_CASE"]

_LOG_EVERY_SECONDS = 10

CaseArgument = Annotated[
    str, typer.Argument(metavar="CASE", help="A case folder, a workbook or a bundled name.")
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print one JSON value, and nothing else, on standard output.")
]
OverwriteOption = Annotated[
    bool, typer.Option("--overwrite", help="Replace what an earlier run wrote there.")
]
SeedOption = Annotated[int, typer.Option(help="The same seed gives the same result.")]
WeeksOption = Annotated[int, typer.Option(help="Weeks measured, after the warm-up.")]
WorkersOption = Annotated[int | None, typer.Option(help="Processes to use; all cores by default.")]


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console

    # Users' names must never be read as markup. Into a pipe, nothing is wrapped or cut.
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 240
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(text: str = "") -> None:
    print(text)


def warn(text: str) -> None:
    print(text, file=sys.stderr)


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
    _console().print(table)


def _progress_lines() -> Progress:
    """For a log file, where a bar cannot be redrawn: a line now and then."""
    first: dict[str, tuple[float, int]] = {}
    shown: dict[str, tuple[float, int]] = {}

    def update(stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        started, done_before = first.setdefault(stage, (now, done))
        last_time, last_done = shown.get(stage, (-math.inf, -1))
        if done == last_done or (done < total and now - last_time < _LOG_EVERY_SECONDS):
            return
        shown[stage] = now, done
        pace = (now - started) / (done - done_before) if done_before < done < total else 0
        left = f", about {timedelta(seconds=round(pace * (total - done)))} left" if pace else ""
        warn(f"{stage}: {done} of {total}{left}")

    return update


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """One bar for each stage, with the time left, on standard error."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return

    from rich import progress

    bars = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=_console(stderr=True),
        redirect_stdout=False,
        refresh_per_second=2,
        speed_estimate_period=300,
    )
    tasks: dict[str, progress.TaskID] = {}

    def update(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            bars.start()
            tasks[stage] = bars.add_task(stage, total=total, completed=done)
        bars.update(tasks[stage], completed=done, total=total)

    try:
        yield update
    finally:
        if tasks:
            bars.stop()
