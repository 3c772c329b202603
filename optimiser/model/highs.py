"""A Pyomo model compiled once and handed to HiGHS as a matrix.

Pyomo's own interface would do for a plain solve. This one is for starts, for branching, for
stopping at Ctrl-C, and for breaking an LP's ties exactly.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler
from pyomo.version import version_info as pyomo_version

from optimiser.model.budget import Budget, Watch, unwatched
from optimiser.model.goal import Criterion
from scenarios.base.errors import LinertwinError

Vector = NDArray[np.float64]
_Status = highspy.HighsModelStatus

# Brings weekly line costs of millions and handling costs of units to either side of one.
_SCALE = 1e-3
_NO_PRICE = 1e-9
_AUTOMATIC, _DEVEX = -1, 1
_ITERATIONS_TO_SET_UP = 20  # what starting an LP costs, in simplex iterations
# The dual simplex's proof that an LP is infeasible can drown in rounding. Others then find one.
_IN_DOUBT = (_Status.kUnknown, _Status.kSolveError, _Status.kNotset)
_DUAL, _PRIMAL = 1, 4
_OTHER_METHODS: tuple[dict[str, Any], ...] = ({"simplex_strategy": _PRIMAL}, {"solver": "ipm"})
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)


@dataclass(frozen=True)
class Outcome:
    """How a solve ended. A solution's values are left in the model's variables."""

    found: bool
    bound: float  # infinite when there is proven to be no solution
    finished: bool


class Relaxed(NamedTuple):
    """An LP at a node of a search. Its value is infinite if it is infeasible or cut off."""

    value: float
    counts: Vector
    basis: Any
    work: float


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
        # Presolve would remove the redundant integers, which are there to be branched on.
        self._set(output_flag=False, threads=1, presolve="off" if self._is_mip else "choose")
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
        max_nodes: int | None = None,
        watch: Watch = unwatched,
    ) -> Outcome:
        """`start` gives the integers of a solution."""
        self._aim_at(weights)
        self._set(mip_rel_gap=gap)
        if max_nodes is not None:
            self._set(mip_max_nodes=max_nodes)
        if given := list(start):
            columns = self._columns(variable for variable, _ in given)
            values = np.array([value for _, value in given], dtype=float)
            if budget.seconds_left < math.inf:
                self._complete(columns, values, budget)
            else:
                self._solver.setSolution(len(given), columns, values)
        self._run(budget, watch)
        return self._outcome()

    def _complete(self, columns: NDArray[np.int32], values: Vector, budget: Budget) -> None:
        """Find a start's flows. HiGHS would, but then begins its time limit again."""
        solver, lp = self._solver, self._solver.getLp()
        lower, upper = (np.array(side)[columns] for side in (lp.col_lower_, lp.col_upper_))
        solver.changeColsBounds(len(columns), columns, values, values)
        self._set(solve_relaxation=True)
        self._run(budget)
        solution, is_solved = solver.getSolution(), solver.getModelStatus() == _Status.kOptimal
        self._set(solve_relaxation=False)
        solver.changeColsBounds(len(columns), columns, lower, upper)
        solver.clearSolver()
        if is_solved:
            every = self._columns(self._variables)
            solver.setSolution(len(every), every, np.array(solution.col_value))

    def prepare_branching(self, weights: Mapping[Criterion, float], counts: list[Any]) -> None:
        self._aim_at(weights)
        self._counts = self._columns(counts)
        self._ever_used = np.zeros(len(self._variables), dtype=bool)

    def solve_within(
        self, lower: Vector, upper: Vector, basis: Any, cutoff: float, budget: Budget
    ) -> Relaxed | None:
        """The LP with its counts between bounds, or None if it was left unsolved."""
        solver = self._solver
        if budget.spent:
            return None
        solver.changeColsBounds(len(self._counts), self._counts, lower, upper)
        if basis is not None:
            solver.setBasis(basis)
        # Steepest-edge weights have to be rebuilt for every new basis; Devex's come free.
        self._set(simplex_dual_edge_weight_strategy=_AUTOMATIC if basis is None else _DEVEX)
        self._set(objective_bound=cutoff * _SCALE)
        self._run(budget)
        status, info = solver.getModelStatus(), solver.getInfo()
        size = solver.getNumRow() + solver.getNumCol()
        work = (info.simplex_iteration_count + _ITERATIONS_TO_SET_UP) * size
        if status in (*_INFEASIBLE, _Status.kObjectiveBound):
            return Relaxed(math.inf, lower, None, work)
        if status != _Status.kOptimal:
            return None
        values = np.array(solver.getSolution().col_value)
        self._ever_used |= values > 0
        counts = values[self._counts]
        return Relaxed(info.objective_function_value / _SCALE, counts, solver.getBasis(), work)

    def never_used(self, variables: list[Any]) -> list[Any]:
        """Those that were zero in every LP of the branching."""
        used = self._ever_used[self._columns(variables)]
        return [variable for variable, was in zip(variables, used, strict=True) if not was]

    def rule_out(self, variables: list[Any]) -> None:
        zeros = np.zeros(len(variables))
        self._solver.changeColsBounds(len(variables), self._columns(variables), zeros, zeros)

    def presolve(self) -> None:
        self._set(presolve="on")

    def load_solution(self) -> None:
        values = self._solver.getSolution().col_value
        for variable, value in zip(self._variables, values, strict=True):
            variable.set_value(value, skip_validation=True)

    def _columns(self, variables: Iterable[Any]) -> NDArray[np.int32]:
        return np.array([self._column[id(variable)] for variable in variables], dtype=np.int32)

    def _aim_at(self, weights: Mapping[Criterion, float]) -> None:
        costs = _SCALE * sum(weight * self._costs[name] for name, weight in weights.items())
        self._solver.changeColsCost(len(self._variables), self._columns(self._variables), costs)

    def _run(self, budget: Budget, watch: Watch = unwatched) -> None:
        self._run_once(budget, watch)
        for method in () if self._is_mip else _OTHER_METHODS:
            if self._solver.getModelStatus() not in _IN_DOUBT:
                return
            self._solver.clearSolver()
            self._set(presolve="off", **method)
            self._run_once(budget, watch)
            self._set(presolve="choose", solver="choose", simplex_strategy=_DUAL)

    def _run_once(self, budget: Budget, watch: Watch) -> None:
        solver = self._solver
        # An LP's clock runs on from the solves before it, and a MILP's starts from zero.
        self._set(time_limit=budget.seconds_left + (0 if self._is_mip else solver.getRunTime()))

        def check(event: Any) -> None:
            if self._is_mip:
                figures = event.data_out
                watch(figures.mip_primal_bound / _SCALE, figures.mip_dual_bound / _SCALE)
            event.interrupt(budget.interrupted)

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

    def _outcome(self) -> Outcome:
        status, info = self._solver.getModelStatus(), self._solver.getInfo()
        if status in _INFEASIBLE:
            return Outcome(found=False, bound=math.inf, finished=True)
        finished = status == _Status.kOptimal
        stopped = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
        if not finished and status not in stopped:
            words = self._solver.modelStatusToString(status)
            raise LinertwinError(f"HiGHS failed ({words}). Check the case for extreme figures.")
        found = finished or info.primal_solution_status == highspy.kSolutionStatusFeasible
        if found:
            self.load_solution()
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

    def raise_lowest(self, lowest: Any, rivals: list[tuple[Any, Any]], budget: Budget) -> bool:
        """Make the lowest of some variables as high as it can be, then the next, and so on.

        Each rival is a variable and its excuse: `lowest` is at most their sum. Returns whether
        that was finished. If not, the model's variables keep the last solution.
        """
        solver, (column,) = self._solver, self._columns([lowest])
        every = self._columns(self._variables)
        solver.changeColsCost(len(every), every, np.where(every == column, -1.0, 0.0))
        left = [self._columns(rival) for rival in rivals]
        while left:
            self._run(budget)
            if solver.getModelStatus() != _Status.kOptimal:
                return False
            self.load_solution()
            solution = solver.getSolution()
            values, prices = solution.col_value, solution.col_dual
            own, excuse = left.pop(int(np.argmin([prices[excuse] for _, excuse in left])))
            solver.changeColBounds(own, min(values[column], values[own]), math.inf)
            solver.changeColBounds(excuse, 0.0, math.inf)
        return True


def _mixed_form() -> dict[str, Any]:
    """The compiler's option for rows of all three senses, which Pyomo 6.11 renamed."""
    if pyomo_version < (6, 11):
        return {"mixed_form": True}
    return {"format": "MIXED_STANDARD_FORM"}
