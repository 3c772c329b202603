"""`linertwin simulate`."""

import math
from typing import TYPE_CHECKING, Annotated

import linertwin
from linertwin._cli import options
from linertwin._cli.carbon_output import show_realised_carbon
from linertwin._cli.console import (
    explain_rejection,
    figure,
    print_json,
    print_table,
    say,
    say_wrapped,
    warn,
)
from linertwin._cli.options import flag, option
from scenarios.base.errors import InputError
from scenarios.base.files import check_free_folder

if TYPE_CHECKING:
    from twin.results.run import Run


def simulate(
    plan: options.Plan,
    scenario: options.Scenario = "normal",
    policy: options.Policy = "recover",
    weeks: options.Weeks = 52,
    seed: options.Seed = 1,
    replication: Annotated[int, option("N", "Repeat this run of a batch.")] = 0,
    settings: options.Settings = None,
    out: options.OptionalOut = None,
    calls: Annotated[bool, flag("--calls", "With --out, write every call as well.")] = False,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Execute a plan once, and compare with what it predicted."""
    from scenarios.io.scenario_files import typed_settings

    if out:
        check_free_folder(out, overwrite)
    elif calls:
        raise InputError("--calls writes a table, so it needs --out DIR.")
    run = linertwin.simulate(
        plan,
        scenario,
        policy=policy,
        weeks=weeks,
        seed=seed,
        replication=replication,
        settings=typed_settings(settings or []),
    )
    if out:
        run.save(out, calls=calls, overwrite=overwrite)
    if json:
        print_json(run.summary())
    else:
        _show(run)
    if out:
        warn(f"Tables written to {out}")


def _show_bill(run: "Run") -> None:
    from analysis.batch.bills import what_is_billed
    from analysis.wording import large, part_name
    from twin.results.disruption_bill import CARGO, CARRIER, SPILLED

    say_wrapped(
        f"The disruptions cost the carrier {large(run.disruption_carrier_usd)} USD and cargo "
        f"owners {large(run.disruption_cargo_usd)} USD, {what_is_billed(run.scenario, run.weeks)}. "
        f"They changed CO₂ by {run.disruption_co2_tonnes:+z,.0f} t, and the cargo spilled by "
        f"{run.figures[SPILLED]:+z,.0f} TEU."
        + " One run's bill is partly luck: a batch gives its interval."
        * run.scenario.is_random
    )
    rows = [
        [payer, part_name(item), figure(usd, "+,.0f")]
        for payer, bill in (("carrier", CARRIER), ("cargo owners", CARGO))
        for item, usd in sorted(run.disruption_items[bill].items(), key=lambda item: -item[1])
        if abs(usd) >= 0.5
    ]
    if rows:
        print_table("", ["Who pays", "For what", "USD"], rows, text_columns=2)


def _show(run: "Run") -> None:
    from analysis.gaps import MEASURE_NAMES, PARTS, Gap, calm_year
    from twin.results.verdicts import verdict_word

    say(
        f"{run.plan.name} under {run.scenario.name}, policy {run.policy}: one run of "
        f"{run.weeks} weeks, seed {run.seed}."
    )
    if run.scenario.disruptions and not math.isnan(run.disruption_carrier_usd):
        _show_bill(run)
    verdict = verdict_word(run.stable, run.leaks).lower()
    is_hit, calm, rows = bool(run.scenario.disruptions), calm_year(run.plan, run.weeks).figures, []
    for key, (label, decimals) in MEASURE_NAMES.items():
        if (planned := getattr(run.plan, key)) is not None:
            levels = planned, calm[key], run.figures[f"undisrupted_{key}"], run.figures[key]
            gap = Gap(*levels).rounded(decimals := decimals + ("teu" in key))
            parts = [figure(x, f"+z,.{decimals}f") for x in gap.parts.values()][: 2 + is_hit]
            first, last = (figure(x, f",.{decimals}f") for x in (gap.planned, gap.realised))
            rows.append([label, first, *parts, last])
    realised = "Realised" if verdict == "stable" else f"Realised ({verdict})"
    print_table("", ["", "Planned", *list(PARTS.values())[: 2 + is_hit], realised], rows)
    explain_rejection([run.plan])
    spent = [
        [part.replace("_", " "), figure(days, ".2f" if part == "planned" else "+.2f")]
        for part, days in run.bridge_days.items()
        if abs(days) >= 0.005
    ]
    print_table(
        "",
        ["Where the time went", "Days"],
        [*spent, ["realised", figure(run.days_per_teu, ".2f")]],
    )
    spilled = f", of which {run.spilled_teu:,.0f} left for other carriers" * (run.spilled_teu >= 1)
    say(
        f"Booked {run.booked_teu:,.0f} TEU: {run.delivered_teu:,.0f} delivered, "
        f"{run.undelivered_teu:,.0f} not{spilled}. Peak backlog {run.peak_backlog_teu:,.0f} TEU."
    )
    say(
        f"{run.on_time_share:.0%} of calls were on time within 24 h; "
        f"sailings blanked: {run.figures['blank_sailings']:.0f}."
    )
    _show_responses(run)
    if run.cost_per_teu < run.plan.cost_per_teu and run.figures["blank_sailings"]:
        say(
            "Cost per TEU is below plan. A blanked sailing saves its fuel and calls while its "
            "cargo waits, so judge by generalised cost."
        )
    show_realised_carbon(run)
    if run.recovered:
        say(f"Recovered {run.weeks_to_recover:.1f} weeks after the last disruption ended.")
    elif run.recovered is not None:
        say("Did not recover within the measured weeks.")
    if run.stable:
        say("Stable: transit time is not drifting upwards.")
    for warning in run.warnings:
        say(warning)


def _show_responses(run: "Run") -> None:
    figures, places = run.figures, run.disruptions
    queued = zip(places["clear_day"] - places["end_day"], places["place"], strict=True)
    if longest := max((each for each in queued if each[0] >= 0.05), default=None):
        say(f"Other traffic’s queue at {longest[1]} took {longest[0]:.1f} days to clear.")
    labels = {
        "diverted_legs": "legs diverted",
        "omitted_calls": "calls left out",
        "swapped_calls": "calls swapped",
        "hauled_teu": "TEU hauled from substitute ports",
        "chartered_ship_weeks": "ship-weeks chartered",
    }
    if used := [f"{text}: {figures[key]:,.0f}" for key, text in labels.items() if figures[key]]:
        grew = f" The fleet grew from {run.plan.ships} ships to {figures['peak_ships']:.0f}."
        text = "; ".join(used)
        say(f"{text[0].upper()}{text[1:]}.{grew * (figures['peak_ships'] > run.plan.ships)}")
