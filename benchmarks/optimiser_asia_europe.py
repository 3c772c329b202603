"""Free speeds on the bundled asia-europe case, and on a larger one made from it."""

import argparse
import time

import linertwin


def enlarged(case: linertwin.Case) -> linertwin.Case:
    """Three lines a route, 2.3 times the cargo, three times the fleet, and no canal."""
    return case.replace(
        routes=[route.replace(max_lines=3) for route in case.routes],
        demand=[row.replace(teu_per_week=2.3 * row.teu_per_week) for row in case.demand],
        vessels=[vessel.replace(available=3 * vessel.available) for vessel in case.vessels],
        legs=[leg for leg in case.legs if not leg.canals],
        canals=[],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alpha", type=float, nargs="+", default=[0, 0.5])
    parser.add_argument("--time-limit", type=float, nargs="+", default=[10, 30, 60])
    options = parser.parse_args()
    cases = {"asia-europe": "asia-europe", "enlarged": enlarged(linertwin.load_case("asia-europe"))}
    for name, case in cases.items():
        for alpha in options.alpha:
            for seconds in options.time_limit:
                began = time.perf_counter()
                plan = linertwin.plan(case, alpha=alpha, time_limit=seconds)
                print(
                    f"{name}, α = {alpha:g}, limit {seconds:g} s: {plan.objective:,.0f}, "
                    f"{plan.status}, gap {plan.gap:.3%}, in {time.perf_counter() - began:.1f} s",
                    flush=True,
                )
                if plan.status == "optimal":
                    break


if __name__ == "__main__":
    main()
