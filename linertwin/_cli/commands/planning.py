"""`linertwin plan` and `linertwin frontier`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import linertwin
from linertwin._cli import options
from linertwin._cli.carbon_output import show_planned_carbon
from linertwin._cli.console import explain_rejection, figure, print_json, print_table, say, warn
from linertwin._cli.long_jobs import progress_bars
from linertwin._cli.options import option
from scenarios.base.files import check_free
from scenarios.io.bundled import DEFAULT_CASE

if TYPE_CHECKING:
    from optimiser.frontier.points import Frontier
    from scenarios.plans.plan import Plan

_STOPPED = {
    "time_limit": "The time limit ended the search",
    "interrupted": "The search was interrupted",
    "feasible": "The search ended without proving the gap asked for; with --time-limit it goes on",
}


def plan(
    case: options.Case = DEFAULT_CASE,
    alpha: options.Alpha = None,
    value_of_time: Annotated[
        float | None,
        option("USD", "Worth of a day for one TEU, in place of --alpha and of the case's own."),
    ] = None,
    constraints: options.Constraints = options.BASELINE,
    co2_cap: Annotated[float | None, option("TONNES", "Most CO₂ a week.")] = None,
    gap: options.Gap = 0.001,
    time_limit: options.SolveTimeLimit = None,
    deployment: Annotated[
        Path | None, option("FILE", "A table of today's services. Only the cargo is routed.")
    ] = None,
    start: options.Start = None,
    solver: options.Solver = "highs",
    export: Annotated[Path | None, option("FILE", "Also write the model, as .lp or .mps.")] = None,
    out: Annotated[
        Path | None,
        option(
            "PLAN.json", "The file to write. The plan takes its name, unless that is plan.json."
        ),
    ] = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Find the best deployment, or route the cargo over today's.

    With no --alpha, the plan has the least generalised cost. Ctrl-C keeps the best plan so far.
    """
    if out:
        check_free(out, overwrite)
    with progress_bars() as progress:
        found = linertwin.plan(
            case,
            alpha=alpha,
            value_of_time=value_of_time,
            constraints=constraints,
            co2_cap=co2_cap,
            gap=gap,
            time_limit=time_limit,
            deployment=deployment,
            start=start,
            solver=solver,
            export=export,
            overwrite=overwrite,
            progress=progress,
        )
    if out:
        # Results then call it what its author does. "plan" would say less than its own name.
        if (name := out.stem.strip()[:150]).lower() not in ("", "plan"):
            found = found.replace(name=name)
        found.save(out, overwrite=overwrite)
    if found.status in _STOPPED:
        warn(f"{_STOPPED[found.status]}. {_proven(found)}")
    for warning in found.warnings:
        warn(f"Warning: {warning}")
    if json:
        print_json(found.summary())
        return
    _show_plan(found, is_weight_given=alpha is not None)
    if deployment:
        say("The services are as given: the status and gap concern only the cargo's routing.")
    if export:
        say(f"Model written to {export}")
    say(f"Plan written to {out}" if out else "Add --out plan.json to keep this plan for the twin.")


def frontier(
    case: options.Case = DEFAULT_CASE,
    constraints: options.ConstraintSets = options.BASELINE,
    alpha: options.Alphas = None,
    time_steps: Annotated[
        int, option("N", "Add this many limits on transit time, for plans that no α finds.")
    ] = 0,
    co2_steps: Annotated[
        int, option("N", "Add this many CO₂ caps, down to the lowest reachable.")
    ] = 0,
    gap: options.Gap = 0.001,
    time_limit: options.SolveTimeLimit = None,
    start: options.Start = None,
    solver: options.Solver = "highs",
    workers: options.Workers = None,
    out: options.OptionalOut = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Trace the trade-off between cost and time.

    With no --alpha, it solves for 0, 0.1 … 1. Ctrl-C keeps the points so far.
    """
    from optimiser.frontier.sweep import DEFAULT_ALPHAS

    with progress_bars() as progress:
        traced = linertwin.frontier(
            case,
            constraints=constraints,
            alphas=alpha or DEFAULT_ALPHAS,
            time_steps=time_steps,
            co2_steps=co2_steps,
            gap=gap,
            time_limit=time_limit,
            start=start,
            solver=solver,
            workers=workers,
            out=out,
            overwrite=overwrite,
            progress=progress,
        )
    for point in traced.points:
        if point.reason:
            warn(f"{point.constraints}: {point.reason}")
    if json:
        print_json(traced.summary())
        return
    _show_frontier(traced)
    say(f"Frontier written to {out}" if out else "Add --out DIR to keep these plans for the twin.")


def _proven(found: "Plan") -> str:
    if not found.bound:
        return "Nothing is proven about how far this plan is from the optimum."
    return f"This plan is proven within {found.gap:.2%} of the optimum."


def _show_frontier(traced: "Frontier") -> None:
    rejects = any(round(found.predicted.rejected_teu) for found in traced.plans)
    columns = ["Plan", "Note", "USD/TEU", "Days", "CO₂ t/week", "Generalised", "Ships", "Gap"]
    rows = []
    for point in traced.points:
        notes = {solve.status.replace("_", " ") for solve in point.solves} - {"optimal"}
        notes |= {"dominated"} if point.dominated else set()
        notes |= {"a line has no slack"} if point.plan and point.plan.warnings else set()
        note = ", ".join(sorted(notes))
        if not (found := point.plan):
            rows.append([point.constraints, note])
            continue
        rows.append(
            [
                found.name,
                note,
                figure(found.cost_per_teu, ",.2f"),
                figure(found.days_per_teu, ",.2f"),
                figure(found.co2_tonnes),
                figure(found.generalised_cost_per_teu),
                str(found.ships),
                f"{max(solve.gap or 0 for solve in point.solves):.3%}",
                *([figure(found.predicted.rejected_teu)] if rejects else []),
            ]
        )
    print_table("Frontier", columns + ["Rejected TEU"] * rejects, rows, text_columns=2)
    say("Names end in the α values that choose the plan, or in its limit in days or tonnes.")
    explain_rejection(traced.plans)


def _show_plan(found: "Plan", is_weight_given: bool) -> None:
    from analysis.wording import part_name

    week, aim = found.predicted, f"α = {found.alpha:.4g}"
    if not is_weight_given:
        day_usd = found.case.settings.value_of_time_usd_per_teu_day
        aim = f"least generalised cost at {day_usd:,.6g} USD a TEU and day ({aim})"
    say(
        f"{found.case.name} under {found.constraints.name}, {aim}: "
        f"{found.status}, gap {found.gap:.4%}\n"
    )
    print_table(
        "Deployment",
        ["Route", "Vessel", "Lines", "Vessels a line", "Knots"],
        (
            [
                str(x.route),
                str(x.vessel),
                str(x.lines),
                str(x.ships_per_line),
                f"{x.speed_knots:.2f}",
            ]
            for x in found.deployment.itertuples()
        ),
        text_columns=2,
    )
    costs = {part_name(item): usd for item, usd in week.cost_usd.items() if usd}
    costs["total"] = found.cost
    print_table("Cost", ["Item", "USD a week"], ([k, f"{usd:,.0f}"] for k, usd in costs.items()))
    rows = [
        ["Cost, USD/TEU", figure(found.cost_per_teu, ",.2f")],
        ["Transit time, days", figure(found.days_per_teu, ",.2f")],
        ["Generalised cost, USD/TEU", figure(found.generalised_cost_per_teu, ",.2f")],
        ["CO₂, t a week", figure(found.co2_tonnes)],
        ["Carried, TEU a week", figure(week.carried_teu)],
        ["Transshipped, TEU a week", figure(week.transshipped_teu)],
    ]
    if round(week.rejected_teu):
        rows.append(["Rejected, TEU a week", figure(week.rejected_teu)])
    if found.profit is not None:
        rows.append(["Profit, USD a week", figure(found.profit)])
    print_table("Planned figures", ["Measure", "Value"], [*rows, ["Ships", str(found.ships)]])
    show_planned_carbon(found)
    explain_rejection([found])
