"""`linertwin report`, `linertwin compare` and `linertwin reproduce`."""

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


def compare(
    folders: Annotated[
        list[Path],
        argument("DIR DIR...", "Studies, batches or hardenings. Each is set against the first."),
    ],
    out: Annotated[
        Path | None, option("FILE", "Write a page as well: an .html file, or a folder for one.")
    ] = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Set results side by side: what differs, and what that changes.

    Runs that met the same random numbers are compared pair by pair.
    """
    from analysis.side_by_side.result import MEASURES, change_told, differences, leading

    found = linertwin.compare(*folders, out=out, overwrite=overwrite)
    if json:
        print_json(found.summary())
        return
    for match, finding in zip(leading(found), found.findings, strict=True):
        names = [match.first.name, match.second.name]
        say_wrapped(finding)
        say()
        if match.changes:
            print_table("What differs", ["Input", "Setting", *names], match.changes, 4)
        rows = [
            [
                MEASURES[key].heading,
                *(MEASURES[key].spelt(mean) for mean in (each.before, each.after)),
                *change_told(key, each),
                "yes" if each.is_clear else "no",
            ]
            for key, each in differences(match).items()
        ]
        columns = ["Figure", *names, "Change", "", "Clear"]
        print_table("What that changes, with 95% intervals", columns, rows)
    for note in found.notes:
        say_wrapped(note, "- ")
    say(f"\nReport: {found.report}" if found.report else "\nFor a page, add --out comparison.html")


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
