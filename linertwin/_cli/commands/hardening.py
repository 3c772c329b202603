"""`linertwin harden`."""

import shlex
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
    """Find the plan that is best when executed, and what it buys.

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
    plan = str(out / "plan.json")
    say(f"\nPlan: {plan}{'' if found.improved else ' (unhardened)'}\nReport: {found.report}")
    named = (word for name in scenario for word in ("--scenario", name))
    words = ["linertwin", "batch", "YOURS.json", plan, *named, "--policy", policy]
    say(f"To compare it with a plan of yours: {shlex.join(words)} --replications 100 --out DIR")


def _show(found: "Hardening") -> None:
    print_table(
        "",
        ["After each lever (search seeds)", "Generalised USD/TEU", "Adds"],
        (
            [lever, figure(usd), figure(share, ".1%")]
            for lever, usd, share in found.levers.itertuples(index=False)
        ),
    )
    for sentence in found.findings:
        say_wrapped(sentence)
    say()
    for note in found.notes:
        say_wrapped(note, "- ")
