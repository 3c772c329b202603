"""The paper's form beside the grouped one: China-US to a gap of 0.1%, on one thread of HiGHS.

Every time is CPU time, and includes building the model.
"""

import argparse
import time
from collections.abc import Callable

import linertwin
from optimiser.model.budget import Budget
from optimiser.model.goal import goal_of
from optimiser.model.groups import groups_for
from optimiser.model.milp import Model, Problem
from optimiser.model.solution import read
from optimiser.paper_form import PaperForm
from optimiser.search.lines import relative_gap, solver_for
from optimiser.solve import DEFAULT_GAP, solve

Figures = tuple[float | None, float]  # objective and bound


def timed(name: str, form: Callable[[], Figures]) -> tuple[float, bool]:
    began = time.process_time()
    objective, bound = form()
    seconds = time.process_time() - began
    gap = 1.0 if objective is None else relative_gap(objective, bound)
    found = "no plan" if objective is None else f"{objective:,.0f}"
    print(f"{name:<32}{seconds:8.2f} s  {found:>12}  gap {gap:.3%}", flush=True)
    return seconds, gap <= DEFAULT_GAP


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alpha", type=float, default=0.9)
    parser.add_argument("--cap", type=float, default=300, help="seconds for the paper's form")
    options = parser.parse_args()
    case, limits, alpha = linertwin.load_case(), linertwin.Constraints(), options.alpha

    def ours() -> Figures:
        plan = solve(case, limits, alpha)
        return plan.objective, plan.bound or 0.0

    def grouped() -> Figures:
        goal = goal_of(case, limits, alpha)
        model = Model(Problem(case, limits), groups_for(case, limits, time_counts=True), goal)
        outcome = solver_for(model).minimise(goal.weights, Budget(), gap=DEFAULT_GAP)
        return goal.value(read(model).totals), outcome.bound

    def papers() -> Figures:
        return PaperForm(case, limits).solve(alpha, gap=DEFAULT_GAP, time_limit=options.cap)

    ours()  # so that no form is charged for Pyomo's late imports
    rivals = {"grouped, ordered branching": ours, "grouped, HiGHS's own search": grouped}
    times = {name: timed(name, form)[0] for name, form in rivals.items()}
    baseline, finished = timed("the paper's form", papers)
    for name, seconds in times.items():
        print(f"{name}: {'' if finished else 'at least '}{baseline / seconds:.0f} times faster")


if __name__ == "__main__":
    main()
