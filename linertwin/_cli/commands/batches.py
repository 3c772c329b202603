"""The `batch` command."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from linertwin._cli.console import (
    JsonOption,
    OverwriteOption,
    SeedOption,
    WeeksOption,
    WorkersOption,
    print_json,
    progress_bars,
    warn,
)
from scenarios.errors import InputError, LinertwinError, suggest

_FAILURES_SHOWN = 3


def batch(
    plans: Annotated[
        list[Path],
        typer.Argument(metavar="PLAN_OR_DIR...", help="Plan files, or folders of results."),
    ],
    scenario: Annotated[
        list[str], typer.Option(metavar="NAME", help="A bundled name or a file. Repeat for more.")
    ],
    replications: Annotated[
        int, typer.Option(help="Runs of each combination; with --precision, the most to run.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write, or to resume.")],
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="How the carrier reacts. Repeat for more.", show_default="recover"
        ),
    ] = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SETTING=A,B",
            help="Vary a scenario's setting: disruptions.strike.days=5,10,20. Repeat for a grid.",
        ),
    ] = None,
    target: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE", help='Give the chance of missing it. Use quotes: "days_per_teu<=25".'
        ),
    ] = None,
    precision: Annotated[
        float | None,
        typer.Option(help="Stop when each 95% interval is within this share of its mean: 0.01."),
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="PLAN_NAME", help="Compare the others with it.", show_default="the best plan"
        ),
    ] = None,
    seed: SeedOption = 1,
    weeks: WeeksOption = 52,
    workers: WorkersOption = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's cluster.")
    ] = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Execute plans many times under each scenario, and give statistics.

    The same command resumes a batch that was stopped, and a larger --replications extends it.
    """
    from linertwin._api import batches
    from linertwin._cli.batch_output import batch_as_json, print_batch
    from twin.batch.plan_sources import gather_plans

    gathered = gather_plans(plans)
    if baseline is not None and baseline not in gathered:
        raise InputError(
            f"--baseline: no plan is named '{baseline}'. {suggest(baseline, gathered)}"
        )
    try:
        with progress_bars() as progress, warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* replications failed")  # They are listed below.
            result = batches.batch(
                gathered.values(),
                scenarios=scenario,
                replications=replications,
                policies=policy or None,
                sweep=_sweep(sweep or []),
                seed=seed,
                weeks=weeks,
                targets=target or (),
                precision=precision,
                workers=workers,
                scheduler=scheduler,
                out=out,
                overwrite=overwrite,
                progress=progress,
            )
    except KeyboardInterrupt:
        again = "the same command" + (", without --overwrite," if overwrite else "")
        raise LinertwinError(
            f"Interrupted. The replications stored in {out} are kept: run {again} to go on."
        ) from None
    if as_json:
        print_json(batch_as_json(result, baseline))
        for note in result.notes:
            warn(note)
    else:
        print_batch(result, baseline)
    if len(result.failures):
        shown = result.failures.head(_FAILURES_SHOWN)
        for error, command in zip(shown["error"], shown["command"], strict=True):
            warn(f"\n{error}\n  Repeat it with: {command}")
        raise LinertwinError(
            f"Failed replications: {len(result.failures):,}, listed in {out / 'failures.csv'}. "
            "Running the batch again retries them."
        )


def _sweep(texts: list[str]) -> dict[str, list[Any]]:
    from scenarios.scenario_files import setting_value

    sweep: dict[str, list[Any]] = {}
    for text in texts:
        setting, _, listed = (part.strip() for part in text.partition("="))
        words = [word.strip() for word in listed.split(",")]
        if not setting or not all(words):
            raise InputError(
                f"--sweep {text}: write a setting and its values, such as "
                "disruptions.strike.days=5,10,20."
            )
        sweep.setdefault(setting, []).extend(map(setting_value, words))
    return sweep


def register(app: typer.Typer) -> None:
    app.command()(batch)
