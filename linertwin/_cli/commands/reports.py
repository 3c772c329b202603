"""`linertwin report` and `linertwin reproduce`."""

from pathlib import Path
from typing import Annotated

import linertwin
from linertwin._cli import options
from linertwin._cli.console import print_json, print_table, say, say_wrapped
from linertwin._cli.long_jobs import progress_bars
from linertwin._cli.options import argument, option
from scenarios.base.errors import LinertwinError


def report(
    folder: Annotated[Path, argument("DIR", "The folder of a study, a batch or a hardening.")],
    hardened: Annotated[
        Path | None, option("DIR", "Show this hardening beside the results.")
    ] = None,
    out: Annotated[
        Path | None, option("FILE", "The page to write; by default DIR/report.html.")
    ] = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Write one HTML page of findings and figures.

    The page works offline. It replaces an earlier one of its kind without --overwrite.
    """
    with progress_bars() as progress:
        page = linertwin.report(
            folder, hardened=hardened, out=out, overwrite=overwrite, progress=progress
        )
    if json:
        print_json({"report": str(page)})
    else:
        say(f"Report: {page}")


def reproduce(
    out: options.Out,
    workers: options.Workers = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Rebuild the results of the paper behind china-us.

    It sets ours beside the published ones, and writes tables, figures and a page.
    """
    from analysis.paper.comparison import RULE
    from analysis.paper.reproduction import COLUMNS, spelt_rows, tally

    try:
        with progress_bars() as progress:
            found = linertwin.reproduce(
                out, workers=workers, overwrite=overwrite, progress=progress
            )
    except KeyboardInterrupt:
        raise LinertwinError("Interrupted before the results were complete.") from None
    if json:
        print_json(found.summary())
        return
    table = found.tables["comparison"]
    print_table("Published and ours, in corrected units", COLUMNS, spelt_rows(table), 3)
    say_wrapped(f"{tally(table)} {RULE}")
    say(f"\nReport: {found.report}")
