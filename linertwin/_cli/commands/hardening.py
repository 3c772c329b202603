"""`linertwin harden`."""

from pathlib import Path
from typing import Annotated, Any, cast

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
    warn,
)


def register(app: typer.Typer) -> None:
    app.command()(harden)


def harden(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write, or to resume.")],
    case: CaseArgument = DEFAULT_CASE,
    scenario: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A bundled name or a file. Repeat for more.", show_default="normal"
        ),
    ] = None,
    constraints: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A constraint set. Repeat to combine.", show_default="baseline"
        ),
    ] = None,
    policy: Annotated[
        str, typer.Option(metavar="NAME", help="How the carrier reacts.")
    ] = "recover",
    objective: Annotated[
        str, typer.Option(metavar="mean|worst5", help="Minimise the mean, or that of the worst 5%.")
    ] = "mean",
    frontier: Annotated[
        bool, typer.Option("--frontier", help="Harden every α's plan too.")
    ] = False,
    replications: Annotated[
        int | None,
        typer.Option(help="Fresh runs that confirm the winner.", show_default="40; 100 for worst5"),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="For the whole job.", show_default="570; 1800 with --frontier"
        ),
    ] = None,
    weeks: WeeksOption = 52,
    seed: SeedOption = 1,
    workers: WorkersOption = None,
    overwrite: OverwriteOption = False,
    json: JsonOption = False,
) -> None:
    """Find the plan that is best when executed, and say what it buys.

    The same command resumes a search that was stopped.
    """
    from linertwin._api import hardening, studies

    try:
        with progress_bars() as progress:
            result = hardening.harden(
                case,
                scenarios=scenario or "normal",
                constraints=constraints or "baseline",
                policy=policy,
                objective=cast("Any", objective),
                frontier=frontier,
                replications=replications,
                time_limit=time_limit,
                weeks=weeks,
                seed=seed,
                workers=workers,
                out=out,
                overwrite=overwrite,
                progress=progress,
            )
    except KeyboardInterrupt:
        warn(f"Stopped. What was done is kept in {out}, and the same command goes on from there.")
        raise typer.Exit(1) from None
    studies.report(result, out=out / "report.html")
    if json:
        print_json(result.summary())
        return
    print_table(
        "",
        ["After each lever (search seeds)", "Generalised USD/TEU", "Saving"],
        (
            [str(row.lever), f"{row.generalised_cost_per_teu:,.0f}", f"{row.saving_share:.1%}"]
            for row in result.levers.itertuples()
        ),
    )
    for sentence in result.findings:
        say(sentence)
    say(f"\nPlan: {out / 'plan.json'}\nReport: {out / 'report.html'}")
