"""What a long command shows while it runs, and says if it is stopped or some of it fails."""

import math
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from linertwin._cli.console import rich_console, warn
from scenarios.base.errors import LinertwinError
from scenarios.base.progress import Progress

if TYPE_CHECKING:
    from analysis.batch.result import Batch

_LOG_EVERY_SECONDS = 10
_FAILURES_SHOWN = 3


@contextmanager
def resumable(out: Path, overwrite: bool, kept: str) -> Iterator[Progress]:
    """Progress bars for a job that can go on after Ctrl-C from what is `kept` in its folder."""
    try:
        with progress_bars() as progress, warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* replications failed")  # See `refuse_failures`.
            yield progress
    except KeyboardInterrupt:
        again = "the same command" + (", without --overwrite," if overwrite else "")
        raise LinertwinError(
            f"Interrupted. {kept} are kept in {out}: run {again} to go on."
        ) from None


def refuse_failures(batch: "Batch") -> None:
    """End with an error, once the results are printed, if any replication failed."""
    if not len(batch.failures):
        return
    shown = batch.failures.head(_FAILURES_SHOWN)
    for error, command in zip(shown["error"], shown["command"], strict=True):
        warn(f"\n{error}\n  Repeat it with: {command}")
    raise LinertwinError(
        f"Failed replications: {len(batch.failures):,}, listed in "
        f"{Path(batch.folder or '', 'failures.csv')}. The same command retries them."
    )


def _progress_lines() -> Progress:
    """For a log file, where a bar cannot be redrawn: a line now and then."""
    first: dict[str, tuple[float, int]] = {}
    shown: dict[str, tuple[float, int]] = {}

    def update(text: str, done: int, total: int) -> None:
        now, (stage, _, detail) = time.monotonic(), text.partition(": ")
        started, done_before = first.setdefault(stage, (now, done))
        last_time, last_done = shown.get(stage, (-math.inf, -1))
        if (done == last_done and not detail) or (
            done < total and now - last_time < _LOG_EVERY_SECONDS
        ):
            return
        shown[stage] = now, done
        pace = (now - started) / (done - done_before) if done_before < done < total else 0
        left = f", about {timedelta(seconds=round(pace * (total - done)))} left" if pace else ""
        if total > 1:
            warn(f"{stage}: {done} of {total}{left}{detail and f'. Now {detail}'}")
        elif done < total:
            warn(text)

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
        progress.TextColumn("{task.fields[detail]}", markup=False),
        console=rich_console(stderr=True),
        redirect_stdout=False,
        refresh_per_second=2,
        speed_estimate_period=300,
    )
    tasks: dict[str, progress.TaskID] = {}

    def update(text: str, done: int, total: int) -> None:
        stage, _, detail = text.partition(": ")
        if stage not in tasks:
            bars.start()
            tasks[stage] = bars.add_task(stage, total=total, completed=done, detail="")
        bars.update(tasks[stage], completed=done, total=total, detail=detail)

    try:
        yield update
    finally:
        if tasks:
            bars.stop()
