"""`linertwin batch`."""

from pathlib import Path
from typing import Annotated, Any

import linertwin
from linertwin._cli import options
from linertwin._cli.console import print_json, warn
from linertwin._cli.long_jobs import refuse_failures, resumable
from linertwin._cli.options import argument, option
from scenarios.base.errors import InputError, suggest


def batch(
    plans: Annotated[list[Path], argument("PLAN_OR_DIR...", "Plan files, or folders of results.")],
    scenario: options.Scenarios,
    replications: options.Replications,
    out: options.Out,
    policy: options.Policies = options.RECOVER,
    sweep: Annotated[
        list[str] | None,
        option(
            "SETTING=A,B",
            "Vary a scenario's setting, as in disruptions.strike.days=5,10. Repeat it for a grid.",
        ),
    ] = None,
    target: Annotated[
        list[str] | None,
        option("RULE", 'Give the chance of missing it. Use quotes: "days_per_teu<=25".'),
    ] = None,
    precision: Annotated[
        float | None,
        option(
            "SHARE",
            "Stop before --replications once each 95% interval is this close to its mean; "
            "0.01 is 1%.",
        ),
    ] = None,
    baseline: Annotated[
        str | None, option("NAME", "The plan to compare the others with; by default the best.")
    ] = None,
    weeks: options.Weeks = 52,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    scheduler: Annotated[
        str | None, option("ADDRESS", "Run on this Dask scheduler's cluster.")
    ] = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Execute plans many times, and give statistics.

    The same command resumes a batch that was stopped, and a larger --replications extends it.
    """
    from linertwin._cli.batch_output import batch_as_json, print_batch
    from twin.batch.plan_sources import gather_plans

    gathered = gather_plans(plans)
    if baseline is not None and baseline not in gathered:
        raise InputError(
            f"--baseline: no plan is named '{baseline}'. {suggest(baseline, gathered)}"
        )
    with resumable(out, overwrite, "Finished replications") as progress:
        result = linertwin.batch(
            gathered.values(),
            scenarios=scenario,
            replications=replications,
            policies=policy,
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
    if json:
        print_json(batch_as_json(result, baseline))
        for note in result.notes:
            warn(note)
    else:
        print_batch(result, baseline)
    refuse_failures(result)


def _sweep(texts: list[str]) -> dict[str, list[Any]]:
    from scenarios.io.scenario_files import setting_value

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
