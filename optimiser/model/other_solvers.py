"""Any other solver that Pyomo finds, behind the same few methods as HiGHS."""

import logging
import math
from collections.abc import Iterable, Mapping
from typing import Any

import pyomo.core as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import SolverFactory, TerminationCondition

from optimiser.model.budget import Budget, Watch, unwatched
from optimiser.model.goal import Criterion
from optimiser.model.highs import Outcome
from scenarios.base.errors import InputError, LinertwinError

# What each family of solvers calls the relative gap and the time limit.
_OPTION_NAMES = {
    "glpk": ("mipgap", "tmlim"),
    "cbc": ("ratioGap", "seconds"),
    "scip": ("limits/gap", "limits/time"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "xpress": ("miprelstop", "timelimit"),
    "highs": ("mip_rel_gap", "time_limit"),
}
_INFEASIBLE = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)


def _option_names(solver: str) -> tuple[str, str] | None:
    return next((names for family, names in _OPTION_NAMES.items() if family in solver), None)


def _available(solver: str) -> bool:
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        return solver in SolverFactory and SolverFactory(solver).available(exception_flag=False)


def check_solver(solver: str, time_limit: float | None) -> None:
    import pyomo.environ  # noqa: F401  (registers the solvers; slow, so only when needed)

    if not _available(solver):
        found = [name for name in _OPTION_NAMES if _available(name)]
        raise InputError(
            f"Pyomo finds no solver '{solver}' on this machine. "
            f"Install it, or choose from: {', '.join(found)}."
        )
    if time_limit is not None and not _option_names(solver):
        raise InputError(f"linertwin cannot give '{solver}' a time limit. Leave the limit out.")


class OtherSolver:
    """One model in a solver that takes no start and cannot stop at a count of nodes."""

    def __init__(
        self, name: str, block: Any, totals: Mapping[Criterion, Any], *, relaxed: bool
    ) -> None:
        self._name, self._block, self._totals, self._relaxed = name, block, totals, relaxed

    def minimise(
        self,
        weights: Mapping[Criterion, float],
        budget: Budget,
        *,
        gap: float = 0.0,
        start: Iterable[tuple[Any, float]] = (),
        max_nodes: int | None = None,
        watch: Watch = unwatched,
    ) -> Outcome:
        block = self._block
        block.del_component("objective")
        block.objective = pyo.Objective(expr=sum(x * self._totals[k] for k, x in weights.items()))
        options: dict[str, float] = {}
        if names := _option_names(self._name):
            options[names[0]] = gap
            if budget.seconds_left < math.inf:
                options[names[1]] = max(1, math.ceil(budget.seconds_left))
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            try:
                results = SolverFactory(self._name).solve(
                    block, options=options, load_solutions=False
                )
            except Exception as error:  # each solver's interface has exceptions of its own
                if budget.interrupted:  # the solver's own process had the Ctrl-C too
                    return Outcome(found=False, bound=-math.inf, finished=False)
                raise LinertwinError(f"The solver '{self._name}' failed: {error}") from None
            ending = results.solver.termination_condition
            if found := len(results.solution) > 0 and ending not in _INFEASIBLE:
                block.solutions.load_from(results)
        if ending in _INFEASIBLE or not (found or budget.spent):
            # GLPK reports an infeasible LP only as "other".
            if ending not in (*_INFEASIBLE, TerminationCondition.other):
                raise LinertwinError(f"The solver '{self._name}' failed ({ending}).")
            return Outcome(found=False, bound=math.inf, finished=True)
        # GLPK says only "feasible", whether the gap or the time limit stopped it.
        reached_gap = self._name == "glpk" and ending == TerminationCondition.feasible
        finished = ending == TerminationCondition.optimal or (reached_gap and not budget.spent)
        return Outcome(found, self._bound(results, gap, finished) if found else -math.inf, finished)

    def _bound(self, results: Any, gap: float, finished: bool) -> float:
        value, stated = pyo.value(self._block.objective), results.problem.lower_bound
        stated = float(stated) if isinstance(stated, int | float) else -math.inf
        if not finished:
            return min(stated, value) if stated < value else -math.inf
        if self._relaxed:
            return float(value)
        if not _option_names(self._name):
            return float(min(stated, value))
        # Some interfaces state the solution's own value as the bound, though only the gap asked
        # for is proven.
        return stated if -math.inf < stated < value * (1 - 1e-9) else float(value * (1 - gap))

    def keep_optimal(self) -> None:
        objective = self._block.objective.expr
        self._block.optimal = pyo.Constraint(expr=objective <= pyo.value(objective) * (1 + 1e-12))
