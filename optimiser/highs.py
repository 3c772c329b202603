"""A Pyomo model compiled once and handed to HiGHS as a matrix.

Pyomo's own interface would do for a plain solve. This one is for starts, for stopping at a
bound or at Ctrl-C, and for breaking an LP's ties exactly.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler
from pyomo.version import version_info as pyomo_version

from optimiser.budget import Budget
from optimiser.goal import Criterion
from scenarios.errors import LinertwinError

Vector = NDArray[np.float64]
_Status = highspy.HighsModelStatus

# Brings weekly line costs of millions and handling costs of units to either side of one.
_SCALE = 1e-3
_NO_PRICE = 1e-9
# Presolve would remove the redundant integers, which are there to be branched on.
MIP_OPTIONS: dict[str, Any] = {"presolve": "off"}


@dataclass(frozen=True)
class Outcome:
    """How a solve ended. A solution's values are left in the model's variables."""

    found: bool
    bound: float  # infinite when there is proven to be no solution
    finished: bool


class Highs:
    """One model in one solver."""

    def __init__(self, block: Any, totals: Mapping[Criterion, Any], *, relaxed: bool) -> None:
        block.criteria = pyo.Objective(list(totals), rule=lambda _, name: totals[name])
        form = LinearStandardFormCompiler().write(block, **_mixed_form())
        block.del_component("criteria")
        self._variables = form.columns
        self._column = {id(variable): i for i, variable in enumerate(form.columns)}
        self._costs: dict[Criterion, Vector] = dict(zip(totals, form.c.toarray(), strict=True))
        integer = [not relaxed and variable.is_integer() for variable in form.columns]
        self._is_mip = any(integer)

        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = form.A.shape
        bounds = [variable.bounds for variable in form.columns]
        lp.col_cost_ = np.zeros(len(bounds))
        lp.col_lower_ = [-math.inf if low is None else low for low, _ in bounds]
        lp.col_upper_ = [math.inf if high is None else high for _, high in bounds]
        side = np.array([int(row.bound_type) for row in form.rows])
        lp.row_lower_ = np.where(side <= 0, form.rhs, -math.inf)
        lp.row_upper_ = np.where(side >= 0, form.rhs, math.inf)
        lp.a_matrix_.start_, lp.a_matrix_.index_ = form.A.indptr, form.A.indices
        lp.a_matrix_.value_ = form.A.data
        if self._is_mip:
            lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in integer]
        self._solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._set(output_flag=False, threads=1)
        if self._solver.passModel(lp) == highspy.HighsStatus.kError:
            raise LinertwinError("HiGHS refused the model. Check the case for extreme figures.")

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            if self._solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refused the option {name}={value!r}")

    def minimise(
        self,
        weights: Mapping[Criterion, float],
        budget: Budget,
        *,
        gap: float = 0.0,
        start: Iterable[tuple[Any, float]] = (),
        enough: float = math.inf,
        max_nodes: int | None = None,
    ) -> Outcome:
        """`start` gives the integers of a solution. A bound of `enough` ends the search."""
        solver = self._solver
        costs = _SCALE * sum(weight * self._costs[name] for name, weight in weights.items())
        columns = np.arange(len(self._variables), dtype=np.int32)
        solver.changeColsCost(len(columns), columns, costs)
        self._set(mip_rel_gap=gap, time_limit=solver.getRunTime() + budget.seconds_left)
        if self._is_mip:
            self._set(**MIP_OPTIONS)
        if max_nodes is not None:
            self._set(mip_max_nodes=max_nodes)
        if given := {self._column[id(v)]: x for v, x in start if id(v) in self._column}:
            values = np.array(list(given.values()), dtype=float)
            solver.setSolution(len(given), np.array(list(given), dtype=np.int32), values)

        def check(event: Any) -> None:
            proven = self._is_mip and event.data_out.mip_dual_bound >= enough * _SCALE
            event.interrupt(budget.interrupted or (proven and enough < math.inf))

        # Python sees Ctrl-C only while it runs, so the solver has to call it now and then.
        hook = solver.cbMipInterrupt if self._is_mip else solver.cbSimplexInterrupt
        hook.subscribe(check)
        try:
            if solver.run() == highspy.HighsStatus.kError:
                # The thread count is fixed by a process's first solve, which may be the user's.
                self._set(threads=0)
                solver.run()
        finally:
            hook.unsubscribe(check)
        return self._outcome()

    def _outcome(self) -> Outcome:
        status, info = self._solver.getModelStatus(), self._solver.getInfo()
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return Outcome(found=False, bound=math.inf, finished=True)
        finished = status == _Status.kOptimal
        stopped = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
        if not finished and status not in stopped:
            words = self._solver.modelStatusToString(status)
            raise LinertwinError(f"HiGHS failed ({words}). Check the case for extreme figures.")
        found = finished or info.primal_solution_status == highspy.kSolutionStatusFeasible
        if found:
            values = self._solver.getSolution().col_value
            for variable, value in zip(self._variables, values, strict=True):
                variable.set_value(value, skip_validation=True)
        if self._is_mip:
            bound = info.mip_dual_bound
        else:
            bound = info.objective_function_value if finished else -math.inf
        return Outcome(found, bound / _SCALE, finished)

    def keep_optimal(self) -> None:
        """Confine a solved LP to its optimal face: whatever has a price stays where it is.

        A limit on the old objective would need a tolerance, which the next solve would spend on
        specks of cargo.
        """
        solution, lp = self._solver.getSolution(), self._solver.getLp()
        for duals, values, lower, upper, change in (
            (solution.col_dual, solution.col_value, lp.col_lower_, lp.col_upper_, "Col"),
            (solution.row_dual, solution.row_value, lp.row_lower_, lp.row_upper_, "Row"),
        ):
            set_bounds = getattr(self._solver, f"change{change}Bounds")
            for i in np.flatnonzero(np.abs(duals) > _NO_PRICE).tolist():
                at = min(lower[i], upper[i], key=lambda side: abs(side - values[i]))
                set_bounds(i, at, at)


def _mixed_form() -> dict[str, Any]:
    """The compiler's option for rows of all three senses, which Pyomo 6.11 renamed."""
    if pyomo_version < (6, 11):
        return {"mixed_form": True}
    return {"format": "MIXED_STANDARD_FORM"}
