"""A forecast in words, for the page and the command line alike."""

import math
from datetime import datetime
from typing import Any

from analysis.forecast.result import Forecast
from analysis.statistics import Estimate
from analysis.wording import counted, large, listed, number, percent


def when(moment: str | None) -> str:
    return f"{datetime.fromisoformat(moment):%a %d %b %H:%M}" if moment else "–"


def span(estimate: Estimate) -> str:
    if estimate.low == estimate.high:
        return "the same in every run"
    return f"95% interval {large(estimate.low)} to {large(estimate.high)}"


def call_sentence(row: dict[str, Any]) -> str:
    start = f"{row['ship']} at {row['port']}, due {when(row['due'])}"
    if math.isnan(row["late_hours_p50"]):
        return f"{start}\nThe call is skipped"
    low, median, high = (number(row[f"late_hours_{key}"]) for key in ("p10", "p50", "p90"))
    return (
        f"{start}\n{median} h late ({low} to {high}); on time with a chance of "
        f"{percent(row['on_time_probability'])}"
    )


def worst_calls(forecast: Forecast) -> dict[str, dict[str, Any]]:
    """For each late ship, the coming call at which it is expected to be latest."""
    return {
        ship: max(own, key=lambda row: row["late_hours_p50"])
        for ship in forecast.late_ships
        if (
            own := [
                row
                for row in forecast.call_rows
                if row["ship"] == ship and row["skipped_probability"] < 1
            ]
        )
    }


def headline(forecast: Forecast) -> str:
    late, advice = forecast.late_ships, forecast.ranking.advice
    if not late and not forecast.policy_rows:
        return "No ship is late or bound for trouble, so there is nothing to do."
    if late and not forecast.action_rows:
        return f"{counted(len(late), 'ship')} will be late. No action was tried."
    if not advice and (changes := forecast.policy_rows):
        count = counted(len(changes), "change")
        return f"The policy makes {count} of voyage, and no further action is shown to pay."
    if not advice:
        return f"{counted(len(late), 'ship')} will be late, but no action is shown to pay."
    saving, (first, *others) = large(advice.saving_usd.value), forecast.recommended
    if not others:
        return f"{first}: that saves {saving} USD."
    return f"Act on {counted(len(advice.actions), 'ship')} to save {saving} USD."


def steps(forecast: Forecast) -> list[str]:
    """The advice, where the headline has no room for it."""
    rows = [row for row in forecast.action_rows if row["verdict"] == "recommended"]
    told = [f"{row['description']}: {large(row['saving_usd'])} USD alone." for row in rows]
    return told if len(told) > 1 else []


def detail(forecast: Forecast) -> str:
    """Who is late, and what the fleet does apart from the advice."""
    worst = [
        f"{ship} (up to {number(row['late_hours_p50'])}\u00a0h)"
        if row["arrival_p50"]
        else f"{ship} (held up for good)"
        for ship, row in worst_calls(forecast).items()
        if row["late_hours_p50"] >= 0.5
    ]
    parts = []
    if worst:
        parts.append(f"Late with no action: {listed(worst, 4)}.")
    return " ".join([*parts, basis(forecast)])


def basis(forecast: Forecast) -> str:
    if forecast.policy == "hold":
        return "Otherwise the fleet holds its course."
    changes = listed([row["description"] for row in forecast.policy_rows], 3)
    follows = f"Otherwise the fleet follows the policy “{forecast.policy}”"
    return f"{follows}, under which {changes}." if changes else f"{follows}."
