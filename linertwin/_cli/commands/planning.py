"""`linertwin plan` and `linertwin frontier`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from linertwin._cli.console import (
    DEFAULT_CASE,
    CaseArgument,
    JsonOption,
    OverwriteOption,
    WorkersOption,
    print_json,
    print_table,
    progress_bars,
    say,
    warn,
)
from scenarios.files import check_free

if TYPE_CHECKING:
    from optimiser.frontier import Frontier
    from scenarios.plan import Plan

GapOption = Annotated[
    float, typer.Option(help="Stop when this close to the optimum; 0.001 is 0.1%.")
]
StartOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Improve on this plan or table of services.")
]
SolverOption = Annotated[str, typer.Option(help="Any solver that Pyomo finds, such as glpk.")]

_STOPPED = {
    "time_limit": "The time limit ended the search",
    "interrupted": "The search was interrupted",
    "feasible": "The solver did not prove the gap asked for",
}


def register(app: typer.Typer) -> None:
    app.command()(plan)
    app.command()(frontier)


def plan(
    case: CaseArgument = DEFAULT_CASE,
    alpha: Annotated[
        float | None,
        typer.Option(
            help="Weight on time, from 0 (cheapest) to 1 (fastest).",
            show_default="least generalised cost",
        ),
    ] = None,
    value_of_time: Annotated[
        float | None,
        typer.Option(help="USD per TEU and day, in place of --alpha.", show_default="the case's"),
    ] = None,
    constraints: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A bundled constraint set or a TOML file. Repeat it, or write a+b, to combine.",
            show_default="baseline",
        ),
    ] = None,
    co2_cap: Annotated[
        float | None, typer.Option(metavar="TONNES", help="Most CO₂ a week.")
    ] = None,
    gap: GapOption = 0.001,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Then keep the best plan so far.")
    ] = None,
    deployment: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep this table of services, and only route the cargo."),
    ] = None,
    start: StartOption = None,
    solver: SolverOption = "highs",
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the model, as .lp or .mps.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PLAN.json", help="Write the plan here.")
    ] = None,
    overwrite: OverwriteOption = False,
    json: JsonOption = False,
) -> None:
    """Find the best deployment, or route the cargo over today's.

    Ctrl-C keeps the best plan so far.
    """
    import linertwin

    if out:
        check_free(out, overwrite)
    with progress_bars() as progress:
        found = linertwin.plan(
            case,
            alpha=alpha,
            value_of_time=value_of_time,
            constraints=constraints or "baseline",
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
        found.save(out, overwrite=overwrite)
    if found.status in _STOPPED:
        warn(f"{_STOPPED[found.status]}. This plan is within {found.gap:.2%} of the optimum.")
    if json:
        print_json(found.summary())
        return
    _show_plan(found)
    if deployment:
        say("The services are as given: the status and gap concern only the cargo's routing.")
    if export:
        say(f"Model written to {export}")
    say(f"Plan written to {out}" if out else "Add --out plan.json to keep this plan for the twin.")


def frontier(
    case: CaseArgument = DEFAULT_CASE,
    constraints: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A bundled constraint set or a TOML file. Repeat it for a frontier of each; "
            "write a+b to combine two.",
            show_default="baseline",
        ),
    ] = None,
    alpha: Annotated[
        list[float] | None,
        typer.Option(help="A weight on time. Repeat it for several.", show_default="0, 0.1 … 1"),
    ] = None,
    time_steps: Annotated[
        int, typer.Option(help="Add this many limits on transit time, for plans that no α finds.")
    ] = 0,
    co2_steps: Annotated[
        int, typer.Option(help="Add this many CO₂ caps, down to the lowest reachable.")
    ] = 0,
    gap: GapOption = 0.001,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each solve.")
    ] = None,
    start: StartOption = None,
    solver: SolverOption = "highs",
    workers: WorkersOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the plans and their table here.")
    ] = None,
    overwrite: OverwriteOption = False,
    json: JsonOption = False,
) -> None:
    """Trace the trade-off between cost and time.

    Ctrl-C keeps the points so far.
    """
    import linertwin
    from optimiser.sweep import DEFAULT_ALPHAS

    with progress_bars() as progress:
        traced = linertwin.frontier(
            case,
            constraints=constraints or "baseline",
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


def _show_frontier(traced: "Frontier") -> None:
    rejects = any(round(found.predicted.rejected_teu) for found in traced.plans)
    columns = ["Plan", "Note", "USD/TEU", "Days", "CO₂ t/week", "Generalised", "Ships", "Gap"]
    rows = []
    for point in traced.points:
        notes = {solve.status.replace("_", " ") for solve in point.solves} - {"optimal"}
        note = ", ".join(sorted(notes | ({"dominated"} if point.dominated else set())))
        if not (found := point.plan):
            rows.append([point.constraints, note])
            continue
        rows.append(
            [
                found.name,
                note,
                _figure(found.cost_per_teu, 2),
                _figure(found.days_per_teu, 2),
                _figure(found.co2_tonnes),
                _figure(found.generalised_cost_per_teu),
                str(found.ships),
                f"{max(solve.gap or 0 for solve in point.solves):.3%}",
                *([_figure(found.predicted.rejected_teu)] if rejects else []),
            ]
        )
    print_table("Frontier", columns + ["Rejected TEU"] * rejects, rows, text_columns=2)
    say("Names end in the α values that choose the plan, or in its limit in days or tonnes.")


def _show_plan(found: "Plan") -> None:
    week = found.predicted
    say(
        f"{found.case.name} under {found.constraints.name}, α = {found.alpha:.4g}: "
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
                f"{x.speed_knots:.1f}",
            ]
            for x in found.deployment.itertuples()
        ),
        text_columns=2,
    )
    costs = {item.replace("_", " "): usd for item, usd in week.cost_usd.items() if usd}
    costs["total"] = found.cost
    print_table("Cost", ["Item", "USD a week"], ([k, f"{usd:,.0f}"] for k, usd in costs.items()))
    rows = [
        ["Cost, USD/TEU", _figure(found.cost_per_teu, 2)],
        ["Transit time, days", _figure(found.days_per_teu, 2)],
        ["Generalised cost, USD/TEU", _figure(found.generalised_cost_per_teu, 2)],
        ["CO₂, t a week", _figure(found.co2_tonnes)],
        ["Carried, TEU a week", _figure(week.carried_teu)],
        ["Transshipped, TEU a week", _figure(week.transshipped_teu)],
    ]
    if round(week.rejected_teu):
        rows.append(["Rejected, TEU a week", _figure(week.rejected_teu)])
    if found.profit is not None:
        rows.append(["Profit, USD a week", _figure(found.profit)])
    print_table("Planned figures", ["Measure", "Value"], [*rows, ["Ships", str(found.ships)]])


def _figure(value: float, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}" if value == value else "–"
