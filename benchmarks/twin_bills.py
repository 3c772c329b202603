"""What strikes and blockages cost, whatever the horizon, as docs/validation.md reports it.

python benchmarks/twin_bills.py [--replications N] [--workers K] [bills horizons years blockages]
"""

import argparse

import pandas as pd

import linertwin
from scenarios.io.bundled import locate

DAYS = "disruptions.strike.days"
BILLS = ["disruption_carrier_usd", "disruption_cargo_usd"]
KEYS = ["plan", "policy"]


def strikes():
    """Each case's plans, and its strike from week 9."""
    west = linertwin.load_scenario("west-coast-strike")
    china_us = {f"china-us a{a}": linertwin.plan("china-us", alpha=a, gap=1e-5) for a in (0.5, 0.9)}
    deployment = locate("cases", "asia-europe") / "deployment.csv"
    asia_europe = {"asia-europe": linertwin.plan("asia-europe", deployment=deployment)}
    rotterdam = west.disruptions["strike"].replace(ports=["NLRTM"])
    return [
        (china_us, west),
        (asia_europe, west.replace(name="rotterdam-strike", disruptions={"strike": rotterdam})),
    ]


def show(title, table):
    print(f"\n{title}\n{table.to_string()}", flush=True)


def millions(batch, measure):
    rows = batch.summary[batch.summary["measure"] == measure]
    reach = rows["ci95_high"] - rows["mean"]
    cells = [f"{m / 1e6:,.0f} ± {r / 1e6:,.0f}" for m, r in zip(rows["mean"], reach, strict=True)]
    return rows.assign(cell=cells).pivot(index=KEYS, columns=DAYS, values="cell")


def swept(plans, scenario, **options):
    return linertwin.batch(plans, scenarios=scenario, sweep={DAYS: [10, 20, 40]}, **options)


def bills(plans, scenario, options):
    batch = swept(plans, scenario, **options)
    for measure in BILLS:
        show(f"{measure}, millions, by days of {scenario.name}", millions(batch, measure))
    settled = batch.runs.pivot_table(index=KEYS, columns=DAYS, values="disruption_settled")
    show("Share of bills settled", settled.round(2))


def horizons(plans, scenario, options):
    options = options | {"replications": 2}
    means = {
        weeks: swept(plans, scenario, weeks=weeks, **options).runs.groupby([*KEYS, DAYS])[BILLS[0]]
        for weeks in (40, 52, 78)
    }
    table = pd.DataFrame({weeks: each.mean() / 1e6 for weeks, each in means.items()})
    show("The carrier's bill in millions, by weeks measured", table.round(1))
    last = scenario.disruptions["strike"].replace(start_day=7 * 51 + 3)
    late = scenario.replace(disruptions={"strike": last})
    means = {
        weeks: linertwin.batch(plans, scenarios=late, weeks=weeks, **options).runs.groupby(KEYS)
        for weeks in (52, 104)
    }
    table = pd.DataFrame({weeks: each[BILLS[0]].mean() / 1e6 for weeks, each in means.items()})
    show("The same for a 20-day strike that starts in week 52", table.round(1))


def years(plans, _, options):
    columns = {}
    for weeks in (52, 208):
        batch = linertwin.batch(plans, scenarios="normal", weeks=weeks, **options)
        means = batch.runs.groupby(KEYS)[["generalised_cost_per_teu", "spilled_share"]].mean()
        columns[f"cost, {weeks}"] = means["generalised_cost_per_teu"].round()
        columns[f"spilled %, {weeks}"] = (100 * means["spilled_share"]).round(1)
        columns[f"stable, {weeks}"] = batch.verdicts.set_index(KEYS)["stable"]
    show("Generalised cost under normal, by weeks measured", pd.DataFrame(columns))


def blockages(plans, _, options):
    if "asia-europe" not in plans:
        return
    days = "disruptions.blockage.days"
    sweep = {days: [3, 6, 10, 15, 20, 30, 45, 60]}
    runs = linertwin.batch(plans, scenarios="suez-blockage", sweep=sweep, **options).runs
    runs["total, millions"] = runs[BILLS].sum(axis=1) / 1e6
    columns = ["total, millions", "diverted_legs", "chartered_ship_weeks"]
    show("Suez blocked, by days", runs.pivot_table(columns, days, "policy").round(1))
    totals = runs.pivot_table("total, millions", [days, "replication"], "policy")
    worst = (totals["recover"] - totals["hold"]).groupby(days).max()
    show("The most by which recover's bill exceeded hold's in one replication", worst.round(1))


if __name__ == "__main__":
    tables = {make.__name__: make for make in (bills, horizons, years, blockages)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables))
    parser.add_argument("--replications", type=int, default=10)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    shared = {"replications": given.replications, "workers": given.workers}
    cases = strikes()
    for name in given.tables:
        for own_plans, strike in cases:
            tables[name](own_plans, strike, shared | {"policies": ["hold", "recover"]})
