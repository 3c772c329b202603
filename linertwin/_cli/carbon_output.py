"""What commands print of the carbon rules."""

from typing import TYPE_CHECKING

from linertwin._cli.console import NONE, print_table, say_wrapped

if TYPE_CHECKING:
    from scenarios.plans.plan import Plan
    from twin.results.run import Run

_MOST_TRADES = 6


def show_planned_carbon(plan: "Plan") -> None:
    if not (carbon := plan.carbon):
        return
    on = {line.name: line.route for line in plan.lines}
    kinds = {
        (on[x["line"]], x["vessel"], f"{x['attained']:.2f}", f"{x['required']:.2f}", x["rating"])
        for x in carbon["cii"]
    }
    if kinds:
        columns = ["Route", "Vessel", "Attained", "Required", "Rating"]
        print_table(f"CII in {carbon['year']}, g/dwt-nm", columns, sorted(kinds), text_columns=2)
    print_table(
        "CO₂ at sea, g/TEU-km",
        ["Between", "And", "Planned", "GLEC default"],
        (
            [x["between"], x["and"], f"{x['g_per_teu_km']:.1f}", f"{default or NONE}"]
            for x in plan.co2_by_trade[:_MOST_TRADES]
            for default in [x["published_g_per_teu_km"]]
        ),
        text_columns=2,
    )
    if carbon["ets_allowances"] is not None:
        say_wrapped(f"EU ETS: {carbon['ets_allowances']:,.0f} allowances a week.")
    if intensity := carbon["fueleu_g_per_mj"]:
        balance = carbon["fueleu_balance_tonnes"]
        say_wrapped(
            f"FuelEU: {intensity:.2f} g/MJ against a limit of "
            f"{carbon['fueleu_limit_g_per_mj']:.2f}, a {'deficit' if balance < 0 else 'surplus'} "
            f"of {abs(balance):,.0f} t CO₂e a week."
        )
    for note in carbon["notes"]:
        say_wrapped(f"Note: {note}")


def show_realised_carbon(run: "Run") -> None:
    if not (carbon := run.carbon) or not (planned := run.plan.carbon):
        return
    for item, name in (("ets", "EU ETS"), ("fueleu", "FuelEU penalty")):
        usd, promised = run.cost_by_item[item], run.plan.predicted.cost_usd[item]
        if round(usd) or round(promised):
            say_wrapped(f"{name}: {usd:,.0f} USD a week, against {promised:,.0f} planned.")
    if ships := carbon["cii"]:
        worse = sum(ship["rating"] > ship["planned_rating"] for ship in ships)
        say_wrapped(
            f"CII: the worst rating is {carbon['worst_cii']}, against {planned['worst_cii']} "
            f"planned. Ships rated below their plan: {worse} of {len(ships)}."
        )
