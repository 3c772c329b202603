"""The twin's checks on the China-US case, as docs/validation.md reports them.

python benchmarks/twin_validation.py
"""

import pandas as pd

import linertwin

REPLICATIONS = 20


def calm_identity(plans):
    worst_item = worst_bridge = 0.0
    for plan in plans:
        run = linertwin.simulate(plan, "calm")
        pairs = [(run.cost_by_item[item], usd) for item, usd in plan.predicted.cost_usd.items()]
        pairs += [
            (run.co2_tonnes, plan.co2_tonnes),
            (run.cost_per_teu, plan.cost_per_teu),
            (run.figures["delivered_teu_per_week"], plan.predicted.carried_teu),
            (run.figures["transshipped_teu_per_week"], plan.predicted.transshipped_teu),
            (run.on_time_share, 1),
            (run.stable, 1),
        ]
        worst_item = max(worst_item, *(abs(got - due) / max(due, 1) for got, due in pairs))
        worst_bridge = max(worst_bridge, abs(sum(run.bridge_days.values()) - run.days_per_teu))
    print(
        f"Calm, {len(plans)} plans: the largest relative difference from a plan is "
        f"{worst_item:.1e}, and a bridge misses its total by at most {worst_bridge:.1e} days."
    )


def berths(plans):
    ports = linertwin.batch(plans, scenarios="normal", replications=1).by_port
    print("\nUnder normal, the highest over all plans:")
    print(ports.groupby("port")[["berth_use", "berth_wait_hours"]].max().dropna().round(2))


def realism(plans):
    batch = linertwin.batch(
        plans, scenarios=["calm", "normal", "congestion-2021"], replications=REPLICATIONS
    )
    keys = ["plan", "scenario"]
    lines = batch.by_line.pivot_table(index=keys, columns="route", values="on_time_share")
    pairs = batch.by_pair[batch.by_pair["origin"] == "SHA"]
    days = pairs.pivot_table(index=keys, columns="destination", values="days_per_teu")
    means = batch.runs.groupby(keys)[
        ["on_time_share", "days_per_teu", "rise_days", "stable"]
    ].mean()
    print("\nOn time by route, and days from Shanghai:")
    shown = [means, lines[["r11", "r12"]], days[["SEA", "LAX", "OAK", "CHI", "NYC"]]]
    print(pd.concat(shown, axis=1).round(2).to_string())


def policies(plans):
    batch = linertwin.batch(
        plans,
        scenarios=["normal", "west-coast-strike"],
        policies=["hold", "speed-up", "slip", "omit", "reroute", "recover"],
        replications=REPLICATIONS // 4,
    )
    measures = ["generalised_cost_per_teu", "cost_per_teu", "co2_tonnes", "spilled_share", "stable"]
    print(batch.runs.groupby(["plan", "scenario", "policy"])[measures].mean().round(3).to_string())


if __name__ == "__main__":
    frontier = linertwin.frontier(constraints=["baseline", "co2-cap", "west-coast-delay"])
    calm_identity(frontier.plans)
    berths(frontier.plans)
    chosen = {
        "benchmark": linertwin.plan(alpha=0.9, gap=1e-5),
        "alpha-0.3": linertwin.plan(alpha=0.3),
    }
    realism(chosen)
    policies(chosen)
