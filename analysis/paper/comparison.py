"""Our figures beside the published ones, and the tables that follow from them."""

import math
from pathlib import Path

import pandas as pd

from analysis.paper.experiments import Solved
from scenarios.plans.plan import Plan

TOLERANCE = 0.01
RULE = (
    f"Reproduced: within {TOLERANCE:.0%} of the published figure. Fitted: as close, but the figure "
    "includes handling charges that were fitted to the paper's cost per TEU, so the agreement is "
    "no evidence. Different: further away."
)


def published() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("published.csv"), keep_default_na=False)


def published_figures() -> dict[str, float]:
    return dict(published()[["key", "published"]].to_numpy())


def verdict(ours: float, theirs: float, rests_on_fit: bool) -> str:
    if not abs(ours - theirs) <= TOLERANCE * abs(theirs):
        return "different"
    return "fitted" if rests_on_fit else "reproduced"


def comparison(solved: Solved) -> pd.DataFrame:
    table = published()
    table["ours"] = table["key"].map(our_figures(solved).__getitem__)
    table["difference_share"] = table["ours"] / table["published"] - 1
    table["verdict"] = list(map(verdict, table["ours"], table["published"], table["rests_on_fit"]))
    columns = ["source", "figure", "unit", "published", "ours", "difference_share", "verdict"]
    return table[[*columns, "correction", "decimals"]]


def our_figures(solved: Solved) -> dict[str, float]:
    """By the keys of published.csv."""
    benchmark = solved.plans["benchmark"]
    plans: dict[str, Plan | None] = {
        **solved.plans,
        "fastest": min(solved.frontiers["benchmark"], key=lambda plan: plan.days_per_teu),
        "deep_cap": solved.cuts.get(solved.paper.deep_cut_percent),
    }
    figures = {
        f"{name}.{key}": value if plan else math.nan
        for name, plan in plans.items()
        for key, value in _against(plan or benchmark, benchmark).items()
    }
    lowest = math.nan if solved.lowest_co2_tonnes is None else solved.lowest_co2_tonnes
    return figures | {
        "deepest_percent": 100 * (1 - lowest / benchmark.co2_tonnes),
        "steady_percent": 100 * (1 - break_even_usd(solved) / _day_usd(benchmark)),
    }


def break_even_usd(solved: Solved) -> float:
    """The value of a TEU-day below which a slower plan of the frontier beats the benchmark plan."""
    best = solved.plans["benchmark"]
    return max(
        (
            (best.cost_per_teu - plan.cost_per_teu) / (plan.days_per_teu - best.days_per_teu)
            for plan in _rivals(solved)
            if plan.days_per_teu > best.days_per_teu and plan.cost_per_teu < best.cost_per_teu
        ),
        default=0.0,
    )


def value_of_time(solved: Solved) -> pd.DataFrame:
    """The frontier's best plan as the value of time falls."""
    benchmark, rows = solved.plans["benchmark"], []
    for cut in range(0, 100, 10):
        usd = _day_usd(benchmark) * (1 - cut / 100)
        costs = [(x.cost_per_teu + usd * x.days_per_teu, x) for x in (benchmark, *_rivals(solved))]
        least, best = min(costs, key=lambda pair: pair[0])
        rows.append((cut, usd, best.alpha, best.cost_per_teu, best.days_per_teu, least))
    columns = "cut_percent usd_per_teu_day alpha cost_per_teu days_per_teu generalised_cost_per_teu"
    return pd.DataFrame(rows, columns=columns.split())


def states(solved: Solved) -> pd.DataFrame:
    """Generalised cost per TEU at each state's value of time, over the network's mean transit."""
    paper, theirs = solved.paper, published_figures()
    table = pd.DataFrame(paper.daily_tariff_percent.items(), columns=["state", "tariff_percent"])
    table["usd_per_teu_day"] = usd = table["tariff_percent"] / 100 * paper.cargo_usd_per_teu
    for name, plan in solved.plans.items():
        table[name] = plan.cost_per_teu + usd * plan.days_per_teu
        table[f"{name}_from_published"] = theirs[f"{name}.cost"] + usd * theirs[f"{name}.days"]
    return table.sort_values(["tariff_percent", "state"], ignore_index=True)


def frontiers(solved: Solved) -> pd.DataFrame:
    """The points of Figures 3 and 4."""
    columns = ["name", "constraints", "alpha", "cost_per_teu", "days_per_teu", "co2_tonnes", "gap"]
    plans = (plan.summary() for own in solved.frontiers.values() for plan in own)
    return pd.DataFrame(plans, columns=columns)


def co2_cuts(solved: Solved) -> pd.DataFrame:
    """The points of Figure 5."""
    benchmark = solved.plans["benchmark"]
    columns = ["cut_percent", "co2_tonnes", "cost", "time_cost", "cost_percent", "days_percent"]
    rows = (
        {"cut_percent": cut} | _against(plan, benchmark)
        for cut, plan in ({0.0: benchmark} | solved.cuts).items()
    )
    table = pd.DataFrame(rows, columns=columns)
    return table.rename(columns={"cost": "cost_per_teu", "time_cost": "time_cost_per_teu"})


def _rivals(solved: Solved) -> list[Plan]:
    """The frontier's plans, less its own looser solve at the benchmark's weight."""
    return [plan for plan in solved.frontiers["benchmark"] if plan.alpha != solved.paper.alpha]


def _day_usd(plan: Plan) -> float:
    return plan.case.settings.value_of_time_usd_per_teu_day


def _levels(plan: Plan) -> dict[str, float]:
    time_cost, teu = plan.days_per_teu * _day_usd(plan), plan.predicted.carried_teu
    return {
        "cost": plan.cost_per_teu,
        "days": plan.days_per_teu,
        "time_cost": time_cost,
        "generalised": plan.generalised_cost_per_teu,
        "fuel_usd": plan.fuel_cost,
        "other_usd": plan.cost - plan.fuel_cost,
        "total_usd": plan.cost,
        "time_usd": time_cost * teu,
        "generalised_usd": plan.generalised_cost_per_teu * teu,
        "co2_tonnes": plan.co2_tonnes,
    }


def _against(plan: Plan, benchmark: Plan) -> dict[str, float]:
    own, base = _levels(plan), _levels(benchmark)
    extra = {key: own[key] - base[key] for key in own}
    figures = own | {f"extra_{key}": value for key, value in extra.items()}
    figures["saved_tonnes"] = saved = -extra["co2_tonnes"]
    for key in ("cost", "time_cost", "generalised"):
        per_tonne = extra[key] / (saved or math.nan)
        figures[f"{key}_per_tonne"] = per_tonne * plan.predicted.carried_teu
        figures[f"{key}_per_kilotonne"] = per_tonne * 1000
    burden = extra["generalised"] or math.nan
    return figures | {
        "carrier_percent": 100 * extra["cost"] / burden,
        "importer_percent": 100 * extra["time_cost"] / burden,
        "cost_percent": 100 * extra["cost"] / base["cost"],
        "days_percent": 100 * extra["days"] / base["days"],
    }
