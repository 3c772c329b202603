"""Best-first branching over HiGHS's LP, deciding the weightiest counts first.

Most of the relaxation's gap lies in how many lines each route has, and least in the ships of one
line. HiGHS takes no branching priorities, and spends most of its time finding that order out.
This search has no cuts or heuristics, so it gets a fixed amount of work and then hands over.
"""

import heapq
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from optimiser.model.budget import Budget, Watch
from optimiser.model.highs import Highs, Relaxed, Vector
from optimiser.model.milp import Model
from optimiser.model.solution import Solution, integers_of, read

# Lowest and highest values of some of a model's counts.
Box = Mapping[Hashable, tuple[float, float]]
# What is left of a search: a bound, and the box of solutions that it holds for.
Branch = tuple[float, Box]

TIED = 1e-9  # relative; objectives this close are equal
_WHOLE = 1e-7
# Work is counted, not timed, so that every machine finds the same plan.
_MOST_WORK = 1e9
_MOST_WORK_PER_LP = 1e7
_MOST_LPS = 6000
_NARROWED_ROUNDS, _NARROWED_NODES = 5, 200
_MOST_DIVING_STEPS = 300
_PAST_THE_GAP = 1.2


def is_proven(value: float, bound: float, gap: float) -> bool:
    # No objective is negative, though rounding may leave one that is zero a hair below it.
    return max(bound, 0.0) >= value * (1 - max(gap, 2 * TIED))


@dataclass(order=True)
class Node:
    rank: tuple[float, int]
    bound: float = field(compare=False)
    lower: Vector = field(compare=False)
    upper: Vector = field(compare=False)
    counts: Vector | None = field(compare=False, default=None)  # None until its LP is solved
    basis: Any = field(compare=False, default=None)


class Tree:
    """The search within some branches for a solution better than `best`."""

    def __init__(
        self, model: Model, best: Solution | None, within: Iterable[Branch], watch: Watch
    ) -> None:
        self.value, self.best = model.goal.value(best.totals) if best else math.inf, best
        self._model, self._watch = model, watch
        self._keys = list(model.counts)
        counts = list(model.counts.values())
        self._priority = np.array([each.priority for each in counts])
        self._solver = Highs(model.pyomo, model.totals, relaxed=True)
        self._solver.prepare_branching(model.goal.weights, [each.variable for each in counts])
        self._widest = np.array([each.variable.ub for each in counts], dtype=float)
        # How far a unit of rounding down, and up, has raised the bound: sums, and how often.
        self._rise, self._tries = np.zeros((2, len(counts))), np.zeros((2, len(counts)))
        self._serial, self.work, self._lps = count(), 0.0, 0
        self._open: list[Node] = []
        self._leaves: list[Node] = []
        for bound, box in within:
            sides = [
                box.get(key, (0, most)) for key, most in zip(self._keys, self._widest, strict=True)
            ]
            lower, upper = np.array(sides, dtype=float).reshape(-1, 2).T
            heapq.heappush(self._open, self._node(bound, lower, upper))

    @property
    def bound(self) -> float:
        return min(self.value, self._open[0].bound) if self._open else self.value

    def has_proven(self, gap: float) -> bool:
        return is_proven(self.value, self.bound, gap)

    def branches(self) -> list[Branch]:
        """Those that between them hold every solution as good as the best."""
        return [
            (node.bound, self._box(node))
            for node in sorted([*self._leaves, *self._open])
            if node.bound <= self.value * (1 + TIED)
        ]

    def _box(self, node: Node) -> Box:
        narrowed = np.flatnonzero((node.lower > 0) | (node.upper < self._widest))
        return {self._keys[i]: (node.lower[i], node.upper[i]) for i in narrowed}

    def grow(self, gap: float, budget: Budget, most_lps: float = math.inf) -> None:
        """Branch until the gap is proven, or the work or the budget is spent."""
        while self._open and self._open[0].bound < self.value * (1 - max(gap, TIED)):
            if self._lps > most_lps or not self._may_go_on():
                return
            if (children := self._expand(self._open[0], budget)) is None:
                return
            heapq.heappop(self._open)
            for child in children:
                heapq.heappush(self._open, child)
            self._watch(self.value, self.bound)

    def _may_go_on(self) -> bool:
        # A large model's LPs are too dear for a tree to pay, and that shows at once.
        allowed = min(_MOST_WORK, _MOST_WORK_PER_LP * (self._lps + 10))
        return self.work <= allowed and self._lps <= _MOST_LPS

    def go_past_gap(self, budget: Budget) -> None:
        """Go on a little past the gap, since the optimum itself is usually a few LPs away."""
        self.grow(0.0, budget, most_lps=self._lps * _PAST_THE_GAP)

    def dive(self, budget: Budget) -> None:
        """Follow the most promising node down to a solution, for a search that ends unproven."""
        before, stack = self.value, sorted(self._open, reverse=True)
        for _ in range(_MOST_DIVING_STEPS):
            if not stack or self.value < before:
                break
            if (children := self._expand(stack[-1], budget)) is None:
                break
            stack[-1:] = sorted(children, reverse=True)
        self._open = sorted(stack)

    def try_known_paths(self, gap: float, budget: Budget) -> None:
        """Let HiGHS choose the lines while cargo keeps to the port pairs that some LP has used.

        In a large network that is a small MILP. It proves nothing, but finds good plans. At first
        each route keeps its size of ship: among all sizes, HiGHS overlooks better speeds.
        """
        if self.best:
            self._visit(self.best, budget)
            sizes = {group.size for group in self.best.deployment}
            others = [x for group, x in self._model.lines.items() if group.size not in sizes]
            if others:
                self._try_without(others, gap, budget)
        for _ in range(_NARROWED_ROUNDS):
            before = self.value
            self._try_without([], gap, budget)
            if not self.value < before * (1 - gap):
                return

    def _try_without(self, lines: list[Any], gap: float, budget: Budget) -> None:
        if budget.spent or not self._lps:
            return
        model = self._model
        flows = [flow for by_pair in model.pair_teu for flow in by_pair.values()]
        narrowed = Highs(model.pyomo, model.totals, relaxed=False)
        narrowed.rule_out([*lines, *self._solver.never_used(flows)])
        narrowed.presolve()
        start = integers_of(model, self.best) if self.best else ()
        outcome = narrowed.minimise(
            model.goal.weights, budget, gap=gap, start=start, max_nodes=_NARROWED_NODES
        )
        if outcome.found:
            found = read(model)
            if (value := model.goal.value(found.totals)) < self.value * (1 - TIED):
                self.value, self.best = value, found
            self._visit(found, budget)

    def _visit(self, solution: Solution, budget: Budget) -> None:
        """Route the cargo freely over a solution's lines."""
        counts = np.array([x for _, x in integers_of(self._model, solution)], dtype=float)
        lp = self._solver.solve_within(counts, counts, None, math.inf, budget)
        if lp and lp.value < math.inf:
            self._keep(lp, counts, counts, 0.0)

    def _node(self, bound: float, lower: Vector, upper: Vector) -> Node:
        # Among equal bounds the newest goes first, which crosses a plateau in one descent.
        return Node((float(f"{bound:.10g}"), -next(self._serial)), bound, lower, upper)

    def _expand(self, node: Node, budget: Budget) -> list[Node] | None:
        """The open nodes that replace this one, or None if an LP was left unsolved."""
        if node.counts is None:
            parts, index, fraction = [(node.lower, node.upper)], None, 0.0
        else:
            index = self._choose(node.counts)
            whole, fraction = divmod(node.counts[index], 1.0)
            below, above = node.upper.copy(), node.lower.copy()
            below[index], above[index] = whole, whole + 1
            parts = [(node.lower, below), (above, node.upper)]
        children = []
        for side, (lower, upper) in enumerate(parts):
            cutoff = self.value * (1 + TIED)
            if not (lp := self._solver.solve_within(lower, upper, node.basis, cutoff, budget)):
                return None
            self.work, self._lps = self.work + lp.work, self._lps + 1
            if lp.value < math.inf and index is not None:
                self._rise[side, index] += max(0.0, lp.value - node.bound) / abs(side - fraction)
                self._tries[side, index] += 1
            if lp.value < math.inf:
                children += self._keep(lp, lower, upper, node.bound)
        return children

    def _keep(self, lp: Relaxed, lower: Vector, upper: Vector, floor: float) -> list[Node]:
        node, counts = (
            self._node(max(lp.value, floor), lower, upper),
            np.clip(lp.counts, lower, upper),
        )
        if _fractional(counts).size:
            node.counts, node.basis = counts, lp.basis
            return [node]
        self._reach(node, lp)
        return []

    def _reach(self, leaf: Node, lp: Relaxed) -> None:
        self._leaves.append(leaf)
        if lp.value < self.value * (1 - TIED):
            self.value = lp.value
            self._solver.load_solution()
            self.best = read(self._model)

    def _choose(self, counts: Vector) -> int:
        """Of the fractional counts of highest priority, the one likeliest to raise both sides."""
        open_ = _fractional(counts)
        open_ = open_[self._priority[open_] == self._priority[open_].min()]
        tries, fraction = self._tries[:, open_], counts[open_] % 1.0
        untried = 1.0 + 10 * self._rise.max()
        down, up = np.where(tries > 0, self._rise[:, open_] / np.maximum(tries, 1), untried)
        score = np.maximum(down * fraction, 1e-3) * np.maximum(up * (1 - fraction), 1e-3)
        return int(open_[np.argmax(score)])


def _fractional(counts: Vector) -> Any:
    return np.flatnonzero(np.abs(counts - np.round(counts)) > _WHOLE)
