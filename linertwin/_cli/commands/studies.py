"""`linertwin study`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import linertwin
from linertwin._cli import options
from linertwin._cli.console import print_json, print_table, say, say_wrapped
from linertwin._cli.long_jobs import refuse_failures, resumable
from linertwin._cli.options import option
from scenarios.io.bundled import DEFAULT_CASE

if TYPE_CHECKING:
    from analysis.study import Study


def study(
    out: options.Out,
    case: options.Case = DEFAULT_CASE,
    constraints: options.ConstraintSets = options.BASELINE,
    scenario: options.OptionalScenarios = None,
    policy: options.Policy = "recover",
    alpha: options.Alphas = None,
    plan: Annotated[
        list[Path] | None,
        option(
            "FILE",
            "Also execute this plan or table of services, such as today's. Repeat it for several.",
        ),
    ] = None,
    replications: options.Replications = 10,
    weeks: options.Weeks = 52,
    seed: options.Seed = 1,
    gap: options.Gap = 0.001,
    time_limit: options.SolveTimeLimit = None,
    workers: options.Workers = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Plan the frontier, execute it many times, and write a report.

    With no --alpha, it solves for 0, 0.1 … 1 and for the least generalised cost. With no
    --scenario, it runs calm, normal and a strike. Each solve gets 25 s, or --time-limit.

    The same command resumes a study that was stopped, and a larger --replications extends it.
    """
    kept = "A finished frontier and finished replications"
    with resumable(out, overwrite, kept) as progress:
        found = linertwin.study(
            case,
            out=out,
            constraints=constraints,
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
    if json:
        print_json(found.summary())
    else:
        _show(found)
    refuse_failures(found.batch)


def _show(found: "Study") -> None:
    from analysis.compare.outcomes import GENERALISED, outcomes_of
    from analysis.wording import sentence, with_reach

    outcomes = outcomes_of(found)
    for group in outcomes.groups.values():
        rows = [
            [
                x.called.label,
                x.name,
                x.doubt.upper() or "stable",
                outcomes.gap(x, "days_per_teu").in_short(1, x.setting in outcomes.disrupted),
                with_reach(x.realised("days_per_teu"), 1),
                outcomes.gap(x, GENERALISED).in_short(0, x.setting in outcomes.disrupted),
                with_reach(x.realised()),
            ]
            for x in outcomes.of(group, outcomes.main)
        ]
        print_table(
            f"{sentence(outcomes.heading(group, outcomes.main))}, with 95% intervals",
            ["Plan", "File", "Verdict", "Days", "Realised", "Generalised USD/TEU", "Realised"],
            rows,
            text_columns=3,
        )
    say_wrapped(
        "Before each realised mean stand the planned figure, what the static model leaves out even "
        "in a calm year, and what everyday randomness and then any disruption add.",
        "- ",
    )
    for note in found.notes:
        say_wrapped(note, "- ")
    for name, sentences in found.findings.items():
        say(f"\nMain finding{f' for {name}' * (len(outcomes.groups) > 1)}")
        for text in sentences[:2]:
            say_wrapped(text, "  ")
    say("\nAnswer")
    for text in found.answer:
        say_wrapped(text, "  ")
    say(f"\nReport: {found.report}")
