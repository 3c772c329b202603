"""`linertwin study`, `linertwin report` and `linertwin reproduce`."""

import shutil
import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from linertwin._cli.console import (
    DEFAULT_CASE,
    CaseArgument,
    JsonOption,
    OverwriteOption,
    SeedOption,
    WeeksOption,
    WorkersOption,
    print_json,
    print_table,
    progress_bars,
    say,
)
from scenarios.errors import LinertwinError

if TYPE_CHECKING:
    from analysis.study import Study


def register(app: typer.Typer) -> None:
    app.command()(study)
    app.command()(report)
    app.command()(reproduce)


def study(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write, or to resume.")],
    case: CaseArgument = DEFAULT_CASE,
    constraints: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A bundled constraint set or a TOML file. Repeat it for a frontier of each.",
            show_default="baseline",
        ),
    ] = None,
    scenario: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A bundled scenario or a TOML file. Repeat it for several.",
            show_default="calm, normal and a strike",
        ),
    ] = None,
    policy: Annotated[
        str, typer.Option(metavar="NAME", help="How the carrier reacts.")
    ] = "recover",
    alpha: Annotated[
        list[float] | None,
        typer.Option(
            help="A weight on time. Repeat it for several.",
            show_default="0, 0.1 … 1 and that of least generalised cost",
        ),
    ] = None,
    plan: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Also execute this plan or table of services, such as today's. Repeat for more.",
        ),
    ] = None,
    replications: Annotated[int, typer.Option(help="Runs of each plan under each scenario.")] = 10,
    weeks: WeeksOption = 52,
    seed: SeedOption = 1,
    gap: Annotated[
        float, typer.Option(help="Stop each solve this close to its optimum; 0.001 is 0.1%.")
    ] = 0.001,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each solve. Large cases need one.")
    ] = None,
    workers: WorkersOption = None,
    overwrite: OverwriteOption = False,
    json: JsonOption = False,
) -> None:
    """Plan the frontier, execute it many times, and write a report.

    The same command resumes a study that was stopped, and a larger --replications extends it.
    """
    import linertwin

    try:
        with progress_bars() as progress, warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* replications failed")  # The notes say so.
            found = linertwin.study(
                case,
                out=out,
                constraints=constraints or "baseline",
                scenarios=scenario or None,
                policy=policy,
                alphas=alpha or None,
                plans=plan or (),
                replications=replications,
                weeks=weeks,
                seed=seed,
                gap=gap,
                time_limit=time_limit,
                workers=workers,
                overwrite=overwrite,
                progress=progress,
            )
    except KeyboardInterrupt:
        raise LinertwinError(
            f"Interrupted. A finished frontier and finished replications are kept in {out}: run "
            f"the same command{', without --overwrite,' * overwrite} to go on. If planning takes "
            "too long, add --time-limit."
        ) from None
    if json:
        print_json(found.summary())
    else:
        _show_study(found)
    if failed := len(found.batch.failures):
        raise LinertwinError(
            f"Failed replications: {failed:,}, listed in {out / 'batch' / 'failures.csv'}. "
            "Running the study again retries them."
        )


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a study, a batch or a hardening.")
    ],
    hardened: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Show this hardening beside the results.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The page to write.", show_default="DIR/report.html"),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a file that is not one of these pages.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Write one HTML page of findings and figures, which works offline."""
    import linertwin

    with progress_bars() as progress:
        page = linertwin.report(
            folder, hardened=hardened, out=out, overwrite=overwrite, progress=progress
        )
    if json:
        print_json({"report": str(page)})
    else:
        say(f"Report: {page}")


def reproduce(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Write tables, figures and a page here.")
    ],
    workers: WorkersOption = None,
    overwrite: OverwriteOption = False,
    json: JsonOption = False,
) -> None:
    """Rebuild the results of the paper behind china-us, beside the published ones."""
    import linertwin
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
    _paragraph(f"{tally(table)} {RULE}")
    say(f"\nReport: {found.report}")


def _paragraph(text: str, bullet: str = "") -> None:
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    indents = {"initial_indent": bullet, "subsequent_indent": " " * len(bullet)}
    say(textwrap.TextWrapper(width, break_on_hyphens=False, **indents).fill(text))  # type: ignore[arg-type]


def _show_study(found: "Study") -> None:
    from analysis.outcomes import GENERALISED, outcomes_of
    from analysis.wording import number, with_reach

    outcomes = outcomes_of(found)
    for group in outcomes.groups.values():
        rows = [
            [
                x.name,
                "stable" if x.stable else "UNSTABLE",
                number(x.plan.days_per_teu, 1),
                with_reach(x.realised("days_per_teu"), 1),
                number(x.planned(GENERALISED)),
                with_reach(x.realised()),
            ]
            for x in outcomes.of(group, outcomes.main)
        ]
        print_table(
            f"{group.name} under {outcomes.main.scenario}, with 95% intervals",
            ["Plan", "Verdict", "Days, planned", "Realised", "Generalised, planned", "Realised"],
            rows,
            text_columns=2,
        )
    for note in found.notes:
        _paragraph(note, "- ")
    for name, sentences in found.findings.items():
        say(f"\nMain finding{f' for {name}' * (len(outcomes.groups) > 1)}")
        for sentence in sentences[:2]:
            _paragraph(sentence, "  ")
    say(f"\nReport: {found.report}")
