"""`linertwin harden`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import linertwin
from linertwin._cli import options
from linertwin._cli.console import figure, print_json, print_table, say, say_wrapped
from linertwin._cli.long_jobs import resumable
from linertwin._cli.options import flag, option
from scenarios.io.bundled import DEFAULT_CASE

if TYPE_CHECKING:
    from analysis.hardening.result import Hardening


def harden(
    out: options.Out,
    case: options.Case = DEFAULT_CASE,
    constraints: options.Constraints = options.BASELINE,
    scenario: options.Scenarios = options.NORMAL,
    policy: options.Policy = "recover",
    objective: Annotated[
        str, option("mean|worst5", "Minimise the mean, or that of the worst 5%.")
    ] = "mean",
    on_time: Annotated[
        float | None,
        option("SHARE", "Least share of calls on time: 0.9, or the baseline's if that is lower."),
    ] = None,
    deployment: Annotated[
        Path | None,
        option("FILE", "A table of today's services. The answer is a list of changes to them."),
    ] = None,
    alpha: Annotated[
        float | None,
        option("A", "Weight on time, from 0 (cheapest) to 1 (fastest). 0 is the carrier's cost."),
    ] = None,
    frontier: Annotated[bool, flag("--frontier", "Harden every α's plan too.")] = False,
    replications: options.OptionalReplications = None,
    time_limit: Annotated[
        float | None,
        option("SECONDS", "For the whole job: by default 570, or 1800 with --frontier."),
    ] = None,
    weeks: options.Weeks = 52,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Find a plan that is both cheaper and punctual when executed.

    Fresh replications confirm the winner: by default 40, or 100 for worst5.

    The same command resumes a stopped search. A larger --replications or --time-limit extends it.
    """
    with resumable(out, overwrite, "Finished solves and runs") as progress:
        found = linertwin.harden(
            case,
            scenarios=scenario,
            constraints=constraints,
            policy=policy,
            objective=cast("Any", objective),  # `harden` checks it, with a suggestion.
            on_time=on_time,
            deployment=deployment,
            alpha=alpha,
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
    if json:
        print_json(found.summary())
        return
    _show(found)
    kept = "" if found.improved else " (today’s)" if deployment else " (unhardened)"
    say(f"\nPlan: {out / 'plan.json'}{kept}\nPro forma: {out / 'pro-forma.csv'}")
    if len(found.changes):
        say(f"Each change alone: {out / 'changes'}")
    say(f"Report: {found.report}")
    if deployment is None:
        say("To start from the fleet that you run today, add --deployment FILE.")


def _show(found: "Hardening") -> None:
    from analysis.hardening.result import landmarks, stored_parts  # slow, and --help needs none

    print_table(
        "",
        ["After each lever (search seeds)", "USD/TEU", "Adds", "On time"],
        (
            [lever, figure(usd), figure(share, ".1%"), figure(on_time, ".1%")]
            for lever, usd, share, on_time in found.levers.itertuples(index=False)
        ),
    )
    if len(curve := landmarks(stored_parts(found)[1].curve, found.plan.name)) > 1:
        print_table(
            "",
            ["The price of punctuality", "USD/TEU", "Ships"],
            (
                [
                    f"{x.on_time_share:.1%} on time{' (this plan)' * (x.plan == found.plan.name)}",
                    figure(x.usd_per_teu),
                    str(x.ships),
                ]
                for x in curve
            ),
        )
    for sentence in found.findings:
        say_wrapped(sentence)
    say()
    for note in found.notes:
        say_wrapped(note, "- ")
