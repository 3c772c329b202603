"""`linertwin simulate`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from linertwin._cli.console import (
    JsonOption,
    OverwriteOption,
    SeedOption,
    WeeksOption,
    print_json,
    print_table,
    say,
    warn,
)
from scenarios.errors import InputError
from scenarios.files import check_free_folder

if TYPE_CHECKING:
    from twin.results import Run


def register(app: typer.Typer) -> None:
    app.command()(simulate)


def simulate(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.json", help="A plan file.")],
    scenario: Annotated[str, typer.Option(help="A bundled name or a TOML file.")] = "normal",
    policy: Annotated[str, typer.Option(help="How the carrier reacts.")] = "recover",
    weeks: WeeksOption = 52,
    seed: SeedOption = 1,
    replication: Annotated[int, typer.Option(help="Repeat this run of a batch.")] = 0,
    set_: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="SETTING=VALUE",
            help="Change the scenario, as in disruptions.strike.days=10. May be repeated.",
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Folder for the tables.")] = None,
    calls: Annotated[bool, typer.Option("--calls", help="Write every call as well.")] = False,
    overwrite: OverwriteOption = False,
    json: JsonOption = False,
) -> None:
    """Execute a plan once in the twin, and compare with what it predicted."""
    from linertwin._api import simulating
    from scenarios.scenario_files import setting_value

    if out:
        check_free_folder(out, overwrite)
    elif calls:
        raise InputError("--calls writes a table, so it needs --out DIR.")
    settings = {}
    for text in set_ or []:
        setting, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set {text}: write SETTING=VALUE.")
        settings[setting.strip()] = setting_value(value)
    run = simulating.simulate(
        plan,
        scenario,
        policy=policy,
        weeks=weeks,
        seed=seed,
        replication=replication,
        settings=settings,
    )
    if out:
        run.save(out, calls=calls, overwrite=overwrite)
    if json:
        print_json(run.summary())
    else:
        _show(run)
    if out:
        warn(f"Tables written to {out}")


def _figure(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else "none"


def _show(run: "Run") -> None:
    measures = (
        ("Cost, USD/TEU", "cost_per_teu", ",.2f"),
        ("Transit, days", "days_per_teu", ".2f"),
        ("CO₂, t/week", "co2_tonnes", ",.0f"),
        ("Generalised cost, USD/TEU", "generalised_cost_per_teu", ",.2f"),
    )
    say(
        f"{run.plan.name} under {run.scenario.name}, policy {run.policy}: one run of "
        f"{run.weeks} weeks, seed {run.seed}."
    )
    print_table(
        "",
        ["", "Planned", "Realised" if run.stable else "Realised (unstable)"],
        (
            [label, *(_figure(getattr(side, key), form) for side in (run.plan, run))]
            for label, key, form in measures
        ),
    )
    parts = [
        [part.replace("_", " "), _figure(days, ".2f" if part == "planned" else "+.2f")]
        for part, days in run.bridge_days.items()
        if abs(days) >= 0.005
    ]
    print_table(
        "",
        ["Where the time went", "Days"],
        [*parts, ["realised", _figure(run.days_per_teu, ".2f")]],
    )
    say(
        f"Booked {run.booked_teu:,.0f} TEU: {run.delivered_teu:,.0f} delivered, "
        f"{run.undelivered_teu:,.0f} not. Peak backlog {run.peak_backlog_teu:,.0f} TEU."
    )
    say(
        f"{run.on_time_share:.0%} of calls were on time within 24 h; "
        f"{run.figures['blank_sailings']:.0f} sailings were blanked."
    )
    if run.recovered:
        say(f"Recovered {run.weeks_to_recover:.1f} weeks after the last disruption ended.")
    elif run.recovered is not None:
        say("Did not recover within the measured weeks.")
    if run.stable:
        say("Stable: transit time is not drifting upwards.")
    for warning in run.warnings:
        say(warning)
